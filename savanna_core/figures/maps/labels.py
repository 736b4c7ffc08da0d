"""Where on a map each regime's name fits."""

import textwrap
from collections.abc import Sequence

import numpy as np

from savanna_core.arrays import Flags
from savanna_core.figures.chart import Labels, Raster
from savanna_core.figures.colours import ink_on

Room = tuple[float, float]
"""The width and height of a plot, in the pixels of a screen."""
CELL_PIXELS = 8
LETTER_PIXELS, LINE_PIXELS = 8.0, 17.0


def regime_labels(raster: Raster, room: Room, avoid: Sequence[float] | None = None) -> Labels:
    """Each name goes as deep inside its regime as it can, on one line or more, clear of the point to `avoid`."""
    columns, rows = (max(int(side / CELL_PIXELS), 2) for side in room)
    across, up = (np.linspace(*s, 2 * n + 1)[1::2] for s, n in ((raster.x_span, columns), (raster.y_span, rows)))
    coarse, placed = raster.at(across, up), []
    free = np.ones(coarse.shape, dtype=bool)
    if avoid is not None:
        free[
            np.ix_(abs(up - avoid[1]) < 1.5 * (up[1] - up[0]), abs(across - avoid[0]) < 1.5 * (across[1] - across[0]))
        ] = False
    for key in raster.keys:
        inside = (coarse == key.value) & free
        for width in (40, 10) if inside.sum() > 12 else ():
            lines = textwrap.wrap(key.label, width, break_long_words=False)
            box = len(lines) * LINE_PIXELS / CELL_PIXELS, max(map(len, lines)) * LETTER_PIXELS / CELL_PIXELS
            if deepest := _deepest(inside, *((int(side) + 1) // 2 for side in box)):
                row, column = deepest
                placed.append(((across[column], up[row]), "\n".join(lines), ink_on(key.colour)))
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
