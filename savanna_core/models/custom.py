"""A model in plain Python, for equations that cannot be typed as text. See docs/add-a-model.md."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.errors import InputError
from savanna_core.kernels import common
from savanna_core.models import scipy_runs
from savanna_core.models.model import Model, Points
from savanna_core.models.parameters import ParameterRole, Preset
from savanna_core.models.states import KINDS, Regime, kind_of
from savanna_core.models.variables import GRASS, TREES


class CustomModel(Model):
    """Give `parameters`, `default_axes`, `rates`, `equilibria` and `capacities`, and `variables` if not G and T.

    Stability comes from the Jacobian and runs from SciPy. Every analysis then works, at about 10,000 points a second.
    """

    name = title = "custom"
    presets: ClassVar = {"default": Preset("Default")}
    kernel: ClassVar[Any] = None
    draft_cells = 2_000
    published = False

    @abstractmethod
    def equilibria(self) -> Sequence[Sequence[float]]:
        """Every point at which `rates` is zero. Those with a negative biomass are dropped."""

    @classmethod
    def parameter_for(cls, *roles: ParameterRole) -> str | None:
        """If no role is declared, W is the rainfall and f the fire frequency."""
        usual = {"rainfall": "W", "fire": "f"}
        by_name = (usual[role] for role in roles if usual.get(role) in cls.parameters)
        return super().parameter_for(*roles) or next(by_name, None)

    def usual_start(self) -> Floats:
        return np.ones(2) if self.variables == (GRASS, TREES) else super().usual_start()

    def _at_each(self, points: Points) -> tuple[Iterator[Self], tuple[int, ...]]:
        """The model at each point, and the shape that the points make."""
        arrays = np.broadcast_arrays(*(self.checked_values(name, values) for name, values in points.items()))
        shape = arrays[0].shape if arrays else ()
        changes = ({name: float(a[i]) for name, a in zip(points, arrays, strict=True)} for i in np.ndindex(shape))
        return (self.replace(**values) for values in changes), shape

    def _survey(self, points: Points, extremes: bool = False, states: bool = False) -> tuple[Codes, Floats, Floats]:
        models, shape = self._at_each(points)
        rows = np.zeros((int(np.prod(shape)), common.MAX_STATES, common.STATE_COLUMNS))
        rows[..., common.KIND] = -1
        codes = np.array([m._list_states(table).code for m, table in zip(models, rows, strict=True)], dtype=np.uint8)
        return codes.reshape(shape), self._stable_extremes(rows), rows

    def _list_states(self, table: Floats) -> Regime:
        """Fill `table` by kind, and within a kind by rising biomass, so that a state keeps its place along a branch."""
        states = []
        for point in {tuple(map(float, point)) for point in self.equilibria() if min(point) >= 0}:
            biomass = np.array(point)
            grass, trees = float(self.total(biomass, "grass")), float(self.total(biomass, "trees"))
            stable = np.linalg.eigvals(self.jacobian(biomass)).real.max() <= 0
            states.append((kind_of(grass, trees), trees, point, bool(stable)))
        if len(states) > len(table):
            raise InputError(f"{self!r} has {len(states)} equilibria, and the limit is {len(table)}.")
        for row, (kind, _, point, stable) in zip(table, sorted(states), strict=False):
            row[: common.BIOMASS + len(point)] = KINDS.index(kind), stable, *point
        return Regime.of(kind for kind, _, _, stable in states if stable)

    def integrate(
        self,
        starts: Floats,
        times: Floats,
        step: float,
        fires: Flags | None = None,
        course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:
        if not (course or floor):
            return scipy_runs.paths(self.rates, starts, times)
        models = self._at_each(course)[0] if course else [self] * times.size
        records = [starts]
        for model, span in zip(models, np.diff(times, prepend=times[0]), strict=True):
            records.append(scipy_runs.paths(model.rates, records[-1], np.array([0, span]), floor)[:, -1])
        return np.stack(records[1:], axis=1)

    def settle(
        self, starts: Floats, traps: Floats, radii: Floats, scale: Floats, years: float, rtol: float
    ) -> tuple[Indices, int]:
        return scipy_runs.settle(self.rates, starts, traps, radii, scale, years)

    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        models, shape = self._at_each(points)
        finals = [scipy_runs.paths(model.rates, start[None], np.array([0, years]))[0, -1] for model in models]
        return np.reshape(finals, (*shape, len(self.variables)))

    def first_return(self, G: float, T: float, horizon: float) -> tuple[float, float]:
        return scipy_runs.first_return(self.rates, G, T, horizon)

    def needs_compiling(self) -> bool:
        return False
