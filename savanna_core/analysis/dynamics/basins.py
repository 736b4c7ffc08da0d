"""Which starts end in which state?"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from savanna_core.analysis.dynamics.fates import UNDECIDED, Attractor, Fates
from savanna_core.analysis.dynamics.portrait import plane_extent
from savanna_core.arrays import Floats, Indices
from savanna_core.models import Model
from savanna_core.models.parameters import POSITIVE, whole_number
from savanna_core.models.states import State

PILOT_CELLS = 12


@dataclass(frozen=True, eq=False)
class Basins:
    """`fates[j, i]` is the place in `attractors` for the start `starts[j, i]`, or -1 if undecided.

    The starts fill the `box` from no biomass to that much grass and trees. `divides` are the curves
    between basins, where the model has two variables and no fire events.
    """

    model: Model
    box: Floats
    starts: Floats
    fates: Indices
    attractors: list[Attractor]
    divides: list[Floats]

    def shares(self) -> list[float]:
        return [float((self.fates == number).mean()) for number in range(len(self.attractors))]

    def to_frame(self) -> pd.DataFrame:
        """Each start, the `fate` that it reaches, and that `attractor`'s number (0 if undecided)."""
        frame = pd.DataFrame(self.starts.reshape(self.fates.size, -1), columns=self.model.variable_names)
        kinds = np.array([attractor.kind for attractor in self.attractors] + ["undecided"], dtype=object)
        return frame.assign(fate=kinds[self.fates.ravel()], attractor=self.fates.ravel() + 1)


def find_basins(
    model: Model, size: int = 200, box: tuple[float, float] | None = None, *, steps: float = math.inf
) -> Basins:
    """The fate of `size` by `size` starts, up to `box` (grass, trees), which by default holds every state.

    With three variables this is the slice in which saplings and adults stand in their ratio at rest; it
    passes through every equilibrium. The grid is coarser if it would take more than so many `steps`.
    """
    size = whole_number("size", size, 2, 2_000)
    fates = Fates(model)
    corner = (
        plane_extent(model, fates.states) if box is None else np.array([POSITIVE.check("box", side) for side in box])
    )
    starts, found = fate_grid(fates, corner, size, steps)
    saddles = [s for s in fates.states if s.point.all() and np.prod(s.eigenvalues).real < 0]
    has_curves = len(model.variables) == 2 and math.isinf(model.fire_interval) and len(fates.attractors) > 1
    divides = [_inflow(model, saddle, corner) for saddle in saddles] if has_curves else []
    return Basins(model, corner, starts, found, fates.attractors, divides)


def fate_grid(fates: Fates, box: Floats, size: int, steps: float = math.inf) -> tuple[Floats, Indices]:
    def cell_centres(count: int) -> Floats:
        centres = (np.arange(count) + 0.5) / count
        return fates.model.from_totals(np.stack(np.meshgrid(centres, centres), axis=-1) * box)

    ordered = fates.model.keeps_order()
    if math.isfinite(steps):
        before = fates.steps
        fates(cell_centres(PILOT_CELLS))
        affordable = steps * PILOT_CELLS**2 / max(fates.steps - before, 1)
        size = min(size, max(int(affordable / 10 if ordered else affordable**0.5), PILOT_CELLS))
    starts = cell_centres(size)
    return starts, _fill_by_order(fates, starts) if ordered else fates(starts)


def _fill_by_order(fates: Fates, starts: Floats) -> Indices:
    """If a block's grassiest and woodiest corners share a fate, all between them do, so only edges cost."""
    unknown = -2
    found = np.full(starts.shape[:2], unknown)
    blocks = [(0, len(starts) - 1, 0, len(starts) - 1)]
    while blocks:
        corners = {corner for low, high, left, right in blocks for corner in ((low, right), (high, left))}
        wanted = tuple(np.reshape([c for c in corners if found[c] == unknown], (-1, 2)).astype(int).T)
        found[wanted] = fates(starts[wanted])
        undivided, blocks = blocks, []
        for low, high, left, right in undivided:
            if found[low, right] == found[high, left] != UNDECIDED:
                found[low : high + 1, left : right + 1] = found[low, right]
            elif (low, left) != (high, right):
                blocks += [(*rows, *columns) for rows in _halves(low, high) for columns in _halves(left, right)]
    return found


def _halves(first: int, last: int) -> list[tuple[int, int]]:
    middle = (first + last) // 2
    return [(first, last)] if first == last else [(first, middle), (middle + 1, last)]


def _inflow(model: Model, saddle: State, box: Floats) -> Floats:
    """The two orbits that run into a saddle, found by running time backward from it."""
    from scipy.integrate import solve_ivp  # slow to import

    rates, directions = np.linalg.eig(model.jacobian(saddle.point))
    inward = directions[:, rates.real.argmin()].real / saddle.point

    def backward(_: float, logs: Floats) -> Floats:
        # Slowed where it is fast, so that even steps in its own time draw a smooth curve.
        biomass = np.exp(np.minimum(logs, np.log(box) + 2))
        velocity = np.array(model.rates(*biomass))
        return np.asarray(-velocity / biomass / (0.05 * abs(rates).max() + np.hypot(*velocity / box)))

    def leaves(_: float, logs: Floats) -> float:
        shares = logs - np.log(box)
        return float(min(0.05 - shares.max(), shares.max() + 7, shares.min() + 40))

    leaves.terminal = True  # type: ignore[attr-defined]
    sides = []
    for sign in (-1, 1):
        start = np.log(saddle.point) + sign * 1e-4 * inward / np.hypot(*inward)
        path = solve_ivp(backward, (0, 30), start, events=leaves, dense_output=True, rtol=1e-6, atol=1e-6)
        sides.append(np.exp(path.sol(np.linspace(0, path.t[-1], 100 + int(60 * path.t[-1]))).T))
    return np.concatenate([sides[0][::-1], sides[1]])
