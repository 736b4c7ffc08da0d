"""SciPy's stiff solver, with failure as a message instead of a warning or a long wait."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from savanna_core.arrays import Floats
from savanna_core.errors import InputError

MOST_EVALUATIONS = 20_000
_TOO_EXTREME = "These rates are too extreme to follow. Check the growth rates, efforts and caps."


def solve(
    rates: Callable[[float, Floats], ArrayLike], span: tuple[float, float], start: ArrayLike, **options: Any
) -> Any:
    from scipy.integrate import solve_ivp  # slow to import

    evaluations = 0

    def counted(time: float, state: Floats) -> ArrayLike:
        nonlocal evaluations
        if (evaluations := evaluations + 1) > MOST_EVALUATIONS:
            raise InputError(_TOO_EXTREME)
        return rates(time, state)

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            run = solve_ivp(counted, span, start, "LSODA", dense_output=True, rtol=1e-8, **options)
        except ValueError:  # steps so short that rounding makes them equal
            raise InputError(_TOO_EXTREME) from None
    if not (run.success and np.isfinite(run.y).all()):
        raise InputError(_TOO_EXTREME)
    return run
