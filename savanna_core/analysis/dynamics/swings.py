"""Cycles that attract, found by running into them. This works under pulsed fire and with any number of variables."""

import math
from dataclasses import dataclass, field

import numpy as np

from savanna_core.analysis.dynamics.trajectories import simulate
from savanna_core.arrays import Floats
from savanna_core.models import Model
from savanna_core.models.states import State

FIRST_RECORDS, MOST_RECORDS = 500, 260_000
RECORDS_IN_A_TURN = 100
FEWEST_TURNS = 4
LONGEST_PATTERN = 16


@dataclass(frozen=True, eq=False)
class Cycle:
    """`path` is one turn, indexed [time, variable]; `period` is in years.

    `landmarks` are the points of the path that come just after a fire, or all of them if fires are not events.
    """

    period: float
    stable: bool
    path: Floats
    landmarks: Floats = field(repr=False)

    def is_same(self, other: "Cycle") -> bool:
        sizes = np.ptp(self.path, axis=0), np.ptp(other.path, axis=0)
        alike = math.isclose(self.period, other.period, rel_tol=0.02) and np.allclose(*sizes, rtol=0.05)
        return self.stable == other.stable and alike


def lasting_swings(model: Model) -> list[Cycle]:
    """Find the cycles that runs end on, starting beside each unstable spiral and from two far points."""
    states = model.states()
    centres = [s for s in states if any(value.imag for value in s.eigenvalues)]
    if not centres and any(s.stable for s in states):
        return []
    capacities = model.inner_start(1.0)
    nudge = np.ones(capacities.size)
    nudge[model.moving[0]] = 1.02
    starts = [np.where(s.point == 0, 1e-3 * capacities, s.point * nudge) for s in centres if not s.stable]
    starts += [model.inner_start(share) for share in (0.01, 0.3)]
    starts = [start for start in model.completed(np.array(starts)) if start.min() >= 0]
    spacing = model.fire_interval
    if math.isinf(spacing):
        fastest = max(abs(value.imag) for s in centres for value in s.eigenvalues) if centres else 1.0
        spacing = 2 * math.pi / fastest / RECORDS_IN_A_TURN
    return [cycle for start in starts if (cycle := _follow(model, start, spacing, states, capacities))]


def _follow(model: Model, start: Floats, spacing: float, states: list[State], scale: Floats) -> Cycle | None:
    """Run in stretches that double, until the run rests or two stretches swing equally widely."""
    pulsed = math.isfinite(model.fire_interval)
    step = max(model.default_step(), spacing / 2000)
    stable = [s for s in states if s.stable]
    # A swing that dies away slowly must not pass for one that lasts.
    patience = max((-4 / min(s.eigenvalues[0].real, -1e-12) for s in stable if s.eigenvalues[0].imag), default=0)
    count, earlier = FIRST_RECORDS, np.zeros(start.size)
    while count <= MOST_RECORDS and count * spacing / step <= 100 * MOST_RECORDS:
        times = spacing * np.arange(count + 1, dtype=float)
        records = model.solver.integrate(start[None], times, step, (times > 0) & pulsed)[0]
        start, spread = records[-1], np.ptp(records, axis=0)
        if not spread.any() or any((abs(records[count // 2 :] - s.point) < 1e-4 * scale).all() for s in stable):
            return None
        count *= 2
        steady = np.allclose(spread, earlier, rtol=2e-3, atol=1e-6 * scale) and times[-1] > patience
        last_chance = count > MOST_RECORDS and not stable
        if (steady or last_chance) and (turn := _records_in_a_turn(records, scale, pulsed)):
            return _one_turn(model, start, turn, spacing, step)
        earlier = spread
    return None


def _records_in_a_turn(records: Floats, scale: Floats, pulsed: bool) -> float | None:
    """Measure the period of a run in records, or give None if it does not swing."""
    spread = np.ptp(records, axis=0)
    if (spread < 1e-4 * scale).all():
        return None
    if pulsed:
        for length in range(2, LONGEST_PATTERN + 1):
            if (abs(records[-200:] - records[-200 - length : -length]) <= 1e-5 * spread).all():
                return length
    widest = records[:, (spread / scale).argmax()]
    above = widest - (widest.min() + widest.max()) / 2
    rises = np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0))
    moments = rises + above[rises] / (above[rises] - above[rises + 1])
    return float(np.diff(moments).mean()) if rises.size > FEWEST_TURNS else None


def _one_turn(model: Model, start: Floats, turn: float, spacing: float, step: float) -> Cycle:
    pulsed = math.isfinite(model.fire_interval)
    years = spacing * (math.ceil(turn) if pulsed else turn)
    run = simulate(model, dict(zip(model.variable_names, start, strict=True)), years, step, every=years / 1000)
    path = run.biomass[0]
    return Cycle(turn * spacing, True, path, path[np.diff(run.t, prepend=0) == 0] if pulsed else path)
