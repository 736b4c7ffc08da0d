"""How do the stable cycles depend on one parameter? Each is found at one value, and followed from there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.dynamics.cycles import centres_of, cycle_between, limit_cycles, ray_return
from savanna_core.analysis.dynamics.shooting import closed_orbit
from savanna_core.analysis.dynamics.swings import Cycle, lasting_swings
from savanna_core.analysis.numerics.window import Span
from savanna_core.analysis.tipping.points import TippingPoint, TippingPoints
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.models import Model

NEAR_HOPF = np.array([1 / 16, 1 / 4, 9 / 16])
"""Extra values beside a Hopf point, in steps. A cycle grows as the square root of the distance, so evenly at these."""
SEARCH_EVERY = 8
"""Where no state is stable and no cycle is known, a new search is made once in so many values."""
SEARCH_RECORDS = 8_000
"""Enough to close a cycle from. To show that swings are irregular takes far more, and is not needed here."""
WIDENINGS = 1 + 0.05 * 2.0 ** np.arange(8)


@dataclass(frozen=True, eq=False)
class CycleBranch:
    """One stable cycle, at rising `values`. `paths` has a turn at each, indexed [value, time, variable].

    `births` are the Hopf points at which it shrinks to a state.
    """

    values: Floats
    periods: Floats
    paths: Floats
    births: list[TippingPoint]

    @property
    def means(self) -> Floats:
        """Each variable's mean over a turn, indexed [value, variable]."""
        return np.asarray(self.paths[:, :-1].mean(axis=1))

    def measures(self, names: Sequence[str]) -> dict[str, Floats]:
        """Give the period, and the least and greatest value of each of the named variables."""
        columns = {"period": self.periods}
        for name, amounts in zip(names, np.moveaxis(self.paths, -1, 0), strict=True):
            columns |= {f"{name}_min": amounts.min(axis=1), f"{name}_max": amounts.max(axis=1)}
        return columns


