"""How fast a model moves, so that no horizon or step need assume that its rates are of the order of one a year."""

import math
from collections.abc import Callable

import numpy as np

from savanna_core.arrays import Floats

SAMPLES = 9
ORDINARY = (1 / 30, 300.0)
"""The time scales for which the usual lengths of runs and steps serve as they are."""


def measured_time_scale(jacobian: Callable[[Floats], Floats], capacities: Floats) -> float:
    """Give the reciprocal of a typical eigenvalue's size, from points spread below the capacities.

    Multiplying every rate by a number divides the result by it, and the units of the variables do not matter.
    """
    shares = np.random.default_rng(0).uniform(0.02, 0.5, (SAMPLES, capacities.size))
    with np.errstate(all="ignore"):
        jacobians = np.nan_to_num([jacobian(point) for point in shares * capacities], posinf=0, neginf=0)
    logarithms = []
    for sizes in abs(np.linalg.eigvals(jacobians)):
        if sizes.any():
            logarithms.append(np.log(sizes[sizes > 1e-12 * sizes.max()]).mean())
    return float(np.exp(-np.median(logarithms))) if logarithms else 1.0


def round_time_scale(time_scale: float) -> float:
    """Give the power of ten by which default steps and lengths of runs are stretched. It is 1 for most models."""
    if ORDINARY[0] <= time_scale <= ORDINARY[1]:
        return 1.0
    return float(f"1e{math.floor(math.log10(time_scale))}")
