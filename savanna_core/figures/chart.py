"""A figure as plain data, so that the page and the printed file cannot disagree.

In any label, `_` starts a subscript, as in "γ_G". Hover text is shown as it is.
"""

import math
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from savanna_core.analysis.maps.frames import Edges
from savanna_core.arrays import Codes, Floats
from savanna_core.figures.colours import INK
from savanna_core.models.parameters import Parameter

SUBSCRIPT = re.compile(r"_([A-Za-z0-9*]+(?:,[a-z]+)?)")
Dash = Literal["solid", "dash", "dot"]
Shape = Literal["circle", "square", "diamond", "triangle", "triangle-right"]


@dataclass(frozen=True)
class Axis:
    """`allowed` is how far a user may pan. `ticks` name the positions 0, 1, 2, ... in place of numbers."""

    label: str
    span: tuple[float, float] | None = None
    allowed: tuple[float, float] | None = None
    ticks: Sequence[str] = ()
    reciprocal: str = ""
    """The label of a second scale, across the chart, that gives one over each value."""
    short_ticks: Sequence[str] = ()
    """For a narrow figure."""
    is_short: bool = False
    """Whether it is drawn so small that its second scale needs fewer values."""
    compass: Literal["", "WE", "SN"] = ""
    """Marks longitude or latitude, by the letters of its negative and its positive side."""

    def reciprocal_ticks(self, gap: float = 0.045) -> dict[float, str]:
        """Round values of the second scale that are this share of it apart, by their place on this one."""
        low, high = self.span or (0, 1)
        gap = max(gap, 0.13) if self.is_short else gap
        places = [0.0] if low == 0 else []
        rounds: tuple[float, ...] = (
            1,
            2,
            10,
            0.5,
            5,
            3,
            0.2,
            0.1,
            20,
            50,
            100,
            1.5,
            4,
            0.75,
            0.25,
            1.2,
            0.9,
            0.8,
            1.1,
            0.6,
            0.4,
            0.3,
        )
        rounds += (0.05, 0.02, 0.01, 0.08, 0.06, 0.04, 0.15, 0.03)
        fine = (float(f"{1 / value:.3g}") for value in np.linspace(low, high, 7)[1:-1] if high < 1.3 * low)
        for value in (*rounds, *fine):
            if low <= 1 / value <= high and all(abs(1 / value - place) > gap * (high - low) for place in places):
                places.append(1 / value)
        return {place: f"{1 / place:.4g}" if place else "never" for place in sorted(places)}


@dataclass(frozen=True, eq=False)
class Line:
    """`points` is indexed [point, axis]; a row of NaN lifts the pen. A `label` puts it in the legend."""

    points: Floats
    colour: str = INK
    label: str = ""
    width: float = 1.5
    dash: Dash = "solid"
    hover: str = ""
    role: str = ""


@dataclass(frozen=True, eq=False)
class Markers:
    points: Floats
    colour: str = INK
    label: str = ""
    size: float = 11
    filled: bool = True
    shape: Shape = "circle"
    hover: Sequence[str] = ()
    captions: Sequence[str] = ()
    role: str = ""
    """That of the chosen point is "point", by which the browser and an export find it."""
    links: Sequence[str] = ()
    """For each marker, the changes to the view that a click on it makes."""
    edge: str = INK
    """The outline of a filled marker."""


@dataclass(frozen=True, eq=False)
class Arrows:
    """`ends` is indexed [arrow, tail or head, axis]."""

    ends: Floats
    colour: str = INK
    label: str = ""


@dataclass(frozen=True, eq=False)
class Area:
    outline: Floats
    colour: str
    label: str = ""
    opacity: float = 0.3


@dataclass(frozen=True, eq=False)
class Labels:
    """Text that is centred on each point. It has no entry in the legend."""

    points: Floats
    texts: Sequence[str]
    colours: Sequence[str]
    label: str = ""


