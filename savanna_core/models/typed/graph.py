"""Expressions as a graph in which each distinct operation stands once, with the algebra that the solver needs.

A node is a number, and its operands are lower numbers. So every walk is a loop, however deep the expression.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from savanna_core.kernels.typed import layout as op

INPUT, NUMBER = -1, -2
LARGEST_WHOLE_POWER = 64


def _logistic(a: Any) -> Any:
    return 1 / (1 + np.exp(-a))


_NUMPY: dict[int, Callable[[Any, Any], Any]] = {
    op.ADD: np.add,
    op.SUB: np.subtract,
    op.MUL: np.multiply,
    op.DIV: np.divide,
    op.NEG: lambda a, _: -a,
    op.SQUARE: lambda a, _: a * a,
    op.WHOLE_POWER: np.power,
    op.POWER: np.power,
    op.EXP: lambda a, _: np.exp(a),
    op.LOG: lambda a, _: np.log(a),
    op.SQRT: lambda a, _: np.sqrt(a),
    op.TANH: lambda a, _: np.tanh(a),
    op.ABS: lambda a, _: abs(a),
    op.MIN: np.minimum,
    op.MAX: np.maximum,
    op.LOGISTIC: lambda a, _: _logistic(a),
    op.BUMP: lambda a, _: _logistic(a) * _logistic(-a),
    op.SHARE: lambda a, b: np.divide(a, a + b),
    op.STEP: lambda a, _: np.float64(a > 0),
}


class Graph:
    """A set of expressions that share their common parts.

    The first `inputs` nodes are given from outside, and the first `op.SIZE` of those are variables.
    """

    def __init__(self, inputs: int) -> None:
        self.nodes: list[tuple[int, int, int]] = [(INPUT, n, n) for n in range(inputs)]
        """Each node's operation and its two operands. An operation that takes one has it twice."""
        self.uses = [1 << n if n < op.SIZE else 0 for n in range(inputs)]
        """The variables on which each node depends, as bits."""
        self.numbers: dict[int, float] = {}
        self._known: dict[Any, int] = {}
        self._derivatives: dict[tuple[int, int], int] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def number(self, value: float) -> int:
        """The node for a constant."""
        value = float(value) + 0.0  # adding zero turns -0.0 into 0.0
        node = self._node(value, (NUMBER, 0, 0), 0)
        self.numbers[node] = value
        return node

    def _node(self, key: Any, entry: tuple[int, int, int], uses: int) -> int:
        """The node known by `key`, which is added if it is new."""
        if key not in self._known:
            self._known[key] = len(self.nodes)
            self.nodes.append(entry)
            self.uses.append(uses)
        return self._known[key]

    def apply(self, operation: int, a: int, b: int | None = None) -> int:
        """The node for an operation on one or two nodes, simplified where that is easy."""
        b = a if b is None else b
        if a in self.numbers and b in self.numbers:
            with np.errstate(all="ignore"):
                return self.number(_NUMPY[operation](np.float64(self.numbers[a]), np.float64(self.numbers[b])))
        if (simpler := self._simplified(operation, a, b)) is not None:
            return simpler
        if operation in (op.ADD, op.MUL):  # so that a + b and b + a are one node
            a, b = sorted((a, b))
        return self._node((operation, a, b), (operation, a, b), self.uses[a] | self.uses[b])

    def _simplified(self, operation: int, a: int, b: int) -> int | None:
        """A simpler node of the same value, such as a for a + 0, or None if there is none."""
        zero, one = self.zero, self.one
        if operation == op.ADD and zero in (a, b):
            return a if b == zero else b
        if operation == op.SUB:
            if a == b:
                return zero
            if b == zero:
                return a
            if a == zero:
                return self.apply(op.NEG, b)
        if operation == op.MUL:
            if zero in (a, b):
                return zero
            if one in (a, b):
                return b if a == one else a
            if a == b:
                return self.apply(op.SQUARE, a)
        if operation == op.DIV and (a == zero or b == one):
            return a
        if operation == op.SHARE and a == zero:
            return zero
        if operation == op.NEG and self.nodes[a][0] == op.NEG:
            return self.nodes[a][1]
        if operation == op.POWER and b in self.numbers:
            return self._whole_power(a, b)
        return None

    def _whole_power(self, base: int, exponent_node: int) -> int | None:
        """The node for a power whose exponent is a small whole number, or None for any other exponent."""
        exponent = self.numbers[exponent_node]
        if exponent % 1 != 0 or abs(exponent) > LARGEST_WHOLE_POWER:
            return None
        if exponent < 0:
            return self.apply(op.DIV, self.one, self.power(base, -exponent))
        if exponent == 0:
            return self.one
        if exponent == 1:
            return base
        if exponent == 2:
            return self.apply(op.SQUARE, base)
        return self.apply(op.WHOLE_POWER, base, exponent_node)

    def power(self, a: int, exponent: float) -> int:
        return self.apply(op.POWER, a, self.number(exponent))

    def times(self, *factors: int) -> int:
        return reduce(lambda a, b: self.apply(op.MUL, a, b), factors, self.one)

    def plus(self, terms: Iterable[int]) -> int:
        return reduce(lambda a, b: self.apply(op.ADD, a, b), terms, self.zero)

    def factors(self, node: int) -> list[int]:
        """The nodes whose product is `node`. A very long product is split only in part."""
        found, waiting = list[int](), [node]
        while waiting:
            part = waiting.pop()
            operation, a, b = self.nodes[part]
            if operation == op.MUL and len(found) + len(waiting) < 50:
                waiting += [b, a]
            else:
                found.append(part)
        return found

    def divide(self, numerator: int, denominator: int) -> int:
        """The node for a quotient.

        a / (a + b) and 1 / (1 + exp(x)) each become a single operation, whose interval bounds are exact.
        """
        operation, first, second = self.nodes[denominator]
        if operation != op.ADD:
            return self.apply(op.DIV, numerator, denominator)
        for a, b in ((first, second), (second, first)):
            if a == self.one and self.nodes[b][0] == op.EXP:
                return self.times(numerator, self.apply(op.LOGISTIC, self.apply(op.NEG, self.nodes[b][1])))
            factors = self.factors(numerator)
            if a in factors and a not in self.numbers:
                factors.remove(a)
                return self.times(*factors, self.apply(op.SHARE, a, b))
        return self.apply(op.DIV, numerator, denominator)

    def depends_on(self, node: int, variable: int) -> bool:
        return bool(self.uses[node] >> variable & 1)

    def needed(self, roots: Iterable[int], wanted: Callable[[int], object] = lambda _: True) -> list[int]:
        """The operations that the roots depend on, in the order to compute them. The walk stops at any not `wanted`."""
        seen, waiting = set(), list(roots)
        while waiting:
            node = waiting.pop()
            if node not in seen and self.nodes[node][0] not in (INPUT, NUMBER) and wanted(node):
                seen.add(node)
                waiting += self.nodes[node][1:]
        return sorted(seen)

    def substituted(self, roots: Sequence[int], changes: Mapping[int, int]) -> list[int]:
        """The roots, with each variable in `changes` replaced by another node."""
        new, changed_bits = dict(changes), sum(1 << variable for variable in changes)
        for node in self.needed(roots, lambda node: self.uses[node] & changed_bits):
            operation, a, b = self.nodes[node]
            a, b = new.get(a, a), new.get(b, b)
            if operation == op.POWER and a == self.zero and b not in self.numbers:
                new[node] = self.zero  # zero to a power that is a parameter is zero, as in any Hill function
            elif operation == op.MUL and self.zero in (a, b):
                new[node] = self.zero  # also where the other factor is infinite, as in x log x
            else:
                new[node] = self.apply(operation, a, b)
        return [new.get(root, root) for root in roots]

    def without_factor(self, root: int, variable: int) -> int | None:
        """`root` divided by the variable if that is a factor of each of its terms, and otherwise None."""
        quotients: dict[int, int] = {variable: self.one}
        for node in self.needed([root], lambda node: self.depends_on(node, variable)):
            operation, a, b = self.nodes[node]
            if operation in (op.ADD, op.SUB, op.NEG) and a in quotients and b in quotients:
                quotients[node] = self.apply(operation, quotients[a], quotients[b])
            elif operation == op.MUL and (a in quotients or b in quotients):
                quotients[node] = self.times(quotients[a], b) if a in quotients else self.times(a, quotients[b])
            elif a in quotients and operation in (op.DIV, op.SHARE):
                quotients[node] = self.apply(op.DIV, quotients[a], b if operation == op.DIV else self.plus((a, b)))
            elif a in quotients and operation in (op.SQUARE, op.POWER, op.WHOLE_POWER):
                exponent = 2 if operation == op.SQUARE else self.numbers.get(b, 0)
                if exponent > 1:
                    quotients[node] = self.times(quotients[a], self.power(a, exponent - 1))
        return quotients.get(root)

    def derivative(self, root: int, variable: int) -> int:
        """The node for the partial derivative of `root` with respect to a variable."""

        def known_derivative(node: int) -> int:
            return self.one if node == variable else self._derivatives.get((node, variable), self.zero)

        def is_missing(node: int) -> bool:
            return self.depends_on(node, variable) and (node, variable) not in self._derivatives

        for node in self.needed([root], is_missing):
            operation, a, b = self.nodes[node]
            da, db = known_derivative(a), known_derivative(b)
            self._derivatives[node, variable] = self._chain_rule(node, operation, a, b, da, db)
        return known_derivative(root)

    def _chain_rule(self, node: int, operation: int, a: int, b: int, da: int, db: int) -> int:
        """The derivative of `node`, given those of its operands a and b."""
        apply, times, number = self.apply, self.times, self.number
        if operation in (op.ADD, op.SUB, op.NEG):
            return apply(operation, da, db)
        if operation == op.MUL:
            return self.plus((times(da, b), times(a, db)))
        if operation == op.DIV:
            return apply(op.DIV, apply(op.SUB, da, times(node, db)), b)
        if operation == op.SHARE:
            rest = apply(op.SHARE, b, a)
            return apply(op.DIV, apply(op.SUB, times(da, rest), times(db, node)), self.plus((a, b)))
        if operation in (op.POWER, op.WHOLE_POWER):
            by_base = times(b, apply(op.POWER, a, apply(op.SUB, b, self.one)), da)
            return by_base if db == self.zero else self.plus((by_base, times(node, apply(op.LOG, a), db)))
        if operation in (op.MIN, op.MAX):
            lead_of_a = apply(op.SUB, a, b) if operation == op.MAX else apply(op.SUB, b, a)
            a_is_chosen = apply(op.STEP, lead_of_a)
            return self.plus((db, times(a_is_chosen, apply(op.SUB, da, db))))
        outer: dict[int, Callable[[], int]] = {
            op.SQUARE: lambda: times(number(2), a),
            op.EXP: lambda: node,
            op.LOG: lambda: apply(op.DIV, self.one, a),
            op.SQRT: lambda: apply(op.DIV, number(0.5), node),
            op.TANH: lambda: apply(op.SUB, self.one, apply(op.SQUARE, node)),
            op.ABS: lambda: apply(op.SUB, times(number(2), apply(op.STEP, a)), self.one),
            op.LOGISTIC: lambda: apply(op.BUMP, a),
        }
        return times(outer[operation](), da)

    def determinant(self, matrix: Sequence[Sequence[int]]) -> int:
        """The node for the determinant of a matrix of nodes, by expansion along its first row."""
        if not matrix:
            return self.one
        total = self.zero
        for column, entry in enumerate(matrix[0]):
            minor = [[*row[:column], *row[column + 1 :]] for row in matrix[1:]]
            if entry != self.zero:
                total = self.apply(op.SUB if column % 2 else op.ADD, total, self.times(entry, self.determinant(minor)))
        return total

    def evaluate(self, roots: Sequence[int], inputs: Sequence[Any]) -> list[Any]:
        """Compute the roots with NumPy, so the inputs may be arrays. What has no value is NaN or infinite."""
        values: dict[int, Any] = {**self.numbers, **dict(enumerate(inputs))}
        with np.errstate(all="ignore"):
            for node in self.needed(roots):
                operation, a, b = self.nodes[node]
                values[node] = _NUMPY[operation](values[a], values[b])
        return [values[root] for root in roots]
