"""A definition's equations, checked and joined into one graph."""

import math
from functools import reduce
from graphlib import CycleError, TopologicalSorter

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError, unknown
from savanna_core.kernels.typed import layout as op
from savanna_core.models.typed.definition import Definition, usual_range
from savanna_core.models.typed.graph import Graph
from savanna_core.models.typed.syntax import Equation, Tree, read_equations, read_expression
from savanna_core.models.variables import MOST_VARIABLES
from savanna_core.words import join_words

_OPERATIONS = {
    "exp": op.EXP, "log": op.LOG, "sqrt": op.SQRT, "tanh": op.TANH, "abs": op.ABS, "min": op.MIN, "max": op.MAX,
    "and": op.MIN, "or": op.MAX, "power": op.POWER,
}  # fmt: skip
SAMPLES = 64


class System:
    """The graph's inputs are the variables, in the order of `names`, and from `op.SIZE` on the parameters.

    `rates` and `derived` are by a variable's place. In a rate a derived variable is an input like any other, while
    `derived` gives it from those that have a rate. `kinds` are above zero where their conditions hold.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition, self.equations = definition, read_equations(definition.equations)
        by_name = _checked_names(definition, self.equations)
        self.names, self.parameters = list(definition.variables), list(definition.parameters)
        self.graph = Graph(op.SIZE + len(self.parameters))
        self._nodes = {name: place for place, name in enumerate(self.names)}
        self._nodes |= {name: op.SIZE + place for place, name in enumerate(self.parameters)}
        self.derived: dict[int, int] = {}
        for equation in _in_order([e for e in self.equations if not e.is_rate]):
            node = self._node(equation.tree, f"Line {equation.line}")
            if equation.name in definition.variables:
                self.derived[self._nodes[equation.name]] = self.graph.substituted([node], self.derived)[0]
            else:
                self._nodes[equation.name] = node
        self.rates = {
            place: self._node(by_name[name].tree, f"Line {by_name[name].line}")
            for place, name in enumerate(self.names)
            if by_name[name].is_rate
        }
        self.kinds = {
            kind: self._node(read_expression(text, f"The kind {kind}", condition=True), f"The kind {kind}")
            for kind, text in definition.kinds.items()
        }
        self.tops = self._tops()
        limits.require_at_most(len(self.graph.nodes), limits.MODEL_OPERATIONS, "operations in the equations")
        self._check_values(by_name)

    def _node(self, tree: Tree, where: str) -> int:
        graph, (kind, signs, parts) = self.graph, tree
        if kind == "name":
            if signs not in self._nodes:
                fault = unknown("name", signs, self._nodes, list_all=False)
                raise InputError(f"{where}: {fault} Give it a value under [parameters].")
            return self._nodes[signs]
        nodes = [self._node(part, where) for part in parts]
        if kind == "number":
            node = graph.number(float(signs))
        elif kind in ("sum", "product"):
            node = graph.zero if kind == "sum" else graph.one
            for sign, part in zip(signs, nodes, strict=True):
                if sign == "/" and part == graph.zero:
                    raise InputError(f"{where}: this divides by zero.")
                node = (
                    graph.divide(node, part)
                    if sign == "/"
                    else graph.apply({"+": op.ADD, "-": op.SUB, "*": op.MUL}[sign], node, part)
                )
        elif kind in _OPERATIONS:
            node = reduce(lambda a, b: graph.apply(_OPERATIONS[kind], a, b), nodes)
            node = graph.apply(_OPERATIONS[kind], node) if len(nodes) == 1 and kind != "and" else node
        else:
            gap = graph.apply(op.SUB, *(nodes if kind[0] == ">" else nodes[::-1]))
            gap = graph.apply(op.NEG, graph.apply(op.ABS, gap)) if kind == "==" else gap
            node = graph.plus((gap, graph.number(1e-300))) if kind.endswith("=") else gap
        if not math.isfinite(graph.numbers.get(node, 0)):
            raise InputError(f"{where}: part of this is infinite, or has no value.")
        return node

    def _tops(self) -> list[int]:
        """A derived variable with no `max` gets one that is wide enough: that of all the others together."""
        tops = {}
        for place, name in enumerate(self.names):
            if (top := self.definition.variables[name].get("max")) is not None:
                where = f"The max of {name}"
                tops[place] = self._node(read_expression(top if isinstance(top, str) else repr(top), where), where)
                if self.graph.uses[tops[place]]:
                    raise InputError(f"{where} may depend on parameters, but not on variables.")
            elif place in self.rates:
                raise InputError(
                    f"The variable {name} needs a max: the most that it can be, as a number or a parameter."
                )
        graph = self.graph
        for place in self.derived.keys() - tops.keys():
            corners = [
                {p: tops[p] if bits >> p & 1 else graph.zero for p in self.rates}
                for bits in range(1 << len(self.names))
            ]
            ends = dict.fromkeys(graph.substituted([self.derived[place]], corner)[0] for corner in corners)
            tops[place] = reduce(lambda a, b: graph.apply(op.MAX, a, b), ends)
        return [tops[place] for place in range(len(self.names))]

    def evaluate(self, roots: list[int], parameters: Floats, variables: Floats | None = None) -> Floats:
        """`parameters` and `variables` run along their first axes. Derived variables are worked out, not read."""
        inputs = [*(() if variables is None else variables), *[np.float64(0)] * op.SIZE][: op.SIZE] + list(parameters)
        for place, value in zip(self.derived, self.graph.evaluate(list(self.derived.values()), inputs), strict=True):
            inputs[place] = value
        shape = np.broadcast_shapes(*map(np.shape, inputs))
        return np.array([np.broadcast_to(value, shape) for value in self.graph.evaluate(roots, inputs)])

    def _check_values(self, by_name: dict[str, Equation]) -> None:
        """At the file's own values, each equation must have a value somewhere, and no sum of variables may be fixed."""
        entries, random = self.definition.parameters.values(), np.random.default_rng(0)
        own = np.array([entry["value"] for entry in entries], dtype=float)
        helpers = {name: node for name, node in self._nodes.items() if name in by_name and name not in self.names}
        fixed = {name: node for name, node in helpers.items() if not self.graph.uses[node]}
        self._require_values(by_name, fixed, own, None)
        tops = self.evaluate(self.tops, own)
        for name, top in zip(self.names, tops, strict=True):
            if not 0 < top < math.inf:
                raise InputError(f"The max of {name} must be a positive number, not {top:g}.")
        points = tops[:, None] * random.random((tops.size, SAMPLES)) ** 2
        rates = {self.names[place]: node for place, node in (self.derived | self.rates).items()}
        self._require_values(by_name, helpers | rates, own, points)

        others = np.array([random.uniform(*usual_range(entry)) for entry in entries])
        table = self.evaluate(list(self.rates.values()), others, points)
        table = table[:, np.isfinite(table).all(axis=0)]
        if table.shape[1] > SAMPLES // 4:
            table = table / np.maximum(abs(table).max(axis=1, keepdims=True), 1e-300)
            sizes = np.maximum(abs(table).max(axis=0), 1e-300)
            mixes, strengths, _ = np.linalg.svd(table / sizes)
            tied = [
                self.names[place] for place, share in zip(self.rates, mixes[:, -1], strict=True) if abs(share) > 1e-6
            ]
            if strengths[-1] < 1e-11 and len(tied) > 1:
                raise InputError(
                    f"{join_words(tied)} always add up to the same total, so no state stands alone. Write one as the "
                    f"remainder, with no rate of its own: {tied[0]} = 1 - {' - '.join(tied[1:])}"
                )
            if strengths[-1] < 1e-11:
                raise InputError(f"Line {by_name[tied[0]].line}: {tied[0]} never changes. Make it a parameter.")

    def _require_values(
        self, by_name: dict[str, Equation], nodes: dict[str, int], own: Floats, points: Floats | None
    ) -> None:
        for name, values in zip(nodes, self.evaluate(list(nodes.values()), own, points), strict=True):
            if not np.isfinite(values).any():
                raise InputError(
                    f"Line {by_name[name].line}: {name} is infinite or has no value with these parameters. Look for a "
                    "division by zero, or a root or logarithm of a negative number."
                )


