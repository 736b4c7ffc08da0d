"""Models in which fires are events, a fixed interval apart.

Between fires trees are logistic and 1/G obeys a linear equation. So an orbit on which each fire kills the
share q of the trees has, just before the fire,

    T(q) = Y (1 - v / (exp(rT tau) - 1))            Y = rT / mT,  v = q / (1 - q)
    G(q) = N / (mG I)                               k = eta / mT,  rho = rG - eta Y
    N    = 1 - exp(-rho tau) (1 - q)^k / (1 - burnt)
    I    = integral over s from 0 to tau of exp(-rho s) (1 + v g(s))^-k
    g(s) = (exp(rT s) - 1) / (exp(rT tau) - 1)

and the periodic savannas are the roots of F(q) = theta(T) omega(G) - q. Every factor of F and F' is
monotone in q, which gives the bounds that isolate the roots. Nothing here grows like exp(rT tau).
"""

import math
from typing import NamedTuple

import numpy as np

from savanna_core.arrays import Floats
from savanna_core.kernels.common import (
    BIOMASS,
    DESERT,
    EXPONENTS,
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
)
from savanna_core.kernels.compiler import compiled, summing
from savanna_core.kernels.lanes import exp_and_expm1, log1p
from savanna_core.kernels.roots import find_roots

NEVER = 1e9
"""An interval, in years, that counts as no fire at all. It is the longest that a parameter can have."""
GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
TIMES_START, GROWN_START = 2720, 5440
"""Where each s and each g(s) begin among the nodes, after the weights."""


class PulsedRates(NamedTuple):
    """The coefficients of the equations. r is a net growth rate and m a crowding rate, of grass G or trees T.

    Fires come `tau` years apart, and each takes the share `burnt` of the grass.
    """

    rG: float
    mG: float
    eta: float
    rT: float
    mT: float
    tau: float
    burnt: float
    # theta(T) = least + extra exp(-p T)
    least: float
    extra: float
    p: float
    # omega(G) = u^power / (1 + u^power), u = fuel G
    fuel: float
    power: float


class Orbits(NamedTuple):
    """What all the candidate orbits of one model share."""

    c: PulsedRates
    Y: float
    k: float
    rho: float
    forest_gain: float
    regrowth: float
    nodes: Floats
    size: int


class OrbitSample(NamedTuple):
    """F and its derivative at one q, with the terms that `_bound` needs.

    `integral` is I, and `moment` is the same integral weighted by g / (1 + v g). dN/dq is k `N_rise`, and dv/dq is
    `v_rise`.
    """

    q: float
    F: float
    slope: float
    T: float
    G: float
    N: float
    integral: float
    moment: float
    N_rise: float
    v_rise: float
    decay: float
    omega: float
    omega_slope: float
    G_slope: float


@compiled
def _omega(c: PulsedRates, G: float) -> tuple[float, float]:
    """Fire intensity and its derivative."""
    u = c.fuel * G
    if c.power == 2.0:
        return sigmoid(u), c.fuel * sigmoid_slope(u)
    u = max(u, 1e-100)
    omega = 1.0 / (1.0 + u**-c.power)
    return omega, c.fuel * c.power * omega / (u * (1.0 + u**c.power))


@compiled
def rates(c: PulsedRates, x: Point) -> Point:
    """The time derivatives of grass and trees between fires."""
    G, T, _ = x
    return G * (c.rG - c.mG * G - c.eta * T), T * (c.rT - c.mT * T), 0.0


@compiled
def step(c: PulsedRates, x: Point, years: float) -> Point:
    """Advance between fires. It is exact for trees, and positive and second order for grass."""
    G = logistic_step(x[0], c.rG - c.eta * x[1], c.mG, 0.5 * years)
    T = logistic_step(x[1], c.rT, c.mT, years)
    return logistic_step(G, c.rG - c.eta * T, c.mG, 0.5 * years), T, 0.0


@compiled
def burn(c: PulsedRates, x: Point) -> Point:
    """The biomass just after a fire."""
    G, T, _ = x
    killed = (c.least + c.extra * math.exp(-c.p * T)) * _omega(c, G)[0]
    return (1.0 - c.burnt) * G, max(1.0 - killed, 0.0) * T, 0.0


