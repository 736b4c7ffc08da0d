"""Reading a series of bands in the order in which its file stores them, so that no chunk is unpacked again and again.

A compressed file is cut into chunks, and to read one value is to unpack its whole chunk. A chunk may hold one day of
the whole map, or every day of a few cells. So the map is read in tiles of whole chunks, each with many bands at once.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from rasterio.windows import Window

from savanna_core.arrays import Floats
from savanna_core.io.rasters.grids import Chunks, Reader

TILE_CELLS = 1_000_000
KEPT_CELLS = 32_000_000


class TiledReader:
    """Gives the values of windows within those `needed`, which are asked for row by row from the top left.

    `read` is called for one tile at a time. If a chunk is larger than a window, the rest of its tile is read too, and
    kept for the windows to come.
    """

    def __init__(self, read: Reader, chunks: Chunks, needed: Sequence[Window]) -> None:
        self._read, self._chunks, self._needed = read, chunks, needed
        cells = min(chunks.values_at_once // chunks.bands, TILE_CELLS)
        count = max(cells // (chunks.rows * chunks.columns), 1)
        widest = max((window.width for window in needed), default=1)
        across = min(count, math.ceil(min(widest, 4096) / chunks.columns) + 1)
        self._rows, self._columns = count // across * chunks.rows, across * chunks.columns
        self._reads_ahead: bool | None = None
        self._kept: list[tuple[Window, Floats]] = []

    def __call__(self, window: Window) -> Floats:
        if self._reads_ahead is None:  # the first window has the usual size
            self._reads_ahead = self._chunks.rows > window.height or self._chunks.columns > window.width
        self._kept = [(kept, values) for kept, values in self._kept if kept.row_off + kept.height > window.row_off]
        values = np.empty((window.height, window.width))
        for rest_of_tile in self._tiles_from(window):
            piece = _shared(rest_of_tile, window)
            values[_place(piece, window)] = self._values(piece, rest_of_tile)
        return values

    def _tiles_from(self, window: Window) -> Iterator[Window]:
        """Each tile under the window, less what lies above the window or to its left."""
        for top, bottom in _spans(window.row_off, window.height, self._rows, self._chunks.top):
            for left, right in _spans(window.col_off, window.width, self._columns, self._chunks.left):
                yield Window(left, top, right - left, bottom - top)

    def _values(self, piece: Window, rest_of_tile: Window) -> Floats:
        for kept, values in self._kept:
            if _holds(kept, piece):
                return values[_place(piece, kept)]
        needed = next((window for window in self._needed if _holds(window, piece)), piece)
        ahead = _shared(rest_of_tile, needed)
        room = KEPT_CELLS - sum(values.size for _, values in self._kept)
        if not self._reads_ahead or ahead == piece or ahead.width * ahead.height > room:
            return self._read(piece)
        values = self._read(ahead)
        self._kept.append((ahead, values))
        return values[_place(piece, ahead)]


def _spans(start: int, length: int, size: int, origin: int) -> list[tuple[int, int]]:
    first = start - (start - origin) % size
    return [(max(edge, start), edge + size) for edge in range(first, start + length, size)]


def _holds(outer: Window, inner: Window) -> bool:
    spans = zip(outer.toranges(), inner.toranges(), strict=True)
    return all(start <= inner_start and inner_end <= end for (start, end), (inner_start, inner_end) in spans)


def _shared(one: Window, other: Window) -> Window:
    """The cells in both of two windows that overlap."""
    left, top = max(one.col_off, other.col_off), max(one.row_off, other.row_off)
    right = min(one.col_off + one.width, other.col_off + other.width)
    bottom = min(one.row_off + one.height, other.row_off + other.height)
    return Window(left, top, right - left, bottom - top)


def _place(inner: Window, outer: Window) -> tuple[slice, slice]:
    top, left = inner.row_off - outer.row_off, inner.col_off - outer.col_off
    return slice(top, top + inner.height), slice(left, left + inner.width)
