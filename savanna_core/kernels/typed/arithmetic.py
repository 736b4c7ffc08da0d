"""Running a program on numbers, or on intervals that are rounded outward."""

import math

from savanna_core.arrays import Floats, Indices
from savanna_core.kernels.compiler import compiled, subroutine
from savanna_core.kernels.typed import layout as op

DEFINED, PARTLY_DEFINED, UNDEFINED = 0, 1, 2
ROUNDING = 4.5e-16
INF = math.inf


@compiled
def times(a: float, b: float) -> float:
    """a * b, where zero times infinity is zero."""
    return 0.0 if a == 0.0 or b == 0.0 else a * b


@compiled
def product(a0: float, a1: float, b0: float, b1: float) -> tuple[float, float]:
    """The product of the intervals [a0, a1] and [b0, b1]."""
    p, q, r, s = a0 * b0, a0 * b1, a1 * b0, a1 * b1
    if math.isnan(p + q + r + s):  # zero times infinity
        p, q, r, s = times(a0, b0), times(a0, b1), times(a1, b0), times(a1, b1)
    return min(min(p, q), min(r, s)), max(max(p, q), max(r, s))


@compiled
def quotient(a0: float, a1: float, b0: float, b1: float) -> tuple[float, float]:
    """The interval [a0, a1] divided by [b0, b1]."""
    if b0 < 0.0 < b1 or b0 == b1 == 0.0:
        return -INF, INF
    return product(a0, a1, -INF if b1 == 0.0 else 1.0 / b1, INF if b0 == 0.0 else 1.0 / b0)


@compiled
def _heaviside(a: float) -> float:
    return 1.0 if a > 0.0 else 0.0


@compiled
def _logistic(a: float) -> float:
    return 1.0 / (1.0 + math.exp(-a))


@compiled
def _bump(a: float) -> float:
    """The derivative of the logistic function."""
    small = math.exp(-abs(a))
    return small / (1.0 + small) ** 2


@compiled
def _absolute(a0: float, a1: float) -> tuple[float, float]:
    """The range of |a| over the interval [a0, a1]."""
    return max(a0, -a1, 0.0), max(-a0, a1)


@subroutine
def run_bounds(code: Indices, start: int, end: int, lo: Floats, hi: Floats) -> int:
    """Run rows `start` to `end` of the program on intervals, whose ends are in `lo` and `hi`.

    Returns `DEFINED`, `PARTLY_DEFINED` or `UNDEFINED`. Where a root or a logarithm is only partly defined, the bounds
    hold for that part.
    """
    status = DEFINED
    for row in range(start, end):
        operation, a, b = code[row, 0], code[row, 2], code[row, 3]
        a0, a1, b0, b1 = lo[a], hi[a], lo[b], hi[b]
        rounding = ROUNDING
        if operation == op.MUL:
            low, high = product(a0, a1, b0, b1)
        elif operation == op.SUB:
            low, high = a0 - b1, a1 - b0
        elif operation == op.ADD:
            low, high = a0 + b0, a1 + b1
        elif operation == op.NEG:
            low, high = -a1, -a0
        elif operation == op.DIV:
            if b0 == b1 == 0.0:
                return UNDEFINED
            if b0 <= 0.0 <= b1:
                status = PARTLY_DEFINED
            low, high = quotient(a0, a1, b0, b1)
        elif operation == op.SQUARE:
            low, high = _absolute(a0, a1)
            low, high = low * low, high * high
        elif operation == op.SHARE:
            if a0 >= 0.0 and b0 >= 0.0 and a0 + b0 > 0.0 and a1 + b1 < INF:
                low, high = a0 / (a0 + b1), a1 / (a1 + b0)
            elif a0 == a1 == b0 == b1 == 0.0:
                return UNDEFINED
            else:
                if a0 + b0 <= 0.0 <= a1 + b1:
                    status = PARTLY_DEFINED
                low, high = (0.0, 1.0) if min(a0, b0) >= 0.0 else quotient(a0, a1, a0 + b0, a1 + b1)
            rounding *= 2.0
        elif operation == op.EXP:
            low = math.exp(a0)
            high = low * (1.0 + 2.0 * (a1 - a0)) if a1 - a0 < 1e-13 else math.exp(a1)
        elif operation == op.LOGISTIC:
            low, high, rounding = _logistic(a0), _logistic(a1), 2.0 * rounding
        elif operation == op.BUMP:
            near, far = _absolute(a0, a1)
            low, high, rounding = _bump(far), _bump(near), 3.0 * rounding
        elif operation == op.WHOLE_POWER:
            power = int(b0)
            low, high = (a0, a1) if power % 2 else _absolute(a0, a1)
            low, high, rounding = low**power, high**power, power * rounding
        elif operation == op.MIN:
            low, high = min(a0, b0), min(a1, b1)
        elif operation == op.MAX:
            low, high = max(a0, b0), max(a1, b1)
        elif operation == op.ABS:
            low, high = _absolute(a0, a1)
        elif operation == op.STEP:
            low, high, rounding = _heaviside(a0), _heaviside(a1), 0.0
        elif operation == op.TANH:
            low, high = math.tanh(a0), math.tanh(a1)
        elif operation == op.POWER and a0 < 0.0 and b0 == b1 == math.floor(b0):
            low, high = (a0, a1) if b0 % 2.0 else _absolute(a0, a1)
            low, high = math.pow(low, abs(b0)), math.pow(high, abs(b0))
            if b0 < 0.0:
                low, high = quotient(1.0, 1.0, low, high)
        elif a1 < 0.0 or (a1 == 0.0 and operation == op.LOG):
            return UNDEFINED
        else:
            if a0 < 0.0 or (a0 == 0.0 and (operation == op.LOG or (operation == op.POWER and b0 < 0.0))):
                status = PARTLY_DEFINED
            a0 = max(a0, 0.0)
            if operation == op.SQRT:
                low, high = math.sqrt(a0), math.sqrt(a1)
            elif operation == op.LOG:
                low, high = math.log(a0), math.log(a1)
            else:
                p, q = math.pow(a0, b0), math.pow(a1, b0)
                r, s = (p, q) if b0 == b1 else (math.pow(a0, b1), math.pow(a1, b1))
                low, high = min(min(p, q), min(r, s)), max(max(p, q), max(r, s))
        low, high = low - rounding * abs(low), high + rounding * abs(high)
        if not low <= high:  # a bound is infinite
            low = -INF if math.isnan(low) else low
            high = INF if math.isnan(high) else high
        lo[code[row, 1]], hi[code[row, 1]] = low, high
    return status