@compiled
def _add_panel(start: float, end: float, nodes: Floats, size: int) -> int:
    """Append the Gauss-Legendre weights and times for one panel, and return the new number of nodes."""
    for i in range(GAUSS_NODES.size):
        nodes[size + i] = 0.5 * (end - start) * GAUSS_WEIGHTS[i]
        nodes[TIMES_START + size + i] = start + 0.5 * (end - start) * (1.0 + GAUSS_NODES[i])
    return size + GAUSS_NODES.size


@summing
def _integrals(nodes: Floats, size: int, rho: float, v: float, k: float) -> tuple[float, float]:
    """The integral I, and the same weighted by g / (1 + v g), which its derivative needs."""
    integral, moment = TINY, 0.0
    for i in range(size):
        g = nodes[GROWN_START + i]
        exponent = -rho * nodes[TIMES_START + i] - k * log1p(v * g)
        term = nodes[i] * exp_and_expm1(300.0 if exponent > 300.0 else exponent)[0]
        integral += term
        moment += term * g / (1.0 + v * g)
    return integral, moment


@compiled
def _place_nodes(c: PulsedRates, rho: float, nodes: Floats) -> int:
    """Fill `nodes` with the quadrature's weights, times and g(s), and return their number.

    The panels widen from both ends, since a long interval changes fast only there.
    """
    width = max(min(5.0 / max(abs(rho), abs(c.rG)), 2.0 / c.rT), 1e-15 * c.tau)
    size, reached = 0, 0.0
    while c.tau - 2.0 * reached > width:
        edge = min(reached + width, 0.5 * c.tau)
        size = _add_panel(reached, edge, nodes, size)
        size = _add_panel(c.tau - edge, c.tau - reached, nodes, size)
        reached, width = edge, 1.3 * width
    if 2.0 * reached < c.tau:
        size = _add_panel(reached, c.tau - reached, nodes, size)
    normaliser = 1.0 / exp_and_expm1(-c.rT * c.tau)[1]
    for i in range(size):
        s = nodes[TIMES_START + i]
        nodes[GROWN_START + i] = exp_and_expm1(c.rT * (s - c.tau))[0] * exp_and_expm1(-c.rT * s)[1] * normaliser
    return size


@compiled
def _sample(orbits: Orbits, q: float) -> OrbitSample:
    """Evaluate F and its derivative at q."""
    c, survive = orbits.c, 1.0 - q
    v = q / survive
    integral, moment = _integrals(orbits.nodes, orbits.size, orbits.rho, v, orbits.k)
    kept, lost = exp_and_expm1(-max(orbits.forest_gain - orbits.k * log1p(-q), 0.0))
    N, N_rise, v_rise = -lost, kept / survive, 1.0 / (survive * survive)
    G = N / (c.mG * integral)
    G_slope = orbits.k * (N_rise + N * v_rise * moment / integral) / (c.mG * integral)
    T = orbits.Y * max(1.0 - v * orbits.regrowth, 0.0)
    decay = math.exp(-c.p * T)
    theta = c.least + c.extra * decay
    omega, omega_slope = _omega(c, G)
    through_trees = c.p * c.extra * orbits.Y * orbits.regrowth * decay * v_rise * omega
    through_grass = theta * omega_slope * G_slope
    slope = through_trees + through_grass - 1.0
    return OrbitSample(
        q, theta * omega - q, slope, T, G, N, integral, moment, N_rise, v_rise, decay, omega, omega_slope, G_slope
    )


