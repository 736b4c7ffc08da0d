"""The solver for typed equations. Interval arithmetic proves their states, and a Rosenbrock method runs them."""

import math
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from savanna_core import limits
from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.errors import InputError
from savanna_core.kernels import common
from savanna_core.kernels.compiler import awaits_caching
from savanna_core.kernels.typed import runs, search
from savanna_core.kernels.typed.boxes import BOUND_SLACK, WORK
from savanna_core.kernels.typed.layout import SIZE
from savanna_core.models.naming import stable_counts
from savanna_core.models.solvers.base import Equations, OpenPoint, Points, Search, Solver, Traps, in_chunks
from savanna_core.models.states import CYCLE, UNDECIDED, StateTable
from savanna_core.models.typed.program import Program
from savanna_core.models.typed.singularities import singular_terms
from savanna_core.models.typed.system import System
from savanna_core.models.variables import Stock

TILE_CELLS = 4096
RUN_TOLERANCE = 1e-7
STEP_COST = 8
"""One step costs about as much as so many of a compiled model's, in which budgets of steps are counted."""
ESCAPE_TIME_SCALES, ESCAPE_RUNS = 100.0, 64
WIDENED_POINTS = 12
"""At about so many points of a map, states are also sought beyond each max."""
WIDENING = 100.0
"""How many times each variable's range is searched beyond its max, for a warning that the max hides a state."""
_WALL_SHARES = (0, 0, 1, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9)
"""Where on a wall of the variables' box the flow is sampled, as shares of each other variable's range."""


@cache
def _codes_by_counts(kinds: int, is_standard: bool) -> Codes:
    """Make the kernels' table of regime codes. Its index has one digit for the stable states of each kind."""
    base = search.MOST_OF_A_KIND + 1
    table = np.full(base**kinds + 1, UNDECIDED, dtype=np.uint8)
    for code, counts in reversed(list(enumerate(stable_counts(kinds, is_standard)))):
        table[counts @ base ** np.arange(kinds)] = code
    return table


class Typed(Equations, Protocol):
    @property
    def system(self) -> System: ...
    @property
    def parameter_vector(self) -> Floats: ...
    @property
    def stocks(self) -> tuple[Stock, ...]: ...
    def program(self) -> Program: ...


class _Wall(NamedTuple):
    """One end of one variable's range: at which points the flow crosses it outward, and from what start."""

    place: int
    is_upper: bool
    crossed: Flags
    starts: Floats


