"""Showing that an orbit closes: Newton's method on its start and its period, for any number of variables."""

from typing import NamedTuple

import numpy as np

from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.models import Model

MOST_CORRECTIONS = 10
NUDGE = 1e-4
CLOSED = 1e-4
"""An orbit is closed once a correction moves its start and its period by less than this share."""
NEUTRAL = 0.999
"""A multiplier above this cannot be told from 1."""
PATH_POINTS = 1001


class ClosedOrbit(NamedTuple):
    """`path` is one turn at even times. `attracts` is whether every Floquet multiplier but the trivial one is small."""

    period: float
    path: Floats
    attracts: bool


def closed_orbit(model: Model, start: Floats, period: float) -> ClosedOrbit | None:
    """Correct a guess until the run from it returns to it. Give None if it will not, or if it shrinks to a state."""
    try:
        orbit = _corrected(model, start, period)
        if orbit and (turns := _turns_in(model, orbit)) > 1:
            return _corrected(model, orbit.path[0], orbit.period / turns)
    except (InputError, np.linalg.LinAlgError):  # a wild guess cannot be followed
        return None
    return orbit


def one_turn(model: Model, start: Floats, period: float) -> Floats:
    """Give the biomass at even times through one period."""
    return model.solver.integrate(start[None], np.linspace(0, period, PATH_POINTS), model.default_step() / 4)[0]


def _corrected(model: Model, start: Floats, period: float) -> ClosedOrbit | None:
    """Work in shares of each amount, so that a rare variable counts as much as a common one."""
    moving, count = model.moving, len(model.moving)
    for _ in range(MOST_CORRECTIONS):
        present = start[moving] > 0
        units = np.where(present, start[moving], 1e-4 * model.inner_start(1.0)[moving].clip(1e-300))
        starts = np.tile(start, (count + 1, 1))
        starts[1:, moving] += NUDGE * np.diag(units)
        ends = model.solver.integrate(model.completed(starts), np.array([0, period]), model.default_step() / 4)[:, -1]
        monodromy = ((ends[1:, moving] - ends[0, moving]) / (NUDGE * units)).T
        flow = period * np.array(model.rates(*ends[0]), dtype=float)[moving] / units
        if not NUDGE < np.linalg.norm(flow) < np.inf:
            return None
        # The last row keeps the start from sliding along the orbit.
        system = np.block([[monodromy - np.eye(count), flow[:, None]], [flow / np.linalg.norm(flow), 0]])
        gap = (ends[0, moving] - start[moving]) / units
        correction = np.linalg.solve(system, np.append(-gap, 0))
        size = abs(correction).max()
        if not np.isfinite(size):
            return None
        correction *= 0.3 / max(size, 0.3)
        start = start.copy()
        start[moving] *= np.exp(correction[:-1])
        start, period = model.completed(start), float(period * np.exp(correction[-1]))
        if size < CLOSED and abs(gap).max() < 10 * CLOSED:
            path, multipliers = one_turn(model, start, period), np.linalg.eigvals(monodromy)
            if (np.ptp(path, axis=0) <= 10 * CLOSED * path.max(axis=0)).all():
                return None
            across = np.delete(multipliers, abs(multipliers - 1).argmin())
            return ClosedOrbit(period, path, bool((abs(across) < NEUTRAL).all()))
    return None


def _turns_in(model: Model, orbit: ClosedOrbit) -> int:
    """Count how often the orbit goes round a shorter one, which is once unless the guess of its period was too long."""
    divisors, start = np.arange(16, 1, -1), orbit.path[0]
    times = np.append(0, orbit.period / divisors)
    places = model.solver.integrate(start[None], times, model.default_step() / 4)[0, 1:]
    is_back = (abs(places - start) <= 5 * CLOSED * np.ptp(orbit.path, axis=0)).all(axis=1)
    return int(divisors[is_back].max(initial=1))
