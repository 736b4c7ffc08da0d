"""The loops that run any model's kernel over many points or many starts.

A model's kernel is a module with:

    PARAMETERS                           the order of the values that `prepare` reads
    prepare(values) -> c                 whatever the functions below need
    find_states(c, rows, work, locate)   fills a row for each state and returns their number; without
                                         `locate`, only kinds and stability need be right
    rates(c, x) -> x'                    the differential equations
    step(c, x, years) -> x               the nonstandard finite difference scheme
    burn(c, x) -> x                      optional: one fire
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
from savanna_core.kernels.adaptive import adaptive_step
from savanna_core.kernels.common import BIOMASS, KIND, MAX_STATES, STABLE, STATE_COLUMNS, Point, regime_code
from savanna_core.kernels.compiler import compiled, entry_point

WORK_SIZE = 8192
MOST_SETTLING_STEPS = 200_000


class Loops(NamedTuple):
    survey: Callable[..., None]
    classify_lines: Callable[..., None]
    trajectories: Callable[..., None]
    first_return: Callable[..., tuple[float, float]]
    settle: Callable[..., None]


@compiled
def _assign(vector: Floats, columns: Indices, values: Floats, point: int) -> None:
    for i in range(columns.size):
        vector[columns[i]] = values[point, i]


@compiled
def _stable_extremes(rows: Floats, count: int, is_tree: Flags, extremes: Floats, point: int) -> None:
    """Lowest and highest stable grass biomass, then tree biomass; NaN where no state is stable."""
    for layer in range(2):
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


@compiled
def _trap_holding(x: Point, traps: Floats, radii: Floats, scale: Floats) -> int:
    for trap in range(radii.size):
        distance = 0.0
        for variable in range(scale.size):
            distance += ((x[variable] - traps[trap, variable]) / scale[variable]) ** 2
        if distance < radii[trap] ** 2:
            return trap
    return -1


@cache
def loops_for(module: ModuleType) -> Loops:
    # The loops close over the module, not its functions: numba can cache only the former.
    kernel: Any = module
    has_fires = hasattr(module, "burn")

    def survey(
        base: Floats,
        columns: Indices,
        values: Floats,
        is_tree: Flags,
        codes: Codes,
        extremes: Floats,
        states: Floats,
    ) -> None:
        """Fill `codes`, and whichever of `extremes` and `states` is not empty."""
        vector, rows, work = base.copy(), np.zeros((MAX_STATES, STATE_COLUMNS)), np.empty(WORK_SIZE)
        locate = extremes.size > 0 or states.size > 0
        for point in range(codes.size):
            _assign(vector, columns, values, point)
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
        """Classify a grid line by line, filling each run that provably holds no bifurcation."""
        vector, rows, work = base.copy(), np.zeros((MAX_STATES, STATE_COLUMNS)), np.empty(WORK_SIZE)
        locate = codes.size < 0  # a literal False would compile find_states a second time
        for line in range(positions.size):
            vector[across] = positions[line]
            cell, stride, pause = 0, 64, 1
            while cell < steps.size:
                for _ in range(min(pause, steps.size - cell)):
                    vector[along] = steps[cell]
                    known = kernel.prepare(vector)
                    code = regime_code(rows, kernel.find_states(known, rows, work, locate))
                    codes[line, cell] = code
                    cell += 1
                pause = min(2 * pause, 16)
                while cell < steps.size and stride >= 4:
                    end = min(cell + stride, steps.size)
                    vector[along] = steps[end - 1]
                    ahead = kernel.prepare(vector)
                    if kernel.same_regime_between(known, ahead):
                        for filled in range(cell, end):
                            codes[line, filled] = code
                        cell, known, stride, pause = end, ahead, 2 * stride, 2
                    else:
                        stride = (end - cell) // 3
                stride = 8

    def trajectories(
        base: Floats,
        columns: Indices,
        values: Floats,
        times: Floats,
        fires: Flags,
        longest_step: float,
        floor: float,
        starts: Floats,
        paths: Floats,
    ) -> None:
        """Record each start at `times`. Row i of `values` and `fires` says how record i is reached."""
        vector = base.copy()
        c = kernel.prepare(vector)
        for run in range(starts.shape[0]):
            x = starts[run, 0], starts[run, 1], starts[run, 2]
            for record in range(times.size):
                if columns.size > 0:
                    _assign(vector, columns, values, record)
                    c = kernel.prepare(vector)
                span = times[record] - times[max(record - 1, 0)]
                if span > 0.0:
                    count = max(math.ceil(span / longest_step - 1e-6), 1)
                    for _ in range(count):
                        x = kernel.step(c, x, span / count)
                        if floor > 0.0:
                            x = max(x[0], floor), max(x[1], floor), max(x[2], floor)
                if has_fires and fires[record]:
                    x = kernel.burn(c, x)
                for variable in range(paths.shape[2]):
                    paths[run, record, variable] = x[variable]

    def first_return(base: Floats, start: Point, horizon: float) -> tuple[float, float]:
        """Where and when the second variable next falls through its starting value; NaN if it never does."""
        c = kernel.prepare(base)
        x, slope, h, elapsed = start, kernel.rates(c, start), 0.01, 0.0
        for _ in range(200_000):
            y, next_slope, taken, h = adaptive_step(kernel.rates, c, x, slope, h, 1e-9)
            if x[1] > start[1] >= y[1]:
                if taken < 1e-5:
                    share = (x[1] - start[1]) / (x[1] - y[1])
                    return x[0] + share * (y[0] - x[0]), elapsed + share * taken
                h = taken / 4.0
                continue
            x, slope, elapsed = y, next_slope, elapsed + taken
            at_rest = abs(slope[0]) <= 1e-9 * x[0] and abs(slope[1]) <= 1e-9 * x[1]
            if elapsed > horizon or at_rest or min(x[0], x[1]) < 1e-130:
                break
        return math.nan, math.nan

    def settle(
        base: Floats,
        interval: float,
        starts: Floats,
        traps: Floats,
        radii: Floats,
        scale: Floats,
        years: float,
        reached: Indices,
        steps: Indices,
    ) -> None:
        """The first trap that each start enters (just after a fire, if there are any), or -1."""
        c = kernel.prepare(base)
        for run in range(starts.shape[0]):
            x = starts[run, 0], starts[run, 1], starts[run, 2]
            slope, h, elapsed, next_fire = kernel.rates(c, x), 0.1, 0.0, interval
            trap, count = _trap_holding(x, traps, radii, scale), 0
            while trap < 0 and elapsed < years and count < MOST_SETTLING_STEPS:
                wait = next_fire - elapsed
                x, slope, taken, proposed = adaptive_step(kernel.rates, c, x, slope, min(h, wait), 1e-5)
                elapsed, count = elapsed + taken, count + 1
                if has_fires and taken >= wait:
                    x, elapsed, next_fire = kernel.burn(c, x), next_fire, next_fire + interval
                    slope, trap = kernel.rates(c, x), _trap_holding(x, traps, radii, scale)
                else:
                    h = proposed
                    if interval == math.inf:
                        trap = _trap_holding(x, traps, radii, scale)
            reached[run], steps[run] = trap, count

    name = module.__name__.rpartition(".")[2]
    loops: list[Any] = [survey, classify_lines, trajectories, first_return, settle]
    return Loops(*(entry_point(loop, name) for loop in loops))
