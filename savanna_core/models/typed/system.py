"""A definition's equations, checked and joined into one graph."""

import math
from collections.abc import Mapping
from functools import reduce
from graphlib import CycleError, TopologicalSorter

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError, unknown
from savanna_core.kernels.typed import layout as op
from savanna_core.models.typed.definition import Definition, usual_range
from savanna_core.models.typed.graph import Graph
from savanna_core.models.typed.refusals import TIME, not_a_function
from savanna_core.models.typed.syntax import LOG10, Equation, Tree, read_equations, read_expression
from savanna_core.models.variables import MOST_VARIABLES
from savanna_core.words import counted, join_words

_OPERATIONS = {
    "exp": op.EXP,
    "log": op.LOG,
    "sqrt": op.SQRT,
    "tanh": op.TANH,
    "abs": op.ABS,
    "min": op.MIN,
    "max": op.MAX,
    "power": op.POWER,
    # A condition is a number that is positive where it holds.
    "and": op.MIN,
    "or": op.MAX,
}
_SIGN_OPERATIONS = {"+": op.ADD, "-": op.SUB, "*": op.MUL}
SAMPLES = 64
MOST_EXPANDED_TERMS, DEEPEST_EXPANSION = 20_000, 200
"""Limits on helpers with arguments, once each call is written out. A few lines can call one another without end."""