@subroutine
def run_numbers(code: Indices, start: int, end: int, values: Floats) -> None:
    """Run rows `start` to `end` of the program on the numbers in `values`."""
    for row in range(start, end):
        operation, a, b = code[row, 0], values[code[row, 2]], values[code[row, 3]]
        if operation == op.MUL:
            value = a * b
        elif operation == op.SUB:
            value = a - b
        elif operation == op.ADD:
            value = a + b
        elif operation == op.NEG:
            value = -a
        elif operation == op.DIV:
            value = a / b
        elif operation == op.SQUARE:
            value = a * a
        elif operation == op.SHARE:
            value = a / (a + b)
        elif operation == op.EXP:
            value = math.exp(a)
        elif operation == op.LOGISTIC:
            value = _logistic(a)
        elif operation == op.BUMP:
            value = _bump(a)
        elif operation == op.WHOLE_POWER:
            value = a ** int(b)
        elif operation == op.MIN:
            value = min(a, b)
        elif operation == op.MAX:
            value = max(a, b)
        elif operation == op.ABS:
            value = abs(a)
        elif operation == op.STEP:
            value = _heaviside(a)
        elif operation == op.TANH:
            value = math.tanh(a)
        elif operation == op.SQRT:
            value = math.sqrt(a)
        elif operation == op.LOG:
            value = math.log(a)
        else:
            value = math.pow(a, b)
        values[code[row, 1]] = value


@subroutine
def invert(matrix: Floats, inverse: Floats, size: int) -> bool:
    """Invert `matrix` into `inverse` by Gauss-Jordan elimination, which overwrites it. False if it is singular."""
    for i in range(size):
        for j in range(size):
            inverse[i, j] = 1.0 if i == j else 0.0
    for column in range(size):
        pivot = column
        for i in range(column + 1, size):
            if abs(matrix[i, column]) > abs(matrix[pivot, column]):
                pivot = i
        if not 1e-290 < abs(matrix[pivot, column]) < INF:
            return False
        scale = 1.0 / matrix[pivot, column]
        for j in range(size):
            entry, inverse_entry = matrix[pivot, j] * scale, inverse[pivot, j] * scale
            matrix[pivot, j], inverse[pivot, j] = matrix[column, j], inverse[column, j]
            matrix[column, j], inverse[column, j] = entry, inverse_entry
        for i in range(size):
            factor = matrix[i, column]
            if i != column and factor != 0.0:
                for j in range(size):
                    matrix[i, j] -= factor * matrix[column, j]
                    inverse[i, j] -= factor * inverse[column, j]
    return True
