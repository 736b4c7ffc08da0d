"""Where on a map each regime's name fits."""

import textwrap

import numpy as np

from savanna_core.figures.chart import Labels, Raster
from savanna_core.figures.colours import ink_on

Room = tuple[float, float]
"""The width and height of a plot, in the pixels of a screen."""
PRINT_ROOM = (620.0, 450.0)
CELL_PIXELS = 8
LETTER_PIXELS, LINE_PIXELS = 8.0, 17.0


def regime_labels(raster: Raster, room: Room) -> Labels:
    """Each name goes as deep inside its regime as it can, on one line or else on several."""
    from scipy.ndimage import distance_transform_edt, minimum_filter  # slow to import

    columns, rows = (max(int(side / CELL_PIXELS), 2) for side in room)
    up, across = (
        ((np.arange(n) + 0.5) / n * size).astype(int)
        for n, size in zip((rows, columns), raster.cells.shape, strict=True)
    )
    coarse, placed = raster.cells[np.ix_(up, across)], []
    for key in raster.keys:
        inside = coarse == key.value
        for width in (40, 10) if inside.sum() > 12 else ():
            lines = textwrap.wrap(key.label, width, break_long_words=False)
            box = len(lines) * LINE_PIXELS / CELL_PIXELS, max(map(len, lines)) * LETTER_PIXELS / CELL_PIXELS
            fits = minimum_filter(inside, [int(side) + 1 | 1 for side in box], mode="constant")
            if fits.any():
                row, column = np.unravel_index(distance_transform_edt(fits).argmax(), fits.shape)
                x, y = (
                    np.interp(column + 0.5, (0, columns), raster.x_span),
                    np.interp(row + 0.5, (0, rows), raster.y_span),
                )
                placed.append(((x, y), "\n".join(lines), ink_on(key.colour)))
                break
    points, texts, colours = zip(*placed, strict=True) if placed else ((), (), ())
    return Labels(np.reshape(points, (-1, 2)), texts, colours)
