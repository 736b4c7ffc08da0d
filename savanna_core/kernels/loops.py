"""The loops that run any model's kernel over many points or many starts.

A model's kernel is a module with:

    PARAMETERS                           the order of the values that `prepare` reads
    prepare(values) -> c                 whatever the functions below need
    find_states(c, rows, work, locate)   fills a row for each state and returns their number; without
                                         `locate`, only kinds and stability need be right
    rates(c, x) -> x'                    the differential equations
    step(c, x, years) -> x               the nonstandard finite difference scheme
    burn(c, x) -> x                      optional: one fire
    PROPORTIONAL                         optional: whether each rate is proportional to its own variable
    same_regime_between(c0, c1)          optional: lets a map fill a run of cells at once

Many points are given as `base` values, with the `columns` that vary and a row of `values` for each point.
"""

import math
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.kernels.common import BIOMASS, KIND, MAX_STATES, STABLE, STATE_COLUMNS, assign, regime_code
from savanna_core.kernels.compiler import compiled, entry_point
from savanna_core.kernels.time_loops import time_loops

WORK_SIZE = 8192


class Loops(NamedTuple):
    """The compiled loops of one model."""

    survey: Callable[..., None]
    classify_lines: Callable[..., None]
    trajectories: Callable[..., None]
    first_return: Callable[..., tuple[float, float]]
    settle: Callable[..., None]
    final_biomass: Callable[..., None]
    advance: Callable[..., None]


@compiled
def _stable_extremes(rows: Floats, count: int, is_tree: Flags, extremes: Floats, point: int) -> None:
    """Record the lowest and highest stable grass biomass, then tree biomass; NaN where no state is stable."""
    for layer in range(2):  # 0 is grass, and 1 is trees
        low, high = math.inf, -math.inf
        for row in range(count):
            if rows[row, STABLE]:
                total = 0.0
                for variable in range(is_tree.size):
                    if is_tree[variable] == (layer == 1):
                        total += rows[row, BIOMASS + variable]
                low, high = min(low, total), max(high, total)
        extremes[point, 2 * layer] = low if low <= high else math.nan
        extremes[point, 2 * layer + 1] = high if low <= high else math.nan


@cache
def loops_for(module: ModuleType) -> Loops:
    """The loops for one model's kernel. Each is compiled when it is first called."""
    # The loops close over the module, not its functions: numba can cache only the former.
    kernel: Any = module

    def survey(
        base: Floats,
        columns: Indices,
        values: Floats,
        is_tree: Flags,
        codes: Codes,
        extremes: Floats,
        states: Floats,
    ) -> None:
        """Find the states at each point. Fills `codes`, and whichever of `extremes` and `states` is not empty."""
        vector, rows, work = base.copy(), np.zeros((MAX_STATES, STATE_COLUMNS)), np.empty(WORK_SIZE)
        locate = extremes.size > 0 or states.size > 0
        for point in range(codes.size):
            assign(vector, columns, values, point)
            count = kernel.find_states(kernel.prepare(vector), rows, work, locate)
            codes[point] = regime_code(rows, count)
            if extremes.size > 0:
                _stable_extremes(rows, count, is_tree, extremes, point)
            if states.size > 0:
                for row in range(MAX_STATES):
                    for column in range(STATE_COLUMNS):
                        states[point, row, column] = rows[row, column] if row < count else 0.0
                    if row >= count:
                        states[point, row, KIND] = -1.0

    def classify_lines(base: Floats, across: int, positions: Floats, along: int, steps: Floats, codes: Codes) -> None:
        """Classify a grid line by line, filling each run that provably holds no bifurcation.

        It solves a few cells singly, then leaps ahead by a stride that doubles while the regime is proved the same.
        """
        vector, rows, work = base.copy(), np.zeros((MAX_STATES, STATE_COLUMNS)), np.empty(WORK_SIZE)
        locate = codes.size < 0  # a literal False would compile find_states a second time
        for line in range(positions.size):
            vector[across] = positions[line]
            cell, stride, single_cells = 0, 64, 1
            while cell < steps.size:
                for _ in range(min(single_cells, steps.size - cell)):
                    vector[along] = steps[cell]
                    at_known_cell = kernel.prepare(vector)
                    code = regime_code(rows, kernel.find_states(at_known_cell, rows, work, locate))
                    codes[line, cell] = code
                    cell += 1
                single_cells = min(2 * single_cells, 16)
                while cell < steps.size and stride >= 4:
                    end = min(cell + stride, steps.size)
                    vector[along] = steps[end - 1]
                    at_end = kernel.prepare(vector)
                    if kernel.same_regime_between(at_known_cell, at_end):
                        for filled in range(cell, end):
                            codes[line, filled] = code
                        cell, at_known_cell, stride, single_cells = end, at_end, 2 * stride, 2
                    else:
                        stride = (end - cell) // 3
                stride = 8

    name = module.__name__.rpartition(".")[2]
    loops: list[Any] = [survey, classify_lines, *time_loops(module)]
    return Loops(*(entry_point(loop, name) for loop in loops))
