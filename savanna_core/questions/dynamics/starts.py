"""The starts of a view's runs, as a link holds them, as a user types them, and as a command takes them."""

import re

import numpy as np

from savanna_core import limits
from savanna_core.analysis.dynamics.portrait import spread_starts
from savanna_core.analysis.dynamics.trajectories import checked_starts, start_limits
from savanna_core.errors import InputError
from savanna_core.io.numbers import exact, parse_number, split_list
from savanna_core.models import Model
from savanna_core.questions.common import split_assignment
from savanna_core.questions.dynamics.point import plane
from savanna_core.views.options import Kind, Option, link_number
from savanna_core.views.question import Flag, Request
from savanna_core.views.view import View

Start = dict[str, float]


def _read_starts(key: str, text: str, model: Model) -> list[Start]:
    """Read "1,1;5,20": an amount of each variable, for each start. "none" is no start at all."""
    groups = [] if text == "none" else [group.split(",") for group in text.split(";")]
    limits.require_at_most(len(groups), limits.SERVED_STARTS, "starts")
    names = [variable.name for variable in model.variables if not variable.derived]
    if any(len(group) != len(names) for group in groups):
        raise InputError(f"Each of the starts must give {', '.join(names)}.")
    starts = [
        {
            name: start_limits(model).check(f"The starting biomass {name}", link_number(key, amount))
            for name, amount in zip(names, group, strict=True)
        }
        for group in groups
    ]
    if starts and not model.lacks("states"):
        checked_starts(model, starts)
    return starts


def view_starts(view: View) -> list[Start]:
    """The view's own starts, or else a few that are spread over the portrait."""
    if view["starts"] is not None:
        return list(view["starts"])
    model = view.dynamical
    names = [model.variable_names[place] for place in model.moving]
    return [dict(zip(names, start, strict=True)) for start in spread_starts(model)[:, model.moving].tolist()]


def with_starts(view: View, starts: list[Start]) -> View:
    model = view.dynamical
    rows = checked_starts(model, starts)
    model.check_starts(rows)
    return view.with_options(starts=";".join(",".join(map(exact, row)) for row in rows[:, model.moving]))


def with_added_start(view: View, text: str, clicked: bool = False) -> View:
    """Add a typed start, such as "2,5; 40". The oldest gives way once there are too many."""
    model = view.dynamical
    names = [model.variable_names[place] for place in model.moving]
    parts = split_list(text)
    if len(parts) < 2:
        parts = text.split(",")
    if clicked or len(parts) == 2 < len(names):  # a place on the portrait's plane
        place = np.array([parse_number(part, "The start") for part in parts])
        parts = [f"{value:.4g}" for value in model.from_totals(place, plane(view))[model.moving]]
    if len(parts) != len(names):
        raise InputError(f"Give a biomass for each of {', '.join(names)}, with semicolons between them.")
    start = {name: parse_number(part, name) for name, part in zip(names, parts, strict=True)}
    return with_starts(view, [*view_starts(view), start][-limits.SERVED_STARTS :])


def read_starts(texts: list[str]) -> list[Start]:
    """Read the values of `--start`. Two that name different variables, as in G=1 and T=1, make one start."""
    starts: list[Start] = []
    for text in texts:
        # A comma separates variables only where a name follows, so "G=0,5,T=1" works.
        pairs = [split_assignment(part, "--start", "G=1,T=1") for part in re.split(r"[,; ]+(?=\w+\s*=)", text)]
        start = {name: parse_number(value, name) for name, value in pairs}
        if starts and not start.keys() & starts[-1].keys():
            starts[-1] |= start
        else:
            starts.append(start)
    return starts


def _apply_starts(request: Request, texts: list[str]) -> Request:
    return request.with_view(with_starts(request.view, read_starts(texts)))


STARTS = Option("starts", Kind(_read_starts), None, "where the runs start")
START_FLAG = Flag("--start", "each variable's amount (default 1 t/ha each)", _apply_starts, "G=1,T=1", repeatable=True)
