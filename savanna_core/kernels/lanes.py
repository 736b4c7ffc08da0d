"""exp and log in plain arithmetic, good to a few last digits.

A loop that calls the C library's runs one value at a time. With these, the processor runs four or eight at once.
"""

import math

import numpy as np

from savanna_core.kernels.compiler import fused

_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52
"""Adding this rounds a number to a whole one, and leaves that in the lowest bits."""
_ROOT_OF_A_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


@fused
def exp_and_expm1(x: float) -> tuple[float, float]:
    """exp(x) and exp(x) - 1, with x clamped to ±700.

    It splits x into n log(2) + r, and sums the Taylor series of exp(r) - 1.
    """
    x = -700.0 if x < -700.0 else 700.0 if x > 700.0 else x
    rounded = x * (1 / math.log(2)) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LOG_2_HIGH - n * _LOG_2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = 1 / 2 + r * (1 / 6) + r2 * (1 / 24 + r * (1 / 120))
    middle = 1 / 720 + r * (1 / 5040) + r2 * (1 / 40320 + r * (1 / 362880))
    high = 1 / 3628800 + r * (1 / 39916800) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    expm1_r = r + r2 * (low + r4 * (middle + r4 * high))
    two_to_n = float(np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64))
    return two_to_n + two_to_n * expm1_r, two_to_n - 1.0 + two_to_n * expm1_r


@fused
def log1p(x: float) -> float:
    """log(1 + x), for a finite x above -1.

    It splits 1 + x into 2^n (1 + r), and sums the series of log(1 + r) = 2 atanh(s), where s = r / (2 + r).
    """
    bits = np.float64(1.0 + x).view(np.int64)
    n = (bits - _ROOT_OF_A_HALF) >> 52
    r = x if n == 0 else float(np.int64(bits - (n << 52)).view(np.float64)) - 1.0
    s = r / (2.0 + r)
    s2 = s * s
    s4 = s2 * s2
    low = 1 / 3 + s2 * (1 / 5) + s4 * (1 / 7 + s2 * (1 / 9))
    high = 1 / 11 + s2 * (1 / 13) + s4 * (1 / 15 + s2 * (1 / 17) + s4 * (1 / 19))
    return float(np.int32(n)) * math.log(2) + 2.0 * (s + s * s2 * (low + s4 * s4 * high))
