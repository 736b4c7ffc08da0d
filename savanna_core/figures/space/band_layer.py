"""The layer of a map that shows where a stable state breaks into bands."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from savanna_core.analysis.space.diffusion import coefficients
from savanna_core.analysis.space.pattern_map import pattern_map
from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.figures.colours import regime_hatch
from savanna_core.figures.space.shading import Shading
from savanna_core.models import Model
from savanna_core.models.states import Regime

BANDS_ALONE, BANDS_AMONG_STATES = "#f0a3e8", "#9c1a8f"
PAPER_LATTICE, SCREEN_LATTICE = 50_000, 6_000


def banded_cells(
    model: Model, diffusion: Mapping[str, float] | None, axes: Mapping[str, Floats], codes: Codes, lattice: int
) -> Flags:
    """Find the cells of a grid, indexed [y, x], in which a stable state breaks into bands.

    About `lattice` cells are tested first. Where neighbours among them differ, in bands or in their regime's code,
    every cell between them is tested too.
    """
    (x_name, x), (y_name, y) = axes.items()

    def bands_at(columns: Indices, rows: Indices) -> Flags:
        return pattern_map(model, diffusion, **{x_name: x[columns], y_name: y[rows]}).bands

    if codes.size <= lattice or min(codes.shape) < 2:
        return bands_at(np.arange(x.size), np.arange(y.size))
    stride = math.ceil(math.sqrt(codes.size / lattice))
    rows, columns = (np.append(np.arange(0, count - 1, stride), count - 1) for count in codes.shape)
    coarse = bands_at(columns, rows)
    kinds = 2 * codes[np.ix_(rows, columns)].astype(int) + coarse
    corners = np.stack([kinds[:-1, :-1], kinds[:-1, 1:], kinds[1:, :-1], kinds[1:, 1:]])
    is_mixed = np.ptp(corners, axis=0) > 0
    block_of_column = np.minimum(np.arange(x.size) // stride, columns.size - 2)
    bands = np.empty(codes.shape, dtype=bool)
    for block, (first, last) in enumerate(pairwise(rows)):
        bands[first : last + 1] = coarse[block, block_of_column]
        unsure = np.flatnonzero(is_mixed[block, block_of_column])
        if unsure.size:
            bands[first : last + 1, unsure] = bands_at(unsure, np.arange(first, last + 1))
    return bands


def band_shadings(bands: Flags, codes: Codes, regimes: Sequence[Regime]) -> Iterator[Shading]:
    """Shade the banded cells of each regime, more darkly where several states are stable."""
    for regime in regimes:
        cells = bands & (codes == regime.code)
        if not cells.any():
            continue
        if len(regime.kinds) > 1:
            yield Shading(cells, f"{regime.label}: one breaks into bands", BANDS_AMONG_STATES, regime_hatch(regime))
        else:
            yield Shading(cells, f"{regime.label}: breaks into bands", BANDS_ALONE)


def band_notes(model: Model, diffusion: Mapping[str, float] | None, bands: Flags) -> list[str]:
    """Say why nothing is shaded, if that is so."""
    if bands.any():
        return []
    if np.ptp(coefficients(model, diffusion)) == 0:
        return ["No state breaks into bands: that takes variables that spread at different rates."]
    return ["No stable state breaks into bands on this map."]
