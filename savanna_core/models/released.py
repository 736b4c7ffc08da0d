"""The members of `Model` that were released before solvers were parted from models.

A program may call any of them, and a subclass may override any: its solver then uses the override. Savanna's own code
asks `model.solver`, so add nothing here.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.models.solvers.base import Points, Solver
from savanna_core.models.states import Instability, StateTable


class _SolverAttribute:
    """Reads the solver's attribute of the same name, from a model or from its class."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, model: Any, kind: Any) -> Any:
        # A fresh solver, because an override that reads this through super() is itself needed to make `model.solver`.
        return getattr(kind.solver_type if model is None else kind.solver_type(model), self.name)


class SolvedModel:
    """Gives a model its `solver`, and passes the released members on to it."""

    solver_type: ClassVar[type[Solver[Any]]]

    @cached_property
    def solver(self) -> Solver[Any]:
        """Finds this model's states, and runs it through time."""
        solver = self.solver_type(self)
        for name in _overridden_in(type(self)):
            setattr(solver, name, getattr(self, name))
        return solver

    bounded = _SolverAttribute()
    draft_cells = _SolverAttribute()
    search_effort = _SolverAttribute()

    # Each calls the method of the solver's class, so that an override can call super() and not meet itself again.

    def classify(self, points: Points) -> Codes:
        return self.solver_type.classify(self.solver, points)

    def classify_grid(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Codes:
        return self.solver_type.classify_grid(self.solver, x_name, x, y_name, y)

    def stable_biomass(self, points: Points) -> tuple[Codes, Floats]:
        return self.solver_type.stable_biomass(self.solver, points)

    def survey(self, points: Points) -> StateTable:
        return self.solver_type.survey(self.solver, points)

    def instabilities(self, points: Mapping[str, Floats], slots: Indices) -> list[Instability]:
        return self.solver_type.instabilities(self.solver, points, slots)

    def exits(self, points: Mapping[str, Floats]) -> dict[str, float]:
        return self.solver_type.exits(self.solver, points)

    def integrate(
        self,
        starts: Floats,
        times: Floats,
        step: float,
        fires: Flags | None = None,
        course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:
        return self.solver_type.integrate(self.solver, starts, times, step, fires, course, floor)

    def orbit(self, point: Floats) -> Floats:
        return self.solver_type.orbit(self.solver, point)

    def settle(
        self, starts: Floats, traps: Floats, radii: Floats, scale: Floats, years: float, rtol: float
    ) -> tuple[Indices, int]:
        return self.solver_type.settle(self.solver, starts, traps, radii, scale, years, rtol)

    def final_biomass(self, points: Points, start: Floats, years: float) -> Floats:
        return self.solver_type.final_biomass(self.solver, points, start, years)

    def first_return(self, G: float, T: float, horizon: float) -> tuple[float, float]:
        return self.solver_type.first_return(self.solver, G, T, horizon)

    def needs_compiling(self) -> bool:
        return self.solver_type.needs_compiling(self.solver)


_DELEGATES = {name for name in vars(SolvedModel) if name in vars(Solver) and not name.startswith("_")}


def _overridden_in(kind: type) -> set[str]:
    """Name the released members that a class defines for itself."""
    subclasses = kind.__mro__[: kind.__mro__.index(SolvedModel)]
    return {name for subclass in subclasses for name in _DELEGATES.intersection(vars(subclass))}
