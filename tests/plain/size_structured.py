from types import SimpleNamespace

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp


def rates(q, x):
    S, N, G = x
    w = {"holling-3": G * G / (G * G + q.G_0), "holling-2": G / (G + q.G_0), "linear": G}[q.fire_response]
    loss = q.mu_S + q.omega_S + q.sigma_G * G + q.f * q.eta_S * w
    return np.array(
        [
            (q.gamma_S * S + q.gamma_NS * N) * (1 - (S + N) / q.K_T) - S * loss,
            q.omega_S * S - q.mu_NS * N,
            G * (q.gamma_G * (1 - G / q.K_G) - q.sigma_NS * N - q.f * q.eta_G - q.mu_G),
        ]
    )


def states(values):
    """Savannas as the roots of the paper's polynomial in G, and stability from the 3 x 3 Jacobian."""
    q = SimpleNamespace(**values)
    G = Polynomial([0, 1])
    adults = (q.gamma_G * (1 - G / q.K_G) - q.f * q.eta_G - q.mu_G) / q.sigma_NS
    saplings = adults * q.mu_NS / q.omega_S
    production = q.gamma_S + q.gamma_NS * q.omega_S / q.mu_NS
    top, bottom = {"holling-3": (G**2, G**2 + q.G_0), "holling-2": (G, G + q.G_0), "linear": (G, 1)}[q.fire_response]
    balance = (production * (1 - (saplings + adults) / q.K_T) - q.mu_S - q.omega_S - q.sigma_G * G) * bottom
    roots = [g.real for g in (balance - q.f * q.eta_S * top).roots() if g.imag == 0 and g.real > 0]
    points = [("desert", 0, 0, 0)] + [("savanna", saplings(g), adults(g), g) for g in roots if adults(g) > 0]
    if (grass := adults.roots()[0]) > 0:
        points.append(("grassland", 0, 0, grass))
    if (trees := q.K_T * (1 - (q.mu_S + q.omega_S) / production) / (q.omega_S + q.mu_NS)) > 0:
        points.append(("forest", trees * q.mu_NS, trees * q.omega_S, 0))

    def is_stable(x):
        jacobian = np.transpose([rates(q, x + e) - rates(q, x - e) for e in 1e-6 * np.eye(3)])
        return bool(np.linalg.eigvals(jacobian).real.max() < 0)

    return [(kind, is_stable(np.array(x)), *x) for kind, *x in points]


def trajectory(values, start, times, rtol=1e-10):
    q = SimpleNamespace(**values)
    return solve_ivp(lambda _, x: rates(q, x), (0, times[-1]), start, "DOP853", t_eval=times, rtol=rtol, atol=1e-30).y.T
