"""A system laid out for the kernels: its faces, their equations and Jacobians, and the conditions for stability."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from savanna_core import limits
from savanna_core.kernels.typed import layout as op
from savanna_core.models.naming import Naming
from savanna_core.models.typed.singularities import limits_at_zero, with_exact_shares
from savanna_core.models.typed.system import System


class Program:
    """A system's equations as the arrays that the kernels read.

    `code`, `faces` and `model` are as `kernels.typed.layout` says. `registers` hold the constants.

    Where a rate is a power of its own variable times a `growth`, the growth is the equation to solve. That keeps a
    savanna apart from the grassland that it is about to meet.
    """

    def __init__(self, system: System, naming: Naming) -> None:
        self.system, self.graph, self._naming = system, system.graph, naming
        self.powers: dict[int, int] = {}
        self.growth: dict[int, int] = {}
        for place, rate in system.rates.items():
            self.powers[place], self.growth[place] = self._factor_out(place, rate)
        moving = list(system.rates)
        subsets = [zeros for size in range(len(moving) + 1) for zeros in combinations(moving, size)]
        self._zero_sets = {zeros: self._held(zeros) for zeros in subsets}
        self._singular = False
        self._steps: list[int] = []
        self._results: list[int] = []
        self.faces = np.zeros(len(self._zero_sets), op.FACE)
        for face, zeros in zip(self.faces, self._zero_sets, strict=True):
            self._lay_out_face(face, zeros)
        self.model = np.zeros(1, op.MODEL)
        self._lay_out_rates(self.model[0])

        graph = self.graph
        setup = [node for node in graph.needed([*self._results, *system.upper_bounds]) if not graph.uses[node]]
        self.model["setup_end"], self.model["singular"] = len(setup), self._singular
        self.faces["stages"] += len(setup)
        self.model["stages"] += len(setup)
        rows = [(graph.nodes[node][0], node, *graph.nodes[node][1:]) for node in (*setup, *self._steps)]
        self.code = np.array(rows, dtype=np.int64).reshape(-1, 4)
        self.registers = np.zeros(len(graph.nodes))
        self.registers[list(graph.numbers)] = list(graph.numbers.values())

    def _factor_out(self, place: int, rate: int) -> tuple[int, int]:
        """Write a rate as its own variable to a power, times a growth. Returns the power and the growth."""
        power, growth = 0, rate
        while power < 4 and (quotient := self.graph.without_factor(growth, place)) is not None:
            power, growth = power + 1, quotient
        return power, with_exact_shares(self.graph, growth)

    def _on_face(self, nodes: Iterable[int], zeros: Sequence[int]) -> list[int]:
        """The nodes, with the variables in `zeros` set to zero."""
        limits.require_at_most(
            len(self.graph.nodes), 40 * limits.MODEL_OPERATIONS, "operations to solve these equations", so_far=True
        )
        return self.graph.substituted(list(nodes), dict.fromkeys(zeros, self.graph.zero))

    def _limits(self, nodes: Sequence[int], zeros: Sequence[int]) -> list[int]:
        """The limits of the nodes as the variables in `zeros` approach zero."""
        found, is_singular = limits_at_zero(self.system, nodes, zeros)
        self._singular |= is_singular
        return found

    def _held(self, zeros: Sequence[int]) -> list[int]:
        """Those of these variables whose rates do not vanish with them. Only a negative rate holds one at zero."""
        places = [place for place in zeros if not self.powers[place]]
        rates = self._on_face((self.system.rates[place] for place in places), zeros)
        return [place for place, rate in zip(places, rates, strict=True) if rate != self.graph.zero]

    def total_derivative(self, node: int, place: int) -> int:
        """The derivative of a node with respect to a variable, counting its effect through derived variables."""
        graph = self.graph
        chains = (
            graph.times(graph.derivative(node, derived), graph.derivative(formula, place))
            for derived, formula in self.system.derived.items()
        )
        return graph.plus((graph.derivative(node, place), *chains))

    def _stages(self, *groups: Sequence[int]) -> list[int]:
        """Add the code for each group of nodes, and return where each starts and where the last ends.

        A group may use what the groups before it have computed.
        """
        starts, done = [], set[int]()
        for nodes in groups:
            starts.append(len(self._steps))
            steps = self.graph.needed(nodes, lambda node: self.graph.uses[node] and node not in done)
            done.update(steps)
            self._steps += steps
            self._results += nodes
        return [*starts, len(self._steps)]

    def _lay_out_face(self, face: np.void, zeros: Sequence[int]) -> None:
        """Fill the record of the face on which the variables in `zeros` are zero, and add its code."""
        graph, system = self.graph, self.system
        unknowns = [place for place in range(len(system.names)) if place not in zeros]
        equations = self._on_face([self._equation(place) for place in unknowns], zeros)
        jacobian = [[graph.derivative(equation, place) for place in unknowns] for equation in equations]
        subfaces = self._subfaces(zeros, unknowns, jacobian)
        conditions, margins = self._conditions(zeros), self._on_face(system.kinds.values(), zeros)
        held_rates = self._limits([system.rates[place] for place in self._zero_sets[tuple(zeros)]], zeros)
        face["held_count"], face["held_rates"][: len(held_rates)] = len(held_rates), held_rates
        n = face["size"] = len(unknowns)
        face["unknowns"][:n], face["equations"][:n] = unknowns, equations
        face["divided"][:n] = [self.powers.get(place, 0) for place in unknowns]
        face["jacobian"][:n, :n] = np.reshape(jacobian, (n, n))
        kinds = list(zip(map(self._naming.number, system.kinds), margins, strict=True))
        for name, entries in (("condition", conditions), ("subface", subfaces), ("kind", kinds)):
            face[f"{name}_count"] = len(entries)
            if entries:
                face[f"{name}s"][: len(entries)] = entries
        tests = [*conditions, *(determinant for _, determinant in subfaces)]
        slopes = [entry for row in jacobian for entry in row]
        face["stages"] = self._stages([*equations, *held_rates], slopes, tests, margins)

    def _equation(self, place: int) -> int:
        """The expression that is zero at an equilibrium in which this variable is present."""
        if place in self.growth:
            return self.growth[place]
        return self.graph.apply(op.SUB, self.system.derived[place], place)

    def _subfaces(self, zeros: Sequence[int], unknowns: list[int], jacobian: list[list[int]]) -> list[tuple[int, int]]:
        """The smaller faces whose states also solve this face's equations, so that the search must pass them over.

        Each is given as the further unknowns that are zero on it, as bits, and the determinant of their Jacobian.
        """
        subfaces = []
        for other_zeros, held in self._zero_sets.items():
            further = [place for place in other_zeros if place not in zeros]
            if set(other_zeros) > set(zeros) and not any(self.powers[place] or place in held for place in further):
                rows = [unknowns.index(place) for place in further]
                subfaces.append((sum(1 << row for row in rows), self._minor(jacobian, rows)))
        return subfaces

    def _minor(self, matrix: list[list[int]], indices: Sequence[int]) -> int:
        """The determinant of these rows and the same columns."""
        return self.graph.determinant([[matrix[i][j] for j in indices] for i in indices])

    def _conditions(self, zeros: Sequence[int]) -> list[int]:
        """The expressions that are all positive where an equilibrium of this face is stable.

        They are the Routh-Hurwitz conditions for each block of variables that act on one another. A variable
        that is held at zero takes no part.
        """
        graph, moving = self.graph, [place for place in self.growth if place not in self._zero_sets[tuple(zeros)]]
        if not moving:
            return []
        jacobian = [self._limits(self._growth_derivatives(place, moving, zeros), zeros) for place in moving]
        acts_on = (np.array(jacobian) != graph.zero) + np.eye(len(moving))
        reaches = np.linalg.matrix_power(acts_on, len(moving)) > 0
        blocks = dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reaches & reaches.T)
        conditions = []
        for block in blocks:
            # A row of the true Jacobian is the row for the growth, times the factor that was taken out of the rate.
            weights = {i: graph.power(moving[i], 0 if moving[i] in zeros else self.powers[moving[i]]) for i in block}
            conditions += self._routh_hurwitz(jacobian, weights)
        return conditions

    def _growth_derivatives(self, place: int, moving: Sequence[int], zeros: Sequence[int]) -> list[int]:
        """One variable's row of the Jacobian at an equilibrium, without the factor taken out of its rate."""
        growth = self.growth[place]
        if self.powers[place] and place in zeros:  # an absent plant invades at its growth rate
            return [growth if other == place else self.graph.zero for other in moving]
        return [self.total_derivative(growth, other) for other in moving]

    def _routh_hurwitz(self, matrix: list[list[int]], weights: dict[int, int]) -> list[int]:
        """The stability conditions for the block of up to four rows in `weights`, each multiplied by its weight."""
        graph, size = self.graph, len(weights)
        a = [graph.one, *(self._coefficient(matrix, weights, order) for order in range(1, size + 1))]
        # Only the sign of the last coefficient matters, and the weights are positive.
        conditions = [self._coefficient(matrix, dict.fromkeys(weights, graph.one), size)]
        if size > 1:
            conditions.append(a[1])
        if size > 2:
            second_determinant = graph.apply(op.SUB, graph.times(a[1], a[2]), a[3])
            conditions.append(second_determinant)
        if size > 3:
            conditions.append(graph.apply(op.SUB, graph.times(a[3], second_determinant), graph.times(a[1], a[1], a[4])))
        return conditions

    def _coefficient(self, matrix: list[list[int]], weights: dict[int, int], order: int) -> int:
        """A coefficient of a block's characteristic polynomial: the signed sum of its principal minors of one order."""
        graph = self.graph
        total = graph.plus(
            graph.times(self._minor(matrix, rows), *(weights[row] for row in rows))
            for rows in combinations(weights, order)
        )
        return graph.apply(op.NEG, total) if order % 2 else total

    def _lay_out_rates(self, model: np.void) -> None:
        """Fill the record that runs through time use, and add the code for the rates and their Jacobian."""
        graph, system, moving = self.graph, self.system, list(self.growth)
        count, n = len(system.names), len(moving)
        per_capita = [graph.times(self.growth[p], graph.power(p, max(self.powers[p] - 1, 0))) for p in moving]
        rates = graph.substituted(per_capita, system.derived)
        jacobian = [[graph.derivative(rate, place) for place in moving] for rate in rates]
        values = [system.derived.get(place, place) for place in range(count)]
        model["variables"], model["moving"] = count, n
        model["upper_bounds"][:count], model["values"][:count] = system.upper_bounds, values
        model["kind_bits"][:count] = self._naming.bits
        model["places"][:n], model["divided"][:n] = moving, [self.powers[place] > 0 for place in moving]
        model["rates"][:n], model["jacobian"][:n, :n] = rates, jacobian
        model["stages"] = self._stages([*rates, *values], [entry for row in jacobian for entry in row])
        self.jacobian = [self.total_derivative(rate, place) for rate in system.rates.values() for place in moving]
