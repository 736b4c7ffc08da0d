"""The rainfall-fire model, with fire as a continuous loss.

On the grass nullcline G(T) = (rG - eta T) / mG, the savannas are the roots of the trees' growth rate

    h(T) = rT - mT T - f theta(T) omega(G(T))

and the Jacobian's determinant there is -G T mG h'(T).
"""

import math
from typing import NamedTuple

from savanna_core.arrays import Floats
from savanna_core.kernels.common import (
    BIOMASS,
    DESERT,
    FOREST,
    GRASSLAND,
    SAVANNA,
    STABLE,
    TINY,
    Interval,
    Point,
    hull,
    logistic_step,
    product,
    put_state,
    sigmoid,
    sigmoid_slope,
    sigmoid_slope_range,
)
from savanna_core.kernels.compiler import compiled
from savanna_core.kernels.rainfall import FIRE_FREQUENCY, responses, tree_mortality
from savanna_core.kernels.rainfall import PARAMETERS as PARAMETERS
from savanna_core.kernels.roots import find_roots


class ContinuousRates(NamedTuple):
    """The coefficients of the equations. r is a net growth rate and m a crowding rate, of grass G or trees T."""

    rG: float
    mG: float
    eta: float
    rT: float
    mT: float
    # f theta(T) = fire_floor + fire_extra exp(-p T)
    fire_floor: float
    fire_extra: float
    p: float
    alpha: float


class NullclineSample(NamedTuple):
    """h and its derivative at one T on the grass nullcline, with the terms that `_bound_box` needs."""

    T: float
    h: float
    slope: float
    unburnt_growth: float
    G: float
    fuel: float
    mortality: float
    mortality_decay: float


@compiled
def prepare(values: Floats) -> ContinuousRates:
    """The coefficients of the equations, from values in the order of `PARAMETERS`."""
    rG, mG, eta, rT, mT, grass_burnt = responses(values)
    least, most, p, alpha = tree_mortality(values)
    f = values[FIRE_FREQUENCY]
    return ContinuousRates(rG - grass_burnt * f, mG, eta, rT, mT, f * least, f * (most - least), p, alpha)


@compiled
def _mortality(c: ContinuousRates, T: float) -> float:
    """f theta(T): the trees' yearly loss to fires of full intensity."""
    return c.fire_floor + c.fire_extra * math.exp(-c.p * T)


@compiled
def rates(c: ContinuousRates, x: Point) -> Point:
    """The time derivatives of grass and trees."""
    G, T, _ = x
    fire = _mortality(c, T) * sigmoid(G / c.alpha)
    return G * (c.rG - c.mG * G - c.eta * T), T * (c.rT - c.mT * T - fire), 0.0


@compiled
def step(c: ContinuousRates, x: Point, years: float) -> Point:
    """Half a step of grass, a step of trees, half a step of grass: positive and second order."""
    G, T, _ = x
    G = logistic_step(G, c.rG - c.eta * T, c.mG, 0.5 * years)
    intensity = sigmoid(G / c.alpha)
    halfway = logistic_step(T, c.rT - intensity * _mortality(c, T), c.mT, 0.5 * years)
    T = logistic_step(T, c.rT - intensity * _mortality(c, halfway), c.mT, years)
    return logistic_step(G, c.rG - c.eta * T, c.mG, 0.5 * years), T, 0.0


@compiled
def _sample(c: ContinuousRates, T: float) -> NullclineSample:
    """Evaluate h and its derivative at T."""
    G = max((c.rG - c.eta * T) / c.mG, 0.0)
    fuel = G / c.alpha
    decay = math.exp(-c.p * T)
    mortality = c.fire_floor + c.fire_extra * decay
    growth = c.rT - c.mT * T
    intensity = sigmoid(fuel)
    shading = mortality * sigmoid_slope(fuel) * c.eta / (c.mG * c.alpha)
    slope = c.p * c.fire_extra * decay * intensity + shading - c.mT
    return NullclineSample(T, growth - mortality * intensity, slope, growth, G, fuel, mortality, decay)


@compiled
def _hull4(a: float, b: float, c: float, d: float) -> Interval:
    """The smallest interval that holds four numbers."""
    return min(min(a, b), min(c, d)), max(max(a, b), max(c, d))


