from itertools import combinations

import numpy as np
import pytest

from savanna_core import Regime
from savanna_core.figures.colours import regime_colour, regime_hatch, rgb
from savanna_core.models.states import REGIME_NAMES
from tests.support import reference_rows

REGIMES = sorted({regime for regime, _ in reference_rows()})
# Machado, Oliveira and Fernandes 2009, doi:10.1109/TVCG.2009.113, at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def lab(regime, vision="normal"):
    channels = np.array(rgb(regime_colour(regime))) / 255
    linear = np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    seen = np.clip(np.dot(VISION[vision], linear), 0, 1)
    xyz = np.dot([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]], seen)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_regimes_stay_apart_under_colour_blindness(vision):
    distance, *pair = min((np.linalg.norm(lab(a, vision) - lab(b, vision)), a, b) for a, b in combinations(REGIMES, 2))
    assert distance > 14, pair


def test_regimes_stay_apart_in_greyscale():
    for a, b in combinations(REGIMES, 2):
        assert regime_hatch(a) != regime_hatch(b) or abs(lab(a)[0] - lab(b)[0]) > 10, (a, b)


def test_no_two_regimes_share_a_colour():
    regimes = [Regime.from_code(code) for code in range(len(REGIME_NAMES))]
    assert len({regime_colour(regime) for regime in regimes}) == len(set(regimes))
