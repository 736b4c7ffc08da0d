"""How long does a site take to come back to a state that it has left?"""

import math
from collections.abc import Callable

import numpy as np

from savanna_core.analysis.dynamics.fates import LONGEST_RUN, Attractor
from savanna_core.analysis.dynamics.swings import Cycle
from savanna_core.arrays import Floats
from savanna_core.models import Model

NEAR = 0.05
"""A variable is back once it is within this share of its amount at home, or of its amount away if that is larger."""
SHORTEST_RUN = 1e-3
"""In the model's time scales."""
HALVINGS = 6
"""Of the interval that holds the time, which leaves an error under 1%."""


def mean_biomass(model: Model, attractor: Attractor) -> Floats:
    """The biomass of a state, averaged over its cycle or between its fires."""
    if attractor.cycle:
        return np.asarray(attractor.cycle.path.mean(axis=0))
    assert attractor.state
    point, interval = attractor.state.point, model.fire_interval
    return point if math.isinf(interval) else model.solver.final_biomass({}, point, interval)


def years_to_return(model: Model, away: Floats, home: Attractor) -> float:
    """The years from the biomass `away` until a run is back near `home`; NaN if not within `LONGEST_RUN`."""
    is_back = _near_cycle(model, away, home.cycle) if home.cycle else _near_state(model, away, home)
    time_scale = model.solver.time_scale
    early, late, shortest = 0.0, time_scale, SHORTEST_RUN * time_scale
    while not (is_back(late) and is_back(2 * late)):  # the second look tells arriving from passing by
        early, late = late, 2 * late
        if early > LONGEST_RUN * time_scale:
            return math.nan
    if not early:
        if is_back(shortest):
            return 0.0
        while is_back(late / 2) and late > shortest:
            late /= 2
        early = late / 2
    for _ in range(HALVINGS):
        middle = (early + late) / 2
        early, late = (early, middle) if is_back(middle) else (middle, late)
    return (early + late) / 2


def _near_state(model: Model, away: Floats, home: Attractor) -> Callable[[float], bool]:
    assert home.state
    target = mean_biomass(model, home)
    # The seeds of a plant that is absent at home need not die out first.
    reach = np.maximum(NEAR * np.maximum(target, away), np.where(target > 0, 0, 2 * model.least_amount()))
    # A run that spirals in is back only if it stays near throughout a swing.
    turning = abs(home.state.eigenvalues[0].imag) if math.isinf(model.fire_interval) else 0.0
    longest = LONGEST_RUN * model.solver.time_scale
    delays = np.linspace(0, min(math.pi / turning, longest), 8, endpoint=False) if turning else np.zeros(1)

    # Under pulses the target is a mean between two fires, so no shorter run can be compared with it.
    shortest = model.fire_interval if model.fire_interval < longest else 0.0

    def is_back(years: float) -> bool:
        years = max(years, shortest)
        return all(
            (abs(model.solver.final_biomass({}, away, years + delay) - target) <= reach).all() for delay in delays
        )

    return is_back


def _near_cycle(model: Model, away: Floats, cycle: Cycle) -> Callable[[float], bool]:
    scale = np.maximum(np.maximum(cycle.path.max(axis=0), away), 2 * model.least_amount() / NEAR)
    radii = np.full(len(cycle.landmarks), NEAR)

    def is_back(years: float) -> bool:
        reached, _ = model.solver.settle(away[None], cycle.landmarks, radii, scale, years, 1e-7)
        return bool(reached[0] >= 0)

    return is_back
