"""Saplings S, adult trees N and grass G.

At rest adults are a fixed share of all trees T, and G(T) = (rG - eta T) / mG, so savannas are the roots of

    h(T) = rT - mT T - sigma_G G - fire w(G)

The one feedback loop through grass is positive, so the Routh-Hurwitz test reduces to h'(T) < 0 and there
is no Hopf bifurcation.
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
    put_state,
    sigmoid,
    sigmoid_slope,
    sigmoid_slope_range,
)
from savanna_core.kernels.compiler import compiled
from savanna_core.kernels.roots import find_roots

PARAMETERS = (
    "gamma_S", "gamma_NS", "mu_S", "mu_NS", "omega_S", "K_T", "gamma_G", "mu_G", "K_G",
    "sigma_G", "sigma_NS", "f", "eta_S", "eta_G", "G_0", "fire_response",
)  # fmt: skip
PROPORTIONAL = (False, False, True)  # saplings and adults feed each other
HOLLING_3, HOLLING_2 = 0.0, 1.0


class SizeRates(NamedTuple):
    """The coefficients of the equations. r is a net growth rate and m a crowding rate, of grass G or all trees T."""

    gamma_S: float
    gamma_NS: float
    sapling_loss: float
    mu_NS: float
    omega_S: float
    K_T: float
    rG: float
    mG: float
    sigma_G: float
    sigma_NS: float
    fire: float
    half_saturation: float
    response: float
    rT: float
    mT: float
    adult_share: float


class SizeSample(NamedTuple):
    """h and its derivative at one T, with the terms that `_bound` needs."""

    T: float
    h: float
    slope: float
    G: float
    harm: float
    w_slope: float


@compiled
def prepare(values: Floats) -> SizeRates:
    """The coefficients of the equations, from values in the order of `PARAMETERS`."""
    gamma_S, gamma_NS, mu_S, mu_NS, omega_S, K_T = values[0], values[1], values[2], values[3], values[4], values[5]
    gamma_G, mu_G, K_G, sigma_G, sigma_NS = values[6], values[7], values[8], values[9], values[10]
    f, eta_S, eta_G, G_0, response = values[11], values[12], values[13], values[14], values[15]
    tree_growth = gamma_S + gamma_NS * omega_S / mu_NS
    sapling_loss = mu_S + omega_S
    half_saturation = math.sqrt(G_0) if response == HOLLING_3 else G_0
    return SizeRates(
        gamma_S=gamma_S,
        gamma_NS=gamma_NS,
        sapling_loss=sapling_loss,
        mu_NS=mu_NS,
        omega_S=omega_S,
        K_T=K_T,
        rG=gamma_G - mu_G - f * eta_G,
        mG=gamma_G / K_G,
        sigma_G=sigma_G,
        sigma_NS=sigma_NS,
        fire=f * eta_S,
        half_saturation=half_saturation,
        response=response,
        rT=tree_growth - sapling_loss,
        mT=tree_growth / K_T,
        adult_share=omega_S / (omega_S + mu_NS),
    )


@compiled
def _sapling_harm(c: SizeRates, G: float) -> tuple[float, float]:
    """The saplings' loss to grass and fire, and the slope of the fire response w."""
    if c.response == HOLLING_3:
        w, slope = sigmoid(G / c.half_saturation), sigmoid_slope(G / c.half_saturation) / c.half_saturation
    elif c.response == HOLLING_2:
        w, slope = G / (G + c.half_saturation), c.half_saturation / (G + c.half_saturation) ** 2
    else:
        w, slope = G, 1.0
    return c.sigma_G * G + c.fire * w, slope


@compiled
def rates(c: SizeRates, x: Point) -> Point:
    """The time derivatives of saplings, adults and grass."""
    S, N, G = x
    growth = (c.gamma_S * S + c.gamma_NS * N) * (1.0 - (S + N) / c.K_T)
    return (
        growth - S * (c.sapling_loss + _sapling_harm(c, G)[0]),
        c.omega_S * S - c.mu_NS * N,
        G * (c.rG - c.mG * G - c.sigma_NS * N),
    )


