"""Runs through time by SciPy, for a model that has its rates in Python and no kernel."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats, Indices
from savanna_core.errors import InputError

Rates = Callable[..., tuple[Any, ...]]
LOOKS = 24
"""How often in each stretch of time a run is checked for having arrived."""


def paths(rates: Rates, starts: Floats, times: Floats, floor: float = 0.0, rtol: float = 1e-8) -> Floats:
    """Give biomass indexed [start, time, variable]. The starts are solved together, as one banded system."""
    from scipy.integrate import ODEintWarning, odeint  # slow to import

    def change(flat: Floats, _: float) -> Floats:
        biomass = np.maximum(flat.reshape(starts.shape), floor)
        derivatives = np.empty(starts.shape)
        for variable, rate in enumerate(rates(*(biomass[0] if len(starts) == 1 else biomass.T))):
            derivatives[:, variable] = rate
        return (np.where((biomass <= floor) & (derivatives < 0), 0.0, derivatives) if floor else derivatives).ravel()

    check_time = limits.time_check()
    check_time()
    band = starts.shape[1] - 1
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            found = odeint(change, starts.ravel(), times, ml=band, mu=band, rtol=rtol, atol=1e-14, mxstep=200_000)
        except ODEintWarning:
            raise InputError("These rates are too extreme to follow. Does a variable grow without bound?") from None
    return np.asarray(np.maximum(found.reshape(times.size, *starts.shape).swapaxes(0, 1), floor))


def settle(
    rates: Rates, starts: Floats, traps: Floats, radii: Floats, scale: Floats, years: float
) -> tuple[Indices, Indices]:
    """Find the trap that each start enters, and how often it was checked. Runs go in stretches of time that double."""
    reached, moving, places = np.full(len(starts), -1), np.arange(len(starts)), starts
    elapsed, looks = 0.0, np.zeros(len(starts), dtype=np.int64)
    while moving.size and elapsed < years:
        times = np.linspace(0, min(max(elapsed, 1.0), 500.0), LOOKS)
        records = paths(rates, places, times, rtol=1e-7)
        for record in records.swapaxes(0, 1)[::-1]:  # so that the earliest arrival is the one kept
            inside = np.linalg.norm((record[:, None] - traps) / scale, axis=-1) < radii
            reached[moving] = np.where(inside.any(axis=1), inside.argmax(axis=1), reached[moving])
        going = (reached[moving] < 0) & (records[:, 0] != records[:, -1]).any(axis=1)
        elapsed += times[-1]
        looks[moving] += LOOKS
        moving, places = moving[going], records[going, -1]
    return reached, looks


def first_return(rates: Rates, first: float, second: float, horizon: float) -> tuple[float, float]:
    """Give the first variable, and the years passed, when the second next crosses its starting value the same way."""
    from scipy.integrate import solve_ivp  # slow to import

    def crosses(_: float, point: Floats) -> float:
        return float(point[1] - second)

    def rests(_: float, point: Floats) -> float:
        return float(np.abs(np.divide(rates(*point), (first, second))).max() - 1e-9)

    place, elapsed, heading = np.array([first, second]), 0.0, np.sign(rates(first, second)[1])
    crosses.terminal = rests.terminal = True  # type: ignore[attr-defined]
    for direction in (-heading, heading):
        crosses.direction = direction  # type: ignore[attr-defined]
        run = solve_ivp(
            lambda _, point: rates(*point), (elapsed, horizon), place, "LSODA", events=(crosses, rests), rtol=1e-9,
            atol=1e-14,
        )  # fmt: skip
        if not (heading and run.t_events[0].size):
            return math.nan, math.nan
        place, elapsed = run.y[:, -1], run.t[-1]
    return float(place[0]), float(elapsed)
