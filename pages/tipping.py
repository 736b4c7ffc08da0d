"""Branch diagrams with their tipping points, how safe each state is, and scenarios of change."""

from typing import Any

import dash
from dash import ALL, Output, html

from savanna_core.analysis.dynamics.trajectories import usual_years
from savanna_core.analysis.tipping.branches import BranchComparison
from savanna_core.errors import InputError
from savanna_core.figures.canvas import SCREEN, Canvas, charts_of
from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.io.field.course_files import course_warnings
from savanna_core.io.numbers import exact
from savanna_core.questions.field.readings import view_reading
from savanna_core.questions.tipping.branches import BRANCHES, SAFETY, branch_span, compared_parameter
from savanna_core.questions.tipping.scenario import SCENARIO, with_current_scenario
from savanna_core.views.view import View
from savanna_core.web import controls, reports
from savanna_core.web.field.readings import cautions, reading_panel
from savanna_core.web.maps.live import numeric_parameters
from savanna_core.web.maps.sampling import screen_sampling
from savanna_core.web.panels import Ask, answers, panel
from savanna_core.web.tipping import safety_report, tipping_list

dash.register_page(
    __name__,
    path="/tipping",
    name="Tipping",
    order=2,
    needs="states",
    rebuilds="tab along scenario",
    adjust=lambda view: with_current_scenario(view) if view["tab"] == "scenario" else view,
)
SMALL_MAP = (560, 280)
SCENARIOS = {
    "sudden": "A sudden change",
    "gradual": "A gradual change",
    "loop": "There and back",
    "table": "A year-by-year table",
}


def layout(view: View) -> list[Any]:
    first = "" if "scenario" in view.texts else "&scenario=sudden"
    tabs = controls.tabs(view, {"": "Branches and safety", "scenario": "Change over time"}, {"scenario": first})
    return [tabs, scenario_layout(view) if view["tab"] == "scenario" else branch_layout(view)]


def branch_layout(view: View) -> html.Div:
    name, (low, high) = branch_span(view.with_options(amin=None, amax=None))
    other = view.model.parameters[compared_parameter(view)]
    toolbar = controls.toolbar(
        controls.select("along", "Vary", numeric_parameters(view.model), name),
        controls.field("amin", "from", exact(low)),
        controls.field("amax", "to", exact(high)),
        controls.field("overlay", f"Overlay {other.symbol} (a; b; c)", placeholder="none", wide=True),
        controls.export_menu(
            *controls.figure_exports("Branch diagram", "branches"),
            ("Tipping points", "tipping", ["csv", "xlsx"]),
            ("Safety of each state", "safety", ["csv", "xlsx"]),
        ),
    )
    graphs = [
        controls.graph({"branch": n}, f"Branches of {s.words}", "spanned") for n, s in enumerate(view.model.stocks[:2])
    ]
    stage = panel(
        "branches",
        toolbar,
        *graphs,
        controls.slot("branch-legend", html.Ul, "legend"),
        className="stage",
        label="Branches",
    )
    safety = panel(
        "safety", html.H2("How safe is each state?"), controls.slot("safety"),
        ignores=["amin", "amax", "overlay"], rests=250, label="Safety",
    )  # fmt: skip
    side = html.Div(
        [safety, html.H2("Tipping points", className="second"), controls.slot("tipping-list")],
        className="side",
        tabIndex=0,
    )
    return html.Div([stage, side], className="split")


def scenario_layout(view: View) -> Any:
    model = view.dynamical
    if view["scenario"] == "table":
        course = [controls.attachment("course", "Load table")]
    else:
        course = [
            controls.field(f"{axis}{end}", f"{model.parameters[name].symbol} {end}", placeholder=hint)
            for axis, name in zip("xy", view.window.spans, strict=True)
            for end, hint in (("from", "now"), ("to", "−15%" if axis == "x" else "now"))
        ]
        course.append(controls.field("duration", model.time_unit.span_label, exact(usual_years(model))))
    lead = model.stocks[0].words
    chance = [
        controls.switch("random", "Fires at random times"),
        controls.field("runs", "Runs"),
        controls.field("seed", "Seed"),
    ]
    toolbar = controls.toolbar(
        controls.select("scenario", "Scenario", SCENARIOS),
        *course,
        controls.select(
            "begin",
            "Start in the state with",
            {"most-trees": f"Most {lead}", "fewest-trees": f"Least {lead}".replace("Least trees", "Fewest trees")},
        ),
        *([controls.menu("Chance", *chance)] if model.has_fire_events else []),
        controls.export_menu(*controls.figure_exports("Scenario", "scenario")),
    )
    stocks = model.stocks[:2]
    titles = (
        "The path on the map",
        f"{stocks[0].label} over the branch diagram",
        *(f"{s.label} over time" for s in stocks),
    )
    cards = [
        html.Div([html.H3(title), controls.graph({"scenario": n}, title, "small")]) for n, title in enumerate(titles)
    ]
    return panel(
        "scenario",
        toolbar,
        controls.slot("scenario-words"),
        controls.slot("scenario-legend", html.Ul, "legend"),
        html.Div(cards, className="cards pairs"),
        needs=["course"] if view["scenario"] == "table" else [],
        className="article",
        label="Scenario",
    )


@answers(
    "branches",
    Output({"branch": ALL}, "figure"),
    Output("branch-legend", "content"),
    Output("tipping-list", "content"),
)
def draw_branches(ask: Ask) -> list[Any]:
    view, result = ask.view, BRANCHES.answer(ask.request)
    diagrams = result.diagrams if isinstance(result, BranchComparison) else [result]
    charts = charts_of(result, SCREEN, point=True)
    figures = [plotly_figure(chart, legend=False) for chart in charts]
    return [figures, reports.legend(*charts), tipping_list(diagrams, compared_parameter(view))]


@answers("safety", Output("safety", "content"))
def describe_safety(ask: Ask) -> list[Any]:
    return [safety_report(SAFETY.answer(ask.request))]


@answers(
    "scenario",
    Output({"scenario": ALL}, "figure"),
    Output("scenario-legend", "content"),
    Output("scenario-words", "content"),
)
def draw_scenario(ask: Ask) -> list[Any]:
    request, read = ask.request, []
    if ask.view["scenario"] == "table":
        reading = view_reading(request, "course")
        read = [reading_panel(reading, "course", True), cautions([*reading.warnings(), *course_warnings(reading)])]
    try:
        scenario = SCENARIO.answer(request)
    except InputError as error:
        if not read:
            raise
        return [[controls.BLANK_FIGURE] * (2 + len(ask.view.model.stocks[:2])), [], [read[0], reports.remedy(error)]]
    sampling = screen_sampling(View(scenario.model, {}), SMALL_MAP, sharp=True)
    charts = SCENARIO.charts(scenario, ask.view, Canvas(detail="screen", sampling=sampling))
    means = "The branches hold the other changing values at their means." if len(scenario.course.values) > 1 else ""
    words = [
        html.P(" ".join(scenario.sentences()), className="sentence"),
        html.P(f"{scenario.caution()} {means}".strip(), className="caution"),
    ]
    return [[plotly_figure(chart, legend=False) for chart in charts], reports.legend(*charts), [*read, *words]]