@compiled
def step(c: SizeRates, x: Point, years: float) -> Point:
    """The paper's implicit scheme (equations 4, 8 and 9), solved in closed form."""
    S, N, G = x
    Q = 1.01 * max(c.rG, c.rT, 1e-9)  # the margin keeps the system regular however long the step
    phi = -math.expm1(-Q * years) / Q
    seeding = c.gamma_NS * max(1.0 - N / c.K_T, 0.0)
    sapling_rate = (
        c.gamma_S * (1.0 - (S + N) / c.K_T) - c.gamma_NS * N / c.K_T - c.sapling_loss - _sapling_harm(c, G)[0]
    )
    ageing = 1.0 + phi * c.mu_NS
    determinant = max(1.0 - phi * sapling_rate - phi * phi * seeding * c.omega_S / ageing, 1e-3)
    saplings = (S + phi * seeding * N / ageing) / determinant
    grass = G / (1.0 - phi * (c.rG - c.mG * G - c.sigma_NS * N))
    return saplings, (N + phi * c.omega_S * saplings) / ageing, grass


@compiled
def _sample(c: SizeRates, T: float) -> SizeSample:
    """Evaluate h and its derivative at T."""
    eta = c.sigma_NS * c.adult_share
    G = max((c.rG - eta * T) / c.mG, 0.0)
    harm, w_slope = _sapling_harm(c, G)
    h = c.rT - c.mT * T - harm
    slope = (c.sigma_G + c.fire * w_slope) * eta / c.mG - c.mT
    return SizeSample(T, h, slope, G, harm, w_slope)


@compiled
def _bound(c: SizeRates, a: SizeSample, b: SizeSample) -> tuple[Interval, Interval]:
    """The ranges of h and of its derivative between two samples."""
    low, high = hull(a.w_slope, b.w_slope)
    if c.response == HOLLING_3:
        high = sigmoid_slope_range((b.G / c.half_saturation, a.G / c.half_saturation))[1] / c.half_saturation
    shade = c.sigma_NS * c.adult_share / c.mG
    return (
        (c.rT - c.mT * b.T - a.harm, c.rT - c.mT * a.T - b.harm),
        ((c.sigma_G + c.fire * low) * shade - c.mT, (c.sigma_G + c.fire * high) * shade - c.mT),
    )


@compiled
def find_states(c: SizeRates, rows: Floats, work: Floats, locate: bool) -> int:
    """Write every equilibrium into `rows`, and return how many there are."""
    count = put_state(rows, 0, DESERT, c.rG <= 0.0 and c.rT <= 0.0, (0.0, 0.0, 0.0))
    grassland = _sample(c, 0.0)
    if c.rG > 0.0:
        count = put_state(rows, count, GRASSLAND, grassland.h <= 0.0, (0.0, 0.0, grassland.G))
    if c.rT <= 0.0:
        return count
    forest, eta = c.rT / c.mT, c.sigma_NS * c.adult_share
    sapling_share = c.mu_NS / (c.omega_S + c.mu_NS)
    grass_invades = c.rG > eta * forest
    count = put_state(rows, count, FOREST, not grass_invades, (sapling_share * forest, c.adult_share * forest, 0.0))
    if c.rG <= 0.0:
        return count
    high = forest if grass_invades else c.rG / eta
    end = find_roots(_sample, _bound, c, 0.0, high, grassland.h > 0.0, not grass_invades, locate, rows, count)
    for row in range(count, end):
        T = max(rows[row, BIOMASS], TINY)
        biomass = sapling_share * T, c.adult_share * T, max(_sample(c, T).G, TINY)
        put_state(rows, row, SAVANNA, rows[row, STABLE] > 0.0, biomass)
    return end
