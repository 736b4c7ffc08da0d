"""Two textbook food chains, run by SciPy until they have settled on their swings."""

import numpy as np
from scipy.integrate import odeint


def rosenzweig_macarthur(K):
    def rates(state, _):
        R, C = state
        eaten = 5 * R * C / (1 + 15 * R)
        return 0.5 * R * (1 - R / K) - eaten, 0.5 * eaten - 0.05 * C

    return rates, (0.1, 0.1)


def hastings_powell(b1):
    def rates(state, _):
        x, y, z = state
        grazed, hunted = 5 * x * y / (1 + b1 * x), 0.1 * y * z / (1 + 2 * y)
        return x * (1 - x) - grazed, grazed - hunted - 0.4 * y, hunted - 0.01 * z

    return rates, (0.8, 0.2, 9)


def settled(system, wait, span=600):
    """Give the times of the first variable's rises through its mean, and each variable's least and greatest value."""
    rates, start = system
    times = np.append(0, wait + np.linspace(0, span, 60_001))
    path = odeint(rates, start, times, rtol=1e-9, atol=1e-30, mxstep=10**6)[1:]
    above = path[:, 0] - path[:, 0].mean()
    return times[1:-1][(above[:-1] < 0) & (above[1:] >= 0)], path.min(axis=0), path.max(axis=0)
