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
    op.ADD: np.add, op.SUB: np.subtract, op.MUL: np.multiply, op.DIV: np.divide, op.NEG: lambda a, _: -a,
    op.SQUARE: lambda a, _: a * a, op.WHOLE_POWER: np.power, op.POWER: np.power, op.EXP: lambda a, _: np.exp(a),
    op.LOG: lambda a, _: np.log(a), op.SQRT: lambda a, _: np.sqrt(a), op.TANH: lambda a, _: np.tanh(a),
    op.ABS: lambda a, _: abs(a), op.MIN: np.minimum, op.MAX: np.maximum, op.LOGISTIC: lambda a, _: _logistic(a),
    op.BUMP: lambda a, _: _logistic(a) * _logistic(-a), op.SHARE: lambda a, b: np.divide(a, a + b),
    op.STEP: lambda a, _: 1.0 * (a > 0),
}  # fmt: skip


class Graph:
    """The first `inputs` nodes are given from outside; the first `op.SIZE` of those are variables."""

    def __init__(self, inputs: int) -> None:
        self.nodes: list[tuple[int, int, int]] = [(INPUT, n, n) for n in range(inputs)]
        self.uses = [1 << n if n < op.SIZE else 0 for n in range(inputs)]
        """The variables on which each node depends, as bits."""
        self.numbers: dict[int, float] = {}
        self._known: dict[Any, int] = {}
        self._slopes: dict[tuple[int, int], int] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def number(self, value: float) -> int:
        node = self._node(float(value) + 0.0, (NUMBER, 0, 0), 0)
        self.numbers[node] = float(value) + 0.0
        return node

    def _node(self, key: Any, entry: tuple[int, int, int], uses: int) -> int:
        if key not in self._known:
            self._known[key] = len(self.nodes)
            self.nodes.append(entry)
            self.uses.append(uses)
        return self._known[key]

    def apply(self, kind: int, a: int, b: int | None = None) -> int:
        b = a if b is None else b
        if a in self.numbers and b in self.numbers:
            with np.errstate(all="ignore"):
                return self.number(_NUMPY[kind](np.float64(self.numbers[a]), np.float64(self.numbers[b])))
        if (simpler := self._simpler(kind, a, b)) is not None:
            return simpler
        a, b = sorted((a, b)) if kind in (op.ADD, op.MUL) else (a, b)
        return self._node((kind, a, b), (kind, a, b), self.uses[a] | self.uses[b])

    def _simpler(self, kind: int, a: int, b: int) -> int | None:
        zero, one = self.zero, self.one
        if kind == op.ADD and zero in (a, b):
            return a if b == zero else b
        if kind == op.SUB and (zero in (a, b) or a == b):
            return zero if a == b else a if b == zero else self.apply(op.NEG, b)
        if kind == op.MUL and (a == b or {a, b} & {zero, one}):
            return zero if zero in (a, b) else b if a == one else a if b == one else self.apply(op.SQUARE, a)
        if kind == op.DIV and (a == zero or b == one):
            return a
        if kind == op.SHARE and a == zero:
            return zero
        if kind == op.NEG and self.nodes[a][0] == op.NEG:
            return self.nodes[a][1]
        if kind == op.POWER and (power := self.numbers.get(b)) is not None:
            if power % 1 == 0 and -LARGEST_WHOLE_POWER <= power < 0:
                return self.apply(op.DIV, one, self.power(a, -power))
            if power % 1 == 0 and 0 <= power <= LARGEST_WHOLE_POWER:
                return (
                    (one, a)[int(power)]
                    if power < 2
                    else self.apply(*((op.SQUARE, a) if power == 2 else (op.WHOLE_POWER, a, b)))
                )
        return None

    def power(self, a: int, exponent: float) -> int:
        return self.apply(op.POWER, a, self.number(exponent))

    def times(self, *factors: int) -> int:
        return reduce(lambda a, b: self.apply(op.MUL, a, b), factors, self.one)

    def plus(self, terms: Iterable[int]) -> int:
        return reduce(lambda a, b: self.apply(op.ADD, a, b), terms, self.zero)

    def factors(self, node: int) -> list[int]:
        found, waiting = list[int](), [node]
        while waiting:
            kind, a, b = self.nodes[part := waiting.pop()]
            if kind == op.MUL and len(found) + len(waiting) < 50:
                waiting += [b, a]
            else:
                found.append(part)
        return found

    def divide(self, above: int, below: int) -> int:
        """Saturating and S-shaped curves become single operations, whose bounds are exact."""
        kind, first, second = self.nodes[below]
        for a, b in ((first, second), (second, first)) if kind == op.ADD else ():
            if a == self.one and self.nodes[b][0] == op.EXP:
                return self.times(above, self.apply(op.LOGISTIC, self.apply(op.NEG, self.nodes[b][1])))
            if a in (factors := self.factors(above)) and a not in self.numbers:
                factors.remove(a)
                return self.times(*factors, self.apply(op.SHARE, a, b))
        return self.apply(op.DIV, above, below)

    def needed(self, roots: Iterable[int], wanted: Callable[[int], object] = lambda _: True) -> list[int]:
        """The operations behind the roots, in order, as far as they are `wanted`."""
        seen, waiting = set(), list(roots)
        while waiting:
            node = waiting.pop()
            if node not in seen and self.nodes[node][0] >= 0 and wanted(node):
                seen.add(node)
                waiting += self.nodes[node][1:]
        return sorted(seen)

    def substituted(self, roots: Sequence[int], changes: Mapping[int, int]) -> list[int]:
        """With some variables replaced by other nodes."""
        new, bits = dict(changes), sum(1 << variable for variable in changes)
        for node in self.needed(roots, lambda node: self.uses[node] & bits):
            kind, a, b = self.nodes[node]
            a, b = new.get(a, a), new.get(b, b)
            # Zero to a power that is a parameter is zero, as it is in any Hill function.
            new[node] = (
                self.zero if kind == op.POWER and a == self.zero and b not in self.numbers else self.apply(kind, a, b)
            )
        return [new.get(root, root) for root in roots]

    def without_factor(self, root: int, variable: int) -> int | None:
        """`root` over the variable, if that is a factor of each of its terms."""
        over: dict[int, int] = {variable: self.one}
        for node in self.needed([root], lambda node: self.uses[node] >> variable & 1):
            kind, a, b = self.nodes[node]
            if kind in (op.ADD, op.SUB, op.NEG) and a in over and b in over:
                over[node] = self.apply(kind, over[a], over[b])
            elif kind == op.MUL and (a in over or b in over):
                over[node] = self.times(over[a], b) if a in over else self.times(a, over[b])
            elif a in over and kind in (op.DIV, op.SHARE):
                over[node] = self.apply(op.DIV, over[a], b if kind == op.DIV else self.plus((a, b)))
            elif (
                a in over
                and (power := 2 if kind == op.SQUARE else self.numbers.get(b, 0) * (kind in (op.POWER, op.WHOLE_POWER)))
                > 1
            ):
                over[node] = self.times(over[a], self.power(a, power - 1))
        return over.get(root)

    def slope(self, root: int, variable: int) -> int:
        def of(node: int) -> int:
            return self.one if node == variable else self._slopes.get((node, variable), self.zero)

        for node in self.needed([root], lambda n: self.uses[n] >> variable & 1 and (n, variable) not in self._slopes):
            kind, a, b = self.nodes[node]
            self._slopes[node, variable] = self._chain_rule(node, kind, a, b, of(a), of(b))
        return of(root)

    def _chain_rule(self, node: int, kind: int, a: int, b: int, da: int, db: int) -> int:
        apply, times, number = self.apply, self.times, self.number
        if kind in (op.ADD, op.SUB, op.NEG):
            return apply(kind, da, db)
        if kind == op.MUL:
            return self.plus((times(da, b), times(a, db)))
        if kind == op.DIV:
            return apply(op.DIV, apply(op.SUB, da, times(node, db)), b)
        if kind == op.SHARE:
            rest = apply(op.SHARE, b, a)
            return apply(op.DIV, apply(op.SUB, times(da, rest), times(db, node)), self.plus((a, b)))
        if kind in (op.POWER, op.WHOLE_POWER):
            by_base = times(b, apply(op.POWER, a, apply(op.SUB, b, self.one)), da)
            return by_base if db == self.zero else self.plus((by_base, times(node, apply(op.LOG, a), db)))
        if kind in (op.MIN, op.MAX):
            first = apply(op.STEP, apply(op.SUB, *((a, b) if kind == op.MAX else (b, a))))
            return self.plus((db, times(first, apply(op.SUB, da, db))))
        outer: dict[int, Callable[[], int]] = {
            op.SQUARE: lambda: times(number(2), a),
            op.EXP: lambda: node,
            op.LOG: lambda: apply(op.DIV, self.one, a),
            op.SQRT: lambda: apply(op.DIV, number(0.5), node),
            op.TANH: lambda: apply(op.SUB, self.one, apply(op.SQUARE, node)),
            op.ABS: lambda: apply(op.SUB, times(number(2), apply(op.STEP, a)), self.one),
            op.LOGISTIC: lambda: apply(op.BUMP, a),
        }
        return times(outer[kind](), da)

    def determinant(self, matrix: Sequence[Sequence[int]]) -> int:
        total = self.zero if matrix else self.one
        for column, entry in enumerate(matrix[0] if matrix else ()):
            minor = [[*row[:column], *row[column + 1 :]] for row in matrix[1:]]
            if entry != self.zero:
                total = self.apply(op.SUB if column % 2 else op.ADD, total, self.times(entry, self.determinant(minor)))
        return total

    def evaluate(self, roots: Sequence[int], inputs: Sequence[Any]) -> list[Any]:
        """With NumPy, so that the inputs may be arrays. What has no value is NaN or infinite."""
        values: dict[int, Any] = {**self.numbers, **dict(enumerate(inputs))}
        with np.errstate(all="ignore"):
            for node in self.needed(roots):
                kind, a, b = self.nodes[node]
                values[node] = _NUMPY[kind](values[a], values[b])
        return [values[root] for root in roots]
