"""Which stable states meet a goal at each of many points, and which of them a given start reaches."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.dynamics.fates import LONGEST_RUN
from savanna_core.analysis.dynamics.trajectories import simulate
from savanna_core.analysis.goals.goal import NO_STATE, Goal
from savanna_core.arrays import Flags, Floats, Indices
from savanna_core.errors import InputError
from savanna_core.models import Model
from savanna_core.models.states import CYCLE, UNDECIDED, StateTable

TRAP_RADIUS = 1e-3
"""A run has reached a state once it is this near, as a share of the capacities."""
SWINGING_RUN, SWINGING_RECORDS = 1500.0, 1500
"""The time scales for which lasting swings are followed to find their mean, and how often they are recorded."""


@dataclass(frozen=True)
class JudgedStates:
    """Every state at many points. `means` and `bits` (see `Goal.bits`) are indexed as the table's arrays are."""

    table: StateTable
    means: Floats
    bits: Indices
    meets: Flags
    """Whether each is stable and meets the goal."""

    @property
    def some_meet(self) -> Flags:
        return np.asarray(self.meets.any(axis=1))

    @property
    def all_meet(self) -> Flags:
        return np.asarray(self.some_meet & (self.meets == self.table.stable).all(axis=1))


def judge_states(model: Model, goal: Goal, points: Mapping[str, Floats]) -> JudgedStates:
    """Judge each stable state at these points, which are flat arrays. Under pulsed fire, its mean is judged."""
    table = model.solver.survey(points)
    stable = table.stable & (table.codes != UNDECIDED)[:, None]
    table = StateTable(table.codes, table.kinds, stable, table.biomass)
    means = table.biomass.copy()
    if model.has_fire_events and goal.limits:
        rows = np.nonzero(stable)[0]
        means[stable] = model.solver.orbit_means(means[stable], {name: each[rows] for name, each in points.items()})
    bits = goal.bits(means, table.kinds)
    return JudgedStates(table, means, bits, stable & (bits == goal.all_bits))


@dataclass(frozen=True)
class Endings:
    """Where one start ends under each value of a parameter. `biomass` is a mean, and NaN where it is not known."""

    biomass: Floats
    kinds: Indices
    can_keep: Flags
    """Whether some stable state meets the goal, be it the one that is reached or not."""


def endings(model: Model, goal: Goal, name: str, values: Floats, start: Floats, exactly: bool = True) -> Endings:
    """Find where the start ends under each value of the named parameter.

    Unless `exactly`, a run is saved where all the stable states are alike to the goal, and the first stands for them.
    """
    judged = judge_states(model, goal, {name: values})
    table, rows = judged.table, np.arange(values.size)
    slots = table.stable.argmax(axis=1)
    counts = table.stable.sum(axis=1)
    differ = (table.stable & (judged.bits != judged.bits[rows, slots, None])).any(axis=1)
    biomass = np.where(counts[:, None] > 0, judged.means[rows, slots], np.nan)
    kinds = np.where(counts > 0, table.kinds[rows, slots], NO_STATE)

    for row in np.flatnonzero((counts > 1 if exactly else differ) | (table.codes == CYCLE)).tolist():
        changed = model.replace(**{name: float(values[row])})
        slot = _slot_reached(changed, table, row, start) if counts[row] else None
        if slot is None:
            biomass[row], kinds[row] = _mean_of_swings(changed, start), NO_STATE
        else:
            biomass[row], kinds[row] = judged.means[row, slot], table.kinds[row, slot]
    return Endings(biomass, kinds, judged.some_meet)


def _slot_reached(model: Model, table: StateTable, row: int, start: Floats) -> int | None:
    """Run the start into a small ball around one of the row's stable states, clear of every other state."""
    slots, scale = np.flatnonzero(table.stable[row]), np.maximum(model.inner_start(1.0), 1e-9)
    stable, every = table.biomass[row, slots], table.biomass[row, table.kinds[row] >= 0]
    gaps = np.linalg.norm((stable[:, None] - every) / scale, axis=2)
    radii = np.minimum(0.25 * np.where(gaps > 0, gaps, np.inf).min(axis=1), TRAP_RADIUS)
    reached, _ = model.solver.settle(start[None], stable, radii, scale, LONGEST_RUN * model.solver.time_scale, 1e-6)
    return None if reached[0] < 0 else int(slots[reached[0]])


def _mean_of_swings(model: Model, start: Floats) -> Floats:
    """A mean whose weights fade to nothing at both ends, so that a part of a swing there does not bias it."""
    years = SWINGING_RUN * model.solver.time_scale
    try:
        run = simulate(
            model, dict(zip(model.variable_names, start, strict=True)), years, every=years / SWINGING_RECORDS
        )
    except InputError:  # it grows without bound
        return np.full(start.size, np.nan)
    weights = np.sin(np.pi * (1.5 * run.t / years - 0.5).clip(0)) ** 2
    return np.asarray(np.trapezoid(weights[:, None] * run.biomass[0], run.t, axis=0) / np.trapezoid(weights, run.t))