class System:
    """A model's equations as nodes of one `graph`.

    The graph's inputs are the variables, in the order of `names`, and from `op.SIZE` on the parameters. A variable's
    index in `names` is its place.

    `rates` and `derived` are keyed by place. In a rate a derived variable is an input like any other, while `derived`
    gives it from those that have a rate. `kinds` are above zero where their conditions hold.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.equations = _without_values(definition, read_equations(definition.equations))
        by_name = _checked_names(definition, self.equations)
        self.names, self.parameters = list(definition.variables), list(definition.parameters)
        self.graph = Graph(op.SIZE + len(self.parameters))
        self._nodes = {name: place for place, name in enumerate(self.names)}
        self._nodes |= {name: op.SIZE + place for place, name in enumerate(self.parameters)}
        self.derived: dict[int, int] = {}
        self._functions = {equation.name: equation for equation in self.equations if equation.arguments}
        self._expanded_terms = 0
        for equation in _in_order([e for e in self.equations if not e.is_rate]):
            if equation.arguments:
                continue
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
        self.upper_bounds = self._upper_bounds()
        limits.require_at_most(len(self.graph.nodes), limits.MODEL_OPERATIONS, "operations in the equations")
        self._check_values(by_name)

    def _node(self, tree: Tree, where: str, arguments: Mapping[str, int] | None = None, depth: int = 0) -> int:
        """Add an expression to the graph, and return its node. `where` opens any error message.

        Inside a helper that takes them, `arguments` gives the node for each.
        """
        graph = self.graph
        if arguments:
            self._expanded_terms += 1
            if self._expanded_terms > MOST_EXPANDED_TERMS or depth > DEEPEST_EXPANSION:
                raise InputError(f"{where}: helpers call one another too often to be written out.")
        if tree.kind == "name":
            return arguments[tree.text] if arguments and tree.text in arguments else self._named(tree.text, where)
        if tree.kind == "call" and tree.text not in self._functions and tree.text != LOG10:
            raise InputError(f"{where}: {not_a_function(tree.text, self.names)}")
        operands = [self._node(part, where, arguments, depth + 1) for part in tree.parts]
        if tree.kind == "number":
            node = graph.number(float(tree.text))
        elif tree.kind == "call":
            node = self._call(tree.text, operands, where, depth)
        elif tree.kind in ("sum", "product"):
            node = self._sum_or_product(tree, operands, where)
        elif tree.kind not in _OPERATIONS:
            node = self._comparison(tree.kind, *operands)
        elif len(operands) == 1 and tree.kind != "and":
            node = graph.apply(_OPERATIONS[tree.kind], operands[0])
        else:
            node = reduce(lambda a, b: graph.apply(_OPERATIONS[tree.kind], a, b), operands)
        if not math.isfinite(graph.numbers.get(node, 0)):
            raise InputError(f"{where}: part of this is infinite, or has no value.")
        return node

    def _named(self, name: str, where: str) -> int:
        if name in self._nodes:
            return self._nodes[name]
        if name in self._functions:
            raise InputError(f"{where}: {name} takes arguments, so brackets must follow it.")
        if name == "t":
            raise InputError(f"{where}: {TIME}")
        fault = unknown("name", name, self._nodes, list_all=False)
        raise InputError(f"{where}: {fault} Give it a value under [parameters].")

    def _call(self, name: str, operands: list[int], where: str, depth: int) -> int:
        """The node for log10, or for a helper's equation with these operands in place of its arguments."""
        graph, helper = self.graph, self._functions.get(name)
        expected = len(helper.arguments) if helper else 1
        if len(operands) != expected:
            raise InputError(f"{where}: {name} takes {counted(expected, 'argument')}, but is given {len(operands)}.")
        if helper is None:
            return graph.times(graph.apply(op.LOG, operands[0]), graph.number(1 / math.log(10)))
        arguments = dict(zip(helper.arguments, operands, strict=True))
        return self._node(helper.tree, f"Line {helper.line}", arguments, depth + 1)

    def _sum_or_product(self, tree: Tree, operands: list[int], where: str) -> int:
        graph = self.graph
        node = graph.zero if tree.kind == "sum" else graph.one
        for sign, operand in zip(tree.text, operands, strict=True):
            if sign != "/":
                node = graph.apply(_SIGN_OPERATIONS[sign], node, operand)
            elif operand == graph.zero:
                raise InputError(f"{where}: this divides by zero.")
            else:
                node = graph.divide(node, operand)
        return node

    def _comparison(self, sign: str, left: int, right: int) -> int:
        """A node that is positive where the comparison holds."""
        graph = self.graph
        margin = graph.apply(op.SUB, left, right) if sign.startswith(">") else graph.apply(op.SUB, right, left)
        if sign == "==":
            margin = graph.apply(op.NEG, graph.apply(op.ABS, margin))
        if sign.endswith("="):  # equality counts, so a margin of zero must become positive
            margin = graph.plus((margin, graph.number(1e-300)))
        return margin

    def constant(self, expression: str | float, where: str) -> int:
        """Add a number, or an expression in the parameters, to the graph, and give its node."""
        text = expression if isinstance(expression, str) else repr(expression)
        node = self._node(read_expression(text, where), where)
        if self.graph.uses[node]:
            raise InputError(f"{where} may depend on parameters, but not on variables.")
        limits.require_at_most(len(self.graph.nodes), limits.MODEL_OPERATIONS, "operations in the equations")
        return node

    def _upper_bounds(self) -> list[int]:
        """The node for each variable's `max`.

        A derived variable with none gets its largest value over the corners of the other variables' ranges.
        """
        upper_bounds = {}
        for place, name in enumerate(self.names):
            if (bound := self.definition.variables[name].get("max")) is not None:
                upper_bounds[place] = self.constant(bound, f"The max of {name}")
            elif place in self.rates:
                raise InputError(
                    f"The variable {name} needs a max: the most that it can be, as a number or a parameter."
                )
        graph = self.graph
        for place in self.derived.keys() - upper_bounds.keys():
            corners = [
                {p: upper_bounds[p] if bits >> p & 1 else graph.zero for p in self.rates}
                for bits in range(1 << len(self.names))
            ]
            at_corners = dict.fromkeys(graph.substituted([self.derived[place]], corner)[0] for corner in corners)
            upper_bounds[place] = reduce(lambda a, b: graph.apply(op.MAX, a, b), at_corners)
        return [upper_bounds[place] for place in range(len(self.names))]

    def evaluate(self, roots: list[int], parameters: Floats, variables: Floats | None = None) -> Floats:
        """Compute the nodes in `roots`.

        `parameters` and `variables` run along their first axes. Derived variables are worked out, not read.
        """
        given = [] if variables is None else list(variables)
        padding = [np.float64(0)] * (op.SIZE - len(given))
        inputs = [*given, *padding, *parameters]
        for place, value in zip(self.derived, self.graph.evaluate(list(self.derived.values()), inputs), strict=True):
            inputs[place] = value
        shape = np.broadcast_shapes(*map(np.shape, inputs))
        return np.array([np.broadcast_to(value, shape) for value in self.graph.evaluate(roots, inputs)])

    def _check_values(self, by_name: dict[str, Equation]) -> None:
        """Check at random points that each equation has a value somewhere, and that no sum of variables is fixed."""
        entries, random = self.definition.parameters.values(), np.random.default_rng(0)
        own_values = np.array([entry["value"] for entry in entries], dtype=float)
        helpers = {name: node for name, node in self._nodes.items() if name in by_name and name not in self.names}
        fixed = {name: node for name, node in helpers.items() if not self.graph.uses[node]}
        self._require_values(by_name, fixed, own_values, None)
        upper_bounds = self.evaluate(self.upper_bounds, own_values)
        for name, bound in zip(self.names, upper_bounds, strict=True):
            if not 0 < bound < math.inf:
                raise InputError(f"The max of {name} must be a positive number, not {bound:g}.")
        points = upper_bounds[:, None] * random.random((upper_bounds.size, SAMPLES)) ** 2
        rates = {self.names[place]: node for place, node in (self.derived | self.rates).items()}
        self._require_values(by_name, helpers | rates, own_values, points)
        other_values = np.array([random.uniform(*usual_range(entry)) for entry in entries])
        self._require_independent_rates(by_name, other_values, points)

    def _require_independent_rates(self, by_name: dict[str, Equation], parameters: Floats, points: Floats) -> None:
        """Refuse rates of which some weighted sum is zero at every point, since no equilibrium is then isolated."""
        rates = self.evaluate(list(self.rates.values()), parameters, points)
        rates = rates[:, np.isfinite(rates).all(axis=0)]
        if rates.shape[1] <= SAMPLES // 4:
            return
        rates = rates / np.maximum(abs(rates).max(axis=1, keepdims=True), 1e-300)
        rates = rates / np.maximum(abs(rates).max(axis=0), 1e-300)
        singular_vectors, singular_values, _ = np.linalg.svd(rates)
        if singular_values[-1] >= 1e-11:
            return
        weights = zip(self.rates, singular_vectors[:, -1], strict=True)
        tied = [self.names[place] for place, weight in weights if abs(weight) > 1e-6]
        if len(tied) > 1:
            raise InputError(
                f"{join_words(tied)} always add up to the same total, so no state stands alone. Write one as the "
                f"remainder, with no rate of its own: {tied[0]} = 1 - {' - '.join(tied[1:])}"
            )
        raise InputError(f"Line {by_name[tied[0]].line}: {tied[0]} never changes. Make it a parameter.")

    def _require_values(
        self, by_name: dict[str, Equation], nodes: dict[str, int], parameters: Floats, points: Floats | None
    ) -> None:
        """Refuse any of these named nodes that is finite at none of the points."""
        for name, values in zip(nodes, self.evaluate(list(nodes.values()), parameters, points), strict=True):
            if not np.isfinite(values).any():
                raise InputError(
                    f"Line {by_name[name].line}: {name} is infinite or has no value with these parameters. Look for a "
                    "division by zero, or a root or logarithm of a negative number."
                )


