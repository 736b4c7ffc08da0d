from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

from tests.plain import rainfall_fire, regime_of, roots_on

NODES, WEIGHTS = np.polynomial.legendre.leggauss(64)


def site(values):
    """Either pulsed model, told apart by its parameters."""
    if "W" in values:
        q = rainfall_fire.site(values)
        s = SimpleNamespace(gG=q.gG, gT=q.gT, KG=q.KG, KT=q.KT, eta=q.eta, tau=1 / q.f, burnt=q.lfG)
        s.killed = lambda G, T: q.theta(T) * q.omega(G)
    else:
        q = SimpleNamespace(**values)
        s = SimpleNamespace(
            gG=q.gamma_G, gT=q.gamma_T, KG=q.K_G, KT=q.K_T, eta=q.gamma_TG, tau=q.tau, burnt=q.lambda_fG
        )
        s.killed = lambda G, T: q.lambda_fT * (s.burnt * G) ** q.theta / ((s.burnt * G) ** q.theta + q.alpha**q.theta)
    s.rG, s.rT, s.mG, s.mT = s.gG - q.delta_G, s.gT - q.delta_T, s.gG / s.KG, s.gT / s.KT
    return s


def grow(s, start, times, rtol=1e-11):
    """Between fires, by DOP853 on the logarithm of each biomass's growth."""
    start = np.asarray(start, dtype=float)

    def rates(_, y):
        G, T = start * np.exp(np.minimum(y, 600))
        return s.rG - s.mG * G - s.eta * T, s.rT - s.mT * T

    solution = solve_ivp(rates, (0, times[-1]), [0, 0], "DOP853", t_eval=times, rtol=rtol, atol=rtol)
    return start * np.exp(np.minimum(solution.y.T, 600))


def next_fire(s, after, rtol=1e-11):
    G, T = grow(s, after, [s.tau], rtol)[-1]
    return np.array([(1 - s.burnt) * G, (1 - s.killed(G, T)) * T])


def multipliers(s, after):
    """Of the integrated fire-to-fire map, by central differences."""
    columns = [(next_fire(s, after * (1 + e)) - next_fire(s, after * (1 - e))) / after / 2e-5 for e in 1e-5 * np.eye(2)]
    return np.linalg.eigvals(np.transpose(columns))


def states(values, samples=1500):
    """Periodic savannas as roots in the trees after a fire, by the 2016 paper's equation 34."""
    s = site(values)
    times, weights = s.tau * (NODES + 1) / 2, s.tau * WEIGHTS / 2

    def trees(T, t):
        return T * np.exp(s.rT * t) / (1 + T * s.mT / s.rT * np.expm1(s.rT * t))

    def chi(T, t):
        return np.exp(s.rG * t) * (1 + T * s.mT / s.rT * np.expm1(s.rT * t)) ** (-s.eta / s.mT)

    def area(T):
        return s.mG * chi(np.asarray(T)[..., None], times) @ weights

    def grass(T):
        return np.maximum(((1 - s.burnt) * chi(T, s.tau) - 1) / area(T), 0)

    def after_fire(G, T):
        G, T = G * chi(T, s.tau) / (1 + G * area(T)), trees(T, s.tau)
        return np.array([(1 - s.burnt) * G, (1 - s.killed(G, T)) * T])

    def gain(T):
        before = trees(T, s.tau)
        return (1 - s.killed(grass(T) / (1 - s.burnt), before)) * before / T - 1

    def is_stable(G, T):
        nudges = 1e-30j * np.eye(2)
        jacobian = np.transpose([after_fire(*(np.array([G, T]) + nudge)).imag * 1e30 for nudge in nudges])
        return bool(max(abs(np.linalg.eigvals(jacobian))) < 1)

    points = [("desert", 0.0, 0.0)]
    if (1 - s.burnt) * np.exp(s.rG * s.tau) > 1:
        points.append(("grassland", float(grass(0.0)), 0.0))
    if s.rT > 0:
        forest = s.rT / s.mT
        points.append(("forest", 0.0, forest))
        roots = roots_on(gain, forest * np.linspace(1e-9, 1 + 1e-9, samples), xtol=1e-14)
        points += [("savanna", float(grass(T)), T) for T in roots if grass(T) > 0]
    return [(kind, is_stable(G, T), G, T) for kind, G, T in points]


def regime(values):
    return regime_of(states(values))
