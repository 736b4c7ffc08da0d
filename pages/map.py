"""The map of regimes, and what can grow at the chosen point."""

from typing import Any

import dash
from dash import ALL, Output, html

from savanna_core.analysis.point import point_report
from savanna_core.analysis.regime_map import BIOMASS_MEASURES
from savanna_core.exports.dynamics import point_portrait
from savanna_core.exports.maps import view_map
from savanna_core.figures.dynamics import portrait_chart
from savanna_core.figures.screen import plotly_figure
from savanna_core.io.links import View
from savanna_core.models import Model, fire_variants
from savanna_core.web import controls, reports
from savanna_core.web.comparison import comparison_layout, draw_comparison
from savanna_core.web.maps import WINDOW_KEYS, axes_menu, live_map, map_graph
from savanna_core.web.panels import Ask, answers, panel

dash.register_page(__name__, path="/", name="Map", order=0, accepts=Model, rebuilds="compare")


def layout(view: View) -> html.Div:
    comparable = bool(fire_variants(view.model))
    if comparable and view["compare"]:
        return comparison_layout(view)
    toolbar = [
        controls.select("colour", "Colour by", {"regime": "Regime", **BIOMASS_MEASURES}),
        axes_menu(view),
        controls.menu("Layers", controls.switch("curves", "Curves where a threshold equals 1")),
        *([controls.setter("Compare fires", "compare=1")] if comparable else []),
        controls.export_menu(
            *controls.figure_exports("Map", "map"),
            ("Threshold curves", "thresholds", ["csv"]),
            ("Phase portrait", "point", ["png", "svg", "pdf"]),
            ("States and thresholds", "point", ["csv", "xlsx"]),
        ),
    ]
    the_map = panel(
        "map",
        controls.toolbar(*toolbar),
        map_graph("map", view),
        controls.slot("map-legend", html.Ul, "legend"),
        html.P("Click to choose a point. Drag to zoom in, and double-click to zoom out.", className="hint"),
        ignores=list(view.window.spans),
        className="stage",
        label="Map",
    )
    point = panel(
        "point",
        controls.slot("point-verdict"),
        controls.graph("point-portrait", "Phase portrait at the chosen point", "small", toolbar=False),
        controls.slot("point-legend", html.Ul, "legend small"),
        controls.slot("point-numbers"),
        ignores=[*WINDOW_KEYS, "colour", "curves"],
        className="side",
        label="The chosen point",
    )
    return html.Div([the_map, point], className="split")


@answers("map", Output("map", "figure"), Output("map-legend", "content"))
def draw_map(ask: Ask) -> list[Any]:
    chart, figure = live_map(ask, view_map)
    return [figure, reports.legend(chart)]


@answers(
    "point",
    Output("point-verdict", "content"),
    Output("point-portrait", "figure"),
    Output("point-legend", "content"),
    Output("point-numbers", "content"),
)
def describe_point(ask: Ask) -> list[Any]:
    model = ask.view.dynamical
    report, chart = point_report(model), portrait_chart(point_portrait(ask.view, arrows=8))
    return [
        reports.verdict(report, list(ask.view.window.spans)),
        plotly_figure(chart, legend=False),
        reports.legend(chart),
        reports.numbers(report),
    ]


answers(
    "comparison",
    Output({"compared": ALL}, "figure"),
    Output("comparison-legend", "content"),
    Output("comparison-table", "content"),
)(draw_comparison)
