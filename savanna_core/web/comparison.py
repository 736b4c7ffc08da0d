"""The Map page's other face: continuous and pulsed fire side by side."""

from typing import Any

from dash import html

from savanna_core.analysis.comparison import compare_fire
from savanna_core.analysis.point import rounded
from savanna_core.figures.maps import comparison_charts
from savanna_core.io.links import View
from savanna_core.web import controls, reports
from savanna_core.web.maps import axes_menu, live_size, map_figure, map_graph
from savanna_core.web.panels import Ask, panel

TITLES = "Continuous fire", "Pulsed fire", "Where they differ"


def comparison_layout(view: View) -> html.Div:
    toolbar = controls.toolbar(
        controls.setter("← One map", "compare="),
        axes_menu(view),
        controls.export_menu(*controls.figure_exports("Comparison", "comparison")),
    )
    maps = [html.Div([html.H3(title), map_graph({"compared": n}, view, title)]) for n, title in enumerate(TITLES)]
    return html.Div(
        panel(
            "comparison",
            toolbar,
            html.Div(maps, className="three-maps"),
            controls.slot("comparison-legend", html.Ul, "legend"),
            controls.slot("comparison-table"),
            ignores=list(view.window.spans),
            label="Continuous and pulsed fire",
        ),
        className="article",
    )


def draw_comparison(ask: Ask) -> list[Any]:
    window = ask.view.window
    comparison = compare_fire(ask.view.dynamical, **window.centres(*live_size(ask)))
    charts = comparison_charts(comparison, window)
    rows = [
        [reports.regime_name(continuous), reports.regime_name(pulsed), reports.percent(share)]
        for continuous, pulsed, share in comparison.differences()
    ]
    summary = f"The two treatments of fire differ on {rounded(100 * comparison.differs.mean())}% of this window."
    table = controls.table(["With continuous fire", "With pulsed fire", "Share of the window"], rows)
    figures = [map_figure(ask.view, chart) for chart in charts]
    return [figures, reports.legend(*charts), [html.P(summary, className="sentence"), table if rows else None]]
