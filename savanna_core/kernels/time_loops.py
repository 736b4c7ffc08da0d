"""The loops that step any model's kernel through time. See `loops` for what a kernel is."""

import math
from types import ModuleType
from typing import Any

from savanna_core.arrays import Flags, Floats, Indices
from savanna_core.kernels.adaptive import FAINTEST, NEGLIGIBLE, adaptive_step
from savanna_core.kernels.common import Point, assign
from savanna_core.kernels.compiler import compiled

MOST_STEPS = 200_000


@compiled
def _trap_holding(x: Point, traps: Floats, radii: Floats, scale: Floats) -> int:
    for trap in range(radii.size):
        distance = 0.0
        for variable in range(scale.size):
            distance += ((x[variable] - traps[trap, variable]) / scale[variable]) ** 2
        if distance < radii[trap] ** 2:
            return trap
    return -1


def time_loops(module: ModuleType) -> list[Any]:
    kernel: Any = module
    has_fires = hasattr(module, "burn")
    negligible: Any = tuple(NEGLIGIBLE * own for own in getattr(module, "PROPORTIONAL", (True, True, True)))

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
        x, slope, h, elapsed = start, kernel.rates(c, start), 0.01, 0.0
        for _ in range(MOST_STEPS):
            y, next_slope, taken, h = adaptive_step(kernel.rates, c, x, slope, h, 1e-9, (0.0, 0.0, 0.0))
            if x[1] > start[1] >= y[1]:
                if taken < 1e-5:
                    share = (x[1] - start[1]) / (x[1] - y[1])
                    return x[0] + share * (y[0] - x[0]), elapsed + share * taken
                h = taken / 4.0
                continue
            x, slope, elapsed = y, next_slope, elapsed + taken
            at_rest = abs(slope[0]) <= 1e-9 * x[0] and abs(slope[1]) <= 1e-9 * x[1]
            if elapsed > horizon or at_rest or min(x[0], x[1]) <= FAINTEST:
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
        """The first trap that each start enters (just after a fire, if there are any), or -1."""
        c = kernel.prepare(base)
        for run in range(starts.shape[0]):
            x = starts[run, 0], starts[run, 1], starts[run, 2]
            slope, h, elapsed, next_fire = kernel.rates(c, x), 0.1, 0.0, interval
            trap, count = _trap_holding(x, traps, radii, scale), 0
            while trap < 0 and elapsed < years and count < MOST_STEPS:
                wait = next_fire - elapsed
                x, slope, taken, proposed = adaptive_step(kernel.rates, c, x, slope, min(h, wait), rtol, negligible)
                elapsed, count = elapsed + taken, count + 1
                if has_fires and taken >= wait:
                    x, elapsed, next_fire = kernel.burn(c, x), next_fire, next_fire + interval
                    slope, trap = kernel.rates(c, x), _trap_holding(x, traps, radii, scale)
                else:
                    h = proposed
                    if interval == math.inf:
                        trap = _trap_holding(x, traps, radii, scale)
            reached[run], steps[run] = trap, count

    def final_biomass(
        base: Floats, columns: Indices, values: Floats, intervals: Floats, start: Point, years: float, finals: Floats
    ) -> None:
        """The biomass after `years`, or its mean over the last fire interval. NaN if that takes too many steps."""
        vector = base.copy()
        for point in range(finals.shape[0]):
            assign(vector, columns, values, point)
            c, interval = kernel.prepare(vector), intervals[point]
            averaging = years - interval if interval <= years else years
            x, slope, h, elapsed, next_fire = start, kernel.rates(c, start), 0.1, 0.0, interval
            for variable in range(finals.shape[1]):
                finals[point, variable] = 0.0
            for _ in range(MOST_STEPS):
                stop = min(next_fire, averaging if elapsed < averaging else years)
                y, ahead, taken, proposed = adaptive_step(
                    kernel.rates, c, x, slope, min(h, stop - elapsed), 1e-5, negligible
                )
                if elapsed >= averaging:
                    for i in range(finals.shape[1]):  # the trapezium rule, corrected by the slopes at its ends
                        finals[point, i] += (
                            taken * (0.5 * (x[i] + y[i]) + taken * (slope[i] - ahead[i]) / 12.0) / interval
                        )
                x, slope = y, ahead
                elapsed, h = (stop, h) if taken >= stop - elapsed else (elapsed + taken, proposed)
                if elapsed >= years:
                    break
                if has_fires and elapsed >= next_fire:
                    x, next_fire = kernel.burn(c, x), next_fire + interval
                    slope = kernel.rates(c, x)
            for variable in range(finals.shape[1]):
                if elapsed < years or interval > years:
                    finals[point, variable] = x[variable] if elapsed >= years else math.nan

    return [trajectories, first_return, settle, final_biomass]
