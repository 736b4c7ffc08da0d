"""The equations and their editor, the response curves for the current parameters, and the source."""

from typing import Any

import dash
from dash import ALL, Output, html

from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.figures.dynamics.portrait import response_chart
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.typed.model import TypedModel
from savanna_core.views import edits
from savanna_core.views.view import View
from savanna_core.web import controls, editor, reports
from savanna_core.web.internals import Static
from savanna_core.web.panels import Ask, answers, panel


def _is_editing(view: View) -> bool:
    return view["tab"] == "edit" and not view.model.lacks("text")


dash.register_page(
    __name__,
    path="/model",
    name="Model",
    order=6,
    rebuilds="tab",
    adjust=lambda view: edits.opened(view) if _is_editing(view) else view,
)


def layout(view: View) -> html.Div:
    if _is_editing(view):
        return editor.editor_layout(view)
    model, source = view.model, view.model.citation
    fixed = model.lacks("text")
    edit = html.Span(fixed, className="hint") if fixed else controls.setter("Edit equations", "tab=edit", "primary")
    opening = "Adapted from" if source.adapted else "From"
    cited = [f"{opening} {source.authors} ({source.year}). {source.title}. {source.journal}. "] if source.year else []
    curves = [
        html.Div([html.H3(r.title), controls.graph({"response": place}, r.title, "small", toolbar=False)])
        for place, r in enumerate(model.responses())
    ]
    exports = controls.export_menu(("Response curves", "responses", ["csv", "xlsx"]))
    responses = [
        html.Div([html.H2("Response curves for the current parameters"), exports], className="toolbar"),
        panel("responses", html.Div(curves, className="cards"), label="Response curves"),
    ]
    parameters = [
        [html.Code(p.name), controls.rich(p.symbol), p.label, p.unit, _range(model, p.name), p.source]
        for p in model.parameters.values()
    ]
    sourced = "Source" if any(p.source for p in model.parameters.values()) else ""
    ranges = "Range" if any(p.guessed for p in model.parameters.values()) else "Plausible range"
    return html.Div(
        [
            html.H2(model.title),
            html.P(model.summary, className="sentence"),
            html.P([*cited, reports.doi_link(source)] if source.doi else cited),
            html.P(model.definition.source if isinstance(model, TypedModel) else "", className="hint"),
            html.Div([html.H2("Equations"), edit], className="toolbar"),
            html.Div(editor.typeset(model), className="equations"),
            *(responses if curves else []),
            html.H2("Parameters"),
            Static(controls.table(["Name in files", "Symbol", "Meaning", "Unit", ranges, sourced], parameters)),
        ],
        className="article",
    )


def _range(model: ParameterSet, name: str) -> str:
    parameter = model.parameters[name]
    if parameter.choices:
        return ", ".join(parameter.choices)
    if parameter.fixed:
        return "none given"
    low, high = model.plausible_range(name)
    return f"{low:g} to {high:g} (a guess)" if parameter.guessed else f"{low:g} to {high:g}"


@answers("responses", Output({"response": ALL}, "figure"))
def draw_responses(ask: Ask) -> list[Any]:
    return [[plotly_figure(response_chart(response)) for response in ask.view.model.responses()]]


editor.install()
