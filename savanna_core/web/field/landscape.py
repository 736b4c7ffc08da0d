"""The tab that maps real land."""

from __future__ import annotations

from typing import Any
from urllib.parse import urlencode

from dash import Output, html, no_update

from savanna_core import limits
from savanna_core.analysis.field.landscape import Landscape, RasterReading, Remedy, own_fire
from savanna_core.errors import InputError
from savanna_core.figures.canvas import SCREEN
from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.io.rasters.options import RASTERS
from savanna_core.lazy import pd
from savanna_core.questions.field.landscape import LANDSCAPE, READING_KEYS, upload
from savanna_core.views.question import Request
from savanna_core.views.view import View
from savanna_core.web import controls, reports
from savanna_core.web.internals import Static
from savanna_core.web.panels import Ask, answers, panel
from savanna_core.words import counted, percent

ACCEPTED = ".tif,.tiff,.nc,.nc4,.cdf,.h5,.hdf5,.asc,.bil,.bip,.bsq,.flt,.hdr,.prj,.blw,.grd,.gri,.zip,.gz"


def landscape_layout(view: View) -> Any:
    forgets = {"rainfall": [*READING_KEYS["rainfall"], "raster.box", "raster.land"], "fire": READING_KEYS["fire"]}
    crop = controls.menu(
        "Crop",
        controls.field("raster.box", "West, south, east, north (°)", placeholder="-20, -35, 52, 38", wide=True),
        controls.switch("raster.land", "Land only"),
    )
    toolbar = controls.toolbar(
        *(_attachment(name, forgets[name]) for name in RASTERS),
        crop,
        controls.export_menu(*controls.figure_exports("Map", "landscape"), ("Regimes for a GIS", "landscape", ["tif"])),
    )
    stage = [
        toolbar,
        controls.slot("land-remarks"),
        controls.graph("landscape", "Map of the land"),
        controls.slot("land-legend", html.Ul, "legend"),
    ]
    holds = controls.select(
        "fireunit",
        "The fire raster holds",
        {"frequency": "Fires, or what its unit says", "interval": "Years between fires"},
    )
    unburnt = controls.switch("raster.fire.gaps_unburnt", "No data is unburnt land")
    hint = (
        "Load GeoTIFF, NetCDF, .asc, .bil or .grd files, loose or in a ZIP, of up to "
        f"{limits.RASTER_UPLOAD_BYTES / 1e6:g} MB in all. Choose any .hdr, .prj or .gri files along with them. "
        f"A map of over {limits.SERVED_RASTER_CELLS:,} cells is thinned, unless you crop it."
    )
    side = [
        controls.slot("land-report"),
        _reading_section("rainfall", "mm/month"),
        _reading_section("fire", "%, km2", Static(holds), Static(unburnt)),
        html.P(hint, className="hint"),
    ]
    return panel(
        "landscape",
        html.Div(stage, className="stage"),
        html.Div(side, className="side", tabIndex=0),
        ignores=view.point_keys[:1],
        needs=RASTERS,
        className="split",
        label="Landscape",
    )


def _attachment(name: str, forgets: list[str]) -> Any:
    control: Any = controls.attachment(name, f"Load {name}", forgets, accept=ACCEPTED)
    _, box = control.children[0].children
    box.content[0]["props"].update(multiple=True, **controls.data(limit=limits.RASTER_UPLOAD_BYTES))
    return control


def _reading_section(name: str, units: str, *more: Any) -> html.Div:
    """The style sheet shows its corrections only while such a raster is loaded."""
    boxes = [
        controls.field(f"raster.{name}.unit", "Unit", placeholder=f"e.g. {units}"),
        controls.field(f"raster.{name}.band", "One band", placeholder="all"),
        controls.field(f"raster.{name}.years", "Total of (years)"),
    ]
    corrections = [controls.slot(f"land-{name}-variable"), Static(html.Div(boxes, className="boxes")), *more]
    parts = [html.H3(name.capitalize()), controls.slot(f"land-{name}"), html.Div(corrections, className="corrections")]
    return html.Div(
        parts, className=f"raster-reading {name}", role="group", **controls.aria(label=f"Reading of {name}")
    )


def install() -> None:
    slots = ("legend", "remarks", "report", *RASTERS, *(f"{name}-variable" for name in RASTERS))
    answers("landscape", Output("landscape", "figure"), *(Output(f"land-{slot}", "content") for slot in slots))(
        draw_landscape
    )


def draw_landscape(ask: Ask) -> list[Any]:
    request = ask.request
    choices = [_variable_choice(request, name) for name in RASTERS]
    try:
        land = LANDSCAPE.answer(request)
    except InputError as error:  # the variables must stay on offer, since choosing one may be the remedy
        remarks = [html.P(f"{error} The map has not been redrawn.", className="fault", role="alert")]
        return [no_update, no_update, remarks, no_update, None, None, *choices]
    (chart,) = LANDSCAPE.charts(land, ask.view, SCREEN)
    read = {reading.what: _account(reading) for reading in land.readings}
    warnings = land.warnings if read else [f"{land.warnings[0]} Load a raster of rainfall to replace it."]
    uniform = ""
    if ask.view.model.parameter_for("fire"):
        uniform = f"Every cell has {counted(own_fire(ask.view.dynamical), 'fire')} a year, as set at the left."
    if not read and upload(request, "fire"):
        uniform += " The fire raster will be used once rainfall is loaded."
    return [
        plotly_figure(chart, legend=False),
        reports.legend(chart),
        _remarks(warnings, [remedy for reading in land.readings for remedy in reading.remedies]),
        landscape_report(land),
        read.get("rainfall") or html.P("Made up: dry in the north, and wet in the south."),
        read.get("fire") or html.P(uniform),
        *choices,
    ]


def _remarks(warnings: list[str], remedies: list[Remedy]) -> list[Any]:
    """The warnings, and under them a button for each remedy that they name."""
    cautions = html.Div([html.P(warning, className="caution") for warning in warnings], className="cautions")
    buttons = [
        controls.setter(
            f"Read {remedy.what} {remedy.way}", urlencode({f"raster.{remedy.what}.{remedy.option}": remedy.value})
        )
        for remedy in remedies
    ]
    return [cautions, html.Div(buttons, className="remedies")] if buttons else [cautions]


def _variable_choice(request: Request, name: str) -> Any:
    from savanna_core.io.rasters.in_memory import variable_names  # slow to load

    rasters = upload(request, name)
    if rasters is None or len(names := variable_names(rasters, name)) < 2:
        return None
    return controls.select(f"raster.{name}.variable", "Variable", {"": "The likeliest", **{key: key for key in names}})


def _account(reading: RasterReading) -> list[Any]:
    return [html.P(" ".join([reading.source, *reading.steps])), html.P(html.B(reading.range))]


def landscape_report(land: Landscape) -> list[Any]:
    rows = [
        [
            reports.regime_name(land.model.naming.regime_named(regime)),
            "" if pd.isna(area) else f"{area:,.{0 if area >= 10 else 2}f}",
            percent(share),
        ]
        for regime, _, _, area, share in land.to_frame().itertuples(index=False)
    ]
    return [
        html.H2("What can grow, by the model"),
        controls.table(["Regime", "km²", "Share"], rows, "numbers"),
        html.P(land.cell_account, className="hint"),
    ]
