"""A bounded look at a raster's values, taken before it is read, to see whether they bear out its name."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from rasterio.windows import Window

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.io.field.plausibility import is_fill_code
from savanna_core.io.rasters.grids import Band, Grid

PATCH_ROWS, PATCH_COLUMNS = 64, 256
PATCHES_A_SIDE = 4


def sample(grid: Grid, bands: Sequence[Band], usual_top: float) -> Floats:
    """Scaled values from patches spread over the grid, indexed [band, cell].

    No data is NaN, and so is a fill code that is negative or over `usual_top`.
    """
    check_time, layers = limits.time_check(), []
    chunks = bands[0].stack.chunks
    windows = [
        Window(left, top, width, height)
        for top, height in _patches(grid.height, PATCH_ROWS, chunks.rows)
        for left, width in _patches(grid.width, PATCH_COLUMNS, chunks.columns)
    ]
    runs = groupby(enumerate(bands), lambda numbered: (numbered[1].stack, numbered[1].place - numbered[0]))
    for (stack, _), run in runs:
        places = [band.place for _, band in run]
        patches = []
        for window in windows:
            check_time()
            stored = stack.read(range(places[0], places[-1] + 1), window)
            patches.append(np.ma.filled(stored.astype(float), np.nan).reshape(len(places), -1))
        layers.append(np.hstack(patches))
    values = np.vstack(layers)
    values[is_fill_code(values, values, usual_top) | np.isinf(values)] = np.nan
    return np.asarray(values * [[band.scale] for band in bands] + [[band.offset] for band in bands])


def _patches(cells: int, patch: int, chunk: int) -> list[tuple[int, int]]:
    """The start and length of each patch along one side. A large chunk is unpacked for one patch only."""
    count = min(PATCHES_A_SIDE, math.ceil(cells / max(patch, chunk)))
    share = cells // count
    length = min(share, patch * PATCHES_A_SIDE // count)
    return [(number * share + (share - length) // 2, length) for number in range(count)]
