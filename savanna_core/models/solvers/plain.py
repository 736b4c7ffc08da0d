"""The solver for a model in plain Python. The model lists its equilibria, and SciPy runs it through time."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Flags, Floats, Indices
from savanna_core.errors import InputError
from savanna_core.kernels import common
from savanna_core.models.naming import Naming
from savanna_core.models.solvers import scipy_runs
from savanna_core.models.solvers.base import Equations, Points, Search, Solver, Traps

CHUNK_POINTS = 500


class WithEquilibria(Equations, Protocol):
    def equilibria(self) -> Sequence[Sequence[float]]: ...


class SciPySolver(Solver[WithEquilibria]):
    """Stability comes from the eigenvalues of the Jacobian, and runs choose their own steps."""

    draft_cells = 2_000

    def search(self, points: Points, extremes: bool = False, states: bool = False) -> Search:
        values, shape = self._table_of(points)
        rows = np.zeros((len(values), common.MAX_STATES, common.STATE_COLUMNS))
        rows[..., common.KIND] = -1
        for start in range(0, len(values), CHUNK_POINTS):
            chunk = slice(start, start + CHUNK_POINTS)
            self._list_states(self._models(list(points), values[chunk]), rows[chunk])
        return Search(_regime_codes(rows, self.model.naming).reshape(shape), self._stable_extremes(rows), rows)

    def _models(self, names: list[str], values: Floats) -> Iterator[WithEquilibria]:
        """Give the model at each row of values, until the time limit."""
        check_time = limits.time_check()
        for row in values.tolist():
            check_time()
            yield self.model.replace(**dict(zip(names, row, strict=True)))

    def _list_states(self, models: Iterator[WithEquilibria], rows: Floats) -> None:
        """Fill each model's rows by kind, then by rising biomass, so that a state keeps its place along a branch."""
        roles, naming = [variable.role for variable in self.model.variables], self.model.naming

        def kind_and_trees(point: tuple[float, ...]) -> tuple[int, float]:
            trees = sum(amount for amount, role in zip(point, roles, strict=True) if role == "trees")
            return naming.number_at(point), trees

        places, kinds, biomass, jacobians = [], [], [], []
        for number, model in enumerate(models):
            equilibria = {tuple(map(float, point)) for point in model.equilibria() if min(point) >= 0}
            if len(equilibria) > common.MAX_STATES:
                raise InputError(f"{model!r} has {len(equilibria)} equilibria, and the limit is {common.MAX_STATES}.")
            for slot, (kind, _, point) in enumerate(sorted((*kind_and_trees(point), point) for point in equilibria)):
                places.append((number, slot))
                kinds.append(kind)
                biomass.append(point)
                jacobians.append(model.jacobian(np.array(point)))
        if places:
            numbers, slots = np.transpose(places)
            rows[numbers, slots, common.KIND] = kinds
            rows[numbers, slots, common.STABLE] = np.linalg.eigvals(np.array(jacobians)).real.max(axis=1) <= 0
            self._biomass(rows)[numbers, slots] = biomass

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
            return scipy_runs.paths(self.model.rates, starts, times)
        models = self._models(list(course), self._table_of(course)[0]) if course else [self.model] * times.size
        records = [starts]
        for model, span in zip(models, np.diff(times, prepend=times[0]), strict=True):
            records.append(scipy_runs.paths(model.rates, records[-1], np.array([0, span]), floor)[:, -1])
        return np.stack(records[1:], axis=1)

    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        values, shape = self._table_of(points)
        models = self._models(list(points), values)
        finals = [scipy_runs.paths(model.rates, start[None], np.array([0, years]))[0, -1] for model in models]
        return np.reshape(finals, (*shape, len(self.model.variables)))

    def _settle(
        self, starts: Floats, traps: Traps, years: float, rtol: float, reached: Indices, steps: Indices
    ) -> None:
        reached[:], steps[:] = scipy_runs.settle(self.model.rates, starts, *traps, years)

    def _first_return(self, first: float, second: float, horizon: float) -> tuple[float, float]:
        return scipy_runs.first_return(self.model.rates, first, second, horizon)


def _regime_codes(rows: Floats, naming: Naming) -> np.ndarray:
    """Give each point's regime code, from its rows of states."""
    stable_kinds = np.where(rows[..., common.STABLE] > 0, rows[..., common.KIND], -1).astype(int)
    distinct, places = np.unique(stable_kinds, axis=0, return_inverse=True)
    codes = [naming.code_of([kind for kind in kinds if kind >= 0]) for kinds in distinct]
    return np.array(codes, dtype=np.uint8)[places.ravel()]
