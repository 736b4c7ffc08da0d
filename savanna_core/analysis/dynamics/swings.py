"""Swings that attract, found by running into them. This works under pulsed fire and with any number of variables."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from savanna_core.analysis.dynamics.laps import LONGEST_PATTERN, Laps, retraces_itself
from savanna_core.analysis.dynamics.shooting import closed_orbit
from savanna_core.analysis.dynamics.trajectories import simulate
from savanna_core.arrays import Floats
from savanna_core.models import Model

FIRST_RECORDS, MOST_RECORDS = 500, 260_000
RECORDS_IN_A_TURN = 100
FEWEST_TURNS = 4
IRREGULAR_LAPS = 120
"""Swings are called irregular only after so many laps in one stretch, with no cycle among them."""
KEPT_RECORDS = 8_000
Pattern = Literal["periodic", "irregular", "slowing"]
_NAMES = {"periodic": "lasting cycle", "irregular": "irregular swings", "slowing": "ever slower swings"}


@dataclass(frozen=True, eq=False)
class Cycle:
    """`path` is one turn, indexed [time, variable]; `period` is in years.

    `landmarks` are the points of the path that come just after a fire, or all of them if fires are not events.
    Swings whose `pattern` is not periodic never close: their period is NaN, and their path is a long stretch of a run.
    """

    period: float
    stable: bool
    path: Floats
    landmarks: Floats = field(repr=False)
    pattern: Pattern = "periodic"

    @property
    def closes(self) -> bool:
        return self.pattern == "periodic"

    @property
    def name(self) -> str:
        return _NAMES[self.pattern]

    def is_same(self, other: "Cycle") -> bool:
        """Say whether two findings are of one thing, by their periods and each variable's least and greatest value."""
        if (self.stable, self.pattern) != (other.stable, other.pattern):
            return False
        if self.closes and not math.isclose(self.period, other.period, rel_tol=0.02):
            return False
        own, others = (np.array([path.min(axis=0), path.max(axis=0)]) for path in (self.path, other.path))
        # A stretch of irregular swings reaches their extremes only now and then.
        margin = (0.05 if self.closes else 0.3) * np.ptp([*own, *others], axis=0) + 1e-6 * own.max()
        return bool((abs(own - others) <= margin).all())


def lasting_swings(model: Model, most_records: int = MOST_RECORDS) -> list[Cycle]:
    """Find the swings that runs end on, each once, starting beside each unstable spiral and from two far points.

    With fewer than the usual `most_records` in a stretch, the search is quicker and may find less.
    """
    states = model.states()
    centres = [s for s in states if any(value.imag for value in s.eigenvalues)]
    if not centres and any(s.stable for s in states):
        return []
    capacities = model.inner_start(1.0)
    nudge = np.ones(capacities.size)
    nudge[model.moving[0]] = 1.02
    starts = [np.where(s.point == 0, 1e-3 * capacities, s.point * nudge) for s in centres if not s.stable]
    starts += [model.inner_start(share) for share in (0.01, 0.3)]
    spacing = model.fire_interval
    if math.isinf(spacing):
        turning = [abs(value.imag) for s in centres for value in s.eigenvalues]
        spacing = 2 * math.pi / max(turning, default=1 / model.solver.time_scale) / RECORDS_IN_A_TURN
    found: list[Cycle] = []
    for start in model.completed(np.array(starts)):
        cycle = _follow(model, start, spacing, most_records, found) if start.min() >= 0 else None
        if cycle and not any(map(cycle.is_same, found)):
            found.append(cycle)
    if math.isinf(model.fire_interval):
        # A cycle that lacks a variable is reached at once without it, however slowly that variable would die out.
        for start in (s.point * nudge for s in centres if not (s.stable or s.point.all())):
            cycle = _follow(model, model.completed(start).clip(0), spacing, 4 * FIRST_RECORDS, found)
            if cycle and cycle.closes and not any(map(cycle.is_same, found)):
                found.append(cycle)
    return found


def _follow(model: Model, start: Floats, spacing: float, most_records: int, known: list[Cycle]) -> Cycle | None:
    """Run in stretches that double, until the run rests or shows how it swings."""
    pulsed, scale = math.isfinite(model.fire_interval), model.inner_start(1.0)
    step = max(model.default_step(), spacing / 2000)
    stable = [s for s in model.states() if s.stable]
    # A swing that dies away slowly must not pass for one that lasts.
    least_decay = -1e-12 / model.solver.time_scale
    patience = max((-4 / min(s.eigenvalues[0].real, least_decay) for s in stable if s.eigenvalues[0].imag), default=0.0)
    count, earlier = FIRST_RECORDS, np.zeros(start.size)
    while count <= most_records and count * spacing / step <= 100 * MOST_RECORDS:
        times = spacing * np.arange(count + 1, dtype=float)
        records = model.solver.integrate(start[None], times, step, (times > 0) & pulsed)[0]
        start, spread = records[-1], np.ptp(records, axis=0)
        if not spread.any() or any((abs(records[count // 2 :] - s.point) < 1e-4 * scale).all() for s in stable):
            return None
        count *= 2
        last_chance = count > MOST_RECORDS and not stable
        steady = np.allclose(spread, earlier, rtol=2e-3 if pulsed else 0.05, atol=1e-6 * scale)
        lasts = (steady and times[-1] > patience) or last_chance
        earlier = spread
        if (spread < 1e-4 * scale).all():
            continue
        if pulsed:
            if lasts and (turn := _fires_in_a_turn(records, scale)):
                return _pulsed_swings(model, records, turn, step)
            continue
        laps = Laps(records, scale)
        if laps.slow_down([s.point for s in model.states() if not s.stable]):
            return _without_period("slowing", records)
        for start_of_turn, length in laps.near_repeats():
            orbit = closed_orbit(model, np.where(laps.dying, 0.0, start_of_turn), length * spacing)
            if orbit and orbit.attracts:
                return Cycle(orbit.period, True, orbit.path, orbit.path)
        if lasts and laps.count > FEWEST_TURNS:
            swings = _without_period("irregular", records)
            if laps.count >= IRREGULAR_LAPS or last_chance:
                return None if laps.are_regular() else swings
            if laps.count >= IRREGULAR_LAPS / 8 and any(map(swings.is_same, known)):
                return None
    return None


def _without_period(pattern: Pattern, records: Floats) -> Cycle:
    path = records[:: math.ceil(len(records) / KEPT_RECORDS)].copy()
    return Cycle(math.nan, True, path, path, pattern)


def _fires_in_a_turn(records: Floats, scale: Floats) -> float | None:
    """Measure the period of a run in fires, or give None if it does not swing."""
    spread = np.ptp(records, axis=0)
    for length in range(2, LONGEST_PATTERN + 1):
        if (abs(records[-200:] - records[-200 - length : -length]) <= 1e-5 * spread).all():
            return length
    laps = Laps(records, scale)
    return float(laps.lengths.mean()) if laps.count >= FEWEST_TURNS else None


def _pulsed_swings(model: Model, records: Floats, turn: float, step: float) -> Cycle:
    """Give one turn. It need not be a whole number of fires, but the run must come to retrace itself."""
    if turn <= LONGEST_PATTERN and not retraces_itself(records):
        return _without_period("irregular", records)
    years = model.fire_interval * math.ceil(turn)
    run = simulate(model, dict(zip(model.variable_names, records[-1], strict=True)), years, step, every=years / 1000)
    path = run.biomass[0]
    return Cycle(turn * model.fire_interval, True, path, path[np.diff(run.t, prepend=0) == 0])
