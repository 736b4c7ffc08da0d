"""Does the vegetation rise and fall for ever? Limit cycles, and swings that span several fires."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from savanna_core.analysis.dynamics.swings import Cycle, lasting_swings
from savanna_core.analysis.result import Result
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.states import State

PROBES = 40
HORIZON_YEARS = 20_000.0


@dataclass(frozen=True, eq=False)
class Cycles(Result):
    model: Model
    cycles: list[Cycle]

    def to_frame(self) -> pd.DataFrame:
        ends = [f"{name}_{end}" for name in self.model.variable_names for end in ("min", "max")]
        rows = [
            (c.period, c.stable, *np.stack([c.path.min(axis=0), c.path.max(axis=0)], axis=1).ravel())
            for c in self.cycles
        ]
        return pd.DataFrame(rows, columns=["period", "stable", *ends])


def limit_cycles(model: Model) -> Cycles:
    """Find stable and unstable cycles, also where a stable equilibrium coexists with them.

    A planar cycle surrounds an equilibrium that is not a saddle, so it crosses the ray of more grass from
    there. Cycles are the points of that ray that the flow brings back to themselves. Under pulses, or with
    more variables, only those that attract are found, by running into them.

    Args:
        model: The model, at the point of interest.

    Returns:
        Each cycle's period (years), stability and path.
    """
    model.require("states")
    return Cycles(model, list(_cycles(model)))


@lru_cache(maxsize=16)  # the verdict, the portrait and the basins of one point all ask
def _cycles(model: Model) -> tuple[Cycle, ...]:
    if len(model.moving) < 2 or not model.may_cycle():
        return ()
    if math.isfinite(model.fire_interval) or len(model.variables) > 2:
        found = lasting_swings(model)
    else:
        centres = [s for s in model.states() if s.point.all() and np.prod(s.eigenvalues).real > 0]
        found = [cycle for centre in centres for cycle in _cycles_around(model, centre)]
    cycles: list[Cycle] = []
    for cycle in found:
        if not any(map(cycle.is_same, cycles)):
            cycles.append(cycle)
    return tuple(cycles)


def _cycles_around(model: Model, centre: State) -> list[Cycle]:
    """Find the fixed points of the return map, on the ray of more grass from a state."""
    from scipy.optimize import brentq  # slow to import

    grass, trees = centre.point

    def drift(G: float) -> float:
        return model.solver.first_return(G, trees, HORIZON_YEARS)[0] - G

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
        if before * after < 0:
            try:
                G = brentq(drift, inner, outer, rtol=1e-10)
            except ValueError:  # an orbit in between does not return
                continue
            returned, period = model.solver.first_return(G, trees, HORIZON_YEARS)
            if abs(returned - G) < 1e-5 * G:
                times = np.linspace(0, period, 1001)
                path = model.solver.integrate(np.array([[G, trees]]), times, model.default_step() / 4)[0]
                cycles.append(Cycle(period, bool(before > 0), path, path))
    return cycles
