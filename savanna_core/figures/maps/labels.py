"""Where on a map each regime's name fits."""

import textwrap

import numpy as np

from savanna_core.arrays import Flags
from savanna_core.figures.chart import Labels, Raster
from savanna_core.figures.colours import ink_on

Room = tuple[float, float]
"""The width and height of a plot, in the pixels of a screen."""
PRINT_ROOM = (620.0, 450.0)
CELL_PIXELS = 8
LETTER_PIXELS, LINE_PIXELS = 8.0, 17.0


def regime_labels(raster: Raster, room: Room) -> Labels:
    """Each name goes as deep inside its regime as it can, on one line or else on several."""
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
            if deepest := _deepest(inside, *((int(side) + 1) // 2 for side in box)):
                row, column = deepest
                x, y = (
                    np.interp(column + 0.5, (0, columns), raster.x_span),
                    np.interp(row + 0.5, (0, rows), raster.y_span),
                )
                placed.append(((x, y), "\n".join(lines), ink_on(key.colour)))
                break
    points, texts, colours = zip(*placed, strict=True) if placed else ((), (), ())
    return Labels(np.reshape(points, (-1, 2)), texts, colours)


def _deepest(inside: Flags, up: int, across: int) -> tuple[int, int] | None:
    """The cell with most room beyond so many cells each way. SciPy could say, but the first map would wait for it."""
    for axis, reach in enumerate((up, across)):
        for _ in range(reach):
            inside = _shrunk(inside, axis)
    if not inside.any():
        return None
    while (inner := _shrunk(_shrunk(inside, 0), 1)).any():
        inside = inner
    cells = np.argwhere(inside)
    row, column = cells[len(cells) // 2]
    return int(row), int(column)


def _shrunk(inside: Flags, axis: int) -> Flags:
    lines, inner = inside.swapaxes(0, axis), np.zeros_like(inside)
    inner.swapaxes(0, axis)[1:-1] = lines[:-2] & lines[1:-1] & lines[2:]
    return inner