@compiled
def _bound(orbits: Orbits, a: OrbitSample, b: OrbitSample) -> tuple[Interval, Interval]:
    """The ranges of F and of its derivative between two samples."""
    c = orbits.c
    theta = hull(c.least + c.extra * a.decay, c.least + c.extra * b.decay)
    omega, steepness = hull(a.omega, b.omega), hull(a.omega_slope, b.omega_slope)
    if c.power > 1.0 and omega[0] < (c.power - 1.0) / (2.0 * c.power) < omega[1]:  # the inflection of omega
        G_at_inflection = ((c.power - 1.0) / (c.power + 1.0)) ** (1.0 / c.power) / c.fuel
        steepness = steepness[0], _omega(c, G_at_inflection)[1]
    N, N_rise = hull(a.N, b.N), hull(a.N_rise, b.N_rise)
    integral, moment = hull(a.integral, b.integral), hull(a.moment, b.moment)
    least_rise = (N_rise[0] + N[0] * a.v_rise * moment[0] / integral[1]) / (c.mG * integral[1])
    most_rise = (N_rise[1] + N[1] * b.v_rise * moment[1] / integral[0]) / (c.mG * integral[0])
    fuelling = product(
        (orbits.k, orbits.k), (theta[0] * steepness[0] * least_rise, theta[1] * steepness[1] * most_rise)
    )
    thinning = c.p * c.extra * orbits.Y * orbits.regrowth
    exposure = hull(thinning * a.decay * a.v_rise * omega[0], thinning * b.decay * b.v_rise * omega[1])
    return (
        (theta[0] * omega[0] - b.q, theta[1] * omega[1] - a.q),
        (exposure[0] + fuelling[0] - 1.0, exposure[1] + fuelling[1] - 1.0),
    )


@compiled
def _put_orbit(rows: Floats, count: int, kind: int, biomass: Point, first: float, second: float) -> int:
    """Write a state whose two Floquet multipliers are positive, and are given by their logarithms."""
    rows[count, EXPONENTS], rows[count, EXPONENTS + 1] = first, 0.0
    rows[count, EXPONENTS + 2], rows[count, EXPONENTS + 3] = second, 0.0
    return put_state(rows, count, kind, max(first, second) <= 0.0, biomass)


@compiled
def _put_savanna(orbits: Orbits, rows: Floats, row: int) -> None:
    """Complete a root's row from the full Jacobian of the fire-to-fire map, in logarithms of biomass."""
    c, falling = orbits.c, rows[row, STABLE] > 0.0
    root = _sample(orbits, rows[row, BIOMASS])
    survive, T = 1.0 - root.q, max(root.T, TINY)
    log_grass = min(orbits.k * math.log1p(-root.q) - orbits.forest_gain, 0.0)
    log_trees = -c.rT * c.tau - math.log1p(-root.q)
    log_trees_fall = orbits.Y * orbits.regrowth * root.v_rise / T + 1.0 / survive  # -d log(T after the fire) / dq
    trees_on_grass = -c.mG * root.integral * root.G_slope / log_trees_fall
    grass_on_kill = -(c.least + c.extra * root.decay) * root.omega_slope * root.G / survive
    trees_on_kill = 1.0 + T * c.p * c.extra * root.decay * root.omega / survive
    trace = math.exp(log_grass) + grass_on_kill * trees_on_grass + trees_on_kill * math.exp(log_trees)
    determinant = trees_on_kill * math.exp(log_grass + log_trees)
    log_determinant = math.log(max(abs(trees_on_kill), TINY)) + log_grass + log_trees

    discriminant = trace * trace - 4.0 * determinant
    leading = 0.5 * (trace + math.copysign(math.sqrt(abs(discriminant)), trace))
    if discriminant < 0.0:
        log_modulus, angle = 0.5 * log_determinant, math.atan2(math.sqrt(-discriminant), trace)
        other_angle = -angle
    else:
        log_modulus = math.log(abs(leading)) if abs(leading) > 1e-150 else max(log_grass, log_trees)
        angle = math.pi if leading < 0.0 else 0.0
        other_angle = math.pi if (leading < 0.0) != (trees_on_kill < 0.0) else 0.0
    rows[row, EXPONENTS], rows[row, EXPONENTS + 1] = log_modulus, angle
    rows[row, EXPONENTS + 2], rows[row, EXPONENTS + 3] = log_determinant - log_modulus, other_angle
    # Jury's test. The direction of the crossing already gives the sign of 1 - trace + determinant.
    stable = falling and log_determinant <= 0.0 and 1.0 + trace + determinant > 0.0
    put_state(rows, row, SAVANNA, stable, (max((1.0 - c.burnt) * root.G, TINY), max(survive * T, TINY), 0.0))


