"""Maps on a user's own grid, whose values may be uneven, falling or repeated."""

from dataclasses import replace

import numpy as np

from savanna_core.analysis.maps.frames import PixelMap
from savanna_core.analysis.maps.regime_map import RegimeMap
from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Chart


def grid_window(grid: RegimeMap) -> Window:
    """The window that a grid covers. Unless it was made to fill one, that ends at its outermost values."""
    if isinstance(grid, PixelMap):
        return grid.window
    return Window(grid.x_name, grid.y_name, _span(grid.x), _span(grid.y))


def _span(values: Floats) -> Span:
    low, high = float(values.min()), float(values.max())
    reach = 0.0 if low < high else 0.01 * abs(low) or 0.01
    return low - reach, high + reach


def on_own_grid(chart: Chart, grid: RegimeMap) -> Chart:
    """Draw each cell at its own value, unless the cells already divide the chart's axes evenly."""
    raster = chart.raster
    assert raster
    window = Window(grid.x_name, grid.y_name, raster.x_span, raster.y_span)
    centres = window.centres(grid.x.size, grid.y.size).values()
    if all(np.allclose(own, even, rtol=1e-10, atol=0) for own, even in zip((grid.x, grid.y), centres, strict=True)):
        return chart
    (x, columns), (y, rows) = (np.unique(axis, return_index=True) for axis in (grid.x, grid.y))
    order = np.ix_(rows, columns)
    shades = raster.shades and replace(raster.shades, levels=raster.shades.levels[order])
    return replace(chart, raster=replace(raster, cells=raster.cells[order], shades=shades, breakdown={}, nodes=(x, y)))
