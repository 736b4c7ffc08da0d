"""What can grow at a view's chosen point?"""

from __future__ import annotations

from typing import Any

from savanna_core.analysis.dynamics.cycles import limit_cycles
from savanna_core.analysis.dynamics.point import PointReport, point_report
from savanna_core.analysis.dynamics.portrait import point_portrait
from savanna_core.errors import unknown
from savanna_core.lazy import pd
from savanna_core.models.variables import Stock
from savanna_core.views.calls import call
from savanna_core.views.captions import point_words
from savanna_core.views.options import SWITCH, TEXT, Option
from savanna_core.views.question import Command, Figure, Question, Request
from savanna_core.views.view import View

COMMAND = Command("point", "the states and thresholds at one point, or its phase portrait", usual="point")
MARKS = "Filled marks are stable states, and hollow ones unstable."


def plane_names(view: View) -> list[str] | None:
    """The variables across and up the phase portrait, or None if they are the model's usual ones."""
    model, chosen = view.dynamical, [view["across"], view["up"]]
    if not any(chosen):
        return None
    return [name or model.plane_name(usual) for name, usual in zip(chosen, model.plane(), strict=False)]


def plane(view: View) -> tuple[Stock, ...]:
    return view.dynamical.plane(plane_names(view) or ())


def is_flat(view: View) -> bool:
    """Whether the portrait is drawn in two dimensions. Only a model with three variables has another choice."""
    return bool(len(view.dynamical.moving) != 3 or view["flat"] or plane_names(view))


def _with_plane_axis(view: View, key: str, name: str) -> View:
    """Set one axis. If the other shows any of the same variables, it takes the first choice that does not."""
    model, choices = view.dynamical, view.dynamical.plane_choices
    if name not in choices:
        raise unknown("variable", name, choices)
    shown = dict(zip(("across", "up"), map(model.plane_name, plane(view)), strict=False))
    other = "up" if key == "across" else "across"
    kept = shown.get(other, name)
    candidates = [kept, shown.get(key, name), *choices]
    apart = (each for each in candidates if not set(choices[each].places) & set(choices[name].places))
    return view.with_options(**{key: name, other: next(apart, kept), "zoom": None})


PLANE_OPTIONS = (
    Option("across", TEXT, None, "the variable across the portrait", edit=_with_plane_axis),
    Option("up", TEXT, None, "the variable up the portrait", edit=_with_plane_axis),
    Option("flat", SWITCH, False, "draw three variables in two dimensions"),
)


def verdict(request: Request, result: object) -> list[str]:
    return [point_report(request.view.dynamical).sentence]


def _plot_options(view: View) -> dict[str, Any]:
    return {"plane": plane_names(view), "flat": None if is_flat(view) else False}


def _curves(request: Request, report: PointReport) -> dict[str, pd.DataFrame]:
    return {"curves": point_portrait(report.model, plane_names(request.view) or ()).to_frame()}


POINT = Question(
    name="point",
    command=COMMAND,
    what="point",
    options=PLANE_OPTIONS,
    call=lambda request: call(point_report, request.view.dynamical),
    figure=Figure(lambda view, report: f"Phase portrait at {point_words(view)}. {MARKS}", _plot_options),
    messages=lambda request, report: [report.sentence],
    beside=_curves,
)
CYCLES = Question(
    name="cycles",
    command=COMMAND,
    what="cycles",
    call=lambda request: call(limit_cycles, request.view.dynamical),
    messages=verdict,
)
