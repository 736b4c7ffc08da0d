"""The area-weighted mean of a fine raster over each cell of a coarser one, by GDAL's warper.

GDAL's `average` takes a cell's footprint to be the upright box between two of its corners. That is exact between grids
that are aligned, but far out where a projection shears the cell, as the sinusoidal one does. So each cell is cut into
parts that are smaller than the source's cells, and the parts are averaged. GDAL's `sum` follows the true outline, but
loses cells beyond 180° and misplaces those at the edge of a world map.
"""

from typing import Any

import numpy as np
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from savanna_core import limits
from savanna_core.arrays import Floats

PARTS_AT_ONCE = 1_000_000
LEAST_COVER = 1e-9
"""A smaller share of a cell is only rounding at the edge of the source."""
Placement = tuple[Any, Any]
"""A coordinate system and an affine transform."""


def area_means(
    values: Floats, source: Placement, target: Placement, shape: tuple[int, int], cuts: int, span: float
) -> Floats:
    """Average the `values` over each target cell, which is cut into `cuts` by `cuts` parts.

    NaN and negative values are skipped. `span` is about how many source cells a target cell reaches across.
    """
    # The layers are the values and their weights. GDAL stretches the outermost cells, so those are left empty.
    known = values >= 0
    layers = np.zeros((2, values.shape[0] + 2, values.shape[1] + 2))
    np.copyto(layers[0, 1:-1, 1:-1], values, where=known)
    layers[1, 1:-1, 1:-1] = known

    height, width = shape
    sums = np.zeros((2, height, width))
    rows_at_once = max(PARTS_AT_ONCE // (width * cuts), 1)
    scale = min(cuts / span, 1)  # GDAL skips a part that overhangs the source by more than it expects from this
    check_time = limits.time_check()
    for top in range(0, height * cuts, rows_at_once):
        check_time()
        rows = np.arange(top, min(top + rows_at_once, height * cuts))
        parts = np.zeros((2, rows.size, width * cuts))
        reproject(
            layers,
            parts,
            src_crs=source[0],
            src_transform=_regridded(source[1], 1, -1, -1),
            dst_crs=target[0],
            dst_transform=_regridded(target[1], cuts, 0, top),
            resampling=Resampling.average,
            XSCALE=scale,
            YSCALE=scale,
        )
        firsts = np.flatnonzero((rows % cuts == 0) | (rows == top))
        by_column = parts.reshape(2, rows.size, width, cuts).sum(axis=3)
        sums[:, rows[firsts] // cuts] += np.add.reduceat(by_column, firsts, axis=1)
    total, cover = sums
    return np.asarray(np.divide(total, cover, out=np.full(shape, np.nan), where=cover > LEAST_COVER * cuts**2))


def _regridded(affine: Any, cuts: int, column: int, row: int) -> Any:
    """The transform of cells that are `cuts` times smaller, counted from this column and row of them."""
    a, b, d, e = (size / cuts for size in (affine.a, affine.b, affine.d, affine.e))
    return Affine(a, b, affine.c + a * column + b * row, d, e, affine.f + d * column + e * row)
