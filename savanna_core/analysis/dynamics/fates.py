"""Where does a start end up? A fate is decided only by arriving at a known stable state or cycle."""

import math
from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.dynamics.cycles import limit_cycles
from savanna_core.analysis.dynamics.point import describe_state, name_swings
from savanna_core.analysis.dynamics.swings import Cycle
from savanna_core.arrays import Floats, Indices
from savanna_core.models import Model
from savanna_core.models.states import State

UNKNOWN_FATE, IMPOSSIBLE = -1, -2
"""A start is impossible if it leaves a derived variable negative."""
LONGEST_RUN = 200_000.0
"""In the model's time scales, which for a built-in model are years."""
WIDEST_TRAP = 0.05
TRAPS_ON_A_CYCLE = 8


@dataclass(frozen=True, eq=False)
class Attractor:
    """A stable state, or else lasting swings: a stable cycle, or swings with no period."""

    kind: str
    description: str
    state: State | None = None
    cycle: Cycle | None = None


class Fates:
    """Finds the attractor that a start reaches.

    Each attractor has small traps around it, and a start that enters one has arrived.
    A trap stays clear of every other state, and shrinks until no start on its rim ends elsewhere. So a
    slow passage near a saddle ends nothing.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.steps = model, 0
        self.states, swings = model.states(), limit_cycles(model)
        cycles, time_scale = swings.cycles, model.solver.time_scale
        self.attractors = [Attractor(s.kind, describe_state(model, s), state=s) for s in self.states if s.stable]
        self.attractors += [
            Attractor("cycle" if c.closes else c.name, name_swings(model, c), cycle=c) for c in swings.attracting
        ]
        self.scale = np.maximum(model.inner_start(1.0), 1e-9)
        # A weakly attracting cycle drifts out of its traps unless it is followed closely.
        self._tolerance = 1e-9 if cycles else 1e-5
        slowest = min((abs(value.real) for state in self.states for value in state.eigenvalues), default=math.inf)
        longest = max([_finite(model.fire_interval), *(cycle.period for cycle in cycles)])
        self.years = time_scale * min(5_000 + 60 / max(slowest * time_scale, 1e-9), LONGEST_RUN) + 20 * longest

        traps = [(number, centre) for number, a in enumerate(self.attractors) for centre in self._centres(a)]
        self._owners = np.array([number for number, _ in traps] + [UNKNOWN_FATE])
        self._traps = np.reshape([centre for _, centre in traps], (-1, self.scale.size))
        obstacles = np.concatenate(
            [
                np.reshape([s.point for s in self.states], (-1, self.scale.size)),
                *(c.path for c in cycles if not c.stable),
            ]
        )
        gaps = np.linalg.norm((self._traps[:, None] - obstacles) / self.scale, axis=2)
        self._radii = np.minimum(0.25 * np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf), WIDEST_TRAP)
        self._tighten_traps()

    def __call__(self, starts: Floats) -> Indices:
        """Give for each start (the last axis is biomass) its place in `attractors`, or `UNKNOWN_FATE`."""
        return self._follow(starts.reshape(-1, self.scale.size), self._radii).reshape(starts.shape[:-1])

    def _follow(self, starts: Floats, radii: Floats) -> Indices:
        starts = self.model.completed(starts)
        possible = (starts >= 0).all(axis=1)
        found = np.where(possible, UNKNOWN_FATE, IMPOSSIBLE)
        if self.attractors and possible.any():
            reached, steps = self.model.solver.settle(
                starts[possible], self._traps, radii, self.scale, self.years, self._tolerance
            )
            found[possible], self.steps = self._owners[reached], self.steps + steps
        return found

    def _centres(self, attractor: Attractor) -> Floats:
        if attractor.cycle is None:
            assert attractor.state
            return attractor.state.point[None]
        path = attractor.cycle.landmarks
        length = np.cumsum(np.linalg.norm(np.diff(path, axis=0) / self.scale, axis=1))
        return np.asarray(path[np.searchsorted(length, np.linspace(0, length[-1], TRAPS_ON_A_CYCLE, endpoint=False))])

    def _tighten_traps(self) -> None:
        """Shrink each trap until no start on its rim ends at another attractor."""
        if len(self.attractors) < 2:
            return
        directions = np.random.default_rng(0).normal(size=(8 * self.scale.size, self.scale.size))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        directions = np.concatenate([directions, -directions])
        # Swings that never close seldom pass through one very small ball again.
        wanders = [not cycle.closes if (cycle := self.attractors[n].cycle) else False for n in self._owners[:-1]]
        cores = np.where(wanders, 2, 20)
        for _ in range(6):
            rims = abs(self._traps[:, None] + self._radii[:, None, None] * directions * self.scale)
            fates = self._follow(rims.reshape(-1, self.scale.size), self._radii / cores).reshape(rims.shape[:2])
            leaky = ((fates != self._owners[:-1, None]) & (fates >= 0)).any(axis=1)
            if not leaky.any():
                return
            self._radii[leaky] /= 4


def _finite(years: float) -> float:
    return years if math.isfinite(years) else 0.0
