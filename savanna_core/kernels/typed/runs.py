"""Runs of a typed model through time, by a Rosenbrock method that copes with stiffness.

It is the fourth-order method of Kaps and Rentrop with the coefficients of Shampine 1982, doi:10.1145/355993.355994.
A variable whose rate is proportional to it is followed by its logarithm, so it stays positive however rare it gets.
"""

import math
from typing import Any

import numpy as np

from savanna_core.arrays import Floats, Indices
from savanna_core.kernels.compiler import entry_point, subroutine
from savanna_core.kernels.typed.arithmetic import invert, run_numbers
from savanna_core.kernels.typed.layout import SIZE

FAINTEST = math.log(1e-100)
MOST_STEPS = 200_000
_STARTS = np.array([[0, 0, 0], [2, 0, 0], [48 / 25, 6 / 25, 0], [48 / 25, 6 / 25, 0]])
_CARRIES = np.array([[0, 0, 0], [-8, 0, 0], [372 / 25, 12 / 5, 0], [-112 / 125, -54 / 125, -2 / 5]])
_WEIGHTS, _ERRORS = np.array([19 / 9, 1 / 2, 25 / 108, 125 / 108]), np.array([17 / 54, 7 / 36, 0, 125 / 108])
RUN = np.dtype(
    [(name, "f8", SIZE) for name in ("y", "trial", "rates", "side", "least", "tiny", "before")]
    + [(name, "f8", (SIZE, SIZE)) for name in ("slopes", "matrix", "inverse", "stages")]
    + [("logged", "i8", SIZE), ("h", "f8"), ("rtol", "f8"), ("steps", "i8")]
)


@subroutine
def _rates(code: Indices, model: Any, values: Floats, run: Any, y: Floats) -> None:
    for i in range(model.moving):
        held = max(y[i], run.least[i])
        values[model.places[i]] = math.exp(held) if run.logged[i] else held
    run_numbers(code, model.stages[0], model.stages[1], values)
    for i in range(model.moving):
        rate = values[model.rates[i]]
        absent = model.divided[i] and not run.logged[i]
        run.rates[i] = 0.0 if absent or (run.y[i] <= run.least[i] and rate < 0.0) else rate


@subroutine
def _begin(code: Indices, model: Any, values: Floats, run: Any, start: Floats, floor: float) -> None:
    run_numbers(code, 0, model.setup_end, values)
    run.h, run.steps = 0.01, 0
    for i in range(model.moving):
        x = max(start[model.places[i]], floor)
        run.logged[i] = model.divided[i] and x > 0.0
        run.y[i] = math.log(x) if run.logged[i] else x
        run.least[i] = (math.log(floor) if floor > 0.0 else min(FAINTEST, run.y[i])) if run.logged[i] else floor
        run.tiny[i] = 1e-12 * values[model.tops[model.places[i]]]


@subroutine
def _step(code: Indices, model: Any, values: Floats, run: Any, longest: float) -> float:
    """Take one step of at most `longest` years, and return its length; NaN if none can be taken."""
    n = model.moving
    _rates(code, model, values, run, run.y)
    run_numbers(code, model.stages[1], model.stages[2], values)
    for i in range(n):
        run.before[i] = run.rates[i]
        still = run.rates[i] == 0.0 and run.y[i] <= run.least[i]
        for j in range(n):
            slope = values[model.slopes[i, j]] * (values[model.places[j]] if run.logged[j] else 1.0)
            run.slopes[i, j] = slope if abs(slope) < math.inf and not still else 0.0
    for _ in range(60):
        h, error = min(run.h, longest), math.inf
        for i in range(n):
            run.rates[i] = run.before[i]
            for j in range(n):
                run.matrix[i, j] = (2.0 / h) * (i == j) - run.slopes[i, j]
        if invert(run.matrix, run.inverse, n):
            for stage in range(4):
                for i in range(n):
                    run.trial[i], run.side[i] = run.y[i], 0.0
                    for k in range(stage):
                        run.trial[i] += _STARTS[stage, k] * run.stages[k, i]
                        run.side[i] += _CARRIES[stage, k] * run.stages[k, i] / h
                if 0 < stage < 3:
                    _rates(code, model, values, run, run.trial)
                for i in range(n):
                    run.stages[stage, i] = 0.0
                    for j in range(n):
                        run.stages[stage, i] += run.inverse[i, j] * (run.rates[j] + run.side[j])
            error = 1e-10
            for i in range(n):
                change = mistake = 0.0
                for stage in range(4):
                    change += _WEIGHTS[stage] * run.stages[stage, i]
                    mistake += _ERRORS[stage] * run.stages[stage, i]
                run.trial[i] = run.y[i] + change
                size = 1.0 if run.logged[i] else max(run.y[i], abs(run.trial[i])) + run.tiny[i]
                # A rare plant grows so evenly that a step could leap over the moment when it starts to matter.
                leap = (run.trial[i] - max(run.y[i], math.log(1e6 * run.tiny[i]))) / 1.5 if run.logged[i] else 0.0
                error = max(error, abs(mistake) / (run.rtol * size), leap) if mistake == mistake else math.inf
                if error == math.inf:
                    break
        if error <= 1.0:
            for i in range(n):
                run.y[i] = max(run.trial[i], run.least[i])
            run.h, run.steps = max(h * min(4.0, 0.85 / error**0.25), run.h * (h < run.h)), run.steps + 1
            return h
        run.h = h * max(0.2, 0.8 / error ** (1 / 3))
    return math.nan