@compiled
def _bound_box(
    c0: ContinuousRates,
    a0: NullclineSample,
    b0: NullclineSample,
    c1: ContinuousRates,
    a1: NullclineSample,
    b1: NullclineSample,
) -> tuple[Interval, Interval, Interval]:
    """Ranges of h, h' and the trace for T from a to b and rates from c0 to c1.

    Each factor is monotone in T and in any one parameter but W, so its extremes are at the corners.
    """
    growth = _hull4(a0.unburnt_growth, b0.unburnt_growth, a1.unburnt_growth, b1.unburnt_growth)
    fuel = _hull4(a0.fuel, b0.fuel, a1.fuel, b1.fuel)
    mortality = _hull4(a0.mortality, b0.mortality, a1.mortality, b1.mortality)
    decay = _hull4(a0.mortality_decay, b0.mortality_decay, a1.mortality_decay, b1.mortality_decay)
    intensity = sigmoid(fuel[0]), sigmoid(fuel[1])
    escape = product(
        hull(c0.p * c0.fire_extra, c1.p * c1.fire_extra), (decay[0] * intensity[0], decay[1] * intensity[1])
    )
    steepness = sigmoid_slope_range(fuel)
    shading = product(
        hull(c0.eta / (c0.mG * c0.alpha), c1.eta / (c1.mG * c1.alpha)),
        (mortality[0] * steepness[0], mortality[1] * steepness[1]),
    )
    crowding = hull(c0.mT, c1.mT)
    own_effect = escape[0] - crowding[1], escape[1] - crowding[0]
    trees = product((a0.T, b0.T), own_effect)
    grass = _hull4(c0.mG * a0.G, c0.mG * b0.G, c1.mG * a1.G, c1.mG * b1.G)
    return (
        (growth[0] - mortality[1] * intensity[1], growth[1] - mortality[0] * intensity[0]),
        (own_effect[0] + shading[0], own_effect[1] + shading[1]),
        (trees[0] - grass[1], trees[1] - grass[0]),
    )


@compiled
def _bound(c: ContinuousRates, a: NullclineSample, b: NullclineSample) -> tuple[Interval, Interval]:
    """The ranges of h and of its derivative between two samples."""
    h_range, slope_range, _ = _bound_box(c, a, b, c, a, b)
    return h_range, slope_range


@compiled
def _grass_invades_forest(c: ContinuousRates) -> bool:
    return c.rG - c.eta * (c.rT / c.mT) > 0.0


@compiled
def find_states(c: ContinuousRates, rows: Floats, work: Floats, locate: bool) -> int:
    """Write every equilibrium into `rows`, and return how many there are."""
    count = put_state(rows, 0, DESERT, c.rG <= 0.0 and c.rT <= 0.0, (0.0, 0.0, 0.0))
    trees_invade = c.rT > 0.0
    if c.rG > 0.0:
        grassland = _sample(c, 0.0)
        trees_invade = grassland.h > 0.0
        count = put_state(rows, count, GRASSLAND, not trees_invade, (grassland.G, 0.0, 0.0))
    if c.rT <= 0.0:
        return count
    forest = c.rT / c.mT
    grass_invades = _grass_invades_forest(c)
    count = put_state(rows, count, FOREST, not grass_invades, (0.0, forest, 0.0))
    if c.rG <= 0.0 and not grass_invades:
        return count

    low = min(c.rG / c.eta, forest) if c.rG < 0.0 else 0.0
    high = forest if grass_invades else min(c.rG / c.eta, forest)
    # Under competition a positive determinant implies a negative trace; under facilitation it does not.
    may_oscillate = c.eta < 0.0
    end = find_roots(
        _sample, _bound, c, low, high, trees_invade, not grass_invades, locate or may_oscillate, rows, count
    )
    for row in range(count, end):
        stable = rows[row, STABLE] > 0.0
        root = _sample(c, rows[row, BIOMASS])
        if stable and may_oscillate:
            _, _, trace = _bound_box(c, root, root, c, root, root)
            stable = trace[1] <= 0.0
        put_state(rows, row, SAVANNA, stable, (max(root.G, TINY), max(root.T, TINY), 0.0))
    return end


@compiled
def same_regime_between(c0: ContinuousRates, c1: ContinuousRates) -> bool:
    """True only if no bifurcation lies between two settings of one parameter other than W.

    It walks along T in steps that adapt, and shows of each that it holds neither a fold nor a Hopf point.
    """
    if (c0.rG > 0.0) != (c1.rG > 0.0) or (c0.rT > 0.0) != (c1.rT > 0.0):
        return False
    if c0.rT <= 0.0:
        return True
    if _grass_invades_forest(c0) != _grass_invades_forest(c1):
        return False
    a0, a1 = _sample(c0, 0.0), _sample(c1, 0.0)
    on_grassland = _bound_box(c0, a0, a0, c1, a1, a1)[0]
    if not (on_grassland[0] > 0.0 or on_grassland[1] < 0.0):
        return False

    competition = min(c0.eta, c1.eta) >= 0.0
    high = max(c0.rT / c0.mT, c1.rT / c1.mT)
    width, h_at_a = 0.5 * high, on_grassland
    for _ in range(200):
        T = min(a0.T + width, high)
        width = T - a0.T
        b0, b1 = _sample(c0, T), _sample(c1, T)
        h, slope, trace = _bound_box(c0, a0, b0, c1, a1, b1)
        h_at_b = _bound_box(c0, b0, b0, c1, b1, b1)[0]
        most_change = width * max(-slope[0], slope[1])
        stays_positive = h[0] > 0.0 or h_at_a[0] + h_at_b[0] > most_change
        stays_negative = h[1] < 0.0 or h_at_a[1] + h_at_b[1] < -most_change
        no_hopf = competition or trace[1] < 0.0 or trace[0] > 0.0
        if stays_positive or stays_negative or slope[0] > 0.0 or (slope[1] < 0.0 and no_hopf):
            if high <= T:
                return True
            a0, a1, h_at_a = b0, b1, h_at_b
            width *= 1.3
        elif width < high / 500.0:
            return False
        else:
            width *= 0.4
    return False
