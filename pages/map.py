"""The map of regimes, and what can grow at the chosen point."""

from dataclasses import replace
from typing import Any

import dash
from dash import ALL, Output, html

from savanna_core.analysis.regime_map import BIOMASS_MEASURES
from savanna_core.exports.maps import view_regimes
from savanna_core.io.links import View
from savanna_core.models import Model, fire_variants
from savanna_core.web import controls, reports
from savanna_core.web.comparison import comparison_layout, draw_comparison
from savanna_core.web.maps import LEGEND_REST, axes_menu, live_map, map_figure, map_graph
from savanna_core.web.panels import Ask, answers, panel
from savanna_core.web.point import point_panel
from savanna_core.web.tipping import regime_legend

dash.register_page(__name__, path="/", name="Map", order=0, accepts=Model, rebuilds="compare")


def layout(view: View) -> html.Div:
    comparable = bool(fire_variants(view.model))
    if comparable and view["compare"]:
        return comparison_layout(view)
    toolbar = [
        controls.select("colour", "Colour by", {"regime": "Regime", **BIOMASS_MEASURES}),
        axes_menu(view),
        controls.menu(
            "Layers",
            controls.switch("curves", "Curves where a threshold equals 1"),
            controls.switch("boundaries", "Boundaries by type, and cusps"),
        ),
        *([controls.setter("Compare fires", "compare=1")] if comparable else []),
        controls.export_menu(
            *controls.figure_exports("Map", "map"),
            ("Every regime and its share", "regimes", ["csv"]),
            ("Boundaries", "boundaries", ["csv"]),
            ("Threshold curves", "thresholds", ["csv"]),
            ("Phase portrait", "point", ["png", "svg", "pdf"]),
            ("States and thresholds", "point", ["csv", "xlsx"]),
        ),
    ]
    # The search for every regime is costly, so the colours on the map stand in until the view rests.
    regimes = panel(
        "regimes",
        controls.slot("quick-legend", html.Ul, "legend stand-in"),
        controls.slot("regime-legend", html.Ul, "legend complete"),
        ignores=[*view.window.spans, "curves", "boundaries"],
        rests=LEGEND_REST,
        label="Legend",
    )
    the_map = panel(
        "map",
        controls.toolbar(*toolbar),
        map_graph("map", view),
        html.Div([regimes, controls.slot("map-legend", html.Ul, "legend")], className="legends"),
        html.P("Click to choose a point. Drag to zoom in, or choose a regime in the legend.", className="hint"),
        ignores=list(view.window.spans),
        className="stage",
        label="Map",
    )
    return html.Div([the_map, html.Div(point_panel(), className="side", tabIndex=0)], className="split")


@answers("map", Output("map", "figure"), Output("quick-legend", "content"), Output("map-legend", "content"))
def draw_map(ask: Ask) -> list[Any]:
    chart = live_map(ask)
    regimes = chart.raster and not chart.raster.shades
    others = replace(chart, raster=None) if regimes else chart
    return [
        map_figure(ask.view, chart),
        reports.legend(replace(chart, layers=[])) if regimes else [],
        reports.legend(others),
    ]


@answers("regimes", Output("regime-legend", "content"))
def list_regimes(ask: Ask) -> list[Any]:
    return [regime_legend(view_regimes(ask.request)) if ask.view["colour"] == "regime" else []]


answers(
    "comparison",
    Output({"compared": ALL}, "figure"),
    Output("comparison-legend", "content"),
    Output("comparison-table", "content"),
)(draw_comparison)
