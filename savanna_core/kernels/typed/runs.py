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

LOG_SMALLEST_BIOMASS = math.log(1e-100)
MOST_ROSENBROCK_STEPS = 200_000
_STAGE_POINTS = np.array([[0, 0, 0], [2, 0, 0], [48 / 25, 6 / 25, 0], [48 / 25, 6 / 25, 0]])
_STAGE_COUPLINGS = np.array([[0, 0, 0], [-8, 0, 0], [372 / 25, 12 / 5, 0], [-112 / 125, -54 / 125, -2 / 5]])
_WEIGHTS = np.array([19 / 9, 1 / 2, 25 / 108, 125 / 108])
_ERROR_WEIGHTS = np.array([17 / 54, 7 / 36, 0, 125 / 108])
RUN = np.dtype(
    [
        ("y", "f8", SIZE),  # each variable that has a rate, or its logarithm
        ("trial", "f8", SIZE),  # y at a stage, or at the end of a step that is not yet accepted
        ("rates", "f8", SIZE),
        ("coupling", "f8", SIZE),  # what the earlier stages add to a stage's right-hand side
        ("floor", "f8", SIZE),  # the lowest that y may fall
        ("atol", "f8", SIZE),  # the absolute tolerance
        ("first_rates", "f8", SIZE),  # at the start of the step
        ("jacobian", "f8", (SIZE, SIZE)),
        ("matrix", "f8", (SIZE, SIZE)),  # 2 / h times the identity, less the Jacobian
        ("inverse", "f8", (SIZE, SIZE)),
        ("stages", "f8", (SIZE, SIZE)),
        ("is_log", "i8", SIZE),  # whether y is the variable's logarithm
        ("h", "f8"),  # the next step to try
        ("rtol", "f8"),
        ("steps", "i8"),
    ]
)
"""The working memory of one run."""


@subroutine
def _rates(code: Indices, model: Any, values: Floats, run: Any, y: Floats) -> None:
    """Evaluate the rates at `y` into `run.rates`."""
    for i in range(model.moving):
        held = max(y[i], run.floor[i])
        values[model.places[i]] = math.exp(held) if run.is_log[i] else held
    run_numbers(code, model.stages[0], model.stages[1], values)
    for i in range(model.moving):
        rate = values[model.rates[i]]
        absent = model.divided[i] and not run.is_log[i]
        held_at_floor = run.y[i] <= run.floor[i] and rate < 0.0
        run.rates[i] = 0.0 if absent or held_at_floor else rate


@subroutine
def _begin(code: Indices, model: Any, values: Floats, run: Any, start: Floats, floor: float) -> None:
    """Set up a run from `start`, in which no variable falls below `floor`."""
    run_numbers(code, 0, model.setup_end, values)
    run.h, run.steps = 0.01, 0
    for i in range(model.moving):
        x = max(start[model.places[i]], floor)
        run.is_log[i] = model.divided[i] and x > 0.0
        if run.is_log[i]:
            run.y[i] = math.log(x)
            run.floor[i] = math.log(floor) if floor > 0.0 else min(LOG_SMALLEST_BIOMASS, run.y[i])
        else:
            run.y[i], run.floor[i] = x, floor
        run.atol[i] = 1e-12 * values[model.upper_bounds[model.places[i]]]


@subroutine
def _step(code: Indices, model: Any, values: Floats, run: Any, longest: float) -> float:
    """Take one step of at most `longest` years, and return its length; NaN if none can be taken."""
    n = model.moving
    _rates(code, model, values, run, run.y)
    run_numbers(code, model.stages[1], model.stages[2], values)
    for i in range(n):
        run.first_rates[i] = run.rates[i]
        at_floor = run.rates[i] == 0.0 and run.y[i] <= run.floor[i]
        for j in range(n):
            derivative = values[model.jacobian[i, j]] * (values[model.places[j]] if run.is_log[j] else 1.0)
            run.jacobian[i, j] = derivative if abs(derivative) < math.inf and not at_floor else 0.0
    for _ in range(60):
        h, error = min(run.h, longest), math.inf
        for i in range(n):
            run.rates[i] = run.first_rates[i]
            for j in range(n):
                diagonal = 2.0 / h if i == j else 0.0
                run.matrix[i, j] = diagonal - run.jacobian[i, j]
        if invert(run.matrix, run.inverse, n):
            for stage in range(4):
                for i in range(n):
                    run.trial[i], run.coupling[i] = run.y[i], 0.0
                    for k in range(stage):
                        run.trial[i] += _STAGE_POINTS[stage, k] * run.stages[k, i]
                        run.coupling[i] += _STAGE_COUPLINGS[stage, k] * run.stages[k, i] / h
                if 0 < stage < 3:
                    _rates(code, model, values, run, run.trial)
                for i in range(n):
                    run.stages[stage, i] = 0.0
                    for j in range(n):
                        run.stages[stage, i] += run.inverse[i, j] * (run.rates[j] + run.coupling[j])
            error = 1e-10
            for i in range(n):
                change = error_estimate = 0.0
                for stage in range(4):
                    change += _WEIGHTS[stage] * run.stages[stage, i]
                    error_estimate += _ERROR_WEIGHTS[stage] * run.stages[stage, i]
                run.trial[i] = run.y[i] + change
                if math.isnan(error_estimate):
                    error = math.inf
                elif run.is_log[i]:
                    # A rare plant grows so evenly that a step could leap over the moment when it starts to matter.
                    leap = (run.trial[i] - max(run.y[i], math.log(1e6 * run.atol[i]))) / 1.5
                    error = max(error, abs(error_estimate) / run.rtol, leap)
                else:
                    size = max(run.y[i], abs(run.trial[i])) + run.atol[i]
                    error = max(error, abs(error_estimate) / (run.rtol * size))
                if error == math.inf:
                    break
        if error <= 1.0:
            for i in range(n):
                run.y[i] = max(run.trial[i], run.floor[i])
            proposed = h * min(4.0, 0.85 / error**0.25)
            # A step that `longest` cut short is no reason to shorten the next.
            run.h = max(proposed, run.h) if h < run.h else proposed
            run.steps += 1
            return h
        run.h = h * max(0.2, 0.8 / error ** (1 / 3))
    return math.nan


