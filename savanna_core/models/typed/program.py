"""A system laid out for the kernels: its faces, their equations and slopes, and the conditions for stability."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from savanna_core import limits
from savanna_core.kernels.typed import layout as op
from savanna_core.models.states import KINDS
from savanna_core.models.typed.system import System

_KIND_BITS = {"grass": KINDS.index("grassland"), "trees": KINDS.index("forest")}


class Program:
    """`code`, `faces` and `model` are as `kernels.typed.layout` says. `registers` hold the constants.

    Where a rate is a power of its own variable times a `growth`, the growth is the equation to solve. That keeps a
    savanna apart from the grassland that it is about to meet.
    """

    def __init__(self, system: System, roles: Sequence[str]) -> None:
        self.system, self.graph = system, system.graph
        self.powers, self.growth = {}, {}
        for place, rate in system.rates.items():
            self.powers[place], self.growth[place] = 0, rate
            while self.powers[place] < 4 and (rest := self.graph.without_factor(self.growth[place], place)) is not None:
                self.powers[place], self.growth[place] = self.powers[place] + 1, rest
        moving = list(system.rates)
        subsets = [zeros for size in range(len(moving) + 1) for zeros in combinations(moving, size)]
        self._zero_sets = [zeros for zeros in subsets if self._stay_at_zero(zeros)]
        self._steps: list[int] = []
        self._results: list[int] = []
        self.faces = np.zeros(len(self._zero_sets), op.FACE)
        for face, zeros in zip(self.faces, self._zero_sets, strict=True):
            self._lay_out_face(face, zeros)
        self.model = np.zeros(1, op.MODEL)
        self._lay_out_rates(self.model[0], roles)

        graph = self.graph
        setup = [node for node in graph.needed([*self._results, *system.tops]) if not graph.uses[node]]
        self.model["setup_end"] = len(setup)
        self.faces["stages"] += len(setup)
        self.model["stages"] += len(setup)
        rows = [(graph.nodes[node][0], node, *graph.nodes[node][1:]) for node in (*setup, *self._steps)]
        self.code = np.array(rows, dtype=np.int64).reshape(-1, 4)
        self.registers = np.zeros(len(graph.nodes))
        self.registers[list(graph.numbers)] = list(graph.numbers.values())

    def _on_face(self, nodes: Iterable[int], zeros: Sequence[int]) -> list[int]:
        limits.require_at_most(
            len(self.graph.nodes), 40 * limits.MODEL_OPERATIONS, "operations to solve these equations", so_far=True
        )
        return self.graph.substituted(list(nodes), dict.fromkeys(zeros, self.graph.zero))

    def _stay_at_zero(self, zeros: Sequence[int]) -> bool:
        rates = self._on_face((self.system.rates[place] for place in zeros if not self.powers[place]), zeros)
        return all(rate == self.graph.zero for rate in rates)

    def total_slope(self, node: int, place: int) -> int:
        """Through the derived variables too."""
        graph = self.graph
        chains = (graph.times(graph.slope(node, d), graph.slope(of, place)) for d, of in self.system.derived.items())
        return graph.plus((graph.slope(node, place), *chains))

    def _stages(self, *groups: Sequence[int]) -> list[int]:
        """Add the code for each group of nodes, which may use what the groups before have computed."""
        starts, done = [], set[int]()
        for nodes in groups:
            starts.append(len(self._steps))
            steps = self.graph.needed(nodes, lambda node: self.graph.uses[node] and node not in done)
            done.update(steps)
            self._steps += steps
            self._results += nodes
        return [*starts, len(self._steps)]

    def _lay_out_face(self, face: np.void, zeros: Sequence[int]) -> None:
        graph, system = self.graph, self.system
        unknowns = [place for place in range(len(system.names)) if place not in zeros]
        equations = self._on_face(
            (self.growth[p] if p in self.growth else graph.apply(op.SUB, system.derived[p], p) for p in unknowns), zeros
        )
        slopes = [[graph.slope(equation, place) for place in unknowns] for equation in equations]
        subfaces = []
        for more in ([p for p in other if p not in zeros] for other in self._zero_sets if set(other) > set(zeros)):
            if not any(self.powers[place] for place in more):
                rows = [unknowns.index(place) for place in more]
                subfaces.append(
                    (sum(1 << i for i in rows), graph.determinant([[slopes[i][j] for j in rows] for i in rows]))
                )
        conditions, margins = self._conditions(zeros), self._on_face(system.kinds.values(), zeros)
        n = face["size"] = len(unknowns)
        face["unknowns"][:n], face["equations"][:n] = unknowns, equations
        face["divided"][:n] = [self.powers.get(place, 0) for place in unknowns]
        face["slopes"][:n, :n] = np.reshape(slopes, (n, n))
        kinds = list(zip(map(KINDS.index, system.kinds), margins, strict=True))
        for name, entries in (("condition", conditions), ("subface", subfaces), ("kind", kinds)):
            face[f"{name}_count"] = len(entries)
            if entries:
                face[f"{name}s"][: len(entries)] = entries
        tests = [*conditions, *(determinant for _, determinant in subfaces)]
        face["stages"] = self._stages(equations, [slope for row in slopes for slope in row], tests, margins)

    def _conditions(self, zeros: Sequence[int]) -> list[int]:
        """Routh and Hurwitz's, for each block of variables that act on one another at an equilibrium of this face."""
        graph, moving = self.graph, list(self.growth)
        rows = []
        for place in moving:
            absent = self.powers[place] and place in zeros
            row = [
                (self.growth[place] if other == place else graph.zero)
                if absent
                else self.total_slope(self.growth[place], other)
                for other in moving
            ]
            rows.append(self._on_face(row, zeros))
        reach = np.linalg.matrix_power((np.array(rows) != graph.zero) + np.eye(len(moving)), len(moving)) > 0
        conditions = []
        for block in dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T):
            weights = {i: graph.power(moving[i], self.powers[moving[i]] * (moving[i] not in zeros)) for i in block}

            def coefficient(size: int, block: Sequence[int] = block, weights: dict[int, int] = weights) -> int:
                """Of the characteristic polynomial. The last needs only its sign, and so no weights."""
                minors = (
                    graph.times(
                        graph.determinant([[rows[i][j] for j in part] for i in part]), *(weights[i] for i in part)
                    )
                    for part in combinations(block, size)
                )
                return graph.apply(op.NEG, graph.plus(minors)) if size % 2 else graph.plus(minors)

            size = len(block)
            a = [graph.one, *(coefficient(k) for k in range(1, size + 1))]
            conditions.append(coefficient(size, weights=dict.fromkeys(block, graph.one)))
            conditions += a[1:2] if size > 1 else []
            if size > 2:
                second = graph.apply(op.SUB, graph.times(a[1], a[2]), a[3])
                third = (
                    [graph.apply(op.SUB, graph.times(a[3], second), graph.times(a[1], a[1], a[4]))] if size > 3 else []
                )
                conditions += [second, *third]
        return conditions

    def _lay_out_rates(self, model: np.void, roles: Sequence[str]) -> None:
        graph, system, moving = self.graph, self.system, list(self.growth)
        count, n = len(system.names), len(moving)
        own = [graph.times(self.growth[p], graph.power(p, max(self.powers[p] - 1, 0))) for p in moving]
        rates = graph.substituted(own, system.derived)
        slopes = [[graph.slope(rate, place) for place in moving] for rate in rates]
        values = [system.derived.get(place, place) for place in range(count)]
        model["variables"], model["moving"] = count, n
        model["tops"][:count], model["values"][:count] = system.tops, values
        model["kind_bits"][:count] = [_KIND_BITS.get(role, 0) for role in roles]
        model["places"][:n], model["divided"][:n] = moving, [self.powers[place] > 0 for place in moving]
        model["rates"][:n], model["slopes"][:n, :n] = rates, slopes
        model["stages"] = self._stages([*rates, *values], [slope for row in slopes for slope in row])
        self.jacobian = [self.total_slope(rate, place) for rate in system.rates.values() for place in moving]
