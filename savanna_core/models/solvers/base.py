"""The interface of a solver, and the work that is the same for every solver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from savanna_core import limits
from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.kernels import common
from savanna_core.kernels.compiler import in_parallel
from savanna_core.models.naming import Naming
from savanna_core.models.solvers.time_scales import measured_time_scale, round_time_scale
from savanna_core.models.states import Instability, State, StateTable
from savanna_core.models.variables import Role, Variable

Points = Mapping[str, ArrayLike]
"""Values for some parameters, as arrays that broadcast together. The rest keep the model's own."""

BLOCK_CELLS = 131_072


class Equations(Protocol):
    """What every solver needs to know of a model. `Model` explains each member."""

    @property
    def variables(self) -> Sequence[Variable]: ...
    @property
    def variable_names(self) -> list[str]: ...
    @property
    def values(self) -> Mapping[str, Any]: ...
    @property
    def naming(self) -> Naming: ...
    @property
    def fire_interval(self) -> float: ...
    def rates(self, *biomass: Any) -> tuple[Any, ...]: ...
    def jacobian(self, point: Floats) -> Floats: ...
    def total(self, biomass: Floats, layer: Role) -> Floats: ...
    def savanna_thresholds(self, *biomass: float) -> dict[str, float]: ...
    def default_step(self) -> float: ...
    def inner_start(self, share: float) -> Floats: ...
    def checked_values(self, name: str, values: ArrayLike) -> Floats: ...
    def replace(self, /, **values: float | str) -> Self: ...


Solved = TypeVar("Solved", bound=Equations)


class Search(NamedTuple):
    """What a search for states found at some points. A part that was not asked for may be empty.

    `codes` has the shape of the points. `extremes` is indexed [point, measure], as in `Solver.stable_biomass`.
    `rows` is indexed [point, state, column], with the columns of `kernels.common`.
    """

    codes: Codes
    extremes: Floats
    rows: Floats


class OpenPoint(NamedTuple):
    """A singular point that its limit does not settle: the `terms` that fail there, as text, and its `biomass`."""

    terms: list[str]
    biomass: Floats


