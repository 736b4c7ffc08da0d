"""The options and flags that several questions share."""

from dataclasses import replace

import numpy as np

from savanna_core import limits
from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.errors import InputError, quoted
from savanna_core.io.numbers import exact, parse_number
from savanna_core.io.parameters.values import find_parameter
from savanna_core.models.parameters import ParameterSet
from savanna_core.views.calls import Call, call
from savanna_core.views.options import Kind, Option, count
from savanna_core.views.question import Flag, Request

SEED = Option("seed", count(), 0, "the seed of the random numbers", "--seed")
SCHEDULER = Flag(
    "--scheduler",
    "send the work to the Dask cluster at this address",
    lambda request, address: replace(request, runner=replace(request.runner, scheduler=address)),
    "ADDRESS",
)


def read_span(model: ParameterSet, text: str, flag: str) -> tuple[str, str | None, str | None]:
    """Split "W" or "W=900:940" into the parameter's name and the text of its ends, which may be missing."""
    given, _, span = text.partition("=")
    name = find_parameter(type(model), given.strip()).name
    if not span:
        return name, None, None
    if span.count(":") != 1:
        raise InputError(f"{flag} takes NAME or NAME=LOW:HIGH, not {quoted(text)}.")
    low, high = (exact(parse_number(end, name)) for end in span.split(":"))
    return name, low, high


def _axis_flag(axis: str, help: str) -> Flag:
    def apply(request: Request, text: str) -> Request:
        name, low, high = read_span(request.view.model, text, f"--{axis}")
        view = request.view.edited(axis, name)
        return request.with_view(view.with_options(**{f"{axis}min": low, f"{axis}max": high}))

    return Flag(f"--{axis}", help, apply, "NAME[=LOW:HIGH]")


def _read_size(key: str, text: str, _: object) -> tuple[int, int]:
    counts = text.lower().split("x")
    if len(counts) > 2 or not all(part.isdecimal() and len(part) < 20 and int(part) > 1 for part in counts):
        raise InputError(f"--size takes whole numbers from 2 up, such as 400x300, not {quoted(text)}.")
    return int(counts[0]), int(counts[-1])


GRID_OPTIONS = (
    _axis_flag("x", "the horizontal axis, such as W=900:940"),
    _axis_flag("y", "the vertical axis, such as f=0.8:1.05"),
    Option("size", Kind(_read_size), None, "cells along each axis, such as 400x300", "--size", "WIDTHxHEIGHT"),
)


def grid_size(request: Request, usual: tuple[int, int], most_cells: int = limits.MAP_TABLE_CELLS) -> tuple[int, int]:
    """The view's width and height in cells, or else the usual ones."""
    width, height = request.view["size"] or usual
    limits.require_at_most(width * height, limits.SERVED_MAP_CELLS if request.served else most_cells, "map cells")
    return width, height


def evenly_spaced(spans: dict[str, Span], size: tuple[int, int]) -> dict[str, Call]:
    """The values of each axis of a grid, from one end of its span to the other."""
    return {name: call(np.linspace, *span, cells) for (name, span), cells in zip(spans.items(), size, strict=True)}


def split_assignment(text: str, flag: str, example: str) -> tuple[str, str]:
    """Split a flag's "NAME=VALUE"."""
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{flag} needs a name and a value, such as {flag} {example}, not {quoted(text)}.")
    return name.strip(), value


def cell_centres(window: Window, size: tuple[int, int]) -> dict[str, Call]:
    """The values of each axis of a grid whose cells fill the window."""
    outermost = {
        name: (float(f"{centres[0]:.15g}"), float(f"{centres[-1]:.15g}"))
        for name, centres in window.centres(*size).items()
    }
    return evenly_spaced(outermost, size)