def _without_values(definition: Definition, equations: list[Equation]) -> list[Equation]:
    """Leave out each line that gives a parameter's value. Such a line for any other name is a helper."""
    kept, seen = [], dict[str, int]()
    for equation in equations:
        name, line = equation.name, equation.line
        if equation.value is None or name not in definition.parameters:
            kept.append(equation)
        elif seen.setdefault(name, line) != line:
            raise InputError(f"Line {line}: {name} already has a value, on line {seen[name]}.")
        elif equation.value != (value := definition.parameters[name]["value"]):
            raise InputError(
                f"Line {line}: {name} is {equation.value:.15g} here, but {value:.15g} under [parameters]. "
                "Make them the same, or delete this line."
            )
    return kept


def _checked_names(definition: Definition, equations: list[Equation]) -> dict[str, Equation]:
    """The equations by name, once their names are checked against the definition's variables and parameters."""
    by_name: dict[str, Equation] = {}
    for equation in equations:
        name, line = equation.name, equation.line
        if name in by_name:
            raise InputError(f"Line {line}: {name} already has an equation, on line {by_name[name].line}.")
        if name in definition.parameters:
            raise InputError(f"Line {line}: {name} has an equation, so it cannot also be a parameter.")
        if equation.arguments and name in definition.variables:
            raise InputError(f"Line {line}: {name} takes arguments, so it cannot also be a variable.")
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
    """Sort equations so that each comes after those that it uses."""
    by_name = {equation.name: equation for equation in equations}
    uses = {e.name: [name for name in e.needs() if name in by_name] for e in equations}
    try:
        return [by_name[name] for name in TopologicalSorter(uses).static_order()]
    except CycleError as error:
        circle = error.args[1][::-1]
        raise InputError(
            f"Line {by_name[circle[0]].line}: this goes in a circle: {' needs '.join(circle[:8])}."
        ) from None
