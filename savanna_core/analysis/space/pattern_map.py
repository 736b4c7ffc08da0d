"""Where, among the values of two parameters, does a stable state break into bands?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from savanna_core import limits
from savanna_core.analysis.maps.regime_map import grid_axes
from savanna_core.analysis.space.diffusion import coefficients, require_continuous
from savanna_core.analysis.space.patterns import fastest_waves
from savanna_core.arrays import Flags, Floats
from savanna_core.lazy import pd
from savanna_core.models import Model

_CHUNK_CELLS = 4096
_SAMPLES = 64


@dataclass(frozen=True, eq=False)
class PatternMap:
    """`growth[j, i]` and `wavelength[j, i]` are those of the fastest wave on any stable state at `x[i]`, `y[j]`.

    Both are NaN where no wave grows.
    """

    model: Model
    x_name: str
    x: Floats
    y_name: str
    y: Floats
    growth: Floats
    wavelength: Floats

    @property
    def bands(self) -> Flags:
        return self.growth > 0

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                self.x_name: np.repeat(self.x, self.y.size),
                self.y_name: np.tile(self.y, self.x.size),
                "growth": self.growth.T.ravel(),
                "wavelength": self.wavelength.T.ravel(),
            }
        )


def pattern_map(model: Model, /, diffusion: Mapping[str, float] | None = None, **axes: ArrayLike) -> PatternMap:
    """Find the fastest growing wave at every pair of values of two parameters.

    Args:
        model: A model with continuous rates, with the values of all other parameters.
        diffusion: Coefficients by variable, in length squared per unit of time, as for `find_fronts`.
        **axes: The values of two parameters, in their own units, as for `regime_map`.

    Returns:
        A row for each pair of values.

    Columns:
        - `<parameter>`: The values of the two parameters.
        - `growth`, `wavelength`: As from `find_patterns`. Both are missing where no stable state breaks into bands.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.pattern_map(sv.MODELS["klausmeier"](), a=[2.8, 2.95], m=[0.45])
        >>> (result.to_frame()["growth"] > 0).tolist()
        [True, False]
    """
    require_continuous(model)
    spread = coefficients(model, diffusion)
    x_name, x, y_name, y = grid_axes(model, axes)
    limits.require_at_most(x.size * y.size, limits.MAP_TABLE_CELLS, "map cells")
    across, up = (values.ravel() for values in np.meshgrid(x, y))
    waves = np.full((2, across.size), np.nan)
    if np.ptp(spread) > 0:  # equal coefficients only lower every eigenvalue
        for first in range(0, across.size, _CHUNK_CELLS):
            limits.stop_if_late()
            chunk = slice(first, first + _CHUNK_CELLS)
            waves[:, chunk] = _growing_waves(model, spread, {x_name: across[chunk], y_name: up[chunk]})
    growth, wavelength = waves.reshape(2, y.size, x.size)
    return PatternMap(model, x_name, x, y_name, y, growth, wavelength)


def _growing_waves(model: Model, spread: Floats, points: Mapping[str, Floats]) -> Floats:
    """Give the growth, and then the wavelength, at each point."""
    table = model.solver.survey_of_states_alone(points)
    cells, slots = np.nonzero(table.stable & (table.kinds >= 0))
    jacobians = model.jacobians({name: values[cells] for name, values in points.items()}, table.biomass[cells, slots])
    possible = np.isfinite(jacobians).all(axis=(1, 2))
    if spread.size == 2:  # Turing's necessary condition, which rules out most states
        possible &= spread[1] * jacobians[:, 0, 0] + spread[0] * jacobians[:, 1, 1] > 0
    growth, wavelength = np.full((2, *table.stable.shape), np.nan)
    places = cells[possible], slots[possible]
    growth[places], wavelength[places] = fastest_waves(jacobians[possible], spread, _SAMPLES)
    growth[np.isnan(wavelength)] = np.nan
    fastest = np.arange(len(growth)), np.nan_to_num(growth, nan=-np.inf).argmax(axis=1)
    return np.array([growth[fastest], wavelength[fastest]])
