import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import savanna_core as sv
from tests.space.test_patterns import KLAUSMEIER
from tests.typed.support import text_of

BISTABLE = sv.RainfallFire(W=1200, f=1.5)


def speed_of_the_right_side(transect):
    """The last variable's total changes by its step across the edge for each length that the edge moves."""
    amounts, times = transect.biomass[..., -1], transect.times
    gained = (amounts[70].mean() - amounts[40].mean()) * transect.length / (amounts[0, -1] - amounts[0, 0])
    return gained / (times[70] - times[40])


@settings(max_examples=5, deadline=None)
@given(a=st.floats(0.15, 0.4), spread=st.floats(0.01, 100))
def test_an_edge_moves_at_the_speed_of_the_closed_form(a, spread):
    model = sv.read_model(text_of("u' = r*u*(u - a)*(1 - u)", {"u": 2}, a=0.3, r=1).encode()).replace(a=a)
    transect = sv.simulate_transect(model, {"u": spread})
    assert speed_of_the_right_side(transect) == pytest.approx(math.sqrt(spread / 2) * (1 - 2 * a), rel=0.005)
    assert transect.cautions() == []


@pytest.mark.parametrize(("grass", "trees", "speed"), [(1, 1, 0.41731), (10, 1, 0.36039), (1, 10, 1.3757)])
def test_forest_gains_at_the_reference_speed(grass, trees, speed):
    transect = sv.simulate_transect(BISTABLE, {"G": grass, "T": trees})
    assert speed_of_the_right_side(transect) == pytest.approx(speed, rel=0.005)


def test_bands_grow_near_the_predicted_wavelength():
    model = KLAUSMEIER(a=2.7)
    transect = sv.simulate_transect(model)
    plants = transect.biomass[-1, :, 1]
    assert np.ptp(plants) > 0.5 * plants.mean()
    crossings = np.count_nonzero(np.diff(plants > plants.mean()))
    predicted = sv.find_patterns(model).to_frame().wavelength.max()
    assert 2 * transect.length / crossings == pytest.approx(predicted, rel=0.2)


def test_coarse_cells_are_reported():
    assert "few cells" in sv.simulate_transect(BISTABLE, length=1e5, years=5).sentences()[-1]


@pytest.mark.parametrize("bad", [{"start": "x"}, {"left": 2}, {"right": 5}, {"length": 0}, {"years": -1}, {"seed": -1}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(sv.InputError):
        sv.simulate_transect(BISTABLE, **bad)
