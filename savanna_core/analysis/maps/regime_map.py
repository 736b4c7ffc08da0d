"""Which regime does each pair of parameter values hold, and with how much biomass?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from savanna_core import limits
from savanna_core.analysis.numerics.window import two_axes
from savanna_core.analysis.result import Result
from savanna_core.arrays import Codes, Floats
from savanna_core.errors import InputError, unknown
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.naming import OwnKind
from savanna_core.models.solvers.base import grid_blocks
from savanna_core.models.states import Regime
from savanna_core.models.variables import GRASS

BIOMASS_MEASURES = {
    "grass_lowest": "Grass biomass, lowest stable state",
    "grass_highest": "Grass biomass, highest stable state",
    "trees_lowest": "Tree biomass, lowest stable state",
    "trees_highest": "Tree biomass, highest stable state",
}
DEFAULT_POINTS = 201


@dataclass(frozen=True, eq=False)
class RegimeMap(Result):
    """`codes[j, i]` is the regime at `x[i]`, `y[j]`, as `model.naming.regime` reads it."""

    model: Model
    x_name: str
    x: Floats
    y_name: str
    y: Floats
    codes: Codes

    def regimes(self) -> list[Regime]:
        """The regimes on the map, single states first."""
        cells = self.codes.ravel(order="K")
        run_starts = cells[np.flatnonzero(cells[1:] != cells[:-1]) + 1]
        return sorted_regimes(
            [self.model.naming.regime(int(code)) for code in {cells[0], *np.flatnonzero(np.bincount(run_starts))}]
        )

    def biomass(self, measure: str) -> NDArray[np.float32]:
        """One of `BIOMASS_MEASURES` for each cell, in the variables' unit; NaN where no state is stable."""
        if measure not in BIOMASS_MEASURES:
            raise unknown("biomass measure", measure, BIOMASS_MEASURES)
        return self._extremes[..., list(BIOMASS_MEASURES).index(measure)]

    @cached_property
    def _extremes(self) -> NDArray[np.float32]:
        extremes = np.empty((*self.codes.shape, 4), dtype=np.float32)
        for rows in grid_blocks(self.x.size, self.y.size):
            extremes[rows] = self.model.solver.stable_biomass({self.x_name: self.x, self.y_name: self.y[rows, None]})[1]
        return extremes

    def to_frame(self, biomass: bool = False) -> pd.DataFrame:
        """A row for each cell: the two parameters, the regime and, if asked, the stable biomass."""
        limits.require_at_most(self.codes.size, limits.MAP_TABLE_CELLS, "map cells for a table")
        frame = pd.DataFrame(
            {
                self.x_name: np.repeat(self.x, self.y.size),
                self.y_name: np.tile(self.y, self.x.size),
                "regime": self.model.naming.regime_names[self.codes.T.ravel()],
            }
        )
        for measure in biomass_measures(self.model) if biomass else ():
            frame[measure] = self.biomass(measure).T.ravel()
        return frame


def regime_map(model: Model, /, **axes: ArrayLike) -> RegimeMap:
    """Classify every pair of values of two parameters, such as `regime_map(model, W=rainfalls, f=fires)`.

    An axis that is not given is the model's usual one, over its plausible range.

    Args:
        model: The model, with the values of all other parameters.
        **axes: The values of two parameters, each in its own unit.

    Returns:
        The regime of each cell, and its stable biomass on request.

    Columns:
        - `<parameter>`: The value on each of the two axes, in its own unit.
        - `regime`: The cell's stable states, joined by "+".
        - `<variable>_lowest`, `<variable>_highest`: With `to_frame(biomass=True)`, the least and most trees and grass
          among the stable states (t/ha).

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.regime_map(sv.RainfallFire(), W=[300, 1500], f=[0.2, 1.5])
        >>> result.to_frame()
                W    f            regime
        0   300.0  0.2           savanna
        1   300.0  1.5         grassland
        2  1500.0  0.2            forest
        3  1500.0  1.5  forest+grassland
    """
    model.require("states")
    x_name, x, y_name, y = grid_axes(model, axes)
    limits.require_at_most(x.size * y.size, limits.MAP_CELLS, "map cells")
    return RegimeMap(model, x_name, x, y_name, y, model.solver.classify_grid(x_name, x, y_name, y))


def grid_axes(model: Model, axes: Mapping[str, ArrayLike]) -> tuple[str, Floats, str, Floats]:
    """Give the name and the checked values of each axis of a map."""
    x_name, y_name = two_axes(model, list(axes))
    return x_name, _axis(model, x_name, axes.get(x_name)), y_name, _axis(model, y_name, axes.get(y_name))


def biomass_measures(model: Model) -> dict[str, str]:
    """Those of `BIOMASS_MEASURES` that the model has, each with its label."""
    stocks = {stock.role: stock for stock in model.stocks}
    return {
        measure: label if stock.unit == GRASS.unit else f"{stock.label},{label.partition(',')[2]}"
        for measure, label in BIOMASS_MEASURES.items()
        if (stock := stocks.get(measure.partition("_")[0]))  # type: ignore[call-overload]
    }


def sorted_regimes(regimes: list[Regime]) -> list[Regime]:
    """Sort regimes from single states to many, and vegetation from the barest to the most wooded."""
    order = ("desert", "grassland", "savanna", "forest")

    def place(kind: str) -> int:
        return kind.number if isinstance(kind, OwnKind) else order.index(kind)

    return sorted(regimes, key=lambda regime: (len(regime.kinds) or 99, sorted(map(place, regime.kinds))))


def _axis(model: Model, name: str, values: ArrayLike | None) -> Floats:
    if values is None:
        return np.linspace(*model.usual_range(name), DEFAULT_POINTS)
    axis = np.array(model.checked_values(name, values), ndmin=1)
    if axis.ndim != 1 or axis.size == 0:
        raise InputError(f"{name} must be a flat list of at least one value.")
    return axis
