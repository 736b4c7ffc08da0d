"""Does the vegetation rise and fall for ever? Limit cycles, and swings that span several fires."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import numpy as np

from savanna_core.analysis.dynamics.shooting import one_turn
from savanna_core.analysis.dynamics.swings import Cycle, lasting_swings
from savanna_core.analysis.result import Result
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.states import State

PROBES = 40
HORIZON = 20_000.0
"""The longest turn that is followed, in the model's time scales."""


@dataclass(frozen=True, eq=False)
class Cycles(Result):
    """`cycles` have been shown to close. `aperiodic` are lasting swings with no period: irregular, or ever slower."""

    model: Model
    cycles: list[Cycle]
    aperiodic: list[Cycle] = field(default_factory=list)

    @property
    def attracting(self) -> list[Cycle]:
        """All the swings that a run can end on."""
        return [*(cycle for cycle in self.cycles if cycle.stable), *self.aperiodic]

    def to_frame(self) -> pd.DataFrame:
        """A row for each cycle. Swings with no period follow, and a column then gives each row's `pattern`."""
        swings = [*self.cycles, *self.aperiodic]
        ends = [f"{name}_{end}" for name in self.model.variable_names for end in ("min", "max")]
        rows = [
            (c.period, c.stable, *np.stack([c.path.min(axis=0), c.path.max(axis=0)], axis=1).ravel()) for c in swings
        ]
        frame = pd.DataFrame(rows, columns=["period", "stable", *ends])
        return frame.assign(pattern=[each.pattern for each in swings]) if self.aperiodic else frame


def limit_cycles(model: Model) -> Cycles:
    """Find stable and unstable cycles, also where a stable equilibrium coexists with them.

    A planar cycle surrounds an equilibrium that is not a saddle, so it crosses the ray of more grass from
    there. Cycles are the points of that ray that the flow brings back to themselves. Under pulses, or with
    more variables, only those that attract are found, by running into them.

    Args:
        model: The model, at the point of interest.

    Returns:
        Each cycle's period (years), stability and path. Swings that never close are listed apart, as `aperiodic`.

    Columns:
        - `period`: The length of one cycle (years).
        - `stable`: Whether nearby runs approach it.
        - `<variable>_min`, `<variable>_max`: Each variable's extremes (t/ha in the built-in models).
        - `pattern`: Where some swings never close, which kind each row is.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.limit_cycles(sv.RainfallFire(W=650, f=0.25))
        >>> len(result.cycles)  # this savanna settles, and does not swing
        0
    """
    model.require("states")
    found = _cycles(model)
    return Cycles(model, [each for each in found if each.closes], [each for each in found if not each.closes])


@lru_cache(maxsize=16)  # the verdict, the portrait and the basins of one point all ask
def _cycles(model: Model) -> tuple[Cycle, ...]:
    if len(model.moving) < 2 or not model.may_cycle():
        return ()
    if math.isfinite(model.fire_interval) or len(model.variables) > 2:
        found = lasting_swings(model)
    else:
        found = [cycle for centre in centres_of(model) for cycle in _cycles_around(model, centre)]
        if not found and model.regime() == "cycle":  # runs must end on something, such as a loop of saddles
            found = lasting_swings(model)
    cycles: list[Cycle] = []
    for cycle in found:
        if not any(map(cycle.is_same, cycles)):
            cycles.append(cycle)
    return tuple(cycles)


def centres_of(model: Model) -> list[State]:
    """List the states of a planar model that a cycle can surround."""
    return [s for s in model.states() if s.point.all() and np.prod(s.eigenvalues).real > 0]


def ray_return(model: Model, first: float, second: float) -> tuple[float, float]:
    """Give the first variable, and the time passed, when a run next crosses the ray that it starts on; or NaNs."""
    return model.solver.first_return(first, second, HORIZON * model.solver.time_scale)


def cycle_between(
    model: Model, inner: float, outer: float, second: float, stable: bool, rtol: float = 1e-10
) -> Cycle | None:
    """Find the cycle that crosses a ray between two points, from which runs drift opposite ways."""
    from scipy.optimize import brentq  # slow to import

    try:
        first = brentq(lambda at: ray_return(model, at, second)[0] - at, inner, outer, xtol=1e-12 * outer, rtol=rtol)
    except ValueError:  # an orbit in between does not return
        return None
    returned, period = ray_return(model, first, second)
    if not abs(returned - first) < 1e-5 * first:
        return None
    path = one_turn(model, np.array([first, second]), period)
    return Cycle(period, stable, path, path)


def _cycles_around(model: Model, centre: State) -> list[Cycle]:
    """Find the fixed points of the return map, on the ray of more grass from a state."""
    grass, trees = centre.point

    def drift(G: float) -> float:
        return ray_return(model, G, trees)[0] - G

    reach = 1.05 * model.capacities()[model.variable_names[0]] - grass
    near = np.geomspace(1e-4 * min(grass, reach), reach / PROBES, PROBES // 3, endpoint=False)
    probes = [(G, drift(G)) for G in grass + np.append(near, np.linspace(reach / PROBES, reach, PROBES))]
    # A cycle may lie just inside the last orbit that returns at all, so close in on that edge.
    for (inner, value), (outer, beyond) in pairwise(list(probes)):
        if math.isnan(value) or not math.isnan(beyond):
            continue
        for _ in range(30):
            middle = 0.5 * (inner + outer)
            probes.append((middle, drift(middle)))
            inner, outer = (inner, middle) if math.isnan(probes[-1][1]) else (middle, outer)
    probes = sorted((G, value) for G, value in probes if not abs(value) < 1e-8 * G)

    cycles = []
    for (inner, before), (outer, after) in pairwise(probes):
        if before * after < 0 and (cycle := cycle_between(model, inner, outer, trees, stable=bool(before > 0))):
            cycles.append(cycle)
    return cycles
