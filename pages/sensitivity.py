"""Which parameters matter, and how sure the map is."""

from typing import Any

import dash
from dash import ALL, Output, html, no_update

from savanna_core.analysis.indices import METHODS
from savanna_core.analysis.uncertainty import CHANCES
from savanna_core.exports import PRODUCTS
from savanna_core.figures.screen import plotly_figure
from savanna_core.io.links import View
from savanna_core.models import Model
from savanna_core.web import controls, reports
from savanna_core.web.job_panels import job_status, run_button
from savanna_core.web.maps import axes_menu
from savanna_core.web.panels import Ask, answers, panel
from savanna_core.web.ranges import ranges_menu

dash.register_page(
    __name__, path="/sensitivity", name="Sensitivity", order=3, accepts=Model, rebuilds="tab percent method"
)
INTRODUCTIONS = {
    "sensitivity": "Run the model thousands of times, with parameters drawn from their ranges, and rank them by their "
    "effect on the final trees and grass. Where several states are stable, the start and the years matter too.",
    "uncertainty": "Make the map hundreds of times, with the other parameters drawn from their ranges, to see where "
    "its colours can be trusted. Point at a cell for its chances.",
}


def layout(view: View) -> list[Any]:
    product = "uncertainty" if view["tab"] == "uncertainty" else "sensitivity"
    if product == "sensitivity":
        own: list[Any] = [
            controls.select("method", "Method", {name: method.title for name, method in METHODS.items()}),
            controls.field("samples", "Sample size", placeholder=str(METHODS[view["method"]].usual_size)),
            controls.field("grass0", "Start: grass", "1"),
            controls.field("trees0", "Start: trees", "1"),
            controls.field("span", "Years", "200"),
        ]
    else:
        own = [controls.select("chance", "Show", CHANCES), controls.field("draws", "Draws", "500"), axes_menu(view)]
    toolbar = controls.toolbar(
        *own,
        controls.field("percent", "Within ± %", placeholder="ranges"),
        controls.field("seed", "Seed", "0"),
        ranges_menu(view, tuple(view.window.spans) if product == "uncertainty" else ()),
        run_button(product),
        controls.export_menu(*controls.figure_exports("Result", product)),
    )
    cards = [
        html.Div(
            [controls.slot({f"{product}-title": n}, html.H3), controls.graph({product: n}, f"Result {n + 1}", "tall")]
        )
        for n in range(2)
    ]
    content = [
        html.P(INTRODUCTIONS[product], className="hint"),
        toolbar,
        controls.slot(f"{product}-status"),
        controls.slot(f"{product}-words"),
        controls.slot(f"{product}-legend", html.Ul, "legend"),
        html.Div(cards, className="cards pairs"),
    ]
    tabs = controls.tabs(view, {"": "Which parameters matter?", "uncertainty": "How sure is the map?"})
    return [tabs, panel(product, *content, className="article", label="Result")]


def register(product: str) -> None:
    @answers(
        product,
        *(Output(f"{product}-{part}", "content") for part in ("status", "words", "legend")),
        Output({f"{product}-title": ALL}, "content"),
        Output({product: ALL}, "figure"),
    )
    def show(ask: Ask) -> list[Any]:
        status, request = job_status(ask, product)
        draw = PRODUCTS[product].charts
        if request is None or draw is None:
            return [status, no_update, no_update, [no_update] * 2, [no_update] * 2]
        charts = draw(request)
        words = [html.P(sentence, className="sentence") for sentence in request.result.sentences()]
        figures = [plotly_figure(chart, legend=False) for chart in charts] + [controls.BLANK_FIGURE]
        return [status, words, reports.legend(*charts), [*(chart.title for chart in charts), ""][:2], figures[:2]]


for name in INTRODUCTIONS:
    register(name)
