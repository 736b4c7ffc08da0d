"""A model whose equations were typed as text."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.models.model import Model, exit_caution
from savanna_core.models.naming import Naming
from savanna_core.models.solvers.intervals import IntervalSolver
from savanna_core.models.typed.definition import Definition, has_guessed_range
from savanna_core.models.typed.program import Program
from savanna_core.models.typed.syntax import with_values
from savanna_core.models.typed.system import System

_LAYING_OUT = threading.Lock()


class TypedModel(Model):
    """A model from typed equations. `read_model` gives one, and `to_toml()` gives its file back."""

    definition: ClassVar[Definition]
    source_text: ClassVar[str]
    system: ClassVar[System]
    naming: ClassVar[Naming]
    capacity_nodes: ClassVar[Mapping[int, int]]
    """The node in the system's graph of each `capacity` that the file gives, by the variable's place."""
    solver_type = IntervalSolver
    built_in = False
    editable = True
    kernel: ClassVar[Any] = None  # released, and read by no solver
    _program: ClassVar[Program]

    @classmethod
    def program(cls) -> Program:
        """Give the equations as the kernels read them. They are laid out once for each file, when first needed."""
        if "_program" not in vars(cls):  # a model that is laid out does not wait for another's turn
            with limits.holding(_LAYING_OUT):
                if "_program" not in vars(cls):
                    cls._program = Program(cls.system, cls.naming)
        return cls._program

    @property
    def driver(self) -> str | None:
        return next((name for name, entry in self.definition.parameters.items() if entry.get("driver")), None)

    def as_definition(self) -> Definition:
        entries = {name: {**entry, "value": self.values[name]} for name, entry in self.definition.parameters.items()}
        changed = {name: self.values[name] for name in self.changes() if name in entries}
        for name in changed:  # a range that followed the old value stays as it was
            if has_guessed_range(entries[name]):
                entries[name]["guessed"] = True
            entries[name].setdefault("range", list(self.parameters[name].plausible))
        return replace(self.definition, parameters=entries, equations=with_values(self.definition.equations, changed))

    def rates(self, *biomass: Any) -> tuple[Any, ...]:
        """Give the change of each variable per year. A derived variable has no rate of its own, and gets 0."""
        system = self.system
        roots = [system.rates.get(place, system.graph.zero) for place in range(len(self.variables))]
        return tuple(
            system.evaluate(roots, self.parameter_vector, np.array(np.broadcast_arrays(*biomass), dtype=float))
        )

    def jacobian(self, point: Floats) -> Floats:
        """Differentiate the rates by the variables that have one.

        An infinite derivative, as of a square root at zero, is given as a very large one.
        """
        jacobian = self.system.evaluate(self.program().jacobian, self.parameter_vector, point)
        return np.nan_to_num(jacobian, posinf=1e30, neginf=-1e30).reshape(len(self.moving), -1)

    def jacobians(self, points: Mapping[str, Floats], biomass: Floats) -> Floats:
        values, size = {**self.values, **points}, len(self.moving)
        parameters = np.array([np.broadcast_to(values[name], len(biomass)) for name in self.system.parameters], float)
        entries = self.system.evaluate(self.program().jacobian, parameters, biomass.T)
        return np.nan_to_num(entries.T, posinf=1e30, neginf=-1e30).reshape(len(biomass), size, size)

    def capacities(self) -> dict[str, float]:
        """Give each variable's `capacity` or, where it has none that makes sense, its `max`."""
        return dict(self._capacities)

    @cached_property
    def _capacities(self) -> dict[str, float]:
        if not (np.isfinite(self.upper_bounds) & (self.upper_bounds > 0)).all():
            raise InputError("With these parameters, a variable's max is not a positive number.")
        capacities = self.upper_bounds.copy()
        for place, node in self.capacity_nodes.items():
            (capacity,) = self.system.evaluate([node], self.parameter_vector)
            if 0 <= capacity < np.inf:
                capacities[place] = capacity
        return dict(zip(self.variable_names, capacities.tolist(), strict=True))

    @cached_property
    def upper_bounds(self) -> Floats:
        """Each variable's `max`."""
        return self.system.evaluate(self.system.upper_bounds, self.parameter_vector)

    @property
    def start_amounts(self) -> Mapping[str, float]:
        return self.definition.start

    def completed(self, biomass: Floats) -> Floats:
        if not self.system.derived:
            return biomass
        places = list(range(len(self.variables)))
        whole = np.moveaxis(self.system.evaluate(places, self.parameter_vector, np.moveaxis(biomass, -1, 0)), 0, -1)
        return np.where((whole < 0) & (whole > -1e-12 * self.upper_bounds), 0.0, whole)

    def default_step(self) -> float:
        """Give the years between records. Runs choose their own steps."""
        return 0.1 * self.solver.time_stretch

    def cautions(self) -> dict[str, str]:
        exits = self.solver.exits({})
        return super().cautions() | {f"range of {name}": exit_caution(name, edge) for name, edge in exits.items()}

    @cached_property
    def parameter_vector(self) -> Floats:
        """The values of the parameters, in the system's order."""
        return np.array([self.values[name] for name in self.system.parameters], dtype=float)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TypedModel) and (other.source_text, other.values) == (self.source_text, self.values)

    def __hash__(self) -> int:
        return hash((self.source_text, *self.values.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.source_text, self.name, dict(self.values))

    def __repr__(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self.changes().items())
        return f"<typed model {self.title!r} with {changes}>" if changes else f"<typed model {self.title!r}>"


def _restore(text: str, name: str, values: dict[str, float]) -> TypedModel:
    from savanna_core.models.typed.classes import typed_model  # it imports this module

    return typed_model(text, name)(**values)
