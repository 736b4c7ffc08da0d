"""Maps on a user's own grid, whose values may be uneven, falling or repeated."""

from dataclasses import replace

import numpy as np

from savanna_core.analysis.maps.regime_map import RegimeMap
from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Chart


def grid_window(grid: RegimeMap) -> Window:
    return Window(grid.x_name, grid.y_name, _span(grid.x), _span(grid.y))


def _span(values: Floats) -> Span:
    low, high = float(values.min()), float(values.max())
    reach = 0.0 if low < high else 0.01 * abs(low) or 0.01
    return low - reach, high + reach


def on_own_grid(chart: Chart, grid: RegimeMap) -> Chart:
    """With each cell at its own value, and not at an even share of the axis."""
    assert chart.raster
    (x, columns), (y, rows) = (np.unique(axis, return_index=True) for axis in (grid.x, grid.y))
    order, raster = np.ix_(rows, columns), chart.raster
    shades = raster.shades and replace(raster.shades, levels=raster.shades.levels[order])
    return replace(chart, raster=replace(raster, cells=raster.cells[order], shades=shades, breakdown={}, nodes=(x, y)))
