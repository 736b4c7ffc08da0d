"""The Dormand-Prince 5(4) pair, for questions that need accuracy more than a fixed step."""

import math
from collections.abc import Callable
from typing import Any

from savanna_core.kernels.common import TINY, Point
from savanna_core.kernels.compiler import compiled, inlined

FAINTEST = 1e-140


@compiled
def _add(x: Point, weight: float, k: Point) -> Point:
    return x[0] + weight * k[0], x[1] + weight * k[1], x[2] + weight * k[2]


@compiled
def _kept(biomass: float, earlier: float) -> float:
    return max(biomass, FAINTEST) if earlier > 0.0 else biomass


@inlined
def adaptive_step(
    rates: Callable[..., Point], c: Any, x: Point, k1: Point, h: float, rtol: float
) -> tuple[Point, Point, float, float]:
    """One accepted step of at most `h`: the new point, its rates, the step taken and the next to try.

    The error is relative for each variable, since a biomass of 1e-20 can still recover.
    """
    for _ in range(100):
        k2 = rates(c, _add(x, h / 5, k1))
        k3 = rates(c, _add(_add(x, h * 3 / 40, k1), h * 9 / 40, k2))
        k4 = rates(c, _add(_add(_add(x, h * 44 / 45, k1), h * -56 / 15, k2), h * 32 / 9, k3))
        y = _add(_add(x, h * 19372 / 6561, k1), h * -25360 / 2187, k2)
        k5 = rates(c, _add(_add(y, h * 64448 / 6561, k3), h * -212 / 729, k4))
        y = _add(_add(_add(x, h * 9017 / 3168, k1), h * -355 / 33, k2), h * 46732 / 5247, k3)
        k6 = rates(c, _add(_add(y, h * 49 / 176, k4), h * -5103 / 18656, k5))
        y = _add(_add(_add(x, h * 35 / 384, k1), h * 500 / 1113, k3), h * 125 / 192, k4)
        y = _add(_add(y, h * -2187 / 6784, k5), h * 11 / 84, k6)
        k7 = rates(c, y)
        e = _add(_add(_add((0.0, 0.0, 0.0), 71 / 57600, k1), -71 / 16695, k3), 71 / 1920, k4)
        e = _add(_add(_add(e, -17253 / 339200, k5), 22 / 525, k6), -1 / 40, k7)
        error = 0.0
        for i in range(3):
            error += (h * e[i] / (rtol * max(x[i], y[i]) + TINY)) ** 2
        if error <= 1.0 and min(y) >= 0.0:
            if min(y) < FAINTEST:  # rounding must not make a rare plant extinct, nor subnormal numbers slow the run
                y = _kept(y[0], x[0]), _kept(y[1], x[1]), _kept(y[2], x[2])
            # The eighth root is near enough to the textbook tenth, and far cheaper.
            return y, k7, h, h * min(4.0, 0.85 / math.sqrt(math.sqrt(math.sqrt(error))))
        h *= 0.5 if error < 1e3 else 0.2
    return x, k1, h, h
