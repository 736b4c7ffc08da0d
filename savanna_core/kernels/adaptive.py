"""The Dormand-Prince 5(4) pair, for questions that need accuracy more than a fixed step."""

import math
from collections.abc import Callable
from typing import Any

from savanna_core.kernels.common import TINY, Point
from savanna_core.kernels.compiler import compiled, inlined

SMALLEST_BIOMASS = 1e-100
"""No living plant falls below this: rounding must not make it extinct, nor subnormal numbers slow the run."""
NEGLIGIBLE = 1e-7
"""Below this biomass, a plant is too rare to affect the others."""


@compiled
def _add(x: Point, weight: float, k: Point) -> Point:
    """x + weight * k."""
    return x[0] + weight * k[0], x[1] + weight * k[1], x[2] + weight * k[2]


@compiled
def _masked(mask: Point, k: Point) -> Point:
    """The rates `k`, with zero for each variable that the mask leaves out."""
    return mask[0] * k[0], mask[1] * k[1], mask[2] * k[2]


@compiled
def _mask_entry(biomass: float, rate: float, negligible: float, h: float) -> float:
    """0 for a plant that is too rare to affect the others throughout the step, and 1 for any other."""
    return 0.0 if 0.0 < biomass < negligible and rate * h < biomass else 1.0


@compiled
def _corrected(is_stepped: float, x: float, k1: float, y: float, k7: float, h: float) -> tuple[float, float]:
    """The biomass after the step, and its rate. A rare plant grows exponentially, at its mean rate."""
    if is_stepped and (y >= SMALLEST_BIOMASS or x <= 0.0):
        return y, k7
    per_capita = k7 / y if y > 0.0 else 0.0
    if is_stepped:
        return SMALLEST_BIOMASS, SMALLEST_BIOMASS * per_capita
    grown = max(x * math.exp(0.5 * h * (k1 / x + per_capita)), SMALLEST_BIOMASS)
    return grown, grown * per_capita


@compiled
def _squared_relative(error: float, before: float, after: float) -> float:
    """The square of a variable's error, relative to its size over the step."""
    return (error / (max(before, after) + TINY)) ** 2


@inlined
def adaptive_step(
    rates: Callable[..., Point], c: Any, x: Point, k1: Point, h: float, rtol: float, negligible: Point
) -> tuple[Point, Point, float, float]:
    """Take one step of at most `h`. Returns the new point, its rates, the step taken and the next to try.

    The error is relative for each variable, since a biomass of 1e-20 can still recover. One that is below
    its `negligible` level no longer limits the step; that is sound only if its rate is proportional to it.
    """
    mask = (
        _mask_entry(x[0], k1[0], negligible[0], h),
        _mask_entry(x[1], k1[1], negligible[1], h),
        _mask_entry(x[2], k1[2], negligible[2], h),
    )
    r1 = _masked(mask, k1)  # r1 to r6 are the method's stages, and k7 the rates at the new point y
    for _ in range(100):
        r2 = _masked(mask, rates(c, _add(x, h * (1 / 5), r1)))
        r3 = _masked(mask, rates(c, _add(_add(x, h * (3 / 40), r1), h * (9 / 40), r2)))
        r4 = _masked(mask, rates(c, _add(_add(_add(x, h * (44 / 45), r1), h * (-56 / 15), r2), h * (32 / 9), r3)))
        y = _add(_add(x, h * (19372 / 6561), r1), h * (-25360 / 2187), r2)
        r5 = _masked(mask, rates(c, _add(_add(y, h * (64448 / 6561), r3), h * (-212 / 729), r4)))
        y = _add(_add(_add(x, h * (9017 / 3168), r1), h * (-355 / 33), r2), h * (46732 / 5247), r3)
        r6 = _masked(mask, rates(c, _add(_add(y, h * (49 / 176), r4), h * (-5103 / 18656), r5)))
        y = _add(_add(_add(x, h * (35 / 384), r1), h * (500 / 1113), r3), h * (125 / 192), r4)
        y = _add(_add(y, h * (-2187 / 6784), r5), h * (11 / 84), r6)
        k7 = rates(c, y)
        error_estimate = _add(_add(_add((0.0, 0.0, 0.0), 71 / 57600, r1), -71 / 16695, r3), 71 / 1920, r4)
        error_estimate = _add(_add(_add(error_estimate, -17253 / 339200, r5), 22 / 525, r6), -1 / 40, _masked(mask, k7))
        error = (
            _squared_relative(error_estimate[0], x[0], y[0])
            + _squared_relative(error_estimate[1], x[1], y[1])
            + _squared_relative(error_estimate[2], x[2], y[2])
        ) * (h / rtol) ** 2
        if error <= 1.0 and min(y) >= 0.0:
            y0, rate0 = _corrected(mask[0], x[0], k1[0], y[0], k7[0], h)
            y1, rate1 = _corrected(mask[1], x[1], k1[1], y[1], k7[1], h)
            y2, rate2 = _corrected(mask[2], x[2], k1[2], y[2], k7[2], h)
            # The eighth root is near enough to the textbook tenth, and far cheaper.
            growth = min(4.0, 0.85 / math.sqrt(math.sqrt(math.sqrt(error))))
            return (y0, y1, y2), (rate0, rate1, rate2), h, h * growth
        h *= 0.7 if error < 10.0 else 0.3
    return x, k1, h, h
