"""The loops that step any model's kernel through time. See `loops` for what a kernel is."""

import math
from types import ModuleType
from typing import Any

from savanna_core.arrays import Flags, Floats, Indices
from savanna_core.kernels.adaptive import NEGLIGIBLE, SMALLEST_BIOMASS, adaptive_step
from savanna_core.kernels.common import Point, assign
from savanna_core.kernels.compiler import compiled

MOST_STEPS = 200_000


@compiled
def _trap_holding(x: Point, traps: Floats, radii: Floats, scale: Floats) -> int:
    """The index of the first trap that holds x, or -1. A trap is a ball around a stable state."""
    for trap in range(radii.size):
        distance = 0.0
        for variable in range(scale.size):
            distance += ((x[variable] - traps[trap, variable]) / scale[variable]) ** 2
        if distance < radii[trap] ** 2:
            return trap
    return -1


def time_loops(module: ModuleType) -> list[Any]:
    """The time loops for one model's kernel, not yet compiled."""
    kernel: Any = module
    has_fires = hasattr(module, "burn")
    proportional = getattr(module, "PROPORTIONAL", (True, True, True))
    negligible: Any = tuple(NEGLIGIBLE if is_proportional else 0.0 for is_proportional in proportional)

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
                    assign(vector, columns, values, record)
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
        x, rate, h, elapsed = start, kernel.rates(c, start), 0.01, 0.0
        for _ in range(MOST_STEPS):
            y, next_rate, taken, h = adaptive_step(kernel.rates, c, x, rate, h, 1e-9, (0.0, 0.0, 0.0))
            if x[1] > start[1] >= y[1]:
                if taken < 1e-5:
                    fraction = (x[1] - start[1]) / (x[1] - y[1])
                    return x[0] + fraction * (y[0] - x[0]), elapsed + fraction * taken
                h = taken / 4.0
                continue
            x, rate, elapsed = y, next_rate, elapsed + taken
            at_rest = abs(rate[0]) <= 1e-9 * x[0] and abs(rate[1]) <= 1e-9 * x[1]
            if elapsed > horizon or at_rest or min(x[0], x[1]) <= SMALLEST_BIOMASS:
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
        rtol: float,
        reached: Indices,
        steps: Indices,
    ) -> None:
        """Run each start until it enters a trap, and record which in `reached`, or -1 if none.

        With fires as events, the traps are checked just after each fire.
        """
        c = kernel.prepare(base)
        for run in range(starts.shape[0]):
            x = starts[run, 0], starts[run, 1], starts[run, 2]
            rate, h, elapsed, next_fire = kernel.rates(c, x), 0.1, 0.0, interval
            trap, count = _trap_holding(x, traps, radii, scale), 0
            while trap < 0 and elapsed < years and count < MOST_STEPS:
                wait = next_fire - elapsed
                x, rate, taken, proposed = adaptive_step(kernel.rates, c, x, rate, min(h, wait), rtol, negligible)
                elapsed, count = elapsed + taken, count + 1
                if has_fires and taken >= wait:
                    x, elapsed, next_fire = kernel.burn(c, x), next_fire, next_fire + interval
                    rate, trap = kernel.rates(c, x), _trap_holding(x, traps, radii, scale)
                else:
                    h = proposed
                    if interval == math.inf:
                        trap = _trap_holding(x, traps, radii, scale)
            reached[run], steps[run] = trap, count

    def final_biomass(
        base: Floats, columns: Indices, values: Floats, intervals: Floats, start: Point, years: float, finals: Floats
    ) -> None:
        """Fill `finals` with the biomass after `years`, or with its mean over the last fire interval.

        A run that takes too many steps gives NaN.
        """
        vector = base.copy()
        for point in range(finals.shape[0]):
            assign(vector, columns, values, point)
            c, interval = kernel.prepare(vector), intervals[point]
            averaging_from = years - interval if interval <= years else years
            x, rate, h, elapsed, next_fire = start, kernel.rates(c, start), 0.1, 0.0, interval
            for variable in range(finals.shape[1]):
                finals[point, variable] = 0.0
            for _ in range(MOST_STEPS):
                stop = min(next_fire, averaging_from if elapsed < averaging_from else years)
                y, next_rate, taken, proposed = adaptive_step(
                    kernel.rates, c, x, rate, min(h, stop - elapsed), 1e-5, negligible
                )
                if elapsed >= averaging_from:
                    for i in range(finals.shape[1]):
                        # The trapezium rule, corrected by the rates at its ends.
                        mean = 0.5 * (x[i] + y[i]) + taken * (rate[i] - next_rate[i]) / 12.0
                        finals[point, i] += taken * mean / interval
                x, rate = y, next_rate
                if taken >= stop - elapsed:
                    elapsed = stop
                else:
                    elapsed, h = elapsed + taken, proposed
                if elapsed >= years:
                    break
                if has_fires and elapsed >= next_fire:
                    x, next_fire = kernel.burn(c, x), next_fire + interval
                    rate = kernel.rates(c, x)
            for variable in range(finals.shape[1]):
                if elapsed < years or interval > years:
                    finals[point, variable] = x[variable] if elapsed >= years else math.nan

    def advance(
        base: Floats, columns: Indices, values: Floats, spans: Floats, burns: Flags, biomass: Floats, means: Floats
    ) -> None:
        """Move each row of `biomass` on by its own span, under its own values, and then through a fire if it `burns`.

        Unless `means` is empty, it gets each run's mean over its span. A run that takes too many steps gives NaN.
        """
        vector, variables = base.copy(), biomass.shape[1]
        for run in range(biomass.shape[0]):
            assign(vector, columns, values, run)
            c = kernel.prepare(vector)
            x = biomass[run, 0], biomass[run, 1], biomass[run, 2] if variables > 2 else 0.0
            rate, h, left, count = kernel.rates(c, x), 0.5, spans[run], 0
            while left > 0.0 and count < MOST_STEPS:
                y, next_rate, taken, h = adaptive_step(kernel.rates, c, x, rate, min(h, left), 1e-5, negligible)
                if means.size > 0:
                    for i in range(variables):
                        mean = 0.5 * (x[i] + y[i]) + taken * (rate[i] - next_rate[i]) / 12.0
                        means[run, i] += taken * mean / spans[run]
                x, rate, left, count = y, next_rate, left - taken, count + 1
            if has_fires and burns[run]:
                x = kernel.burn(c, x)
            for variable in range(variables):
                biomass[run, variable] = x[variable] if left <= 0.0 else math.nan

    return [trajectories, first_return, settle, final_biomass, advance]
