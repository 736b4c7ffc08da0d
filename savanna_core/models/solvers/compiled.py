"""The solvers that run a kernel which was written for one model. `kernels.loops` describes a kernel."""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.kernels import common
from savanna_core.kernels.compiler import awaits_caching
from savanna_core.kernels.loops import loops_for
from savanna_core.models.parameters import Parameter
from savanna_core.models.solvers.base import Equations, Points, Search, Solver, Traps, in_chunks
from savanna_core.models.states import Instability, State, ratio

SHARES_IN_A_CHUNK = 8
"""The time limit is checked after so many of the smallest shares that are worth a thread."""
LONGEST_AVERAGE = 5_000.0


class WithKernel(Equations, Protocol):
    @property
    def kernel(self) -> Any: ...
    @property
    def parameters(self) -> Mapping[str, Parameter]: ...
    def fire_frequency(self, points: Points) -> Any: ...


class CompiledSolver(Solver[WithKernel]):
    """States come from the kernel's own root finding. `integrate` takes its nonstandard finite difference steps."""

    time_scale = 1.0  # these models are written in years, and choose their own steps

    def __init__(self, model: WithKernel) -> None:
        super().__init__(model)
        self.loops = loops_for(model.kernel)

    def search(self, points: Points, extremes: bool = False, states: bool = False) -> Search:
        values, shape = self._table_of(points)
        columns = self._columns(points)
        codes = np.empty(len(values), dtype=np.uint8)
        ranges = np.empty((len(values) if extremes else 0, 4))
        rows = np.empty((len(values) if states else 0, common.MAX_STATES, common.STATE_COLUMNS))

        def run(part: slice) -> None:
            self.loops.survey(self._vector, columns, values[part], self._is_tree, codes[part], ranges[part], rows[part])

        _spread(run, len(values), 2_000 if hasattr(self.model.kernel, "burn") else 20_000)
        return Search(codes.reshape(shape), ranges, rows)

    def integrate(
        self,
        starts: Floats,
        times: Floats,
        step: float,
        fires: Flags | None = None,
        course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:
        values, _ = self._table_of(course or {})
        columns = self._columns(course or {})
        burning = np.zeros(times.size, dtype=bool) if fires is None else fires
        padded = _padded(starts)
        paths = np.empty((len(starts), times.size, len(self.model.variables)))

        def run(part: slice) -> None:
            self.loops.trajectories(
                self._vector, columns, values, times, burning, float(step), float(floor), padded[part], paths[part]
            )

        _spread(run, len(starts), max(int(50_000 / (times.size + times[-1] / step)), 1))
        return paths

    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        values, shape = self._table_of(points)
        columns = self._columns(points)
        intervals = np.broadcast_to(ratio(1.0, self.model.fire_frequency(points)), shape).flatten()
        origin = tuple(_padded(start[None])[0].tolist())
        finals = np.empty((len(values), len(self.model.variables)))

        def run(part: slice) -> None:
            self.loops.final_biomass(
                self._vector, columns, values[part], intervals[part], origin, float(years), finals[part]
            )

        _spread(run, len(values), 100)
        return finals.reshape(*shape, -1)

    def advance(self, starts: Floats, points: Points, spans: ArrayLike, burns: Flags | None = None) -> Floats:
        return self._advance(starts, points, spans, burns, with_means=False)[0]

    def _advance(
        self, starts: Floats, points: Points, spans: ArrayLike, burns: Flags | None, with_means: bool
    ) -> tuple[Floats, Floats]:
        count = len(starts)
        values, _ = self._table_of({name: np.broadcast_to(each, count) for name, each in points.items()})
        values, columns = values.reshape(count, len(points)) if points else np.empty((count, 0)), self._columns(points)
        lengths = np.array(np.broadcast_to(spans, count), dtype=float)
        burning = np.zeros(count, dtype=bool) if burns is None else np.array(burns)
        ends = np.array(starts, dtype=float, order="C")
        means = np.zeros((count if with_means else 0, ends.shape[1]))

        def run(part: slice) -> None:
            self.loops.advance(
                self._vector, columns, values[part], lengths[part], burning[part], ends[part], means[part]
            )

        _spread(run, count, 2_500)
        return ends, means

    def _settle(
        self, starts: Floats, traps: Traps, years: float, rtol: float, reached: Indices, steps: Indices
    ) -> None:
        padded, interval = _padded(starts), self.model.fire_interval

        def run(part: slice) -> None:
            self.loops.settle(self._vector, interval, padded[part], *traps, years, rtol, reached[part], steps[part])

        _spread(run, len(starts), 32)

    def _first_return(self, first: float, second: float, horizon: float) -> tuple[float, float]:
        return self.loops.first_return(self._vector, (first, second, 0.0), horizon)

    def needs_compiling(self) -> bool:
        loops = self.loops
        return awaits_caching(loops.survey, loops.trajectories, loops.settle, loops.final_biomass, loops.advance)

    @cached_property
    def _is_tree(self) -> Flags:
        return np.array([variable.role == "trees" for variable in self.model.variables])

    @cached_property
    def _vector(self) -> Floats:
        """The parameters in the kernel's order. A choice is given by its place among the choices."""

        def number(name: str) -> float:
            choices, value = self.model.parameters[name].choices, self.model.values[name]
            return list(choices).index(value) if choices else value

        return np.array([number(name) for name in self.model.kernel.PARAMETERS], dtype=float)

    def _columns(self, points: Points) -> Indices:
        """Give the place in `_vector` of each parameter that the points vary."""
        return np.array([self.model.kernel.PARAMETERS.index(name) for name in points], dtype=np.int64)


class MonotoneSolver(CompiledSolver):
    """For a kernel with `same_regime_between`, whose rates are monotone in every parameter but the rainfall W.

    Along an ordered axis of a map, it fills whole runs of cells that provably hold no bifurcation.
    """

    draft_cells = 600_000

    def classify_grid(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Codes:
        if y_name != "W" and _is_ordered(y):
            return self._classify_lines(x_name, x, y_name, y).T
        if x_name != "W" and _is_ordered(x):
            return self._classify_lines(y_name, y, x_name, x)
        return super().classify_grid(x_name, x, y_name, y)

    def _classify_lines(self, across: str, positions: Floats, along: str, steps: Floats) -> Codes:
        codes = np.empty((positions.size, steps.size), dtype=np.uint8)
        column = self.model.kernel.PARAMETERS.index
        positions, steps = np.array(positions), np.array(steps)  # contiguous

        def run(part: slice) -> None:
            self.loops.classify_lines(self._vector, column(across), positions[part], column(along), steps, codes[part])

        _spread(run, positions.size, 640)  # for fewer lines, a thread costs as much as it saves
        return codes


class PulsedSolver(CompiledSolver):
    """For fires as events. A state is an orbit from one fire to the next, judged by its Floquet multipliers."""

    draft_cells = 24_000

    def orbit_means(self, states: Floats, points: Points) -> Floats:
        frequency = np.broadcast_to(self.model.fire_frequency(points), len(states))
        # Between fires that are rarer than this, a state spends all but no time away from its rest.
        intervals = 1 / np.maximum(frequency, 1 / LONGEST_AVERAGE)
        return self._advance(states, points, intervals, None, with_means=True)[1]

    def instabilities(self, points: Mapping[str, Floats], slots: Indices) -> list[Instability]:
        angles = self.search(points, states=True).rows[np.arange(slots.size), slots, common.EXPONENTS + 1]
        by_angle: dict[float, Instability] = {0: "drift", math.pi: "flip"}
        return [by_angle.get(angle, "swing") for angle in angles]

    def _state(self, row: Floats) -> State:
        state, interval = super()._state(row), self.model.fire_interval
        if math.isinf(interval):
            return replace(state, thresholds={})
        logs = sorted((complex(*pair) for pair in row[common.EXPONENTS :].reshape(2, 2)), key=lambda z: -z.real)
        orbit = self.orbit(state.point)
        return replace(
            state,
            eigenvalues=tuple(complex(z.real / interval, z.imag / interval) for z in logs),
            multipliers=tuple(_multiplier(z) for z in logs),
            range={name: (float(v.min()), float(v.max())) for name, v in zip(state.biomass, orbit.T, strict=True)},
        )


def _spread(work: Callable[[slice], object], count: int, smallest_share: int) -> None:
    in_chunks(work, count, smallest_share, SHARES_IN_A_CHUNK * smallest_share)


def _padded(points: Floats) -> Floats:
    """Add zeros to each point, since a kernel always takes three variables."""
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points
    return padded


def _is_ordered(values: Floats) -> bool:
    differences = np.diff(values)
    return bool((differences >= 0).all() or (differences <= 0).all())


def _multiplier(logarithm: complex) -> complex:
    size = math.exp(min(logarithm.real, 700))
    if logarithm.imag in (0, math.pi):  # exactly real
        return complex(size * math.cos(logarithm.imag))
    return cmath.rect(size, logarithm.imag)
