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
    sigmoid_slopes,
)
from savanna_core.kernels.compiler import compiled
from savanna_core.kernels.roots import find_roots

PARAMETERS = (
    "gamma_S", "gamma_NS", "mu_S", "mu_NS", "omega_S", "K_T", "gamma_G", "mu_G", "K_G",
    "sigma_G", "sigma_NS", "f", "eta_S", "eta_G", "G_0", "fire_response",
)  # fmt: skip
PROPORTIONAL = (False, False, True)  # saplings and adults feed each other
HOLLING_3, HOLLING_2 = 0.0, 1.0


class Rates(NamedTuple):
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
    half: float
    response: float
    rT: float
    mT: float
    adults: float


class Sample(NamedTuple):
    T: float
    h: float
    slope: float
    G: float
    harm: float
    w_slope: float


@compiled
def prepare(v: Floats) -> Rates:
    gamma_S, gamma_NS, mu_S, mu_NS, omega_S, K_T = v[0], v[1], v[2], v[3], v[4], v[5]
    gamma_G, mu_G, K_G, sigma_G, sigma_NS = v[6], v[7], v[8], v[9], v[10]
    f, eta_S, eta_G, G_0, response = v[11], v[12], v[13], v[14], v[15]
    growth, loss = gamma_S + gamma_NS * omega_S / mu_NS, mu_S + omega_S
    half = math.sqrt(G_0) if response == HOLLING_3 else G_0
    return Rates(
        gamma_S, gamma_NS, loss, mu_NS, omega_S, K_T, gamma_G - mu_G - f * eta_G, gamma_G / K_G, sigma_G, sigma_NS,
        f * eta_S, half, response, growth - loss, growth / K_T, omega_S / (omega_S + mu_NS),
    )  # fmt: skip


@compiled
def _harm(c: Rates, G: float) -> tuple[float, float]:
    """The saplings' loss to grass and fire, and the slope of the fire response w."""
    if c.response == HOLLING_3:
        w, slope = sigmoid(G / c.half), sigmoid_slope(G / c.half) / c.half
    elif c.response == HOLLING_2:
        w, slope = G / (G + c.half), c.half / (G + c.half) ** 2
    else:
        w, slope = G, 1.0
    return c.sigma_G * G + c.fire * w, slope


@compiled
def rates(c: Rates, x: Point) -> Point:
    S, N, G = x
    growth = (c.gamma_S * S + c.gamma_NS * N) * (1.0 - (S + N) / c.K_T)
    return (
        growth - S * (c.sapling_loss + _harm(c, G)[0]),
        c.omega_S * S - c.mu_NS * N,
        G * (c.rG - c.mG * G - c.sigma_NS * N),
    )


@compiled
def step(c: Rates, x: Point, years: float) -> Point:
    """The paper's implicit scheme (equations 4, 8 and 9), solved in closed form."""
    S, N, G = x
    Q = 1.01 * max(c.rG, c.rT, 1e-9)  # the margin keeps the system regular however long the step
    phi = -math.expm1(-Q * years) / Q
    seeding = c.gamma_NS * max(1.0 - N / c.K_T, 0.0)
    own = c.gamma_S * (1.0 - (S + N) / c.K_T) - c.gamma_NS * N / c.K_T - c.sapling_loss - _harm(c, G)[0]
    ageing = 1.0 + phi * c.mu_NS
    regular = max(1.0 - phi * own - phi * phi * seeding * c.omega_S / ageing, 1e-3)
    saplings = (S + phi * seeding * N / ageing) / regular
    grass = G / (1.0 - phi * (c.rG - c.mG * G - c.sigma_NS * N))
    return saplings, (N + phi * c.omega_S * saplings) / ageing, grass


@compiled
def _sample(c: Rates, T: float) -> Sample:
    eta = c.sigma_NS * c.adults
    G = max((c.rG - eta * T) / c.mG, 0.0)
    harm, w_slope = _harm(c, G)
    return Sample(T, c.rT - c.mT * T - harm, (c.sigma_G + c.fire * w_slope) * eta / c.mG - c.mT, G, harm, w_slope)


@compiled
def _bound(c: Rates, a: Sample, b: Sample) -> tuple[Interval, Interval]:
    low, high = hull(a.w_slope, b.w_slope)
    if c.response == HOLLING_3:
        high = sigmoid_slopes((b.G / c.half, a.G / c.half))[1] / c.half
    shade = c.sigma_NS * c.adults / c.mG
    return (
        (c.rT - c.mT * b.T - a.harm, c.rT - c.mT * a.T - b.harm),
        ((c.sigma_G + c.fire * low) * shade - c.mT, (c.sigma_G + c.fire * high) * shade - c.mT),
    )


@compiled
def find_states(c: Rates, rows: Floats, work: Floats, locate: bool) -> int:
    count = put_state(rows, 0, DESERT, c.rG <= 0.0 and c.rT <= 0.0, (0.0, 0.0, 0.0))
    grassland = _sample(c, 0.0)
    if c.rG > 0.0:
        count = put_state(rows, count, GRASSLAND, grassland.h <= 0.0, (0.0, 0.0, grassland.G))
    if c.rT <= 0.0:
        return count
    forest, eta = c.rT / c.mT, c.sigma_NS * c.adults
    saplings = c.mu_NS / (c.omega_S + c.mu_NS)
    grass_invades = c.rG > eta * forest
    count = put_state(rows, count, FOREST, not grass_invades, (saplings * forest, c.adults * forest, 0.0))
    if c.rG <= 0.0:
        return count
    high = forest if grass_invades else c.rG / eta
    end = find_roots(_sample, _bound, c, 0.0, high, grassland.h > 0.0, not grass_invades, locate, rows, count)
    for row in range(count, end):
        T = max(rows[row, BIOMASS], TINY)
        put_state(rows, row, SAVANNA, rows[row, STABLE] > 0.0, (saplings * T, c.adults * T, max(_sample(c, T).G, TINY)))
    return end
