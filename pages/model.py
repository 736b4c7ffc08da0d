"""The equations, the response curves for the current parameters, and the source."""

from typing import Any

import dash
from dash import ALL, Output, dcc, html

from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.figures.dynamics.portrait import response_chart
from savanna_core.io.links import View
from savanna_core.models.parameters import ParameterSet
from savanna_core.web import controls, reports
from savanna_core.web.internals import Static
from savanna_core.web.panels import Ask, answers, panel

dash.register_page(__name__, path="/model", name="Model", order=6)


def layout(view: View) -> html.Div:
    model = view.model
    source = model.citation
    equations = [
        html.Div(
            [html.P(caption, className="hint"), dcc.Markdown(f"$$\n{latex}\n$$", mathjax=True)],
            className="equation",
        )
        for caption, latex in model.equations
    ]
    curves = [
        html.Div([html.H3(r.title), controls.graph({"response": place}, r.title, "small", toolbar=False)])
        for place, r in enumerate(model.responses())
    ]
    parameters = [
        [html.Code(p.name), controls.rich(p.symbol), p.label, p.unit, _range(model, p.name), p.source]
        for p in model.parameters.values()
    ]
    return html.Div(
        [
            html.H2(model.title),
            html.P(model.summary, className="sentence"),
            html.P(
                [
                    f"From {source.authors} ({source.year}). {source.title}. {source.journal}. ",
                    reports.doi_link(source),
                ]
            ),
            html.H2("Equations"),
            html.Div(equations, className="equations"),
            html.Div(
                [
                    html.H2("Response curves for the current parameters"),
                    controls.export_menu(("Response curves", "responses", ["csv", "xlsx"])),
                ],
                className="toolbar",
            ),
            panel("responses", html.Div(curves, className="cards"), label="Response curves"),
            html.H2("Parameters"),
            Static(
                controls.table(["Name in files", "Symbol", "Meaning", "Unit", "Plausible range", "Source"], parameters)
            ),
        ],
        className="article",
    )


def _range(model: ParameterSet, name: str) -> str:
    parameter = model.parameters[name]
    if parameter.choices:
        return ", ".join(parameter.choices)
    return "none given" if parameter.fixed else "{:g} to {:g}".format(*model.plausible_range(name))


@answers("responses", Output({"response": ALL}, "figure"))
def draw_responses(ask: Ask) -> list[Any]:
    return [[plotly_figure(response_chart(response)) for response in ask.view.model.responses()]]
