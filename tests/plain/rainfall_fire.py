import math
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

from tests.plain import regime_of, roots_on


def site(values):
    q = SimpleNamespace(**values)
    q.gG = q.gamma_G * q.W / (q.b_G + q.W)
    q.gT = q.gamma_T * q.W / (q.b_T + q.W)
    q.KG = q.c_G / (1 + q.d_G * math.exp(-q.a_G * q.W))
    q.KT = q.c_T / (1 + q.d_T * math.exp(-q.a_T * q.W))
    q.eta = q.a * math.tanh((q.W - q.b) / q.c) + q.d
    q.lfG = q.lambda_fG_min + (q.lambda_fG_max - q.lambda_fG_min) * q.W**q.z / (q.W**q.z + q.S**q.z)
    q.theta = lambda T: q.lambda_fT_min + (q.lambda_fT_max - q.lambda_fT_min) * np.exp(-q.p * T)
    q.omega = lambda G: G * G / (G * G + q.alpha**2)
    return q


def per_capita(q, G, T):
    return (
        q.gG * (1 - G / q.KG) - q.delta_G - q.eta * T - q.lfG * q.f,
        q.gT * (1 - T / q.KT) - q.delta_T - q.f * q.theta(T) * q.omega(G),
    )


def jacobian(q, G, T):
    grass, trees = per_capita(q, G, T)
    theta_slope = -q.p * (q.theta(T) - q.lambda_fT_min)
    omega_slope = 2 * G * q.alpha**2 / (G * G + q.alpha**2) ** 2
    return (
        (grass - G * q.gG / q.KG, -q.eta * G),
        (-T * q.f * q.theta(T) * omega_slope, trees - T * (q.gT / q.KT + q.f * theta_slope * q.omega(G))),
    )


def states(values, samples=20_001):
    q = site(values)
    rG, rT = per_capita(q, 0.0, 0.0)
    points = [("desert", 0.0, 0.0)]
    if rG > 0:
        points.append(("grassland", rG * q.KG / q.gG, 0.0))
    if rT > 0:
        forest = rT * q.KT / q.gT
        points.append(("forest", 0.0, forest))

        def grass(T):
            return (rG - q.eta * T) * q.KG / q.gG

        def h(T):
            return q.gT / q.KT * (forest - T) - q.f * q.theta(T) * q.omega(grass(T))

        low = rG / q.eta if rG < 0 and q.eta < 0 else 0.0
        high = min(forest, rG / q.eta) if q.eta > 0 else forest
        if low < high and grass(0.5 * (low + high)) > 0:
            roots = [forest] if q.f == 0 and high == forest else roots_on(h, np.linspace(low, high, samples))
            points += [("savanna", grass(T), T) for T in roots]

    def is_stable(G, T):
        (a, b), (c, d) = jacobian(q, G, T)
        return a + d < 0 and a * d - b * c > 0

    return [(kind, is_stable(G, T), G, T) for kind, G, T in points]


def regime(values, samples=20_001):
    return regime_of(states(values, samples))


def trajectory(values, start, times, rtol=1e-10):
    """In logarithms, so that a biomass near zero keeps its digits."""
    q = site(values)
    solution = solve_ivp(
        lambda _, y: per_capita(q, *np.exp(np.minimum(y, 20))),
        (0, times[-1]), np.log(start), "DOP853", t_eval=times, rtol=rtol, atol=rtol,
    )  # fmt: skip
    return np.exp(solution.y.T)