@compiled
def _states_without_fire(c: PulsedRates, rows: Floats) -> int:
    """Write the equilibria of the model with no fire into `rows`, and return how many there are."""
    count = _put_orbit(rows, 0, DESERT, (0.0, 0.0, 0.0), c.rG, c.rT)
    if c.rG > 0.0:
        count = _put_orbit(rows, count, GRASSLAND, (c.rG / c.mG, 0.0, 0.0), -c.rG, c.rT)
    if c.rT > 0.0:
        Y = c.rT / c.mT
        rho = c.rG - c.eta * Y
        count = _put_orbit(rows, count, FOREST, (0.0, Y, 0.0), rho, -c.rT)
        if rho > 0.0:
            count = _put_orbit(rows, count, SAVANNA, (rho / c.mG, Y, 0.0), -rho, -c.rT)
    return count


@compiled
def find_states(c: PulsedRates, rows: Floats, work: Floats, locate: bool) -> int:
    """Write every periodic state into `rows`, and return how many there are."""
    if c.tau >= NEVER:
        return _states_without_fire(c, rows)
    # A gain is the logarithm of the factor by which a rare plant multiplies from one fire to the next.
    fire_gain = math.log1p(-c.burnt)
    grass_gain, tree_gain = c.rG * c.tau + fire_gain, c.rT * c.tau
    count = _put_orbit(rows, 0, DESERT, (0.0, 0.0, 0.0), grass_gain, tree_gain)
    trees_invade, highest_intensity = True, 1.0
    if grass_gain > 0.0:
        grass_before_fire = c.rG / c.mG * math.expm1(-grass_gain) / math.expm1(-c.rG * c.tau)
        intensity = _omega(c, grass_before_fire)[0]
        if c.eta >= 0.0:  # shade leaves less fuel than a grassland has
            highest_intensity = min(intensity * (1.0 + 1e-9), 1.0)
        invasion = tree_gain + math.log1p(-min((c.least + c.extra) * intensity, 1.0))
        trees_invade = invasion > 0.0
        count = _put_orbit(
            rows, count, GRASSLAND, ((1.0 - c.burnt) * grass_before_fire, 0.0, 0.0), -grass_gain, invasion
        )
    if c.rT <= 0.0:
        return count
    Y, k = c.rT / c.mT, c.eta / c.mT
    rho = c.rG - c.eta * Y
    forest_gain = rho * c.tau + fire_gain
    count = _put_orbit(rows, count, FOREST, (0.0, Y, 0.0), forest_gain, -tree_gain)

    no_regrowth, all_regrowth = exp_and_expm1(-tree_gain)
    all_regrowth = -all_regrowth
    low, high = 0.0, min(all_regrowth, highest_intensity * max(c.least, c.least + c.extra), 1.0 - 1e-15)
    if forest_gain <= 0.0:
        if grass_gain <= 0.0:
            return count
        low = -math.expm1(forest_gain / k)  # a lighter fire leaves too many trees for grass
        if low > high and trees_invade:
            return count
    elif grass_gain <= 0.0:
        high = min(high, -math.expm1(forest_gain / k))

    regrowth = no_regrowth / all_regrowth
    orbits = Orbits(c, Y, k, rho, forest_gain, regrowth, work, _place_nodes(c, rho, work))
    # Otherwise the Jacobian has no negative entry, and the direction of the crossing decides alone.
    locate = locate or c.eta < 0.0 or c.extra < 0.0
    end = find_roots(
        _sample, _bound, orbits, min(low, high), high, forest_gain > 0.0, not trees_invade, locate, rows, count
    )
    for row in range(count, end):
        if locate:
            _put_savanna(orbits, rows, row)
        else:
            put_state(rows, row, SAVANNA, rows[row, STABLE] > 0.0, (0.0, 0.0, 0.0))
    return end
