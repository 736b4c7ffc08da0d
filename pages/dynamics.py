"""The phase portrait and trajectories at the chosen point."""

from typing import Any

import dash
from dash import ALL, Output, html

from savanna_core.analysis.dynamics.point import point_report
from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.figures.dynamics.portrait import series_charts
from savanna_core.io.links import View
from savanna_core.results.dynamics.runs import view_portrait, view_portrait_chart
from savanna_core.web import controls, reports
from savanna_core.web.panels import Ask, answers, panel

dash.register_page(__name__, path="/dynamics", name="Dynamics", order=1, needs="states")


def layout(view: View) -> Any:
    model = view.dynamical
    names = [model.variable_names[place] for place in model.moving]
    solid = len(names) == 3
    choices = {name: stock.label for name, stock in model.plane_choices.items()}
    axes = zip(("across", "up"), model.plane(), strict=False)
    plane = [controls.select(key, key.title(), choices, model.plane_name(stock)) for key, stock in axes]
    hint = (
        "Drag to turn the view. Choose a plane for a flat view, in which a click starts a run."
        if solid
        else "Click anywhere to start a run from there. Arrows show the way that biomass moves"
        + (" between fires." if model.has_fire_events else ".")
    )
    toolbar = [
        controls.field("years", "Years", placeholder="auto"),
        controls.field("step", "Step (years)", placeholder="auto"),
        controls.field(
            "add_start",
            f"Add a start ({'; '.join(names)})",
            placeholder="; ".join("1" for _ in names),
            wide=True,
        ),
        controls.switch("basins", "Basins"),
        *(
            [controls.menu("Plane", *([controls.switch("flat", "Flat view")] if solid else []), *plane)]
            if len(names) > 2
            else []
        ),
        controls.setter("Clear runs", "starts=none"),
        controls.export_menu(
            *controls.figure_exports("Phase portrait", "portrait"),
            ("Time series", "trajectories", ["png", "svg", "pdf"]),
            ("Basins", "basins", ["csv"]),
            ("Limit cycles", "cycles", ["csv"]),
            ("Trajectories", "trajectories", ["csv", "xlsx"]),
        ),
    ]
    stage = [
        controls.toolbar(*toolbar),
        html.Div(
            [
                controls.graph("portrait", "Phase portrait", clicks="start"),
                controls.setter("Zoom out", "zoom=", "whole-map"),
            ],
            className="portrait",
        ),
        controls.slot("portrait-legend", html.Ul, "legend"),
        html.P(hint, className="hint"),
    ]
    series = [
        controls.graph({"series": v.name}, f"{v.label} over time", "series", toolbar=False) for v in model.variables
    ]
    return panel(
        "dynamics",
        html.Div(stage, className="stage"),
        html.Div([controls.slot("dynamics-verdict"), *series], className="side", tabIndex=0),
        className="split",
        label="Dynamics",
    )


@answers(
    "dynamics",
    Output("portrait", "figure"),
    Output("portrait-legend", "content"),
    Output({"series": ALL}, "figure"),
    Output("dynamics-verdict", "content"),
)
def draw_dynamics(ask: Ask) -> list[Any]:
    view, portrait = ask.view, view_portrait(ask.request)
    chart = view_portrait_chart(ask.request, portrait, rough=ask.hurried)
    ask.reply["rough"] = view["basins"] and ask.hurried
    assert portrait.trajectories
    return [
        plotly_figure(chart, legend=False),
        reports.legend(chart),
        [plotly_figure(series) for series in series_charts(portrait.trajectories)],
        reports.verdict(point_report(view.dynamical), list(view.window.spans)),
    ]
