"""Where on a map each regime's name fits."""

import textwrap
from collections.abc import Sequence
from functools import lru_cache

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
        for width in (40, 10) if np.count_nonzero(inside) > 12 else ():
            lines = _wrapped(key.label, width)
            box = len(lines) * LINE_PIXELS / CELL_PIXELS, max(map(len, lines)) * LETTER_PIXELS / CELL_PIXELS
            if deepest := _deepest(inside, *((int(side) + 1) // 2 for side in box)):
                row, column = deepest
                placed.append(((across[column], up[row]), "\n".join(lines), ink_on(key.colour)))
                break
    points, texts, colours = zip(*placed, strict=True) if placed else ((), (), ())
    return Labels(np.reshape(points, (-1, 2)), texts, colours)


@lru_cache(maxsize=512)
def _wrapped(name: str, width: int) -> tuple[str, ...]:
    return tuple(textwrap.wrap(name, width, break_long_words=False))


def _deepest(inside: Flags, up: int, across: int) -> tuple[int, int] | None:
    """The cell with most room beyond so many cells each way.

    The cells are the bits of one integer, row after row with a blank between, so a shift moves them all at once.
    """
    rows, stride = inside.shape[0], inside.shape[1] + 1
    padded = np.zeros((rows, stride), dtype=bool)
    padded[:, :-1] = inside
    bits = int.from_bytes(np.packbits(padded, bitorder="little").tobytes(), "little")
    for step, reach in ((stride, up), (1, across)):
        for _ in range(reach):
            bits = _shrunk(bits, step)
    if not bits:
        return None
    while inner := _shrunk(_shrunk(bits, stride), 1):
        bits = inner
    packed = np.frombuffer(bits.to_bytes(padded.size // 8 + 1, "little"), dtype=np.uint8)
    cells = np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool))
    return divmod(int(cells[len(cells) // 2]), stride)


def _shrunk(bits: int, step: int) -> int:
    """The cells that have both neighbours at this step."""
    return bits & (bits << step) & (bits >> step)
