"""The branches, tipping points, safety and scenario of a view."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from savanna_core import limits
from savanna_core.analysis.dynamics.what_if import changed_by
from savanna_core.analysis.maps.frames import Sampling
from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.tipping.branches import Branches, branch_diagram
from savanna_core.analysis.tipping.safety import Safety, assess_safety
from savanna_core.analysis.tipping.scenarios import Course, Scenario, course_start, resting_state, run_scenario
from savanna_core.figures.chart import Chart
from savanna_core.figures.maps.map import map_chart
from savanna_core.figures.tipping import (
    branch_charts,
    course_layers,
    present_value,
    scenario_over_branches,
    scenario_series,
)
from savanna_core.figures.titles import titled
from savanna_core.io.field.course_files import course_from
from savanna_core.io.links import View
from savanna_core.io.numbers import exact
from savanna_core.lazy import pd
from savanna_core.results.field.readings import corrections, view_reading
from savanna_core.results.maps.map import SHARP_FRAMES, screen_sampling, within
from savanna_core.results.products import Product, Request
from savanna_core.words import join_words, rounded

USUAL_CHANGE, HUMAN_SPAN = -15, 100.0


def overlaid_parameter(view: View) -> str:
    """The one of the map's axes that the branches do not run along."""
    return next(name for name in view.window.spans if name != view.branch_span[0])


def view_branches(view: View) -> list[Branches]:
    model, (name, span) = view.dynamical, view.branch_span
    variants = [model.replace(**{overlaid_parameter(view): value}) for value in view["overlay"]] or [model]
    return [branch_diagram(variant, **{name: span}) for variant in variants]


def view_branch_charts(view: View, diagrams: Sequence[Branches]) -> list[Chart]:
    charts = branch_charts(diagrams, overlaid_parameter(view) if view["overlay"] else "")
    return [present_value(chart, view.model.values[view.branch_span[0]]) for chart in charts]


def view_safety(request: Request) -> Safety:
    view = request.view
    names = list(dict.fromkeys([*view.window.spans, view.branch_span[0]]))
    return assess_safety(view.dynamical, names, steps=limits.SERVED_STEPS / 4 if request.served else math.inf)


def view_course(request: Request) -> Course:
    """The uploaded table, or a change from the chosen point."""
    view = request.view
    if view["scenario"] == "table":
        return course_from(view_reading(request, "course"), view.dynamical, corrections(view, "course"))
    view = with_current_scenario(view)
    ends = course_ends(view)
    years = view["duration"] or HUMAN_SPAN
    if view["scenario"] == "sudden":
        return Course.sudden(years, ends)
    return Course.ramp(years, ends, back=view["scenario"] == "loop")


def course_ends(view: View) -> dict[str, tuple[float, float]]:
    """With no ends given, the first axis falls a little."""
    model, ends = view.dynamical, {}
    for axis, name in zip("xy", view.window.spans, strict=True):
        given = view[f"{axis}from"], view[f"{axis}to"]
        if given != (None, None):
            first, last = (model.values[name] if end is None else end for end in given)
            ends[name] = first, last
    name = view.window.x_name
    return ends or {name: (model.values[name], changed_by(model, name, USUAL_CHANGE).values[name])}


def with_current_scenario(view: View) -> View:
    """A link's "ramp" or "return" lasts 1,000 years and runs around the chosen point, unless it says otherwise."""
    if view["scenario"] not in ("ramp", "return"):
        return view
    texts = {
        "scenario": "gradual" if view["scenario"] == "ramp" else "loop",
        "duration": exact(view["duration"] or 1000),
    }
    if not view.texts.keys() & {"xfrom", "xto", "yfrom", "yto"}:
        model, name = view.dynamical, view.window.x_name
        allowed = model.parameters[name].limits
        around = model.values[name] + 0.05 * np.ptp(model.usual_range(name)) * np.array([-1, 1])
        texts["xfrom"], texts["xto"] = map(exact, around.clip(allowed.low, allowed.high))
    return view.with_options(**texts)


def view_scenario(request: Request) -> Scenario:
    if isinstance(request.result, Scenario):
        return request.result
    view, course = request.view, view_course(request)
    model = view.dynamical
    return run_scenario(
        model,
        course,
        resting_state(course_start(model, course), most_trees=view["begin"] == "most-trees"),
        random_fires=view["random"] and (model.has_fire_events or not request.served),
        runs=view["runs"],
        seed=view["seed"],
        most_steps=limits.SERVED_STEPS if request.served else limits.STEPS,
    )


