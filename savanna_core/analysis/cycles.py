"""Does the vegetation rise and fall for ever? Limit cycles, and swings that span several fires."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from savanna_core.analysis.trajectories import simulate
from savanna_core.arrays import Floats
from savanna_core.models import Model
from savanna_core.models.states import State

PROBES = 40
HORIZON_YEARS = 20_000.0
SETTLING_YEARS = 2_000.0


@dataclass(frozen=True, eq=False)
class Cycle:
    """`path` is one turn, indexed [time, variable]; `period` is in years."""

    period: float
    stable: bool
    path: Floats


@dataclass(frozen=True, eq=False)
class Cycles:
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
    """Stable and unstable cycles, also where a stable equilibrium coexists with them.

    A planar cycle surrounds an equilibrium that is not a saddle, so it crosses the ray of more grass from
    there. Cycles are the points of that ray that the flow brings back to themselves.
    """
    if math.isfinite(model.fire_interval):
        return Cycles(model, _swings_across_fires(model))
    cycles: list[Cycle] = []
    for state in model.states() if model.may_cycle() else ():
        if state.kind == "savanna" and np.prod(state.eigenvalues).real > 0:
            for cycle in _cycles_around(model, state):
                if not any(math.isclose(cycle.period, known.period, rel_tol=1e-4) for known in cycles):
                    cycles.append(cycle)
    return Cycles(model, cycles)


def _cycles_around(model: Model, centre: State) -> list[Cycle]:
    from scipy.optimize import brentq  # slow to import

    grass, trees = centre.point

    def drift(G: float) -> float:
        return model.first_return(G, trees, HORIZON_YEARS)[0] - G

    reach = 1.05 * model.capacities()[model.variable_names[0]] - grass
    near = np.geomspace(1e-4 * min(grass, reach), reach / PROBES, PROBES // 3, endpoint=False)
    probes = [(G, drift(G)) for G in grass + np.append(near, np.linspace(reach / PROBES, reach, PROBES))]
    # A cycle may lie just inside the last orbit that returns at all, so close in on that edge.
    for (inner, value), (outer, beyond) in pairwise(list(probes)):
        for _ in range(30 if math.isnan(beyond) and not math.isnan(value) else 0):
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
            returned, period = model.first_return(G, trees, HORIZON_YEARS)
            if abs(returned - G) < 1e-5 * G:
                times = np.linspace(0, period, 1001)
                path = model.integrate(np.array([[G, trees]]), times, model.default_step() / 4)[0]
                cycles.append(Cycle(period, bool(before > 0), path))
    return cycles


def _swings_across_fires(model: Model) -> list[Cycle]:
    """Where the fire-to-fire map ends up from beside a savanna that repels by overshooting, if not at a state."""
    states, interval = model.states(), model.fire_interval
    step = max(model.default_step(), interval / 2000)
    for state in states:
        if state.stable or state.eigenvalues[0].imag == 0:
            continue
        fires = min(max(int(SETTLING_YEARS / interval), 600), 200_000)
        times = np.linspace(0, 2 * fires * interval, 2 * fires + 1)
        after = model.integrate(state.point[None] * (1.02, 1), times, step, times > 0)[0, fires:]
        spread = np.ptp(after, axis=0)
        if (spread < 1e-4 * state.point).all():
            continue
        repeats = (n for n in range(2, 17) if (abs(after[-1] - after[-1 - n]) < 1e-5 * spread).all())
        trees = after[:, 1] - after[:, 1].mean()
        rises = np.flatnonzero((trees[:-1] < 0) & (trees[1:] >= 0))
        if len(rises) > 2:
            turn = next(repeats, float(np.diff(rises).mean()))
            years = math.ceil(turn) * interval
            path = simulate(
                model, dict(zip(model.variable_names, after[-1], strict=True)), years, step, every=years / 1000
            )
            return [Cycle(turn * interval, True, path.biomass[0])]
    return []
