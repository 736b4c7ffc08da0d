"""The layout of a table of states, and arithmetic that several models share."""

import math

from savanna_core.arrays import Floats, Indices
from savanna_core.kernels.compiler import compiled

Point = tuple[float, float, float]
"""Biomass of up to three variables. A model with two leaves the last at zero."""

Interval = tuple[float, float]

DESERT, FOREST, GRASSLAND, SAVANNA = 0, 1, 2, 3
MAX_STATES = 10
# Columns of a state's row. Under pulsed fire the last four are the complex logarithms of its two multipliers.
KIND, STABLE, BIOMASS, EXPONENTS, STATE_COLUMNS = 0, 1, 2, 5, 9
TINY = 1e-300


@compiled
def put_state(rows: Floats, count: int, kind: int, stable: bool, biomass: Point) -> int:
    """Write a state into row `count`, and return the new number of states."""
    rows[count, KIND] = kind
    rows[count, STABLE] = 1.0 if stable else 0.0
    for variable in range(3):
        rows[count, BIOMASS + variable] = biomass[variable]
    return count + 1


@compiled
def regime_code(rows: Floats, count: int) -> int:
    """Encode the stable states: one bit each for desert, forest and grassland, and above those the savanna count."""
    code = 0
    for row in range(count):
        if rows[row, STABLE]:
            code += 1 << int(rows[row, KIND])
    return code


@compiled
def hull(a: float, b: float) -> Interval:
    """The smallest interval that holds both numbers."""
    return min(a, b), max(a, b)


@compiled
def product(a: Interval, b: Interval) -> Interval:
    """The product of two intervals."""
    first, second = hull(a[0] * b[0], a[0] * b[1]), hull(a[1] * b[0], a[1] * b[1])
    return min(first[0], second[0]), max(first[1], second[1])


@compiled
def sigmoid(u: float) -> float:
    """The S-shaped response u^2 / (1 + u^2)."""
    return u * u / (1.0 + u * u) if u < 1e100 else 1.0


@compiled
def sigmoid_slope(u: float) -> float:
    """The derivative of `sigmoid`."""
    return 2.0 * u / (1.0 + u * u) ** 2 if u < 1e50 else 0.0


@compiled
def sigmoid_slope_range(u: Interval) -> Interval:
    """The lowest and highest derivative of `sigmoid` over an interval."""
    steepest = 3.0**-0.5
    low, high = hull(sigmoid_slope(u[0]), sigmoid_slope(u[1]))
    return low, sigmoid_slope(steepest) if u[0] < steepest < u[1] else high


@compiled
def logistic_step(biomass: float, rate: float, crowding: float, step: float) -> float:
    """The exact solution of x' = x (rate - crowding x), written so that no step overflows.

    This is the nonstandard step x (1 + phi rate) / (1 + phi crowding x), phi = (exp(rate step) - 1) / rate.
    """
    if biomass <= 0.0:
        return 0.0
    exponent = abs(rate) * step
    decay = math.exp(-exponent)
    # Below this size 1 - decay would lose its digits.
    phi = step * (1.0 - exponent * (0.5 - exponent / 6.0)) if exponent < 1e-4 else (1.0 - decay) / abs(rate)
    if rate < 0.0:
        return biomass * decay / (1.0 + crowding * biomass * phi)
    return min(1.0 / (decay / biomass + crowding * phi), 1e100)


@compiled
def assign(vector: Floats, columns: Indices, values: Floats, point: int) -> None:
    """Copy one point's row of `values` into the given `columns` of the parameter vector."""
    for i in range(columns.size):
        vector[columns[i]] = values[point, i]