def leading_parameter(scenario: Scenario) -> str:
    """The one that changes most, for its usual range."""
    changes = scenario.course.values
    return max(changes, key=lambda name: np.ptp(changes[name]) / np.ptp(scenario.model.usual_range(name)))


def scenario_charts(view: View, scenario: Scenario, on_screen: bool = False) -> list[Chart]:
    """The path on the map, trees over the branch diagram, then trees and grass over time."""
    model, changes = view.dynamical, scenario.course.values

    def around(name: str, margin: float) -> tuple[float, float]:
        values, allowed = changes.get(name, np.array([model.values[name]])), model.parameters[name].limits
        pad = margin * (np.ptp(values) or np.ptp(model.usual_range(name)) / 2)
        return max(values.min() - pad, allowed.low), min(values.max() + pad, allowed.high)

    typical = model.replace(**{name: float(np.mean(values)) for name, values in changes.items()})
    window = Window.of(model, **{name: around(name, 0.3) for name in view.window.spans})
    exact_cells = Sampling(within((1400, 800), SHARP_FRAMES * model.draft_cells))
    sampling = screen_sampling(View(typical, {}), (560, 280), sharp=True) if on_screen else exact_cells
    name = leading_parameter(scenario)
    return [
        map_chart(
            sampling.grid(typical, window), window, layers=course_layers(scenario, window), smooth=sampling.smooth
        ),
        scenario_over_branches(scenario, branch_diagram(typical, **{name: around(name, 0.05)})),
        *scenario_series(scenario),
    ]


def _branch_table(request: Request, tipping: bool = False) -> pd.DataFrame:
    view, frames = request.view, []
    for diagram in view_branches(view):
        frames.append((diagram.tipping if tipping else diagram).to_frame())
        if view["overlay"]:
            frames[-1].insert(0, name := overlaid_parameter(view), diagram.model.values[name])
    return pd.concat(frames, ignore_index=True)


def _branch_figure(request: Request) -> list[Chart]:
    view = request.view
    first, *others = view_branch_charts(view, view_branches(view))
    varying = [view.branch_span[0], *([overlaid_parameter(view)] if view["overlay"] else [])]
    return [titled(first, view.model, always=list(view.window.spans), never=varying), *others]


def course_words(view: View, scenario: Scenario) -> str:
    course, kind = scenario.course, with_current_scenario(view)["scenario"]
    moves = []
    for name, values in course.values.items():
        ends = (
            (values.min(), values.max()) if kind == "table" else (values[0], values[abs(values - values[0]).argmax()])
        )
        parameter = view.model.parameters[name]
        moves.append(f"{parameter.words} from {rounded(ends[0], 4)} to {rounded(ends[1], 4)} {parameter.unit}".strip())
    opening = {
        "sudden": "A sudden change of",
        "gradual": "A gradual change of",
        "loop": "There and back:",
        "table": "Year by year, with",
    }
    chance = f" Fires come at random times (seed {view['seed']})." * (len(scenario.biomass) > 1)
    return f"{opening[kind]} {join_words(moves)}.{chance}"


def _scenario_figure(request: Request) -> list[Chart]:
    view, scenario = request.view, view_scenario(request)
    first, *others = scenario_charts(view, scenario)
    first = replace(
        first,
        caption=" ".join(
            [course_words(view, scenario), *scenario.sentences()[len(scenario.course.values) :], scenario.caution()]
        ).strip(),
    )
    return [titled(first, view.model, always=list(view.window.spans), never=list(scenario.course.values)), *others]


PRODUCTS = (
    Product(
        "branches",
        "branches --what branches",
        _branch_table,
        _branch_figure,
        lambda r: {"tipping": _branch_table(r, True)},
    ),
    Product(
        "tipping",
        "branches",
        lambda request: _branch_table(request, tipping=True),
        _branch_figure,
        lambda r: {"branches": _branch_table(r)},
    ),
    Product("safety", "point --what safety", lambda request: view_safety(request).to_frame()),
    Product("scenario", "scenario", lambda request: view_scenario(request).to_frame(), _scenario_figure),
)