@subroutine
def _read(code: Indices, model: Any, values: Floats, run: Any, point: Floats) -> None:
    """Write the run's present value of every variable, derived or not, into `point`."""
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
            years_left = times[record] - times[max(record - 1, 0)]
            while years_left > 0.0 and not lost:
                years_left -= _step(code, model, values, run, years_left)
                lost = math.isnan(years_left) or run.steps > MOST_ROSENBROCK_STEPS + 50 * record
            _read(code, model, values, run, paths[number, record])
            if lost:
                for variable in range(model.variables):
                    paths[number, record, variable] = math.nan


def _settle(
    code: Indices, models: Any, registers: Floats, starts: Floats, traps: Floats, radii: Floats, scale: Floats,
    years: float, rtol: float, reached: Indices, steps: Indices, work: Any,
) -> None:  # fmt: skip
    """Run each start until it enters a trap, a ball around a stable state. `reached` records which, or -1."""
    values, run, model, point = registers.copy(), work[0], models[0], np.empty(SIZE)
    run.rtol = rtol
    for number in range(starts.shape[0]):
        _begin(code, model, values, run, starts[number], 0.0)
        elapsed, reached[number] = 0.0, -1
        while elapsed < years and run.steps < MOST_ROSENBROCK_STEPS // 10 and reached[number] < 0:
            _read(code, model, values, run, point)
            for trap in range(radii.size):
                distance = 0.0
                for variable in range(scale.size):
                    distance += ((point[variable] - traps[trap, variable]) / scale[variable]) ** 2
                if distance < radii[trap] ** 2:
                    reached[number] = trap
            elapsed += _step(code, model, values, run, years)
        steps[number] = run.steps


@subroutine
def _relative_speed(run: Any, rates: Floats) -> float:
    """The larger of the first two variables' rates, each as a share of its amount."""
    speed = 0.0
    for i in range(2):
        speed = max(speed, abs(rates[i]) / (1.0 if run.is_log[i] else run.y[i] + run.atol[i]))
    return speed


def _first_return(
    code: Indices, models: Any, registers: Floats, start: Floats, horizon: float, work: Any
) -> tuple[float, float]:
    """The first variable, and the years passed, when the second next crosses its starting value the same way."""
    values, run, model, earlier = registers.copy(), work[0], models[0], np.empty(2)
    run.rtol = 1e-9
    _begin(code, model, values, run, start, 0.0)
    _rates(code, model, values, run, run.y)
    level, elapsed = run.y[1], 0.0
    heading = 1.0 if run.rates[1] > 0.0 else -1.0
    first_speed = _relative_speed(run, run.rates)
    while elapsed < horizon and run.steps < MOST_ROSENBROCK_STEPS // 10:
        earlier[0], earlier[1] = run.y[0], run.y[1]
        taken = _step(code, model, values, run, horizon)
        if heading * (earlier[1] - level) < 0.0 <= heading * (run.y[1] - level):
            if taken < 2e-7 * elapsed:
                fraction = (level - earlier[1]) / (run.y[1] - earlier[1])
                first = earlier[0] + fraction * (run.y[0] - earlier[0])
                return math.exp(first) if run.is_log[0] else first, elapsed + fraction * taken
            run.y[0], run.y[1], run.h = earlier[0], earlier[1], taken / 4.0
            continue
        elapsed += taken
        if _relative_speed(run, run.first_rates) <= 1e-8 * first_speed:  # it has come to rest
            break
    return math.nan, math.nan


paths, settle, first_return = entry_point(_paths), entry_point(_settle), entry_point(_first_return)
