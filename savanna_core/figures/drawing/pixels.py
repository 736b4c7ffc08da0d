"""A raster as a picture."""

import numpy as np
from PIL import Image

from savanna_core.arrays import Codes, Indices
from savanna_core.figures.chart import Raster, Shades
from savanna_core.figures.colours import NO_VALUE, ramp, rgb


def raster_image(raster: Raster) -> Image.Image:
    """The raster as a palette image: one pixel for each cell, with the highest y at the top."""
    palette = np.full((256, 3), rgb(NO_VALUE), dtype=np.uint8)
    if raster.shades:
        palette[: Shades.STEPS + 1] = ramp(list(raster.shades.colours), Shades.STEPS)
    else:
        for key in raster.keys:
            palette[key.value] = rgb(key.colour)
    cells = raster.shades.levels if raster.shades else raster.cells
    if raster.edges:
        cells = cells.copy()
        samples = raster.edges.codes
        cells[raster.edges.rows, raster.edges.columns] = (
            _mean_shades(samples) if raster.shades else _blends(samples, [key.value for key in raster.keys], palette)
        )
    image = Image.fromarray(np.ascontiguousarray(cells[::-1]))
    image.putpalette(palette.tobytes())
    return image


def _mean_shades(samples: Codes) -> Codes:
    """The mean shade of each pixel's samples, or its first sample if any has no value."""
    return np.where(samples.max(axis=1) > Shades.STEPS, samples[:, 0], samples.mean(axis=1).round()).astype(np.uint8)


def _blends(samples: Codes, keys: list[int], palette: Codes) -> Codes:
    """The palette index for each pixel's mixture of colours, which is added to the palette at a free place.

    A speck with no key adds no colour of its own.
    """
    has_key = np.zeros(256, dtype=bool)
    has_key[keys] = True
    samples, pattern = _distinct_rows(samples)
    known = has_key[samples]
    stand_in = np.where(known.any(axis=1), np.where(known, samples, 0).max(axis=1), keys[0]).astype(np.uint8)
    mixtures, which = _distinct_rows(np.sort(np.where(known, samples, stand_in[:, None]), axis=1))
    free = np.flatnonzero(~has_key)[: len(mixtures)]
    palette[free] = palette[mixtures[: free.size]].mean(axis=1).round()
    return np.concatenate([free, mixtures[free.size :, 1]]).astype(np.uint8)[which][pattern]


def _distinct_rows(samples: Codes) -> tuple[Codes, Indices]:
    """The different rows of four codes, and the number among them of each row."""
    packed, which = np.unique(np.ascontiguousarray(samples).view(np.uint32).ravel(), return_inverse=True)
    return packed.view(np.uint8).reshape(-1, 4), which