class Solver(ABC, Generic[Solved]):
    """Finds the states of one model, and runs it through time. Analyses reach it as `model.solver`.

    A new solver writes the abstract methods. Its long loops go through `in_chunks`, so that a time limit stops them.
    """

    draft_cells: int = 40_000
    """How many cells of a map can be classified between two frames of a dragged slider. Only drafts read this."""
    search_effort: float = 1.0
    """The share of the usual lines that a draft's search for boundaries can afford. Only drafts read this."""
    bounded: bool = False
    """Whether states are sought only within each variable's range, so that a state can leave by its edge."""
    can_be_undecided: ClassVar[bool] = False
    """Whether states must be proved, which fails very near a bifurcation. A bisection must stop short of that."""

    def __init__(self, model: Solved) -> None:
        self.model = model

    # Finding states

    @abstractmethod
    def search(self, points: Points, extremes: bool = False, states: bool = False) -> Search:
        """Find the regime at each point and, if asked, the extremes of stable biomass and every state."""

    def classify(self, points: Points) -> Codes:
        """Give the regime code (see `Naming.regime`) at each point."""
        return self.search(points).codes

    def classify_grid(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Codes:
        """Give regime codes indexed [y, x]. The work is done in blocks, so that memory stays near one byte a cell."""
        codes = np.empty((y.size, x.size), dtype=np.uint8)
        for block in grid_blocks(x.size, y.size):
            codes[block] = self.classify({x_name: x, y_name: y[block, None]})
        return codes

    def stable_biomass(self, points: Points) -> tuple[Codes, Floats]:
        """Give regime codes, and for each point the lowest and highest stable grass, then tree, biomass."""
        codes, extremes, _ = self.search(points, extremes=True)
        return codes, extremes.reshape(*codes.shape, 4)

    def survey(self, points: Points) -> StateTable:
        """List every state, stable or not, at each point."""
        return self._tabulated(self.search(points, states=True))

    def survey_of_states_alone(self, points: Points) -> StateTable:
        """Survey without asking where runs go. A point is then undecided only if its states could not be listed."""
        return self.survey(points)

    def _tabulated(self, found: Search) -> StateTable:
        codes, _, rows = found
        kinds = rows[..., common.KIND].astype(np.int64)
        return StateTable(codes.ravel(), kinds, rows[..., common.STABLE] > 0, self._biomass(rows))

    def state_rows(self, points: Points) -> Floats:
        """Give the `rows` of a search alone. A solver can then skip work that only the regime needs."""
        return self.search(points, states=True).rows

    def state_lists(self, points: Points) -> Indices:
        """Give for each point a row of numbers that changes with the kind or the stability of any state."""
        rows = self.state_rows(points)
        return np.hstack([rows[..., common.KIND], rows[..., common.STABLE] > 0]).astype(np.int64)

    def states(self) -> list[State]:
        """Describe every state at the model's own values, in no particular order."""
        rows = self.state_rows({})[0]
        return [self._state(row) for row in rows if row[common.KIND] >= 0]

    def instabilities(self, points: Mapping[str, Floats], slots: Indices) -> list[Instability]:
        """Say how the state in one slot of `survey` at each point gives way, by its leading eigenvalue."""
        biomass = self.survey(points).biomass
        found: list[Instability] = []
        for point, slot in enumerate(slots):
            there = self.model.replace(**{name: float(values[point]) for name, values in points.items()})
            eigenvalues = np.linalg.eigvals(there.jacobian(biomass[point, slot]))
            leading = eigenvalues[eigenvalues.real.argmax()]
            found.append("swing" if leading.imag != 0 else "drift")
        return found

    def exits(self, points: Mapping[str, Floats]) -> dict[str, float]:
        """Name the variables that can leave the range in which states are sought, each with that end of its range."""
        return {}

    def stable_beyond(self) -> list[Floats]:
        """Give the stable states that are known to lie beyond the range in which states are sought."""
        return []

    def open_point(self) -> OpenPoint | None:
        """Give a singular point that may attract, though the regime does not count it."""
        return None

    def collapsed(self, points: Points, biomass: Floats) -> Flags:
        """Say which variables a negative rate holds at zero. `biomass` and the result are indexed [point, variable]."""
        return np.zeros(biomass.shape, dtype=bool)

    # Running through time

    @cached_property
    def time_scale(self) -> float:
        """The time in which the model typically changes. Every horizon behind a verdict is a multiple of it."""
        return measured_time_scale(self.model.jacobian, self.model.inner_start(1.0))

    @property
    def time_stretch(self) -> float:
        """The power of ten by which default steps and lengths of runs are multiplied, to suit the `time_scale`."""
        return round_time_scale(self.time_scale)

    @abstractmethod
    def integrate(
        self,
        starts: Floats,
        times: Floats,
        step: float,
        fires: Flags | None = None,
        course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:
        """Run from each start, and give biomass indexed [start, time, variable].

        Args:
            starts: Biomass indexed [start, variable].
            times: When to record (years).
            step: The longest step (years), for a solver that does not choose its own.
            fires: Which records come just after a fire event.
            course: Parameters that change: a value for each time, which is in force on the way there.
            floor: No step ends with a variable below this.
        """

    @abstractmethod
    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        """Give the biomass after `years` at each point or, under pulses, its mean over the last fire interval."""

    def advance(self, starts: Floats, points: Points, spans: ArrayLike, burns: Flags | None = None) -> Floats:
        """Move many runs on at once, each under its own values, and give their biomass indexed [run, variable].

        Args:
            starts: Biomass indexed [run, variable].
            points: For each parameter that differs among the runs, its value in each.
            spans: How long each run goes on. No fire event comes within that time.
            burns: Which runs end with a fire event.
        """
        ends = np.empty(starts.shape)
        check_time = limits.time_check()
        for run, span in enumerate(np.broadcast_to(spans, len(starts)).tolist()):
            check_time()
            own = {name: np.full(2, np.broadcast_to(values, len(starts))[run]) for name, values in points.items()}
            fires = None if burns is None else np.array([False, burns[run]])
            step = self.model.default_step()
            ends[run] = self.integrate(starts[run, None], np.array([0, span]), step, fires, own)[0, -1]
        return ends

    def orbit_means(self, states: Floats, points: Points) -> Floats:
        """Give the mean of each state, indexed [point, variable], from one fire event to the next."""
        return states

    def orbit(self, point: Floats) -> Floats:
        """Give biomass from just after one fire to just before the next, indexed [time, variable]."""
        interval = self.model.fire_interval
        if math.isinf(interval):
            return point[None]
        times = np.union1d(np.linspace(0, interval, 50), np.geomspace(min(interval / 50, 0.05), interval, 100))
        return self.integrate(point[None], times, max(self.model.default_step() / 4, interval / 5000))[0]

    def settle(
        self, starts: Floats, traps: Floats, radii: Floats, scale: Floats, years: float, rtol: float
    ) -> tuple[Indices, int]:
        """Find the first trap that each start enters within `years` (-1 for none), and count the steps taken.

        A trap is a ball around a biomass, with its radius in units of `scale`. Steps adapt to `rtol`.
        """
        reached, steps = np.empty((2, len(starts)), dtype=np.int64)
        balls = Traps(np.array(traps, order="C"), radii, scale)
        self._settle(np.array(starts, order="C"), balls, float(years), rtol, reached, steps)
        return reached, int(steps.sum())

    @abstractmethod
    def _settle(
        self, starts: Floats, traps: "Traps", years: float, rtol: float, reached: Indices, steps: Indices
    ) -> None:
        """Fill in, for each start, the trap that it has `reached` and the `steps` that this took."""

    def first_return(self, G: float, T: float, horizon: float) -> tuple[float, float]:
        """Run a model of two variables from (G, T) until the second next crosses T the same way.

        Returns the first variable there and the years that have passed, or NaNs if that is not within `horizon`.
        """
        check_time = limits.time_check()
        check_time()
        return self._first_return(float(G), float(T), float(horizon))

    @abstractmethod
    def _first_return(self, first: float, second: float, horizon: float) -> tuple[float, float]: ...

    def needs_compiling(self) -> bool:
        """Say whether a first use would compile a kernel and keep it for other processes."""
        return False

    # Shared by the solvers

    def _table_of(self, points: Points) -> tuple[Floats, tuple[int, ...]]:
        """Check the points, and give their values indexed [point, parameter], with the shape that they make."""
        arrays = [self.model.checked_values(name, values) for name, values in points.items()]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        table = np.empty((*shape, len(arrays)))
        for column, array in enumerate(arrays):
            table[..., column] = array
        return table.reshape(math.prod(shape), len(arrays)), shape

    def _biomass(self, rows: Floats) -> Floats:
        return rows[..., common.BIOMASS : common.BIOMASS + len(self.model.variables)]

    def _stable_extremes(self, rows: Floats) -> Floats:
        """From each point's rows of states, take the lowest and highest stable grass, then trees."""
        stable, biomass = rows[..., common.STABLE] > 0, self._biomass(rows)
        extremes = []
        for role in ("grass", "trees"):
            totals = np.where(stable, self.model.total(biomass, role), np.nan)
            extremes += [np.fmin.reduce(totals, axis=1), np.fmax.reduce(totals, axis=1)]
        return np.stack(extremes, axis=1)

    def _eigenvalues(self, point: Floats) -> list[complex]:
        return list(np.linalg.eigvals(self.model.jacobian(point)).astype(complex).tolist())

    def _state(self, row: Floats) -> State:
        model, point = self.model, self._biomass(row)
        kind = model.naming.kinds[int(row[common.KIND])]
        biomass = dict(zip(model.variable_names, point.tolist(), strict=True))
        thresholds = model.savanna_thresholds(*biomass.values()) if kind == "savanna" else {}
        eigenvalues = self._eigenvalues(point)
        return State(
            kind,
            bool(row[common.STABLE]),
            biomass,
            eigenvalues=tuple(sorted(eigenvalues, key=lambda value: -value.real)),
            range={name: (value, value) for name, value in biomass.items()},
            thresholds={name: value for name, value in thresholds.items() if not math.isnan(value)},
        )


class Traps(NamedTuple):
    """Balls around the `centres`, which are indexed [trap, variable]. Their `radii` are in units of `scale`."""

    centres: Floats
    radii: Floats
    scale: Floats


def in_chunks(work: Callable[[slice], object], count: int, smallest_share: int, largest_chunk: int) -> None:
    """Call `work` on slices that cover `range(count)`, on every core, and check the time limit before each.

    No thread is started for less than `smallest_share`, and no slice is longer than `largest_chunk`.
    """
    check_time = limits.time_check()

    def work_in_time(share: slice) -> None:
        stop = min(share.stop, count)
        if stop == 0:  # an empty slice is how a kernel gets compiled on the calling thread
            work(share)
        for start in range(share.start, stop, largest_chunk):
            check_time()
            work(slice(start, min(start + largest_chunk, stop)))

    in_parallel(work_in_time, count, smallest_share)


def grid_blocks(width: int, height: int) -> list[slice]:
    """Cut a grid into runs of rows that are small enough to expand into points."""
    rows = max(1, BLOCK_CELLS // width)
    return [slice(start, start + rows) for start in range(0, height, rows)]
