import math

import numpy as np
import pytest
from hypothesis import given

from savanna_core import RainfallFire, regime_map
from tests.plain import rainfall_fire as plain
from tests.support import near_reference, plausible, possible, reference_rows

FIGURE_8 = [
    "grassland", 903.267492, "grassland+savanna", 914.829658, "grassland+savanna+savanna", 920.968040,
    "forest+grassland+savanna", 921.696157, "forest+savanna", 927.371794, "forest",
]  # fmt: skip
FIGURE_9 = [
    "savanna", 0.94912852, "savanna+savanna", 0.97909529, "grassland+savanna+savanna", 0.98483900,
    "grassland+savanna", 1.00044877, "forest+grassland",
]  # fmt: skip


def both_ways(model):
    """The regime from the model, once the map has given the same at the far end of a run of cells."""
    mapped = regime_map(model, W=[model.W], f=np.linspace(0, model.f, 300)).to_frame().regime.iloc[-1]
    assert mapped == str(model.regime())
    return mapped


@pytest.mark.parametrize(("regime", "values"), reference_rows())
def test_reference_regimes(regime, values):
    assert both_ways(RainfallFire(**values)) == regime


@pytest.mark.parametrize(("name", "sequence", "margin"), [("W", FIGURE_8, 2e-6), ("f", FIGURE_9, 2e-8)])
def test_figures_8_and_9_change_regime_where_computed(name, sequence, margin):
    for before, position, after in zip(sequence[::2], sequence[1::2], sequence[2::2], strict=False):
        assert both_ways(RainfallFire(**{name: position - margin})) == before
        assert both_ways(RainfallFire(**{name: position + margin})) == after


@pytest.mark.parametrize(
    ("W", "f", "regime"),
    [
        (946, 0.7, "grassland"),
        (946, 0.51, "grassland+savanna"),
        (946, 0.4, "savanna"),
        (946, 0.8, "forest+grassland"),
        (1008, 0.52, "forest+grassland+savanna"),
        (1008, 0.51, "forest+savanna"),
        (1008, 0.48, "forest+savanna"),
        (1008, 0.47, "forest"),
    ],
)
def test_2018_figures_4_and_5(W, f, regime):
    assert both_ways(RainfallFire.preset("tchuinte-2018", W=W, f=f)) == regime


def test_values_at_the_tristable_point():
    model = RainfallFire(W=920, f=0.98)
    expected = {"R1_W": 6.831683, "R2_W": 5.545884, "R_F": 1.002576, "R_G": 0.999232}
    assert model.thresholds() == pytest.approx(expected, abs=1e-6)
    stable = [(8.107165, 0), (5.988866, 26.010512), (0.025826, 99.230430)]
    unstable = [(0, 0), (8.015591, 1.124435), (2.708268, 66.292831), (0, 99.235478)]
    for wanted, points in ((True, stable), (False, unstable)):
        found = [(s.biomass["G"], s.biomass["T"]) for s in model.states() if s.stable is wanted]
        np.testing.assert_allclose(found, points, atol=1e-6)


def test_a_pair_of_savannas_is_found_however_close():
    below, above = 0.949, 0.9492
    for _ in range(32):
        middle = (below + above) / 2
        below, above = (middle, above) if RainfallFire(f=middle).regime() == "savanna" else (below, middle)
    first, second, _ = (s for s in RainfallFire(f=above).states() if s.kind == "savanna")
    assert (first.stable, second.stable) == (True, False)
    assert 0 < second.biomass["T"] - first.biomass["T"] < 1e-3


@given(plausible(RainfallFire) | near_reference())
def test_states_agree_with_a_plain_solver(model):
    expected = sorted(plain.states(model.values), key=lambda state: (state[3], state[0] == "forest"))
    found = model.states()
    assert [(s.kind, s.stable) for s in found] == [state[:2] for state in expected]
    np.testing.assert_allclose([s.point for s in found], [state[2:] for state in expected], rtol=1e-6, atol=1e-8)


@given(plausible(RainfallFire) | near_reference())
def test_thresholds_and_eigenvalues_tell_the_same_story_as_stability(model):
    thresholds = model.thresholds()
    for state in model.states():
        np.testing.assert_allclose(model.rates(*state.point), 0, atol=1e-8)
        assert state.stable == (state.eigenvalues[0].real < 0)
        if state.kind == "savanna":
            first, second = state.thresholds.values()
            assert state.stable == (first < 1 < second)
        elif state.kind == "forest":
            assert state.stable == (thresholds.get("R_F", thresholds.get("Q_F")) <= 1)
        elif state.kind == "grassland":
            assert state.stable == (thresholds["R_G"] <= 1)


@pytest.mark.parametrize(
    ("values", "case"),
    [
        ({"W": 5}, "I"),
        ({"W": 1500, "f": 0.2}, "II"),
        ({"W": 500, "f": 1.5}, "III"),
        ({"W": 1500, "f": 1.9}, "IV"),
        ({"W": 925}, "V"),
        ({}, "VI"),
        ({"W": 500, "f": 0.2}, "VII"),
        ({"W": 921.3}, "VIII"),
        (next(values for regime, values in reference_rows() if regime == "cycle"), "IX"),
        ({"W": 50, "f": 0}, None),
    ],
)
def test_case_numbers(values, case):
    assert RainfallFire(**values).case() == case


@pytest.mark.parametrize(
    ("values", "regime"),
    [
        ({"W": 0}, "desert"),
        ({"W": 0, "f": 0, "delta_G": 0, "delta_T": 0}, "desert"),
        ({"W": 50, "f": 0}, "grassland"),
        ({"W": 500, "f": 0, "delta_G": 0, "delta_T": 0}, "savanna"),
        ({"W": 600 + 120 * math.atanh(-0.45), "f": 0.3}, "savanna"),
        ({"a": 0, "d": 0, "f": 0.3}, "savanna"),
        ({"W": 400, "f": 0.1, "delta_G": 1.25}, "savanna"),  # grass lives only by the trees' help
    ],
)
def test_degenerate_corners(values, regime):
    model = RainfallFire(**values)
    assert both_ways(model) == regime
    assert not np.isnan(list(model.thresholds().values())).any()


def test_facilitation_has_its_own_thresholds():
    model = RainfallFire(W=400, f=0.3)
    assert list(model.thresholds()) == ["R1_W", "R2_W", "Q_F", "R_G"]
    assert [list(s.thresholds) for s in model.states() if s.stable] == [["R1_star", "Q2_star"]]


@given(possible(RainfallFire))
def test_any_valid_parameters_give_numbers(model):
    for state in model.states():
        assert np.isfinite(state.point).all() and (state.point >= 0).all()
        assert not np.isnan(list(state.thresholds.values())).any()
    assert not np.isnan(list(model.thresholds().values())).any()
