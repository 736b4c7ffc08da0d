"""The tab that maps real land."""

from typing import Any

import pandas as pd
from dash import Output, html

from savanna_core import limits
from savanna_core.analysis.landscape import Landscape
from savanna_core.exports.landscape import view_landscape
from savanna_core.figures.landscape import landscape_chart
from savanna_core.figures.screen import plotly_figure
from savanna_core.io.links import View
from savanna_core.models.states import Regime
from savanna_core.web import controls, reports
from savanna_core.web.panels import Ask, answers, panel


def landscape_layout(view: View) -> Any:
    toolbar = controls.toolbar(
        controls.attachment("rainfall", "Load rainfall", accept=".tif,.tiff"),
        controls.attachment("fire", "Load fire", accept=".tif,.tiff"),
        controls.select(
            "fireunit", "The fire raster holds", {"frequency": "Fires a year", "interval": "Years between fires"}
        ),
        controls.export_menu(*controls.figure_exports("Map", "landscape"), ("Regimes for a GIS", "landscape", ["tif"])),
    )
    hint = (
        f"GeoTIFFs of up to {limits.SERVED_RASTER_CELLS:,} cells; the command line takes larger ones. "
        "With no fire raster, every cell has the fire frequency set at the left."
    )
    stage = [
        toolbar,
        html.P(hint, className="hint"),
        controls.graph("landscape", "Map of the land"),
        controls.slot("land-legend", html.Ul, "legend"),
    ]
    side = html.Div(controls.slot("land-report"), className="side", tabIndex=0)
    return panel(
        "landscape",
        html.Div(stage, className="stage"),
        side,
        ignores=["W"],
        needs=["rainfall", "fire"],
        className="split",
        label="Landscape",
    )


def install() -> None:
    answers(
        "landscape", Output("landscape", "figure"), Output("land-legend", "content"), Output("land-report", "content")
    )(draw_landscape)


def draw_landscape(ask: Ask) -> list[Any]:
    if "rainfall" not in ask.request.files:
        return [
            controls.BLANK_FIGURE,
            [],
            html.P("Load a GeoTIFF of yearly rainfall, in mm, to see its regimes and their areas."),
        ]
    land = view_landscape(ask.request)
    chart = landscape_chart(land)
    return [plotly_figure(chart, legend=False), reports.legend(chart), landscape_report(land)]


def landscape_report(land: Landscape) -> list[Any]:
    rows = [
        [
            reports.regime_name(Regime(regime)),
            "" if pd.isna(area) else f"{area:,.{0 if area > 100 else 2}f}",
            reports.percent(share),
        ]
        for regime, _, _, area, share in land.to_frame().itertuples(index=False)
    ]
    table = controls.table(["Regime", "km²", "Share"], rows, "numbers")
    return [html.H2("Area in each regime"), table, html.P(" ".join(land.warnings), className="caution")]
