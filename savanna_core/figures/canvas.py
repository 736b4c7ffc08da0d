"""Where a chart will be shown, and how a result finds the one function that assembles its charts."""

import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, Literal, TypeVar

from savanna_core.analysis.maps.frames import Sampling
from savanna_core.figures.chart import Chart
from savanna_core.figures.maps.labels import Room

Assembler = TypeVar("Assembler", bound=Callable[..., list[Chart]])
Detail = Literal["full", "screen", "draft"]
"""A draft is the first frame of a view on screen, which a sharper one replaces."""
BACKDROP_LATTICE_CELLS = 50_000


@dataclass(frozen=True)
class Canvas:
    """Paper, unless `detail` says otherwise. Only a chart on screen may be thinned for a costly model."""

    room: Room | None = None
    """The space inside a map's axes, which decides the names that fit on it."""
    detail: Detail = "full"
    sampling: Sampling | None = None
    """How a map on screen is filled."""

    @property
    def on_screen(self) -> bool:
        return self.detail != "full"

    def backdrop(self, size: tuple[int, int]) -> Sampling:
        """How to fill a map that lies behind sites or a path, and has this size on paper."""
        return self.sampling or Sampling(size, BACKDROP_LATTICE_CELLS)


SCREEN = Canvas(detail="screen")


@dataclass(frozen=True)
class Drawing:
    assemble: Callable[..., list[Chart]]
    is_notebook_view: bool

    @property
    def option_names(self) -> list[str]:
        return list(inspect.signature(self.assemble).parameters)[2:]


_DRAWINGS: dict[type, Drawing] = {}


def draws(*kinds: type, in_notebook: bool = False) -> Callable[[Assembler], Assembler]:
    """Register the function that assembles the charts of these kinds of result, for pages, exports and `plot`.

    It takes the result and a `Canvas`, and its other arguments are the options of the result's `plot`. With
    `in_notebook`, a notebook shows the picture in place of the table, which is too long to read.
    """

    def register(assemble: Assembler) -> Assembler:
        _DRAWINGS.update(dict.fromkeys(kinds, Drawing(assemble, in_notebook)))
        return assemble

    return register


@cache
def _import_figures() -> None:
    package = import_module("savanna_core.figures")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if ".drawing." not in module.name:  # those load the plotting libraries
            import_module(module.name)


def drawing_of(result: object) -> Drawing:
    _import_figures()
    for kind in type(result).__mro__:
        if kind in _DRAWINGS:
            return _DRAWINGS[kind]
    raise NotImplementedError(f"{type(result).__name__} has no chart.")


def charts_of(result: object, canvas: Canvas, **options: Any) -> list[Chart]:
    return drawing_of(result).assemble(result, canvas, **options)