@dataclass(frozen=True)
class Key:
    """What one value of a raster means. `hatch` tells it apart in print without colour."""

    value: int
    label: str
    colour: str
    hatch: str = ""
    listed: bool = True
    """Whether a printed legend lists it."""


@dataclass(frozen=True, eq=False)
class Shades:
    """A quantity from 0 to `top`, as `levels` from 0 to `STEPS`; above that it has no value."""

    STEPS = 250

    levels: Codes
    label: str
    unit: str
    top: float
    colours: Sequence[str]
    missing: str = ""


@dataclass(frozen=True, eq=False)
class Raster:
    """Cells indexed [y, x] that fill the spans. They take their keys' colours unless there are `shades`."""

    cells: Codes
    x_span: tuple[float, float]
    y_span: tuple[float, float]
    keys: Sequence[Key]
    shades: Shades | None = None
    breakdown: Mapping[str, Codes] = field(default_factory=dict)
    """Named shares for each cell, as levels of `Shades`, which hover lists."""
    edges: Edges | None = None
    """Finer samples along the boundaries, of the cells or else of the shades. They are blended on screen."""
    nodes: tuple[Floats, Floats] | None = None
    """The x and y of the cells, rising, if they are not evenly spread. Each reaches halfway to the next."""

    def borders(self) -> tuple[Floats, Floats]:
        """Of the cells, along x and along y."""
        spans = self.x_span, self.y_span
        if self.nodes is None:
            x, y = (np.linspace(*span, count + 1) for span, count in zip(spans, self.cells.shape[::-1], strict=True))
        else:
            x, y = (np.r_[s[0], (n[1:] + n[:-1]) / 2, s[1]] for s, n in zip(spans, self.nodes, strict=True))
        return x, y

    def at(self, x: Floats, y: Floats) -> Codes:
        """The cells on this grid of places, indexed [y, x]."""
        across, up = (np.searchsorted(b[1:-1], v, "right") for b, v in zip(self.borders(), (x, y), strict=True))
        return self.cells[up][:, across]


Layer = Line | Markers | Arrows | Area | Labels


@dataclass(frozen=True, eq=False)
class Chart:
    """With a `z` axis, points have three coordinates. The `title` is that of its panel.

    A file shows these once, above all its panels: the `heading`, which names the model; the `caption`, which says how
    the result was made; and the `warning`, which stays even if the user wants no title.
    """

    x: Axis
    y: Axis
    layers: Sequence[Layer] = field(default_factory=list)
    raster: Raster | None = None
    z: Axis | None = None
    title: str = ""
    same_scale: bool = False
    caption: str = ""
    heading: str = ""
    warning: str = ""
    ground_scale: float | None = None
    """On a projected map, the kilometres on the ground in one unit of x at its centre."""

    def without_second_scale(self) -> "Chart":
        return replace(self, x=replace(self.x, reciprocal=""), y=replace(self.y, reciprocal=""))

    @property
    def true_latitude(self) -> float | None:
        """On a map in degrees, the round latitude near its middle at which shapes and the scale bar are true."""
        if not (self.y.compass and self.y.span):
            return None
        south, north = self.y.span
        step = 5 if north - south > 30 else 1 if north - south > 2 else 0.1
        return min(max(step * round((south + north) / 2 / step), -85), 85)

    @property
    def aspect(self) -> float:
        """With `same_scale`, how many times longer a unit of y is drawn than a unit of x."""
        return 1 / math.cos(math.radians(self.true_latitude or 0))

    @property
    def name(self) -> str:
        """Tells it from the other charts of a page, and finds it again in an export."""
        return f"{zlib.crc32(f'{self.title}|{self.x.label}|{self.y.label}'.encode()):x}"


def parameter_label(parameter: Parameter) -> str:
    label = "" if parameter.label == parameter.name else f"{parameter.label} "
    return label + parameter.symbol + (f" ({parameter.unit})" if parameter.unit else "")
