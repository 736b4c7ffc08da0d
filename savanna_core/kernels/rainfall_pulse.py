"""The rainfall model with fires as events."""

from savanna_core.arrays import Floats
from savanna_core.kernels.compiler import compiled
from savanna_core.kernels.pulsed import PulsedRates, burn, find_states, rates, step
from savanna_core.kernels.rainfall import FIRE_FREQUENCY, PARAMETERS, responses, tree_mortality

__all__ = ["PARAMETERS", "burn", "find_states", "prepare", "rates", "step"]


@compiled
def prepare(values: Floats) -> PulsedRates:
    """The coefficients of the pulsed equations, from values in the order of `PARAMETERS`."""
    rG, mG, eta, rT, mT, burnt = responses(values)
    least, most, p, alpha = tree_mortality(values)
    tau = 1.0 / values[FIRE_FREQUENCY]
    return PulsedRates(rG, mG, eta, rT, mT, tau, min(burnt, 1.0), least, most - least, p, 1.0 / alpha, 2.0)
