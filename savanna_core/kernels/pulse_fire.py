"""One site with constant rates and fires as events."""

from savanna_core.arrays import Floats
from savanna_core.kernels.compiler import compiled
from savanna_core.kernels.pulsed import Rates, burn, find_states, rates, step

__all__ = ["PARAMETERS", "burn", "find_states", "prepare", "rates", "step"]

PARAMETERS = (
    "gamma_G", "delta_G", "K_G", "gamma_T", "delta_T", "K_T", "gamma_TG",
    "tau", "lambda_fG", "lambda_fT", "alpha", "theta",
)  # fmt: skip


@compiled
def prepare(v: Floats) -> Rates:
    gamma_G, delta_G, K_G, gamma_T, delta_T, K_T, gamma_TG = v[0], v[1], v[2], v[3], v[4], v[5], v[6]
    tau, burnt, killed, alpha, theta = v[7], v[8], v[9], v[10], v[11]
    rG, rT = gamma_G - delta_G, gamma_T - delta_T
    return Rates(rG, gamma_G / K_G, gamma_TG, rT, gamma_T / K_T, tau, burnt, killed, 0.0, 0.0, burnt / alpha, theta)
