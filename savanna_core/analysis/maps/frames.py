"""A map for the screen: a lattice of cells, refined to single pixels wherever it changes.

It can miss a regime that is thinner than the lattice and has one and the same regime on both sides. Tables and
exported maps use `regime_map`, which cannot.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from savanna_core.analysis.maps.regime_map import BIOMASS_MEASURES, RegimeMap, regime_map
from savanna_core.analysis.numerics.window import Window
from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.models import Model

ROUGHNESS = 0.004
"""Biomass is interpolated where its second differences are under this share of its top: an eighth of a shade."""
# On a turned grid, so that a nearly level boundary passes them one at a time.
_SUBPIXELS = (np.array([[1, 3], [3, 7], [5, 1], [7, 5]]) / 8).T


@dataclass(frozen=True, eq=False)
class PixelMap(RegimeMap):
    """A map at the centres of the pixels of a picture that fills the `window`."""

    window: Window


@dataclass(frozen=True, eq=False)
class Frame(PixelMap):
    """A map for the screen. It holds only the measure of biomass that it was made for."""

    values: NDArray[np.float32]

    def biomass(self, measure: str) -> NDArray[np.float32]:
        return self.values


@dataclass(frozen=True, eq=False)
class Edges:
    """The pixels beside a boundary, and the codes at four points in each."""

    rows: Indices
    columns: Indices
    codes: Codes


@dataclass(frozen=True)
class Sampling:
    """How a picture of this width and height is filled: exactly, or else from a lattice of at most so many cells."""

    size: tuple[int, int]
    lattice_cells: int = 0
    smooth: bool = False

    def grid(self, model: Model, window: Window, colour: str = "regime") -> PixelMap:
        if not self.lattice_cells:
            grid = regime_map(model, **window.centres(*self.size))
            return PixelMap(model, grid.x_name, grid.x, grid.y_name, grid.y, grid.codes, window)
        return refined_map(model, window, self.size, self.lattice_cells, colour)


def within(size: tuple[int, int], cells: int) -> tuple[int, int]:
    """A width and a height of the same shape as `size`, with no more than so many cells."""
    shrink = min(1.0, math.sqrt(cells / (size[0] * size[1])))
    return max(int(size[0] * shrink), 2), max(int(size[1] * shrink), 2)


def refined_map(
    model: Model, window: Window, size: tuple[int, int], lattice_cells: int, colour: str = "regime"
) -> Frame:
    """A map at the pixel centres of a picture of this width and height.

    It solves a coarse lattice, then halves its spacing again and again, solving only where the map changes.
    """
    x, y = window.centres(*size).values()
    stride = 2 ** max(math.ceil(math.log2(x.size * y.size / lattice_cells) / 2), 0)
    across, up = (np.pad(axis, (0, -(axis.size - 1) % stride), "edge") for axis in (x, y))

    def at(x: Floats, y: Floats) -> tuple[Codes, Any]:
        points = {window.x_name: x, window.y_name: y}
        if colour == "regime":
            return model.solver.classify(points), None
        codes, extremes = model.solver.stable_biomass(points)
        return codes, extremes[..., list(BIOMASS_MEASURES).index(colour)].astype(np.float32)

    if colour == "regime":
        codes, values = model.solver.classify_grid(window.x_name, across[::stride], window.y_name, up[::stride]), None
    else:
        codes, values = at(across[::stride], up[::stride, None])
    while stride > 1:
        stride //= 2
        rows, columns = np.nonzero(_new_nodes(_rough_blocks(codes, values)))
        codes = codes.repeat(2, axis=0).repeat(2, axis=1)[:-1, :-1]
        codes[rows, columns], found = at(across[columns * stride], up[rows * stride])
        if values is not None:
            values = _with_midpoints(_with_midpoints(values.T).T)
            values[rows, columns] = found
    inside = np.s_[: y.size, : x.size]
    values = np.empty(0, np.float32) if values is None else values[inside]
    return Frame(model, window.x_name, x, window.y_name, y, np.ascontiguousarray(codes[inside]), window, values)


def _rough_blocks(codes: Codes, values: Any) -> Flags:
    """The blocks of the lattice to refine: their corners differ in regime, or their biomass is strongly curved."""
    corner = codes[:-1, :-1]
    rough = (corner != codes[1:, :-1]) | (corner != codes[:-1, 1:]) | (corner != codes[1:, 1:])
    if values is not None and min(values.shape) > 2:
        limit = ROUGHNESS * np.nanmax(values, initial=0)
        bent = np.pad(abs(np.diff(values, 2, axis=0)) > limit, ((1, 1), (0, 0)), "edge")
        bent |= np.pad(abs(np.diff(values, 2, axis=1)) > limit, ((0, 0), (1, 1)), "edge")
        rough |= bent[:-1, :-1] | bent[1:, :-1] | bent[:-1, 1:] | bent[1:, 1:]
    return np.asarray(rough)


def _new_nodes(rough: Flags) -> Flags:
    """The nodes to solve on the next, finer lattice: each rough block's centre, and the middles of its sides."""
    height, width = 2 * np.array(rough.shape)
    nodes = np.zeros((height + 1, width + 1), dtype=bool)
    for row, column in ((1, 1), (0, 1), (2, 1), (1, 0), (1, 2)):
        nodes[row : row + height : 2, column : column + width : 2] |= rough
    return nodes


def _with_midpoints(rows: Any) -> Any:
    """The rows, with the mean of each two neighbours put between them."""
    finer = np.empty((2 * len(rows) - 1, rows.shape[1]), dtype=rows.dtype)
    finer[::2], finer[1::2] = rows, (rows[1:] + rows[:-1]) / 2
    return finer


def edges_of(cells: Codes, window: Window, classify: Callable[[dict[str, Floats]], Codes]) -> Edges:
    """Sample the pixels beside each boundary, to draw it smoothly. `classify` gives the codes at any points."""
    beside = np.zeros(cells.shape, dtype=bool)
    for near, far in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        differs = cells[near] != cells[far]
        beside[near] |= differs
        beside[far] |= differs
    (height, width), (rows, columns) = cells.shape, np.divmod(np.flatnonzero(beside), cells.shape[1])
    points = window.at((columns[:, None] + _SUBPIXELS[0]) / width, (rows[:, None] + _SUBPIXELS[1]) / height)
    return Edges(rows, columns, classify(points))
