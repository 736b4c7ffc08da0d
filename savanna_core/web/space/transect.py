"""The transect on the Dynamics page."""

from typing import Any

from dash import Output, html

from savanna_core.analysis.dynamics.point import point_report
from savanna_core.analysis.space.fronts import distinct_names
from savanna_core.analysis.space.transect import Transect
from savanna_core.figures.canvas import SCREEN
from savanna_core.figures.chart import Chart
from savanna_core.figures.colours import FAINT, INK
from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.figures.space.transect import shown_stock, usual_stock
from savanna_core.questions.space.transect import TRANSECT
from savanna_core.views.view import View
from savanna_core.web import controls, reports
from savanna_core.web.panels import Ask, answers, panel
from savanna_core.web.space.controls import diffusion_controls
from savanna_core.web.space.verdict import spread_panel

STARTS = {"auto": "Automatic", "edge": "Two states side by side", "disturbed": "One state, disturbed"}
FRAME_MILLISECONDS = 80
RECORDS_PER_FRAME = 2
_SIDE_MARGINS = {"l": 64, "r": 90}
"""Both charts have these, so that their distances line up."""


def transect_panel(view: View) -> Any:
    model = view.dynamical
    length = f"Length ({model.length_unit})" if model.length_unit else "Length"
    toolbar = controls.toolbar(
        controls.select("transect.start", "Start", STARTS),
        *diffusion_controls(view),
        controls.field("transect.length", length, placeholder="auto"),
        controls.field("transect.years", model.time_unit.span_label, placeholder="auto"),
        controls.export_menu(
            *controls.figure_exports("Transect", "transect"),
            ("Fronts", "fronts", ["csv"]),
            ("Growth of waves", "patterns", ["png", "svg", "pdf", "csv"]),
        ),
    )
    stage = [
        toolbar,
        controls.graph("transect-picture", "The transect through time", "transect-picture"),
        controls.graph("transect-profile", "The profile along the transect", "transect-profile", toolbar=False),
    ]
    side = [controls.slot("transect-verdict"), spread_panel(), controls.slot("transect-notes")]
    return panel(
        "transect",
        html.Div(stage, className="stage"),
        html.Div(side, className="side", tabIndex=0),
        rests=200,
        className="split",
        label="Transect",
    )


def install() -> None:
    figures = [Output(f"transect-{part}", "figure") for part in ("picture", "profile")]
    answers("transect", *figures, Output("transect-verdict", "content"), Output("transect-notes", "content"))(_draw)


def _draw(ask: Ask) -> list[Any]:
    view, transect = ask.view, TRANSECT.answer(ask.request)
    shown = view["transect.show"] or usual_stock(transect)
    picture, profile = TRANSECT.charts(transect, view, SCREEN)
    figures = [plotly_figure(picture, legend=False), _playable(profile, transect, shown)]
    for figure in figures:
        figure["layout"]["margin"] = {**figure["layout"]["margin"], **_SIDE_MARGINS}
    start, _, *cautions = transect.sentences()
    notes = [
        html.P(f"{start} The dashed line shows that start."),
        *(html.P(caution, className="caution") for caution in cautions),
        html.Div(_choices(view, transect, shown), className="toolbar"),
    ]
    return [*figures, reports.verdict(point_report(view.dynamical), list(view.window.spans)), notes]


def _choices(view: View, transect: Transect, shown: str | None) -> list[Any]:
    """Give the menu of what to show and, if there is a choice, those of the states on each side."""
    model = view.dynamical
    stocks = {stock.name: stock.label for stock in model.stocks}
    menus = [controls.select("transect.show", "Show", stocks, shown, answered=True)]
    stable = distinct_names([state.kind for state in model.states() if state.stable])
    if len(stable) > 2 and len(transect.start_names) == 2:
        names = {str(number): model.naming.capitalised(kind) for number, kind in enumerate(stable, 1)}
        for side, usual in (("left", 1), ("right", len(stable))):
            chosen = str(view[f"transect.{side}"] or usual)
            menus.append(controls.select(f"transect.{side}", f"On the {side}", names, chosen, answered=True))
    return menus


def _playable(profile: Chart, transect: Transect, shown: str | None) -> dict[str, Any]:
    """Give the profile a frame for each time, with buttons and a slider that need no server."""
    figure = plotly_figure(profile, legend=False)
    amounts = shown_stock(transect.model, shown).of(transect.biomass)[::RECORDS_PER_FRAME]
    times = transect.times[::RECORDS_PER_FRAME]
    figure["frames"] = [
        {"name": str(number), "traces": [1], "data": [{"y": [float(f"{value:.4g}") for value in row.tolist()]}]}
        for number, row in enumerate(amounts)
    ]

    def motion(milliseconds: int) -> dict[str, Any]:
        frame = {"duration": milliseconds, "redraw": False}
        return {"mode": "immediate", "frame": frame, "transition": {"duration": 0}}

    names = [frame["name"] for frame in figure["frames"]]
    buttons = [
        {"label": "Play", "method": "animate", "args": [names, {**motion(FRAME_MILLISECONDS), "fromcurrent": True}]},
        {"label": "Pause", "method": "animate", "args": [[None], motion(0)]},
    ]
    steps = [
        {"label": f"{time:.4g}", "value": name, "method": "animate", "args": [[name], motion(0)]}
        for name, time in zip(names, times, strict=True)
    ]
    above = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "bordercolor": FAINT}
    menu = {"type": "buttons", "direction": "right", "showactive": False, "buttons": buttons, "pad": {"b": 10}}
    slider = {
        "steps": steps,
        "active": len(steps) - 1,
        "pad": {"l": 130, "b": 4},
        "minorticklen": 0,
        "ticklen": 0,
        "font": {"color": "rgba(0,0,0,0)", "size": 1},  # its labels would be read as distances
        "currentvalue": {
            "prefix": f"{transect.model.time_unit.label()}: ",
            "offset": 2,
            "font": {"color": INK, "size": 12},
        },
    }
    figure["layout"] |= {"updatemenus": [above | menu], "sliders": [above | slider]}
    figure["layout"]["margin"] = {**figure["layout"]["margin"], "t": 56}
    return figure
