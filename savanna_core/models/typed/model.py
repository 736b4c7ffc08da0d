"""A typed model behind the `Model` interface."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.errors import InputError
from savanna_core.kernels import common
from savanna_core.kernels.compiler import awaits_caching, in_parallel
from savanna_core.kernels.typed import runs, search
from savanna_core.kernels.typed.boxes import WORK
from savanna_core.kernels.typed.layout import SIZE
from savanna_core.models.model import Model, Points, exit_caution
from savanna_core.models.states import CYCLE, KINDS, STABLE_COUNTS, UNDECIDED
from savanna_core.models.typed.definition import Definition
from savanna_core.models.typed.program import Program
from savanna_core.models.typed.system import System

TILE_CELLS = 4096
RUN_TOLERANCE = 1e-7
ESCAPE_YEARS, ESCAPE_RUNS = 500.0, 64
_BY_COUNTS = np.full((search.MOST_OF_A_KIND + 1) ** len(KINDS) + 1, UNDECIDED, dtype=np.uint8)
for _code, _counts in reversed(list(enumerate(STABLE_COUNTS))):
    _BY_COUNTS[_counts @ (search.MOST_OF_A_KIND + 1) ** np.arange(len(KINDS))] = _code
_WALL_SHARES = (0, 0, 1, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9)
_LAYING_OUT = threading.Lock()
_work, _run = partial(np.zeros, 1, WORK), partial(np.zeros, 1, runs.RUN)


class TypedModel(Model):
    """A model from typed equations. `read_model` gives one, and `to_toml()` gives its file back."""

    definition: ClassVar[Definition]
    source_text: ClassVar[str]
    system: ClassVar[System]
    published, editable, bounded = False, True, True
    kernel: ClassVar[Any] = None
    _program: ClassVar[Program]

    @classmethod
    def program(cls) -> Program:
        if "_program" not in vars(cls):  # a model that is laid out does not wait for another's turn
            with limits.holding(_LAYING_OUT):
                if "_program" not in vars(cls):
                    cls._program = Program(cls.system, [variable.role for variable in cls.variables])
        return cls._program

    def as_definition(self) -> Definition:
        entries = {name: {**entry, "value": self.values[name]} for name, entry in self.definition.parameters.items()}
        for name in self.changes().keys() & entries.keys():  # a range that followed the old value stays as it was
            entries[name].setdefault("range", list(self.parameters[name].plausible))
        return replace(self.definition, parameters=entries)

    def rates(self, *biomass: Any) -> tuple[Any, ...]:
        """A derived variable has no rate of its own, and gets 0."""
        system = self.system
        roots = [system.rates.get(place, system.graph.zero) for place in range(len(self.variables))]
        return tuple(system.evaluate(roots, self._vector, np.array(np.broadcast_arrays(*biomass), dtype=float)))

    def jacobian(self, point: Floats) -> Floats:
        """Over the variables that have a rate. An infinite slope, as of a square root at zero, is just very steep."""
        slopes = self.system.evaluate(self.program().jacobian, self._vector, point)
        return np.nan_to_num(slopes, posinf=1e30, neginf=-1e30).reshape(len(self.moving), -1)

    def capacities(self) -> dict[str, float]:
        if not (np.isfinite(self.tops) & (self.tops > 0)).all():
            raise InputError("With these parameters, a variable's max is not a positive number.")
        return dict(zip(self.variable_names, self.tops.tolist(), strict=True))

    @cached_property
    def tops(self) -> Floats:
        return self.system.evaluate(self.system.upper_bounds, self._vector)

    def completed(self, biomass: Floats) -> Floats:
        if not self.system.derived:
            return biomass
        places = list(range(len(self.variables)))
        whole = np.moveaxis(self.system.evaluate(places, self._vector, np.moveaxis(biomass, -1, 0)), 0, -1)
        return np.where((whole < 0) & (whole > -1e-12 * self.tops), 0.0, whole)

    def default_step(self) -> float:
        """Runs choose their own steps, so this only spaces their records."""
        return 0.1

    def cautions(self) -> dict[str, str]:
        return super().cautions() | {
            f"range of {name}": exit_caution(name, edge) for name, edge in self.exits({}).items()
        }

    def exits(self, points: Mapping[str, Floats]) -> dict[str, float]:
        """The variables whose range the flow leaves at any of these points, each with that end of its range.

        A run that goes past a max and comes back does not count.
        """
        leaving, tops = self._leaving(points)
        found = {}
        for (place, upper), (where, starts) in leaving.items():
            tried = np.flatnonzero(where)[:: max(where.sum() // ESCAPE_RUNS, 1)]
            if upper and tried.size:
                some = {name: np.ravel(values)[tried] for name, values in _broadcast(points).items()}
                tried = tried[self._escapes(some, starts[tried], tops[:, tried].T)]
            if tried.size:
                found[self.variable_names[place]] = float(tops[place, tried[0]]) if upper else 0.0
        return found

    def _escapes(self, points: Points, starts: Floats, tops: Floats) -> Flags:
        """Whether each run stays beyond the ranges throughout its second half, or cannot be followed."""
        columns, values, _ = self._columns(points)
        times = np.append(0, np.linspace(ESCAPE_YEARS / 2, ESCAPE_YEARS, 12))
        late = self._paths(starts, times, columns, values[:, None].copy(), 0.0, 1e-4)[:, 1:]
        within = np.all(late <= tops[:, None] * (1 + 1e-6), axis=2)
        return np.asarray(~np.any(within, axis=1) | np.isnan(late[:, -1, 0]))

    def _leaving(self, points: Points) -> tuple[dict[tuple[int, bool], tuple[Flags, Floats]], Floats]:
        """By samples on each wall of the variables' box: at which points the flow crosses it, and from what start."""
        columns, values, _ = self._columns(points)
        parameters = np.tile(self._vector[:, None], len(values))
        parameters[columns - SIZE] = values.T
        system, count, leaving = self.system, len(self.variables), {}
        tops, every = system.evaluate(system.upper_bounds, parameters), np.arange(len(values))
        shares = np.random.default_rng(0).choice(_WALL_SHARES, (count, 12 * len(self.moving), 1))
        for place, rate in system.rates.items():
            for upper in (True, False):
                wall = shares.copy()
                wall[place] = upper
                speed, *amounts = system.evaluate([rate, *range(count)], parameters, wall * tops[:, None])
                outward = np.where(np.min(amounts, axis=0) >= 0, np.nan_to_num(speed if upper else -speed), 0)
                starts = np.array(amounts)[:, outward.argmax(axis=0), every].T
                leaving[place, upper] = outward.max(axis=0) > 1e-9 * tops[place], starts
        return leaving, tops

    def _doubt_cycles(self, codes: Codes, points: Points) -> None:
        """With no stable state there is a cycle only if the flow has room to turn, and keeps within the ranges."""
        if not (where := np.nonzero(np.atleast_1d(codes) == CYCLE))[0].size:
            return
        flat = {name: np.atleast_1d(np.broadcast_to(values, codes.shape))[where] for name, values in points.items()}
        doubted = np.ones(where[0].size, dtype=bool)
        for start in range(0, doubted.size if len(self.moving) > 1 else 0, TILE_CELLS):
            part = slice(start, start + TILE_CELLS)
            doubted[part] = self._unbounded({name: values[part] for name, values in flat.items()})
        np.atleast_1d(codes)[where] = np.where(doubted, UNDECIDED, CYCLE)

    def _unbounded(self, points: Mapping[str, Floats]) -> Flags:
        """Runs are costly, so where those of a sample agree, they speak for the points between them."""
        leaving, tops = self._leaving(points)
        doubted = np.any([where for (_, upper), (where, _) in leaving.items() if not upper], axis=0)
        for where, starts in (crossing for (_, upper), crossing in leaving.items() if upper):
            waiting = [np.flatnonzero(where & ~doubted)]
            while waiting:
                if (run := waiting.pop()).size:
                    tried = run[np.unique(np.linspace(0, run.size - 1, 8).astype(int))]
                    escaped = self._escapes({n: v[tried] for n, v in points.items()}, starts[tried], tops[:, tried].T)
                    if tried.size == run.size or escaped.all() == escaped.any():
                        doubted[run] = escaped if tried.size == run.size else escaped[0]
                    else:
                        waiting += np.array_split(run, 4)
        return np.asarray(doubted)

    @cached_property
    def _vector(self) -> Floats:
        return np.array([self.values[name] for name in self.system.parameters], dtype=float)

    @cached_property
    def _registers(self) -> Floats:
        registers = self.program().registers.copy()
        registers[SIZE : SIZE + self._vector.size] = self._vector
        return registers

    def _column(self, name: str) -> int:
        return SIZE + self.system.parameters.index(name)

    def _in_parts(self, work: Callable[[slice], object], count: int, share: int) -> None:
        """In short parts, between which a request that has run out of time is stopped."""
        check_time = limits.time_check()

        def timed(part: slice) -> None:
            for start in range(part.start, min(part.stop, count), share):
                check_time()
                work(slice(start, min(start + share, part.stop)))

        work(slice(0, 0))  # compiles, if need be, on this thread
        in_parallel(timed, count, share)

    def _survey(self, points: Points, extremes: bool = False, states: bool = False) -> tuple[Codes, Floats, Floats]:
        (columns, values, shape), p = self._columns(points), self.program()
        codes, located = np.empty(len(values), dtype=np.uint8), extremes or states
        rows = np.zeros((len(values) * states, search.MOST_ROOTS, common.STATE_COLUMNS))
        ranges = np.empty((len(values) * extremes, 4))

        def run(part: slice) -> None:
            found = np.zeros((codes[part].size * located, search.MOST_ROOTS, common.STATE_COLUMNS))
            found[..., common.KIND] = -1
            search.survey(
                p.code,
                p.faces,
                p.model,
                self._registers,
                columns,
                values[part],
                _BY_COUNTS,
                codes[part],
                found,
                _work(),
            )
            if extremes:
                ranges[part] = np.where(codes[part, None] == UNDECIDED, np.nan, self._stable_extremes(found))
            if states:
                rows[part] = self._in_order(found)

        self._in_parts(run, len(values), 64)
        codes = codes.reshape(shape)
        self._doubt_cycles(codes, points)
        return codes, ranges, rows

    def _in_order(self, rows: Floats) -> Floats:
        """By which variables are present, then by their amounts, so that a state keeps its place along a branch."""
        biomass = rows[..., common.BIOMASS :][..., : len(self.variables)]
        lead = [stock.of(biomass) for stock in self.stocks[::-1]]
        order = np.lexsort([*lead, *np.moveaxis(biomass > 0, -1, 0), rows[..., common.KIND] < 0], axis=-1)
        return np.take_along_axis(rows, order[..., None], axis=1)

    def classify_grid(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Codes:
        """Whole blocks of cells are proved at once."""
        p, codes = self.program(), np.empty((y.size, x.size), dtype=np.uint8)
        columns = np.array([self._column(x_name), self._column(y_name)])
        x, y = (np.array(self.checked_values(name, axis)) for name, axis in ((x_name, x), (y_name, y)))
        cells = int(np.clip(codes.size // 16, 256, TILE_CELLS))
        height = min(y.size, max(int(cells**0.5), cells // x.size))
        width = cells // height
        tiles = [
            (slice(j, j + height), slice(i, i + width))
            for j in range(0, y.size, height)
            for i in range(0, x.size, width)
        ]

        def run(part: slice) -> None:
            for up, across in tiles[part] or [(slice(1), slice(1))]:
                tile = np.empty(codes[up, across].shape, dtype=np.uint8)
                search.classify_grid(
                    p.code, p.faces, p.model, self._registers, columns, x[across], y[up], _BY_COUNTS, tile, _work()
                )
                codes[up, across] = tile

        self._in_parts(run, len(tiles), 1)
        self._doubt_cycles(codes, {x_name: x, y_name: y[:, None]})
        return codes

    def _paths(
        self, starts: Floats, times: Floats, columns: Indices, settings: Floats, floor: float, rtol: float
    ) -> Floats:
        p, paths = self.program(), np.empty((len(starts), times.size, len(self.variables)))
        starts, times = np.array(starts, dtype=float, order="C"), np.array(times, dtype=float)

        def run(part: slice) -> None:
            own = settings[part] if len(settings) > 1 else settings
            runs.paths(
                p.code, p.model, self._registers, columns, own, times, floor, rtol, starts[part], paths[part], _run()
            )

        self._in_parts(run, len(starts), max(1, 64 // times.size))
        return paths

    def integrate(
        self, starts: Floats, times: Floats, step: float, fires: Flags | None = None, course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:  # fmt: skip
        """The steps adapt to the error, whatever `step` is."""
        columns, values, _ = self._columns(course or {})
        paths = self._paths(starts, times, columns, values[None], float(floor), RUN_TOLERANCE)
        if not np.isfinite(paths).all():
            raise InputError("A run cannot be followed: a variable grows without bound, or a rate has no value.")
        return paths

    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        columns, values, shape = self._columns(points)
        paths = self._paths(
            np.tile(start, (len(values), 1)), np.array([0, years]), columns, values[:, None].copy(), 0.0, 1e-5
        )
        return paths[:, -1].reshape(*shape, -1)

    def settle(
        self, starts: Floats, traps: Floats, radii: Floats, scale: Floats, years: float, rtol: float
    ) -> tuple[Indices, int]:
        p, (reached, steps) = self.program(), np.empty((2, len(starts)), dtype=np.int64)
        starts, traps = np.array(starts, order="C"), np.array(traps, order="C")

        def run(part: slice) -> None:
            runs.settle(
                p.code, p.model, self._registers, starts[part], traps, radii, scale, float(years), max(rtol, 1e-6),
                reached[part], steps[part], _run(),
            )  # fmt: skip

        self._in_parts(run, len(starts), 32)
        return reached, 8 * int(steps.sum())  # each costs about that many of a compiled model's

    def first_return(self, G: float, T: float, horizon: float) -> tuple[float, float]:
        limits.time_check()()
        p = self.program()
        return runs.first_return(
            p.code, p.model, self._registers, np.array([G, T], dtype=float), float(horizon), _run()
        )

    def needs_compiling(self) -> bool:
        return awaits_caching(search.survey, search.classify_grid, runs.paths, runs.settle, runs.first_return)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TypedModel) and (other.source_text, other.values) == (self.source_text, self.values)

    def __hash__(self) -> int:
        return hash((self.source_text, *self.values.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.source_text, self.name, dict(self.values))

    def __repr__(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self.changes().items())
        return f"<typed model {self.title!r}{f' with {changes}' * bool(changes)}>"


def _broadcast(points: Mapping[str, Floats]) -> dict[str, Floats]:
    return dict(zip(points, np.broadcast_arrays(*points.values()), strict=True))


def _restore(text: str, name: str, values: dict[str, float]) -> TypedModel:
    from savanna_core.models.typed.classes import typed_model  # it imports this module

    return typed_model(text, name)(**values)
