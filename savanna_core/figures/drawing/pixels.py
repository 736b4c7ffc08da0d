"""A raster as a picture."""

import numpy as np
from PIL import Image

from savanna_core.figures.chart import Raster, Shades
from savanna_core.figures.colours import NO_VALUE, ramp, rgb


def raster_image(raster: Raster) -> Image.Image:
    """One pixel a cell, with the highest y at the top."""
    palette = np.full((256, 3), rgb(NO_VALUE), dtype=np.uint8)
    if raster.shades:
        palette[: Shades.STEPS + 1] = ramp(list(raster.shades.colours), Shades.STEPS)
    else:
        for key in raster.keys:
            palette[key.value] = rgb(key.colour)
    cells = raster.shades.levels if raster.shades else raster.cells
    image = Image.fromarray(np.ascontiguousarray(cells[::-1]))
    image.putpalette(palette.tobytes())
    return image
