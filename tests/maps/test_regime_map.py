import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from savanna_core import InputError, RainfallFire, compare_maps, regime_map
from savanna_core.analysis.maps.threshold_curves import threshold_curves
from tests.plain import rainfall_fire as plain
from tests.support import FIGURE_7, cycling_models, near_reference, plausible

names = st.lists(st.sampled_from(list(RainfallFire.parameters)), min_size=2, max_size=2, unique=True)


def test_shares_of_the_default_window():
    centres = (np.arange(1000) + 0.5) / 500
    shares = regime_map(RainfallFire(), W=1000 * centres, f=centres).to_frame().regime.value_counts(normalize=True)
    assert len(shares) == 10
    expected = {"forest": 31.8, "grassland": 28.9, "forest+grassland": 22.1, "savanna": 15.9, "desert": 1.01}
    assert (100 * shares[list(expected)]).to_dict() == pytest.approx(expected, abs=0.06)


def test_figure_7_cell_by_cell_against_a_plain_solver():
    model = RainfallFire()
    frame = regime_map(model, **{name: np.linspace(*span, 300) for name, span in FIGURE_7.items()}).to_frame()
    assert list(frame.columns) == ["W", "f", "regime"]
    for W, f, regime in frame.groupby("regime").sample(30, random_state=1).itertuples(index=False):
        assert plain.regime({**model.values, "W": W, "f": f}) == regime


@given(plausible(RainfallFire) | near_reference(), names, st.sampled_from([1, 0.1, 0.003]))
def test_filling_runs_gives_what_each_cell_gives_alone(model, axes, zoom):
    def axis(name, count):
        limits, (low, high) = model.parameters[name].limits, model.usual_range(name)
        values = model.values[name] + zoom * (high - low) * np.linspace(-1, 1, count)
        return np.clip(values, limits.low, limits.high)

    x, y = axis(axes[0], 40), axis(axes[1], 200)
    grid = regime_map(model, **{axes[0]: x, axes[1]: y})
    np.testing.assert_array_equal(grid.codes, model.classify({axes[0]: x, axes[1]: y[:, None]}))


@pytest.mark.parametrize("model", cycling_models())
def test_a_run_does_not_skip_a_band_of_cycles(model):
    W, f = np.array([0.99, 1, 1.01]) * model.W, np.linspace(0, 2 * model.f, 2001)
    grid = regime_map(model, W=W, f=f)
    assert "cycle" in grid.regimes()
    np.testing.assert_array_equal(grid.codes, model.classify({"W": W, "f": f[:, None]}))


@pytest.mark.parametrize("order", [np.flip, np.random.default_rng(0).permutation])
def test_axes_need_not_rise(order):
    model = RainfallFire()
    frame = regime_map(model, f=order(np.linspace(0.9, 1.1, 40)), W=[930, 910, 920]).to_frame()
    assert list(frame.columns) == ["f", "W", "regime"]
    assert list(frame.regime) == [model.replace(W=W, f=f).regime() for f, W, _ in frame.itertuples(index=False)]


def test_biomass_of_the_lowest_and_highest_stable_state():
    row = regime_map(RainfallFire(), W=[920], f=[0.98]).to_frame(biomass=True).iloc[0]
    expected = {
        "grass_lowest": 0.025826,
        "grass_highest": 8.107165,
        "trees_lowest": 0,
        "trees_highest": 99.23043,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, abs=1e-5)


def test_threshold_curves_lie_where_the_threshold_is_one():
    model = RainfallFire()
    frame = threshold_curves(model, **FIGURE_7).to_frame()
    assert set(frame.threshold) == {"R_F", "R_G"}
    for name, _, W, f in frame.iloc[::25].itertuples(index=False):
        assert model.replace(W=W, f=f).thresholds()[name] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"W": [-1, 5], "f": [1]}, "W must not be negative"),
        ({"W": [np.nan], "f": [1]}, "finite"),
        ({"W": [], "f": [1]}, "at least one"),
        ({"rain": [1], "f": [1]}, "Unknown parameter"),
        ({"W": [1], "f": [1], "p": [1]}, "two axes"),
        ({"W": np.ones(10**5), "f": np.ones(10**5)}, "Too many map cells"),
    ],
)
def test_bad_axes(axes, message):
    with pytest.raises(InputError, match=message):
        regime_map(RainfallFire(), **axes)


def test_a_comparison_names_a_regime_that_is_lost_altogether():
    axes = {"W": np.linspace(1100, 2000, 20), "f": np.linspace(0, 2, 20)}
    sentence = compare_maps(RainfallFire(), RainfallFire(lambda_fT_max=0.05), **axes).sentence()
    assert sentence.endswith("Gone altogether: forest or grassland.")