def _checked_names(definition: Definition, equations: list[Equation]) -> dict[str, Equation]:
    by_name: dict[str, Equation] = {}
    for equation in equations:
        name, line = equation.name, equation.line
        if name in by_name:
            raise InputError(f"Line {line}: {name} already has an equation, on line {by_name[name].line}.")
        if name in definition.parameters:
            raise InputError(f"Line {line}: {name} has an equation, so it cannot also be a parameter.")
        if equation.is_rate and name not in definition.variables:
            raise InputError(f"Line {line}: {name} has a rate, so it needs a role and a max under [variables].")
        by_name[name] = equation
    rates = [equation for equation in equations if equation.is_rate]
    if not rates:
        raise InputError("No equation gives a rate. Write at least one, as in: G' = r * G * (1 - G/K)")
    if len(rates) > MOST_VARIABLES:
        raise InputError(f"Line {rates[MOST_VARIABLES].line}: at most {MOST_VARIABLES} variables can have a rate.")
    if missing := [name for name in definition.variables if name not in by_name]:
        raise InputError(f"The variable {missing[0]} has no equation.")
    limits.require_at_most(len(definition.variables) - len(rates), op.SIZE - MOST_VARIABLES, "variables with no rate")
    limits.require_at_most(len(equations) - len(definition.variables), limits.MODEL_HELPERS, "helpers")
    return by_name


def _in_order(equations: list[Equation]) -> list[Equation]:
    """Each after those that it uses."""
    by_name = {equation.name: equation for equation in equations}
    uses = {e.name: [name for name in e.tree.names() if name in by_name] for e in equations}
    try:
        return [by_name[name] for name in TopologicalSorter(uses).static_order()]
    except CycleError as error:
        circle = error.args[1][::-1]
        raise InputError(
            f"Line {by_name[circle[0]].line}: this goes in a circle: {' needs '.join(circle[:8])}."
        ) from None
