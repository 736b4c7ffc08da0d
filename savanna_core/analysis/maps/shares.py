"""Shares of a map's window, in which each cell counts by its area."""

import numpy as np
from numpy.typing import NDArray

from savanna_core.analysis.maps.regime_map import RegimeMap
from savanna_core.arrays import Flags, Floats
from savanna_core.models.solvers.base import grid_blocks


def cell_widths(axis: Floats) -> Floats:
    """The relative width of the cell around each value of an axis, in any order.

    A cell reaches halfway to each neighbour, and the window ends at the lowest and highest values. Evenly spaced values
    are the centres of equal cells, as on the pages. A value that is repeated divides its cell.
    """
    values, places, repeats = np.unique(axis, return_inverse=True, return_counts=True)
    gaps = np.diff(values)
    if gaps.size < 2 or np.ptp(gaps) <= 1e-3 * gaps.mean():
        widths = np.ones(values.size)
    else:
        widths = (np.append(gaps, 0) + np.append(0, gaps)) / gaps.max()
    return np.asarray((widths / repeats)[places])


def window_shares(grid: RegimeMap, labels: NDArray[np.integer]) -> dict[int, float]:
    """The share of the window that each label covers. `labels` are indexed as the grid's `codes` are."""
    widths, heights = cell_widths(grid.x), cell_widths(grid.y)
    areas = np.zeros(int(labels.max()) + 1)
    for rows in grid_blocks(widths.size, heights.size):
        areas += np.bincount(labels[rows].ravel(), np.outer(heights[rows], widths).ravel(), areas.size)
    shares = areas / areas.sum()
    return {label: float(shares[label]) for label in np.flatnonzero(areas).tolist()}


def window_share(grid: RegimeMap, where: Flags) -> float:
    """The share of the window that the marked cells cover."""
    return window_shares(grid, where.astype(np.uint8)).get(1, 0.0)