@subroutine
def _read(code: Indices, model: Any, values: Floats, run: Any, point: Floats) -> None:
    _rates(code, model, values, run, run.y)
    for variable in range(model.variables):
        point[variable] = max(values[model.values[variable]], 0.0)


def _paths(
    code: Indices, models: Any, registers: Floats, columns: Indices, settings: Floats, times: Floats, floor: float,
    rtol: float, starts: Floats, paths: Floats, work: Any,
) -> None:  # fmt: skip
    """Record each start at `times`, or NaN once it cannot be followed.

    `settings` of the parameters in `columns` are indexed [start, time, column], and may have only one of either.
    """
    values, run, model = registers.copy(), work[0], models[0]
    run.rtol = rtol
    for number in range(starts.shape[0]):
        lost = False
        for record in range(times.size):
            if record < settings.shape[1]:
                for column in range(columns.size):
                    values[columns[column]] = settings[min(number, settings.shape[0] - 1), record, column]
                run_numbers(code, 0, model.setup_end, values)
            if record == 0:
                _begin(code, model, values, run, starts[number], floor)
            left = times[record] - times[max(record - 1, 0)]
            while left > 0.0 and not lost:
                left -= _step(code, model, values, run, left)
                lost = left != left or run.steps > MOST_STEPS + 50 * record
            _read(code, model, values, run, paths[number, record])
            for variable in range(model.variables if lost else 0):
                paths[number, record, variable] = math.nan


def _settle(
    code: Indices, models: Any, registers: Floats, starts: Floats, traps: Floats, radii: Floats, scale: Floats,
    years: float, rtol: float, reached: Indices, steps: Indices, work: Any,
) -> None:  # fmt: skip
    """The first trap that each start enters, or -1."""
    values, run, model, point = registers.copy(), work[0], models[0], np.empty(SIZE)
    run.rtol = rtol
    for number in range(starts.shape[0]):
        _begin(code, model, values, run, starts[number], 0.0)
        elapsed, reached[number] = 0.0, -1
        while elapsed < years and run.steps < MOST_STEPS // 10 and reached[number] < 0:
            _read(code, model, values, run, point)
            for trap in range(radii.size):
                distance = 0.0
                for variable in range(scale.size):
                    distance += ((point[variable] - traps[trap, variable]) / scale[variable]) ** 2
                if distance < radii[trap] ** 2:
                    reached[number] = trap
            elapsed += _step(code, model, values, run, years)
        steps[number] = run.steps


def _first_return(
    code: Indices, models: Any, registers: Floats, start: Floats, horizon: float, work: Any
) -> tuple[float, float]:
    """The first variable, and the years passed, when the second next crosses its starting value the same way."""
    values, run, model, earlier = registers.copy(), work[0], models[0], np.empty(2)
    run.rtol = 1e-9
    _begin(code, model, values, run, start, 0.0)
    _rates(code, model, values, run, run.y)
    level, heading, elapsed = run.y[1], 1.0 if run.rates[1] > 0.0 else -1.0, 0.0
    while elapsed < horizon and run.steps < MOST_STEPS // 10:
        earlier[0], earlier[1] = run.y[0], run.y[1]
        taken = _step(code, model, values, run, horizon)
        if heading * (earlier[1] - level) < 0.0 <= heading * (run.y[1] - level):
            if taken < 1e-5:
                share = (level - earlier[1]) / (run.y[1] - earlier[1])
                first = earlier[0] + share * (run.y[0] - earlier[0])
                return math.exp(first) if run.logged[0] else first, elapsed + share * taken
            run.y[0], run.y[1], run.h = earlier[0], earlier[1], taken / 4.0
            continue
        elapsed += taken
        resting = 0
        for i in range(2):
            resting += abs(run.before[i]) <= 1e-9 * (1.0 if run.logged[i] else run.y[i])
        if resting == 2:
            break
    return math.nan, math.nan


paths, settle, first_return = entry_point(_paths), entry_point(_settle), entry_point(_first_return)
