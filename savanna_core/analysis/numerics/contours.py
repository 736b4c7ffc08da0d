"""Curves along which a gridded quantity is zero."""

import numpy as np
from contourpy import LineType, contour_generator

from savanna_core.arrays import Floats


def zero_contour(x: Floats, y: Floats, values: Floats) -> Floats:
    """Points (x, y) on the curve where `values[j, i]` is zero, with a row of NaN between its pieces."""
    grid = np.broadcast_to(values, (y.size, x.size))  # contourpy masks what is not finite
    points = contour_generator(x, y, grid, line_type=LineType.ChunkCombinedNan).lines(0.0)[0][0]
    return np.empty((0, 2)) if points is None else np.asarray(points, dtype=float)


def join_pieces(pieces: list[Floats], columns: int = 2) -> Floats:
    """One array of points, with a row of NaN between pieces."""
    gap = np.full((1, pieces[0].shape[1] if len(pieces) else columns), np.nan)
    return np.concatenate([part for piece in pieces for part in (gap, piece)] or [gap])[1:]


def piece_numbers(points: Floats) -> Floats:
    """For each row of joined pieces, the number of its piece, from 1."""
    return np.cumsum(np.isnan(points[:, 0])) + 1
