"""Which parameters matter, and how sure the map is."""

from typing import Any

import dash
from dash import ALL, Output, html, no_update

from savanna_core.analysis.sensitivity.methods import METHODS
from savanna_core.analysis.sensitivity.uncertainty import CHANCES
from savanna_core.errors import InputError
from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.figures.sensitivity import sensitivity_charts
from savanna_core.io.links import View
from savanna_core.results import PRODUCTS
from savanna_core.results.sensitivity import quick_look
from savanna_core.web import controls, reports
from savanna_core.web.job_panels import job_status, run_button
from savanna_core.web.maps.live import axes_menu
from savanna_core.web.panels import Ask, answers, panel
from savanna_core.web.sensitivity import ranges_menu, scope_choice
from savanna_core.words import rounded

dash.register_page(
    __name__, path="/sensitivity", name="Sensitivity", order=3, needs="states", rebuilds="tab percent method"
)
INTRODUCTIONS = {
    "sensitivity": "Ranks parameters by their effect on the final biomass.",
    "uncertainty": "Remakes the map with other parameter values. Point at a cell for its chances.",
}
PLAUSIBLE = "The sidebar's value of a varied parameter is not used."
AROUND = "Each range is centred on the sidebar's value, so a parameter at zero stays there."


def layout(view: View) -> list[Any]:
    product = "uncertainty" if view["tab"] == "uncertainty" else "sensitivity"
    model = view.dynamical
    if product == "sensitivity":
        own: list[Any] = [
            controls.select("method", "Method", {name: method.title for name, method in METHODS.items()}),
            controls.field("samples", "Sample size", placeholder=str(METHODS[view["method"]].usual_size)),
            *(
                controls.field(f"{s.role}0", f"Start: {s.words}", rounded(float(s.of(model.usual_start()))))
                for s in model.stocks[::-1]
                if s.role != "other" and set(s.places) <= set(model.moving)
            ),
            controls.field("span", "Years", "200"),
        ]
    else:
        own = [controls.select("chance", "Show", CHANCES), controls.field("draws", "Draws", "500"), axes_menu(view)]
    scope = controls.toolbar(
        *scope_choice(view),
        ranges_menu(view, tuple(view.window.spans) if product == "uncertainty" else ()),
        html.P(f"{INTRODUCTIONS[product]} {PLAUSIBLE if view['percent'] is None else AROUND}", className="hint"),
    )
    toolbar = controls.toolbar(
        *own,
        controls.field("seed", "Seed", "0"),
        run_button(product),
        controls.export_menu(*controls.figure_exports("Result", product)),
    )
    few = " few" * (product == "sensitivity" and len(model.parameters) <= 12)
    cards = [
        html.Div(
            [
                controls.slot({f"{product}-title": n}, html.H3),
                controls.graph({product: n}, f"Result {n + 1}", f"tall{few}"),
            ]
        )
        for n in range(2)
    ]
    content = [
        scope,
        toolbar,
        controls.slot(f"{product}-status"),
        controls.slot(f"{product}-words"),
        controls.slot(f"{product}-legend", html.Ul, "legend"),
        html.Div(cards, className="cards pairs"),
    ]
    tabs = controls.tabs(view, {"": "Which parameters matter?", "uncertainty": "How sure is the map?"})
    return [tabs, panel(product, *content, className="article", label="Result", rests=150)]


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
        assert draw
        if "poll" in ask.reply:
            return [status, no_update, no_update, [no_update] * 2, [no_update] * 2]
        lead = ""
        if request is None:
            try:
                request = quick_look(product, ask.view)
                lead = "A quick look at a small sample. Press Run for a result that you can export."
                empty = "These settings are too slow for a quick look. Press Run."
            except InputError as error:
                empty = str(error)
            if request is None:
                return [status, html.P(empty, className="caution"), [], [""] * 2, [controls.BLANK_FIGURE] * 2]
        charts = sensitivity_charts(request.result) if product == "sensitivity" else draw(request)
        cautions = request.result.cautions() if product == "sensitivity" else []
        words = [
            html.P(" ".join(request.result.sentences()), className="sentence"),
            html.P(" ".join([lead, *cautions]).strip(), className="caution"),
            html.P(controls.rich(request.result.design), className="hint"),
        ]
        figures = [plotly_figure(chart, legend=False) for chart in charts]
        if product == "sensitivity":
            for figure in figures:  # the scale stays in view, beside the bars that matter
                figure["layout"]["xaxis"]["side"] = "top"
                figure["layout"]["margin"] = {**figure["layout"]["margin"], "t": 46, "b": 12}
        figures.append(controls.BLANK_FIGURE)
        return [status, words, reports.legend(*charts), [*(chart.title for chart in charts), ""][:2], figures[:2]]


for name in INTRODUCTIONS:
    register(name)
