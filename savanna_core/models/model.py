"""The interface that analyses and pages use, whatever the model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.errors import InputError, unknown
from savanna_core.kernels import common
from savanna_core.kernels.compiler import awaits_caching, in_parallel
from savanna_core.kernels.loops import Loops, loops_for
from savanna_core.models.parameters import Ability, ParameterSet
from savanna_core.models.states import KINDS, Instability, Regime, State, StateTable, Threshold, ratio
from savanna_core.models.variables import Role, Stock
from savanna_core.words import rounded

Points = Mapping[str, ArrayLike]
"""Values for some parameters, as arrays that broadcast together. The rest keep the model's own."""

BLOCK_CELLS = 131_072


class Model(ParameterSet, ABC):
    """Parameters that can list their states and thresholds, classify many points, and step through time.

    A subclass declares its parameters, names its compiled `kernel` (see `kernels.loops`), and writes its
    equations once more, readably, in `rates`.
    """

    kernel: ClassVar[Any]
    default_axes: ClassVar[tuple[str, str]]
    threshold_meanings: ClassVar[Mapping[str, Threshold]] = {}
    editable: ClassVar[bool] = False
    bounded: ClassVar[bool] = False
    """True if states are sought only up to the `capacities`, so that one can leave by that edge."""
    search_effort: ClassVar[float] = 1.0
    """The share of the usual lines that a search for boundaries gets, if single points near them are costly."""
    draft_cells: ClassVar[int] = 40_000
    """How many cells of a map can be classified between two frames of a dragged slider."""

    @abstractmethod
    def rates(self, *biomass: Any) -> tuple[Any, ...]:
        """The change of each variable per year. Takes numbers or arrays, real or complex."""

    @abstractmethod
    def capacities(self) -> dict[str, float]:
        """Each variable's carrying capacity. Grass, and trees in all, do not outgrow theirs."""

    @classmethod
    def lacks(cls, ability: Ability) -> str:
        able = {"states": True, "sites": cls.parameter_for("rainfall"), "text": cls.editable}
        return "" if able.get(ability) else super().lacks(ability)

    def threshold_values(self, q: SimpleNamespace) -> dict[str, Floats]:
        """Each threshold for the parameters `q` (see `values_at`), NaN where it is not defined."""
        return {}

    def savanna_thresholds(self, *biomass: float) -> dict[str, float]:
        return {}

    @property
    def fire_interval(self) -> float:
        """Years from one fire event to the next; infinite if there are none, or if fire is a steady loss."""
        return math.inf

    @property
    def has_fire_events(self) -> bool:
        return hasattr(self.kernel, "burn")

    def fire_frequency(self, points: Points) -> Any:
        """Fire events a year at each point."""
        return 0.0

    def keeps_order(self) -> bool:
        """True if a start with more grass and fewer trees than another stays so. Basins are then cheap."""
        return False

    def case(self) -> str | None:
        """The paper's number for this outcome, if it has one."""
        return None

    def may_cycle(self) -> bool:
        """False if theory rules out a limit cycle, which saves looking for one."""
        return True

    def default_step(self) -> float:
        return 0.02

    def exits(self, points: Mapping[str, Floats]) -> dict[str, float]:
        """The variables that can leave the range in which states are sought, each with that end of its range."""
        return {}

    def check_starts(self, starts: Floats) -> None:
        """Refuse starts, indexed [start, variable], from which the equations make no sense."""

    def regime(self) -> Regime:
        return Regime.from_code(int(self.classify({})))

    def states(self) -> list[State]:
        """Every state, stable or not, from the fewest trees to the most."""
        return list(self._states)

    @cached_property
    def _states(self) -> list[State]:
        rows = self._survey({}, states=True)[2][0]
        states = [self._state(row) for row in rows if row[common.KIND] >= 0]
        return sorted(states, key=lambda s: (self.total(s.point, "trees"), s.kind == "forest", s.point.sum()))

    def _state(self, row: Floats) -> State:
        point = row[common.BIOMASS :][: len(self.variables)]
        kind = KINDS[int(row[common.KIND])]
        biomass = dict(zip(self.variable_names, point.tolist(), strict=True))
        thresholds = self.savanna_thresholds(*biomass.values()) if kind == "savanna" else {}
        eigenvalues = np.linalg.eigvals(self.jacobian(point)).astype(complex).tolist()
        return State(
            kind,
            bool(row[common.STABLE]),
            biomass,
            eigenvalues=tuple(sorted(eigenvalues, key=lambda value: -value.real)),
            range={name: (value, value) for name, value in biomass.items()},
            thresholds={name: value for name, value in thresholds.items() if not math.isnan(value)},
        )

    def jacobian(self, point: Floats) -> Floats:
        """The derivative of `rates`, by a complex step, which has no truncation error."""
        nudged = point[:, None] + 1e-40j * np.eye(point.size)
        return np.array(np.broadcast_arrays(*self.rates(*nudged))).imag * 1e40

    def thresholds(self) -> dict[str, float]:
        """The paper's thresholds that are defined here. One with nothing to divide by is infinite."""
        values = self.threshold_values(self.values_at({}))
        return {name: float(value) for name, value in values.items() if not np.isnan(value)}

    def values_at(self, points: Points) -> SimpleNamespace:
        return SimpleNamespace(**{**self.values, **{k: np.asarray(v, dtype=float) for k, v in points.items()}})

    @cached_property
    def moving(self) -> list[int]:
        """The places of the variables that have a rate. The others are derived from them."""
        return [place for place, variable in enumerate(self.variables) if not variable.derived]

    def completed(self, biomass: Floats) -> Floats:
        """With each derived variable worked out again. One that comes out negative marks a point that cannot be."""
        return biomass

    def total(self, biomass: Floats, layer: Role) -> Floats:
        """The sum of the variables with one role, from an array whose last axis runs over the variables."""
        return biomass[..., [variable.role == layer for variable in self.variables]].sum(axis=-1)

    @cached_property
    def plane_choices(self) -> dict[str, Stock]:
        """What an axis of a portrait can show: a variable that has a rate, or a sum of several."""
        sums = [s for s in self.stocks if len(s.places) > 1 and set(s.places) <= set(self.moving)]
        return {s.name: s for s in (*(Stock.alone(self.variables, place) for place in self.moving), *sums)}

    def plane_name(self, stock: Stock) -> str:
        return next(name for name, choice in self.plane_choices.items() if choice.places == stock.places)

    def plane(self, names: Sequence[str] = ()) -> tuple[Stock, ...]:
        """A portrait's axes: by default grass across and trees up. A model with one variable has only one."""
        if names and len(self.moving) > 1:
            for name in names:
                if name not in self.plane_choices:
                    raise unknown("variable", name, self.plane_choices)
            chosen = tuple(self.plane_choices[name] for name in names)
            if len(chosen) != 2 or set(chosen[0].places) & set(chosen[1].places):
                raise InputError("The two axes of a portrait must show different variables.")
            return chosen
        plants = [s for s in self.stocks[1::-1] if s.role != "other" and set(s.places) <= set(self.moving)]
        if len(plants) == 2:
            return tuple(plants)
        return tuple(Stock.alone(self.variables, place) for place in self.moving[-2:])

    def from_totals(self, totals: Floats, plane: Sequence[Stock] = (), rest: Floats | None = None) -> Floats:
        """Biomass at these places on a plane (the last axis), by default that of grass and trees.

        A sum is shared out as the capacities are. Variables off the plane are as in `rest`, or else scarce.
        """
        biomass, plane = self.inner_start(1.0), plane or self.plane()
        off = [place for place in self.moving if not any(place in stock.places for stock in plane)]
        biomass[off] = 0.01 * biomass[off] if rest is None else np.maximum(rest[off], 1e-3 * biomass[off])
        for axis, stock in enumerate(plane):
            biomass = stock.set_to(totals[..., axis], biomass)
        return self.completed(biomass)

    def inner_start(self, share: float) -> Floats:
        """Every variable at this share of its capacity."""
        capacities = self.capacities()
        return share * np.array([capacities[name] for name in self.variable_names], dtype=float)

    def usual_start(self) -> Floats:
        """A sparse stand: 1 t/ha each of grass and trees or, in other units, a tenth of each capacity."""
        if [(s.role, s.unit) for s in self.stocks] == [("trees", "t/ha"), ("grass", "t/ha")] and self.published:
            return self.from_totals(np.ones(2))
        return self.completed(self.inner_start(0.1))

    def least_amount(self) -> float:
        """The least that a run keeps of any variable, so that a lost plant can return."""
        return 0.01 if self.published else min(0.01, float(f"{1e-3 * self.inner_start(1.0).min():.1g}"))

    def checked_values(self, name: str, values: ArrayLike) -> Floats:
        """`values` as an array, if each is possible for the named parameter."""
        parameter = self.parameter(name)
        if parameter.choices:
            raise InputError(f"{name} is a choice, not a number, so it cannot vary along an axis.")
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"The values of {name} must be numbers.") from None
        if array.size:
            parameter.check(float(array.min()))
            parameter.check(float(array.max()))
        return array

    def classify(self, points: Points) -> Codes:
        """The regime code (see `Regime.from_code`) at each point."""
        return self._survey(points)[0]

    def stable_biomass(self, points: Points) -> tuple[Codes, Floats]:
        """Regime codes, and for each point the lowest and highest stable grass, then tree, biomass."""
        codes, extremes, _ = self._survey(points, extremes=True)
        return codes, extremes.reshape(*codes.shape, 4)

    def survey(self, points: Points) -> StateTable:
        codes, _, rows = self._survey(points, states=True)
        biomass = rows[..., common.BIOMASS : common.BIOMASS + len(self.variables)]
        kinds = rows[..., common.KIND].astype(np.int64)
        return StateTable(codes.ravel(), kinds, rows[..., common.STABLE] > 0, biomass)

    def instabilities(self, points: Mapping[str, Floats], slots: Indices) -> list[Instability]:
        """How the state in one slot of `survey` at each point gives way, by its leading eigenvalue."""
        biomass, found = self.survey(points).biomass, []
        for point, slot in enumerate(slots):
            there = self.replace(**{name: float(values[point]) for name, values in points.items()})
            eigenvalues = np.linalg.eigvals(there.jacobian(biomass[point, slot]))
            found.append(eigenvalues[eigenvalues.real.argmax()].imag != 0)
        return ["swing" if swings else "drift" for swings in found]

    def classify_grid(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Codes:
        """Regime codes indexed [y, x], in blocks, so that memory stays near one byte a cell."""
        codes = np.empty((y.size, x.size), dtype=np.uint8)
        for block in grid_blocks(x.size, y.size):
            codes[block] = self.classify({x_name: x, y_name: y[block, None]})
        return codes

    def integrate(
        self,
        starts: Floats,
        times: Floats,
        step: float,
        fires: Flags | None = None,
        course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:
        """Biomass indexed [start, time, variable], by nonstandard steps no longer than `step`.

        A record whose `fires` is set comes just after a fire. `course` gives parameters that change: a
        value for each time, in force on the way there. No step ends below `floor`.
        """
        columns, values, _ = self._columns(course or {})
        burning = np.zeros(times.size, dtype=bool) if fires is None else fires
        padded = pad_points(starts)
        paths = np.empty((len(starts), times.size, len(self.variables)))

        def run(part: slice) -> None:
            self._loops.trajectories(
                self._vector, columns, values, times, burning, float(step), float(floor), padded[part], paths[part]
            )

        in_parallel(run, len(starts), int(50_000 / (times.size + times[-1] / step)))
        return paths

    def orbit(self, point: Floats) -> Floats:
        """Biomass from just after one fire to just before the next, indexed [time, variable]."""
        interval = self.fire_interval
        if math.isinf(interval):
            return point[None]
        times = np.union1d(np.linspace(0, interval, 50), np.geomspace(min(interval / 50, 0.05), interval, 100))
        return self.integrate(point[None], times, max(self.default_step() / 4, interval / 5000))[0]

    def settle(
        self, starts: Floats, traps: Floats, radii: Floats, scale: Floats, years: float, rtol: float
    ) -> tuple[Indices, int]:
        """The first trap that each start enters within `years` (-1 for none), and the steps taken in all.

        A trap is a ball around a biomass, with its radius in units of `scale`. Steps adapt to `rtol`.
        """
        padded, centres, interval = pad_points(starts), np.ascontiguousarray(traps), self.fire_interval
        reached, steps = np.empty((2, len(starts)), dtype=np.int64)

        def run(part: slice) -> None:
            self._loops.settle(
                self._vector, interval, padded[part], centres, radii, scale, years, rtol, reached[part], steps[part]
            )

        in_parallel(run, len(starts), 32)
        return reached, int(steps.sum())

    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        """Biomass after `years` at each point, by adaptive steps; under pulses, its mean over the last interval."""
        columns, values, shape = self._columns(points)
        intervals = np.broadcast_to(ratio(1.0, self.fire_frequency(points)), shape).flatten()
        finals, origin = np.empty((len(values), len(self.variables))), tuple(pad_points(start[None])[0].tolist())

        def run(part: slice) -> None:
            self._loops.final_biomass(
                self._vector, columns, values[part], intervals[part], origin, float(years), finals[part]
            )

        in_parallel(run, len(values), 100)
        return finals.reshape(*shape, -1)

    def first_return(self, G: float, T: float, horizon: float) -> tuple[float, float]:
        """The grass, and the years passed, when trees next cross `T` the same way. NaN if not within `horizon`."""
        return self._loops.first_return(self._vector, (float(G), float(T), 0.0), float(horizon))

    def needs_compiling(self) -> bool:
        """Whether a first use would compile the kernel and keep it for other processes."""
        loops = self._loops
        return awaits_caching(loops.survey, loops.trajectories, loops.settle, loops.final_biomass)

    @property
    def _loops(self) -> Loops:
        return loops_for(self.kernel)

    @cached_property
    def _is_tree(self) -> Flags:
        return np.array([variable.role == "trees" for variable in self.variables])

    @cached_property
    def _vector(self) -> Floats:
        def number(name: str) -> float:
            choices = self.parameters[name].choices
            return list(choices).index(self.values[name]) if choices else self.values[name]

        return np.array([number(name) for name in self.kernel.PARAMETERS], dtype=float)

    def _column(self, name: str) -> int:
        return int(self.kernel.PARAMETERS.index(name))

    def _stable_extremes(self, rows: Floats) -> Floats:
        """From tables of states: the lowest and highest stable grass, then trees."""
        stable = rows[..., common.STABLE, None] > 0
        biomass = np.where(stable, rows[..., common.BIOMASS :][..., : len(self.variables)], np.nan)
        totals = (np.where(stable[..., 0], self.total(biomass, role), np.nan) for role in ("grass", "trees"))
        return np.stack([pick.reduce(total, axis=1) for total in totals for pick in (np.fmin, np.fmax)], axis=1)

    def _columns(self, points: Points) -> tuple[Indices, Floats, tuple[int, ...]]:
        arrays = [self.checked_values(name, values) for name, values in points.items()]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        values = np.empty((*shape, len(arrays)))
        for column, array in enumerate(arrays):
            values[..., column] = array
        columns = np.array([self._column(name) for name in points], dtype=np.int64)
        return columns, values.reshape(math.prod(shape), len(arrays)), shape

    def _survey(self, points: Points, extremes: bool = False, states: bool = False) -> tuple[Codes, Floats, Floats]:
        columns, values, shape = self._columns(points)
        codes = np.empty(len(values), dtype=np.uint8)
        ranges = np.empty((len(values) * extremes, 4))
        rows = np.empty((len(values) * states, common.MAX_STATES, common.STATE_COLUMNS))

        def run(part: slice) -> None:
            self._loops.survey(
                self._vector, columns, values[part], self._is_tree, codes[part], ranges[part], rows[part]
            )

        in_parallel(run, len(values), 2_000 if self.has_fire_events else 20_000)
        return codes.reshape(shape), ranges, rows


def exit_caution(name: str, edge: float) -> str:
    """For one of a model's `exits`."""
    if edge:
        return f"{name} grows past its max of {rounded(edge)}, so a state may lie beyond. Raise the max."
    return f"These equations can take {name} below zero. Runs hold it at zero, where no state is sought."


def grid_blocks(width: int, height: int) -> list[slice]:
    """Runs of a grid's rows that are small enough to expand into points."""
    rows = max(1, BLOCK_CELLS // width)
    return [slice(start, start + rows) for start in range(0, height, rows)]


def pad_points(points: Floats) -> Floats:
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points
    return padded


def surviving_biomass(net_growth: ArrayLike, crowding: ArrayLike) -> Floats:
    """Where logistic growth settles: zero if the net growth is not positive."""
    return ratio(np.maximum(net_growth, 0.0), crowding)


def step_for_rate(fastest: float, longest: float = 0.02) -> float:
    """A round step that is short beside the fastest rate, and `longest` for rates up to 5 a year."""
    return longest / next((divisor for divisor in (1, 2, 4, 10, 20, 40) if fastest <= 5 * divisor), 100)