class IntervalSolver(Solver[Typed]):
    """Searches the box from zero to each variable's max. One kernel reads every model as a list of operations."""

    bounded = True
    can_be_undecided = True
    search_effort = 0.25

    def __init__(self, model: Typed) -> None:
        super().__init__(model)
        self._codes = _codes_by_counts(len(model.naming.kinds), model.naming.is_standard)
        if len(model.variables) == 1:
            self.draft_cells = 90_000
        elif len(model.variables) > 2:
            self.draft_cells, self.search_effort = 4_000, 0.1

    # Finding states

    def search(self, points: Points, extremes: bool = False, states: bool = False) -> Search:
        found = self._prove(points, extremes, states)
        self._doubt_cycles(found.codes, points)
        return found

    def survey_of_states_alone(self, points: Points) -> StateTable:
        table = self._tabulated(self._prove(points, extremes=False, states=True))
        table.codes[table.codes == search.ONLY_OPEN] = CYCLE
        return table

    def state_rows(self, points: Points) -> Floats:
        return self._prove(points, extremes=False, states=True).rows

    def _prove(self, points: Points, extremes: bool, states: bool) -> Search:
        values, shape = self._table_of(points)
        columns, program, registers = self._columns(points), self.model.program(), self._registers
        codes = np.empty(len(values), dtype=np.uint8)
        rows = np.zeros((len(values) if states else 0, search.MOST_ROOTS, common.STATE_COLUMNS))
        ranges = np.empty((len(values) if extremes else 0, 4))

        def run(part: slice) -> None:
            found = np.zeros((codes[part].size if extremes or states else 0, search.MOST_ROOTS, common.STATE_COLUMNS))
            found[..., common.KIND] = -1
            search.survey(
                program.code, program.faces, program.model, registers, columns, values[part], self._codes,
                codes[part], found, np.zeros(1, WORK),
            )  # fmt: skip
            if extremes:
                ranges[part] = np.where(codes[part, None] == UNDECIDED, np.nan, self._stable_extremes(found))
            if states:
                rows[part] = self._in_order(found)

        _spread(run, len(values), 64)
        return Search(codes.reshape(shape), ranges, rows)

    def _in_order(self, rows: Floats) -> Floats:
        """Sort states by which variables are present, then by amount, so that each keeps its place along a branch."""
        biomass = self._biomass(rows)
        amounts = [stock.of(biomass) for stock in self.model.stocks[::-1]]
        order = np.lexsort([*amounts, *np.moveaxis(biomass > 0, -1, 0), rows[..., common.KIND] < 0], axis=-1)
        return np.take_along_axis(rows, order[..., None], axis=1)

    def classify_grid(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Codes:
        """Give regime codes indexed [y, x]. Within each tile, whole blocks of cells are proved at once."""
        x, y = np.array(self.model.checked_values(x_name, x)), np.array(self.model.checked_values(y_name, y))
        columns, program, registers = self._columns({x_name: x, y_name: y}), self.model.program(), self._registers
        codes = np.empty((y.size, x.size), dtype=np.uint8)
        tiles = _tiles(x.size, y.size)

        def run(part: slice) -> None:
            for up, across in tiles[part] or [(slice(1), slice(1))]:  # one cell serves to compile the kernel
                tile = np.empty(codes[up, across].shape, dtype=np.uint8)
                search.classify_grid(
                    program.code, program.faces, program.model, registers, columns, x[across], y[up], self._codes,
                    tile, np.zeros(1, WORK),
                )  # fmt: skip
                codes[up, across] = tile

        _spread(run, len(tiles), 1)
        self._doubt_cycles(codes, {x_name: x, y_name: y[:, None]})
        return codes

    def _survey_alone(self, points: Points, widening: float = 0.0) -> tuple[Floats, np.void]:
        """Give the rows of states at a few points, in a box that may be widened, and the last search's workspace."""
        values, _ = self._table_of(points)
        program, workspace = self.model.program(), np.zeros(1, WORK)
        workspace["widening"] = widening
        codes = np.empty(len(values), dtype=np.uint8)
        rows = np.zeros((len(values), search.MOST_ROOTS, common.STATE_COLUMNS))
        check_time = limits.time_check()
        for part in (slice(point, point + 1) for point in range(len(values))):
            check_time()
            search.survey(
                program.code, program.faces, program.model, self._registers, self._columns(points), values[part],
                self._codes, codes[part], rows[part], workspace,
            )  # fmt: skip
        return rows, workspace[0]

    # States at zero

    def open_point(self) -> OpenPoint | None:
        if not self.model.program().model["singular"][0]:
            return None
        _, work = self._survey_alone({})
        if not work["left_open"]:
            return None
        biomass = np.array(work["open_place"][: len(self.model.variables)])
        zeros = [place for place in self.model.system.rates if biomass[place] == 0]
        return OpenPoint(singular_terms(self.model.system, zeros), biomass)

    def collapsed(self, points: Points, biomass: Floats) -> Flags:
        system, held = self.model.system, np.zeros(biomass.shape, dtype=bool)
        places = [place for place in system.rates if not self.model.program().powers[place]]
        if places and not biomass[:, places].all():
            rates = system.evaluate([system.rates[place] for place in places], self._parameters(points), biomass.T)
            held[:, places] = (rates.T < 0) & (biomass[:, places] == 0)
        return held

    def _eigenvalues(self, point: Floats) -> list[complex]:
        """A collapsed variable returns to zero in a finite time, which an eigenvalue of minus infinity stands for."""
        held = self.collapsed({}, point[None])[0, list(self.model.system.rates)]
        free = np.linalg.eigvals(self.model.jacobian(point)[np.ix_(~held, ~held)])
        return [*free.astype(complex).tolist(), *(complex(-math.inf) for _ in range(held.sum()))]

    # Leaving the box

    def stable_beyond(self) -> list[Floats]:
        biomass, outside = self._beyond({})
        return list(biomass[outside.any(axis=-1)])

    def _beyond(self, points: Points) -> tuple[Floats, Flags]:
        """Search a far wider box. Give its states, and which variables of the stable ones are past their max.

        Both are indexed [point, state, variable].
        """
        rows, _ = self._survey_alone(points, WIDENING)
        biomass, system = self._biomass(rows), self.model.system
        upper_bounds = system.evaluate(system.upper_bounds, self._parameters(points)).T[:, None]
        return biomass, (biomass > upper_bounds * (1 + BOUND_SLACK)) & (rows[..., common.STABLE, None] > 0)

    def exits(self, points: Mapping[str, Floats]) -> dict[str, float]:
        """Name the variables whose range the flow leaves at any of these points, each with that end of its range.

        A run that goes past a max and comes back does not count. A stable state beyond a max does.
        """
        walls, upper_bounds = self._walls(points)
        flat = dict(zip(points, map(np.ravel, np.broadcast_arrays(*points.values())), strict=True))
        sample = slice(None, None, max(upper_bounds.shape[1] // WIDENED_POINTS, 1) | 1)
        outside = self._beyond({name: values[sample] for name, values in flat.items()})[1].any(axis=1)
        found = {
            self.model.variable_names[place]: float(upper_bounds[place, sample][point])
            for point, place in np.argwhere(outside)
        }
        for wall in walls:
            leaving = np.flatnonzero(wall.crossed)[:: max(wall.crossed.sum() // ESCAPE_RUNS, 1)]
            if wall.is_upper and leaving.size:
                leaving = leaving[self._escapes(flat, leaving, wall, upper_bounds)]
            if leaving.size:
                edge = float(upper_bounds[wall.place, leaving[0]]) if wall.is_upper else 0.0
                found.setdefault(self.model.variable_names[wall.place], edge)
        return found

    def _walls(self, points: Points) -> tuple[list[_Wall], Floats]:
        """Sample the flow on each wall of the box. Also give each max, indexed [variable, point]."""
        parameters = self._parameters(points)
        system, count = self.model.system, len(self.model.variables)
        upper_bounds = system.evaluate(system.upper_bounds, parameters)
        shares = np.random.default_rng(0).choice(_WALL_SHARES, (count, 12 * len(system.rates), 1))
        walls = []
        for place, rate in system.rates.items():
            for is_upper in (True, False):
                on_wall = shares.copy()
                on_wall[place] = 1 if is_upper else 0
                speed, *amounts = system.evaluate([rate, *range(count)], parameters, on_wall * upper_bounds[:, None])
                outward = np.where(np.min(amounts, axis=0) >= 0, np.nan_to_num(speed if is_upper else -speed), 0)
                fastest = np.array(amounts)[:, outward.argmax(axis=0), np.arange(parameters.shape[1])].T
                crossed = outward.max(axis=0) * self.time_scale > 1e-9 * upper_bounds[place]
                walls.append(_Wall(place, is_upper, crossed, fastest))
        return walls, upper_bounds

    def _escapes(self, points: Mapping[str, Floats], chosen: Indices, wall: _Wall, upper_bounds: Floats) -> Flags:
        """Say for each chosen point whether a run from the wall stays out through its second half, or is lost."""
        values, _ = self._table_of({name: values[chosen] for name, values in points.items()})
        times = np.append(0, np.linspace(0.5, 1, 12)) * ESCAPE_TIME_SCALES * self.time_scale
        paths = self._paths(wall.starts[chosen], times, self._columns(points), values[:, None].copy(), 0.0, 1e-4)
        within = np.all(paths[:, 1:] <= upper_bounds[:, chosen].T[:, None] * (1 + 1e-6), axis=2)
        return np.asarray(~np.any(within, axis=1) | np.isnan(paths[:, -1, 0]))

    def _doubt_cycles(self, codes: Codes, points: Points) -> None:
        """Mark a point with no stable state as undecided, unless its flow can turn and keeps within the box."""
        codes[codes == search.ONLY_OPEN] = UNDECIDED
        where = np.nonzero(np.atleast_1d(codes) == CYCLE)
        if not where[0].size:
            return
        doubted = np.ones(where[0].size, dtype=bool)
        if len(self.model.system.rates) > 1:
            flat = {name: np.atleast_1d(np.broadcast_to(at, codes.shape))[where] for name, at in points.items()}
            for start in range(0, doubted.size, TILE_CELLS):
                part = slice(start, start + TILE_CELLS)
                doubted[part] = self._unbounded({name: values[part] for name, values in flat.items()})
        np.atleast_1d(codes)[where] = np.where(doubted, UNDECIDED, CYCLE)

    def _unbounded(self, points: Mapping[str, Floats]) -> Flags:
        """Say at which points the flow leaves the box for good.

        Runs are costly, so where those of a sample agree, they speak for the points between them.
        """
        walls, upper_bounds = self._walls(points)
        leaves = np.any([wall.crossed for wall in walls if not wall.is_upper], axis=0)
        for wall in (wall for wall in walls if wall.is_upper):
            waiting = [np.flatnonzero(wall.crossed & ~leaves)]
            while waiting:
                group = waiting.pop()
                if not group.size:
                    continue
                sample = group[np.unique(np.linspace(0, group.size - 1, 8).astype(int))]
                escaped = self._escapes(points, sample, wall, upper_bounds)
                if sample.size == group.size:
                    leaves[group] = escaped
                elif escaped.all() or not escaped.any():
                    leaves[group] = escaped[0]
                else:
                    waiting += np.array_split(group, 4)
        return np.asarray(leaves)

    # Running through time

    def integrate(
        self,
        starts: Floats,
        times: Floats,
        step: float,
        fires: Flags | None = None,
        course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:
        """Run from each start. The steps adapt to the error, whatever `step` is."""
        values, _ = self._table_of(course or {})
        paths = self._paths(starts, times, self._columns(course or {}), values[None], float(floor), RUN_TOLERANCE)
        if not np.isfinite(paths).all():
            raise InputError("A run cannot be followed: a variable grows without bound, or a rate has no value.")
        return paths

    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        values, shape = self._table_of(points)
        starts = np.tile(start, (len(values), 1))
        paths = self._paths(starts, np.array([0, years]), self._columns(points), values[:, None].copy(), 0.0, 1e-5)
        return paths[:, -1].reshape(*shape, -1)

    def advance(self, starts: Floats, points: Points, spans: ArrayLike, burns: Flags | None = None) -> Floats:
        if np.ndim(spans):
            return super().advance(starts, points, spans, burns)
        values, _ = self._table_of({name: np.broadcast_to(each, len(starts)) for name, each in points.items()})
        times = np.array([0.0, np.asarray(spans, dtype=float)])
        return self._paths(starts, times, self._columns(points), values[:, None].copy(), 0.0, 1e-5)[:, -1]

    def _paths(
        self, starts: Floats, times: Floats, columns: Indices, settings: Floats, floor: float, rtol: float
    ) -> Floats:
        """Run with `settings` of the parameters, indexed [start, time, column]. One start or time stands for all."""
        program, registers = self.model.program(), self._registers
        paths = np.empty((len(starts), times.size, len(self.model.variables)))
        starts, times = np.array(starts, dtype=float, order="C"), np.array(times, dtype=float)

        def run(part: slice) -> None:
            own = settings[part] if len(settings) > 1 else settings
            runs.paths(
                program.code, program.model, registers, columns, own, times, floor, rtol, starts[part], paths[part],
                np.zeros(1, runs.RUN),
            )  # fmt: skip

        _spread(run, len(starts), max(1, 64 // times.size))
        return paths

    def _settle(
        self, starts: Floats, traps: Traps, years: float, rtol: float, reached: Indices, steps: Indices
    ) -> None:
        program, registers = self.model.program(), self._registers

        def run(part: slice) -> None:
            runs.settle(
                program.code, program.model, registers, starts[part], *traps, years, max(rtol, 1e-6), reached[part],
                steps[part], np.zeros(1, runs.RUN),
            )  # fmt: skip

        _spread(run, len(starts), 32)
        steps *= STEP_COST

    def _first_return(self, first: float, second: float, horizon: float) -> tuple[float, float]:
        program, start = self.model.program(), np.array([first, second])
        return runs.first_return(program.code, program.model, self._registers, start, horizon, np.zeros(1, runs.RUN))

    def needs_compiling(self) -> bool:
        return awaits_caching(search.survey, search.classify_grid, runs.paths, runs.settle, runs.first_return)

    @cached_property
    def _registers(self) -> Floats:
        """The program's registers, with this model's values in the places of the parameters."""
        registers, vector = self.model.program().registers.copy(), self.model.parameter_vector
        registers[SIZE : SIZE + vector.size] = vector
        return registers

    def _parameters(self, points: Points) -> Floats:
        """Give every parameter's value, indexed [parameter, point]."""
        values, _ = self._table_of(points)
        parameters = np.tile(self.model.parameter_vector[:, None], len(values))
        parameters[self._columns(points) - SIZE] = values.T
        return parameters

    def _columns(self, points: Points) -> Indices:
        """Give the register of each parameter that the points vary."""
        return np.array([SIZE + self.model.system.parameters.index(name) for name in points], dtype=np.int64)


def _spread(work: Callable[[slice], object], count: int, share: int) -> None:
    """Work in short chunks, since one point of a user's equations can take any time."""
    in_chunks(work, count, share, share)


def _tiles(width: int, height: int) -> list[tuple[slice, slice]]:
    """Cut a grid into nearly square tiles, each given by its rows and its columns."""
    cells = int(np.clip(width * height // 16, 256, TILE_CELLS))
    rows = min(height, max(int(cells**0.5), cells // width))
    columns = cells // rows
    return [
        (slice(j, j + rows), slice(i, i + columns)) for j in range(0, height, rows) for i in range(0, width, columns)
    ]
