"""One site with constant rates and fires as events."""

from savanna_core.arrays import Floats
from savanna_core.kernels.compiler import compiled
from savanna_core.kernels.pulsed import PulsedRates, burn, find_states, rates, step

__all__ = ["PARAMETERS", "burn", "find_states", "prepare", "rates", "step"]

PARAMETERS = (
    "gamma_G", "delta_G", "K_G", "gamma_T", "delta_T", "K_T", "gamma_TG",
    "tau", "lambda_fG", "lambda_fT", "alpha", "theta",
)  # fmt: skip


@compiled
def prepare(values: Floats) -> PulsedRates:
    """The coefficients of the pulsed equations, from values in the order of `PARAMETERS`."""
    gamma_G, delta_G, K_G = values[0], values[1], values[2]
    gamma_T, delta_T, K_T, gamma_TG = values[3], values[4], values[5], values[6]
    tau, burnt, killed, alpha, theta = values[7], values[8], values[9], values[10], values[11]
    return PulsedRates(
        rG=gamma_G - delta_G,
        mG=gamma_G / K_G,
        eta=gamma_TG,
        rT=gamma_T - delta_T,
        mT=gamma_T / K_T,
        tau=tau,
        burnt=burnt,
        least=killed,
        extra=0.0,
        p=0.0,
        fuel=burnt / alpha,
        power=theta,
    )
