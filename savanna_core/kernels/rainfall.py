"""How rainfall sets the rates of the two rainfall models."""

import math

from savanna_core.arrays import Floats
from savanna_core.kernels.compiler import compiled

PARAMETERS = (
    "W", "f", "gamma_G", "gamma_T", "b_G", "b_T", "c_G", "c_T", "a_G", "a_T", "d_G", "d_T",
    "delta_G", "delta_T", "lambda_fG_min", "lambda_fG_max", "S", "z", "a", "b", "c", "d",
    "lambda_fT_min", "lambda_fT_max", "p", "alpha",
)  # fmt: skip
FIRE_FREQUENCY = PARAMETERS.index("f")


@compiled
def responses(values: Floats) -> tuple[float, float, float, float, float, float]:
    """Net growth and crowding of grass, eta, net growth and crowding of trees, and the grass a fire takes."""
    W = values[0] if values[0] > 1e-30 else 0.0
    gamma_G, gamma_T, b_G, b_T, c_G, c_T = values[2], values[3], values[4], values[5], values[6], values[7]
    a_G, a_T, d_G, d_T = values[8], values[9], values[10], values[11]
    delta_G, delta_T, burnt_min, burnt_max = values[12], values[13], values[14], values[15]
    S, z, a, b, c, d = values[16], values[17], values[18], values[19], values[20], values[21]
    grass_growth = gamma_G * W / (b_G + W)
    tree_growth = gamma_T * W / (b_T + W)
    grass_crowding = grass_growth * (1.0 + d_G * math.exp(-a_G * W)) / c_G
    tree_crowding = tree_growth * (1.0 + d_T * math.exp(-a_T * W)) / c_T
    eta = a * math.tanh((W - b) / c) + d
    grass_burnt = burnt_min + (burnt_max - burnt_min) / (1.0 + (S / W) ** z)
    return grass_growth - delta_G, grass_crowding, eta, tree_growth - delta_T, tree_crowding, grass_burnt


@compiled
def tree_mortality(values: Floats) -> tuple[float, float, float, float]:
    """The parameters of the trees' loss to fire: lambda_fT_min, lambda_fT_max, p and alpha."""
    return values[22], values[23], values[24], values[25]