def cycle_branches(tipping: TippingPoints, unsteady: Sequence[Span], steps: int) -> list[CycleBranch]:
    """Follow each stable cycle that is found beside a Hopf point, or in the `unsteady` spans with no stable state.

    The whole span is crossed in so many `steps`. Swings that span several fires are left out.
    """
    model, name, (low, high) = tipping.model, tipping.name, tipping.span
    hopfs = [point for point in tipping.points if point.kind == "hopf"]
    if model.has_fire_events or len(model.moving) < 2 or not (hopfs or unsteady):
        return []
    step = (high - low) / steps
    values = _values(tipping.span, steps, [point.value for point in hopfs], unsteady)
    seeds = []
    for start, end in unsteady:
        inside = np.flatnonzero((start <= values) & (values <= end)).tolist()
        seeds += inside[min(len(inside) // 2, NEAR_HOPF.size) :: SEARCH_EVERY]
    for point in hopfs:
        place = int(np.searchsorted(values, point.value))
        seeds += [max(place - NEAR_HOPF.size, 0), min(place + NEAR_HOPF.size - 1, values.size - 1)]

    models = [model.replace(**{name: value}) for value in values.tolist()]
    followed: list[dict[int, Cycle]] = []
    for seed in dict.fromkeys(seeds):
        if any(seed in cycles for cycles in followed) or not models[seed].may_cycle():
            continue
        for cycle in _stable_cycles(models[seed]):
            followed.append(_follow(models, seed, cycle, followed))
    branches = []
    for cycles in sorted(followed, key=min):
        places = sorted(cycles)
        paths = np.array([cycles[place].path for place in places])
        births = [point for point in hopfs if _is_born_at(point, values[places], paths, step)]
        branches.append(CycleBranch(values[places], np.array([cycles[p].period for p in places]), paths, births))
    return branches


def _values(span: Span, steps: int, hopfs: list[float], unsteady: Sequence[Span]) -> Floats:
    """Give even values, with more beside each Hopf point and in each unsteady span that they would step over."""
    step = (span[1] - span[0]) / steps
    even = np.linspace(*span, steps + 1)
    groups = [even[(abs(even[:, None] - np.array(hopfs)) > 0.75 * step).all(axis=1)]]
    groups += [hopf + side * step * NEAR_HOPF for hopf in hopfs for side in (-1, 1)]
    groups += [np.linspace(start, end, 9)[1:-1] for start, end in unsteady if 1e-4 * step < end - start < 3 * step]
    values = np.unique(np.concatenate(groups))
    return values[(span[0] <= values) & (values <= span[1])]


def _stable_cycles(model: Model) -> list[Cycle]:
    try:
        found = limit_cycles(model).cycles if len(model.variables) == 2 else lasting_swings(model, SEARCH_RECORDS)
    except InputError:  # runs cannot be followed at this value, which is no reason to withhold the states
        return []
    return [cycle for cycle in found if cycle.stable and cycle.closes]


def _follow(models: list[Model], seed: int, first: Cycle, known: list[dict[int, Cycle]]) -> dict[int, Cycle]:
    """Step both ways from the seed, until the cycle is lost or is one that is already known."""
    cycles = {seed: first}
    for direction, end in ((-1, -1), (1, len(models))):
        for place in range(seed + direction, end, direction):
            cycle = _continued(models[place], cycles[place - direction])
            if cycle is None or any(place in other and cycle.is_same(other[place]) for other in known):
                break
            cycles[place] = cycle
    return cycles


def _continued(model: Model, earlier: Cycle) -> Cycle | None:
    """Find the stable cycle that is near one of a slightly different model."""
    try:
        return _continued_on_ray(model, earlier) if len(model.variables) == 2 else _continued_by_runs(model, earlier)
    except InputError:
        return None


def _continued_on_ray(model: Model, earlier: Cycle) -> Cycle | None:
    """Go along the ray from the state that it surrounds, the way that runs drift, until they drift back."""
    middle, scale = earlier.path.mean(axis=0), earlier.path.max(axis=0)
    centre = min(centres_of(model), key=lambda state: np.linalg.norm((state.point - middle) / scale), default=None)
    if centre is None:
        return None
    first, second = centre.point
    reach = earlier.path[0, 0] - earlier.path[:-1, 0].mean()
    reach = max(reach, 0.1 * np.ptp(earlier.path[:, 0]))

    def drift(distance: float) -> float:
        return ray_return(model, first + distance, second)[0] - (first + distance)

    outward = drift(reach) > 0
    near = reach
    for far in reach * WIDENINGS if outward else reach / WIDENINGS:
        there = drift(far)
        if outward and math.isnan(there):
            return None
        if (there > 0) != outward:
            return cycle_between(model, first + min(near, far), first + max(near, far), second, stable=True, rtol=1e-6)
        near = far
    return None


def _continued_by_runs(model: Model, earlier: Cycle) -> Cycle | None:
    """Let a run from the earlier cycle settle for some turns, and close it; over twice the time if it has doubled."""
    step = model.default_step()
    start = model.completed(earlier.path[:1])
    for turns, doubling in ((3, 1), (40, 1), (0, 2)):
        start = model.solver.integrate(start, np.linspace(0, turns * earlier.period, 10 * turns + 1), step)[:, -1]
        orbit = closed_orbit(model, start[0], doubling * earlier.period)
        if orbit and orbit.attracts:
            return Cycle(orbit.period, True, orbit.path, orbit.path)
    return None


def _is_born_at(hopf: TippingPoint, values: Floats, paths: Floats, step: float) -> bool:
    """Say whether an end of the branch is beside the Hopf point, and shrinks toward its state."""
    if values.size < 2 or values[0] < hopf.value < values[-1]:
        return False
    end, inner = (0, 1) if hopf.value < values[0] else (-1, -2)
    distances = abs(values[[end, inner]] - hopf.value)
    sizes = [abs(paths[place] - list(hopf.biomass.values())).max() for place in (end, inner)]
    return bool(distances[0] < step and sizes[0] < sizes[1] * (distances[0] / distances[1]) ** 0.25)
