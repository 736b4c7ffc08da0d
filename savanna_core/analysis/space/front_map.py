"""Over a window of two parameters, which of two stable states advances, and where does their edge stall?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from savanna_core import limits
from savanna_core.analysis.maps.regime_map import grid_axes
from savanna_core.analysis.numerics.contours import join_pieces, piece_numbers
from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.space.front_survey import (
    DRAFT,
    FULL,
    NO_PAIR,
    PINNED,
    STALLED,
    UNKNOWN,
    Effort,
    Survey,
    survey_fronts,
)
from savanna_core.analysis.space.fronts import by_variable, front_coefficients
from savanna_core.arrays import Floats
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.solvers.base import grid_blocks
from savanna_core.models.states import UNDECIDED

__all__ = ["NO_PAIR", "PINNED", "STALLED", "UNKNOWN", "FrontMap", "draft_front_map", "front_map"]


@dataclass(frozen=True, eq=False)
class FrontMap:
    """The winner wherever exactly two states are stable, and the curve on which their edge stalls.

    A code from 0 up is a place in `winners`. The others are `NO_PAIR` (not exactly two stable states), `PINNED`,
    `STALLED` (too near the curve to call) and `UNKNOWN` (no single steady front, or none that was found).
    """

    model: Model
    diffusion: dict[str, float]
    x_name: str
    x: Floats
    y_name: str
    y: Floats
    window: Window
    survey: Survey

    @property
    def winners(self) -> tuple[str, ...]:
        """The names of the states that advance somewhere in the window."""
        return self.survey.winners

    @cached_property
    def curve(self) -> Floats:
        """The points (x, y) at which the speed was solved to be zero, with a row of NaN between pieces."""
        return join_pieces([np.column_stack(list(self.window.at(*piece.T).values())) for piece in self.survey.curves])

    @cached_property
    def codes(self) -> NDArray[np.int8]:
        """`codes[j, i]` is the code at `x[i]`, `y[j]`."""
        codes = np.empty((self.y.size, self.x.size), dtype=np.int8)
        for rows in grid_blocks(self.x.size, self.y.size):
            codes[rows] = self.codes_at(self.x, self.y[rows, None])
        return codes

    def codes_at(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.int8]:
        """Give the code at any values of the two parameters. It is `UNKNOWN` for NaN and outside the window."""
        values = np.stack(np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float)), axis=-1)
        low, high = np.transpose([self.window.x_span, self.window.y_span])
        inside = ((values >= low) & (values <= high)).all(axis=-1)
        points = values[inside]
        regimes = self.model.solver.classify({self.x_name: points[:, 0], self.y_name: points[:, 1]})
        found = np.where(regimes == UNDECIDED, UNKNOWN, NO_PAIR).astype(np.int8)
        has_pair = self.model.naming.stable_counts.sum(axis=1)[regimes] == 2
        found[has_pair] = self.survey.codes_at((points[has_pair] - low) / (high - low), regimes[has_pair])
        codes = np.full(inside.shape, UNKNOWN, dtype=np.int8)
        codes[inside] = found
        return codes

    def winner_at(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.object_]:
        """Name the state that advances at these values of the two parameters. It is None where none is known to."""
        codes = self.codes_at(x, y)
        names = np.array([*self.winners, None], dtype=object)
        return np.asarray(names[np.where(codes >= 0, codes, -1)], dtype=object)

    def to_frame(self) -> pd.DataFrame:
        """A row for each point of the stalling curve, with the number of its `piece`."""
        x, y = self.curve.T
        frame = pd.DataFrame({self.x_name: x, self.y_name: y, "piece": piece_numbers(self.curve)})
        return frame.dropna().reset_index(drop=True)


def front_map(model: Model, /, diffusion: Mapping[str, float] | None = None, **axes: ArrayLike) -> FrontMap:
    """Map which state advances where two are stable, and solve for the curve on which their edge stalls.

    Args:
        model: A model with continuous rates, with the values of all other parameters.
        diffusion: Coefficients by variable, in length squared per unit of time, as for `find_fronts`.
        **axes: The values of two parameters, in their own units. The window runs from the least to the greatest.

    Returns:
        The stalling curve (the Maxwell curve), and the winner on the grid or at any point of the window.

    Columns:
        - `<parameter>`: The two parameters at each point of the stalling curve.
        - `piece`: The number of the piece of curve that the point is on.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.front_map(sv.RainfallFire(), W=[990, 1000], f=[1.5, 1.9])
        >>> round(float(result.to_frame()["f"].max()), 2)
        1.77
    """
    return _mapped(model, diffusion, axes, FULL)


def draft_front_map(model: Model, /, diffusion: Mapping[str, float] | None = None, **axes: ArrayLike) -> FrontMap:
    """Give a `front_map` for the screen, from fewer fronts and with a coarser curve."""
    return _mapped(model, diffusion, axes, DRAFT)


def _mapped(
    model: Model, diffusion: Mapping[str, float] | None, axes: Mapping[str, ArrayLike], effort: Effort
) -> FrontMap:
    spread = front_coefficients(model, diffusion)
    x_name, x, y_name, y = grid_axes(model, axes)
    limits.require_at_most(x.size * y.size, limits.MAP_CELLS, "map cells")
    window = Window.of(model, **{x_name: (x.min(), x.max()), y_name: (y.min(), y.max())})
    survey = survey_fronts(model, spread, window, effort)
    return FrontMap(model, by_variable(model, spread), x_name, x, y_name, y, window, survey)
