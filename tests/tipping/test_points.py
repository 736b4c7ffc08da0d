import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import brentq, fsolve

from savanna_core import (
    InputError,
    PulseFire,
    RainfallFire,
    RainfallPulse,
    SizeStructured,
    branch_diagram,
    find_boundaries,
    find_regimes,
    regime_map,
    tipping_points,
)
from savanna_core.analysis.numerics.window import Window
from tests.plain import pulsed as plain_pulsed
from tests.plain import rainfall_fire as plain
from tests.support import FIGURE_7, cycling_models, near_reference, plausible

SHARES = {
    "forest": 31.8, "grassland": 28.9, "forest+grassland": 22.1, "savanna": 15.9, "desert": 1.01,
    "grassland+savanna": 0.286, "savanna+savanna": 0.031, "forest+grassland+savanna": 0.0024, "forest+savanna": 0.0019,
    "grassland+savanna+savanna": 0.0013,
}  # fmt: skip
any_model = plausible(RainfallFire) | plausible(RainfallPulse) | plausible(PulseFire) | plausible(SizeStructured)


def test_figure_9():
    frame = tipping_points(RainfallFire(), f=(0.8, 1.2)).to_frame()
    assert list(frame.columns) == ["f", "kind", "before", "after"]
    assert list(frame.f) == pytest.approx([0.94912852, 0.97909529, 0.98483900, 1.00044877], abs=1e-8)
    assert list(frame.kind) == ["fold", "transcritical", "fold", "transcritical"]
    assert [frame.before[0], *frame.after] == [
        "savanna", "savanna+savanna", "grassland+savanna+savanna", "grassland+savanna", "forest+grassland",
    ]  # fmt: skip


def test_figure_8_within_a_range_far_too_wide_for_any_grid():
    found = tipping_points(RainfallFire(), W=(0, 1e9)).to_frame().W
    assert list(found[1:]) == pytest.approx([903.267492, 914.829658, 920.968040, 921.696157, 927.371794], abs=2e-3)


def test_closed_forms():
    dry = tipping_points(RainfallFire(f=0), W=(0, 200)).to_frame()
    assert list(dry.W) == pytest.approx([500 * 0.1 / 2.6, 1100 * 0.1 / 1.4], rel=1e-10)
    forest = tipping_points(PulseFire(), gamma_TG=(0, 0.06)).points[-1]
    assert forest.value == pytest.approx((0.7 - np.log(2) / 12) / 14, rel=1e-10)
    shaded = tipping_points(SizeStructured(), sigma_NS=(0.1, 0.8)).points[1]
    adults = 50 * 0.05 / 0.35 * (1 - 0.3 * 0.15 / 0.4)
    assert (shaded.value, shaded.kind) == (pytest.approx((3.1 - 0.55) / adults, rel=1e-10), "transcritical")


def test_pulsed_figure_8():
    frame = tipping_points(RainfallPulse(W=946), f=(0.2, 0.5)).to_frame()
    assert list(frame.f) == pytest.approx([0.289, 0.447], abs=1e-3)
    assert list(frame.kind) == ["transcritical", "fold"]


@pytest.mark.parametrize("model", cycling_models()[:3])
def test_at_a_hopf_point_the_trace_is_zero(model):
    hopf = [p for p in tipping_points(model, f=(0, 3)).points if p.kind == "hopf"]
    assert hopf
    for point in hopf:
        jacobian = plain.jacobian(plain.site({**model.values, "f": point.value}), *point.biomass.values())
        assert np.trace(jacobian) == pytest.approx(0, abs=1e-7) and np.linalg.det(jacobian) > 0


def test_at_a_flip_a_multiplier_is_minus_one():
    model = PulseFire(gamma_G=0.6, delta_G=0.7, gamma_TG=-0.1, gamma_T=0.4, lambda_fT=1, theta=8, alpha=1, tau=12)
    flips = [p for p in tipping_points(model, tau=(1, 60)).points if p.kind == "flip"]
    assert len(flips) == 2  # a root that had not converged once gave two more, near tau = 32.417
    for point in flips:
        site = plain_pulsed.site({**model.values, "tau": point.value})
        assert plain_pulsed.multipliers(site, np.array(list(point.biomass.values()))).real.min() == pytest.approx(
            -1, abs=1e-4
        )


@settings(max_examples=25)
@given(any_model | near_reference())
def test_branches_hold_every_state_and_nothing_else(model):
    name = model.default_axes[1]
    diagram = branch_diagram(model, **{name: model.usual_range(name)})
    for branch in diagram.branches:
        value, biomass = branch.values[len(branch.values) // 2], branch.biomass[len(branch.values) // 2]
        states = model.replace(**{name: value}).states()
        assert any((s.kind, s.stable) == (branch.kind, branch.stable) and np.allclose(s.point, biomass) for s in states)
        assert len(states) == sum(b.values[0] <= value <= b.values[-1] for b in diagram.branches)


def test_the_two_disconnected_savanna_branches():
    frame = branch_diagram(RainfallFire(), f=(0.8, 1.2)).to_frame()
    stable = frame[frame.stable & (frame.kind == "savanna")].groupby("branch").f.agg(["min", "max"])
    np.testing.assert_allclose(stable, [(0.8, 1.00044877), (0.94912852, 0.98483900)], atol=1e-8)


def test_all_ten_regimes_with_their_shares_and_a_point_inside():
    model = RainfallFire()
    frame = find_regimes(model, W=(0, 2000), f=(0, 2)).to_frame()
    assert list(frame.columns) == ["regime", "share", "W", "f"] and list(frame.regime) == list(SHARES)
    assert list(100 * frame.share) == pytest.approx(list(SHARES.values()), rel=0.06)
    assert frame.share.sum() == pytest.approx(1)
    for regime, _, W, f in frame.itertuples(index=False):
        assert {
            plain.regime({**model.values, "W": W + dW, "f": f + df}) for dW in (-0.1, 0.1) for df in (-2e-4, 2e-4)
        } == {regime}


@settings(max_examples=8)
@given(plausible(RainfallFire) | near_reference())
def test_no_regime_of_a_brute_force_grid_is_missed(model):
    window = Window.of(model)
    counts = np.bincount(regime_map(model, **window.centres(3001, 3001)).codes.ravel(order="K"))
    found = {entry.regime.code: entry for entry in find_regimes(model).regimes}
    for code in np.flatnonzero(counts >= 9):  # a millionth of the window
        assert found[code].share == pytest.approx(counts[code] / 3001**2, rel=0.05, abs=4e-4)
    for entry in found.values():
        assert model.replace(**entry.point).regime() == entry.regime
        assert entry.regime in regime_map(model, **entry.close_up.centres(200, 200)).regimes()


@pytest.mark.parametrize(
    "model", [RainfallPulse(), PulseFire.preset("humid-tall-forest"), SizeStructured.preset("figure-3")]
)
def test_a_coarse_search_finds_what_a_finer_grid_holds_in_the_other_models(model):
    found = {entry.regime for entry in find_regimes(model, lines=150).regimes}
    assert found >= set(regime_map(model, **Window.of(model).centres(400, 400)).regimes())


def h(values, T):
    q = plain.site(values)
    return plain.per_capita(q, (q.gG - q.delta_G - q.lfG * q.f - q.eta * T) * q.KG / q.gG, T)[1]


@pytest.mark.parametrize("spans", [{}, FIGURE_7])
def test_boundaries_lie_on_their_bifurcations_and_folds_end_in_cusps(spans):
    model = RainfallFire()
    found = find_boundaries(model, **spans)
    assert [curve.kind for curve in found.curves].count("fold") == 3
    for curve in found.curves:
        for W, f in curve.points[5:-5:40]:
            values = {**model.values, "W": W, "f": f}
            if curve.kind == "transcritical":
                assert min(abs(value - 1) for value in model.replace(W=W, f=f).thresholds().values()) < 1e-7
            else:
                T = np.linspace(0, 100, 20001)
                slope = np.sign(h(values, T + 1e-30j).imag)
                turns = [
                    brentq(lambda t, v=values: h(v, t + 1e-30j).imag, T[i], T[i + 1])
                    for i in np.flatnonzero(np.diff(slope))
                ]
                assert min(abs(h(values, turn)) for turn in turns) < 1e-8

    def triple_root(x):
        values = {**model.values, "W": x[0], "f": x[1]}
        return (
            h(values, x[2]),
            h(values, x[2] + 1e-30j).imag * 1e32,
            np.diff(h(values, x[2] + np.array([-0.01, 0.01]) + 1e-30j).imag)[0] * 1e35,
        )

    cusps = [fsolve(triple_root, guess)[:2] for guess in ((905, 0.82, 80), (936, 1.005, 33))]
    np.testing.assert_allclose(sorted(found.cusps.tolist()), cusps, rtol=1e-5)
    assert list(found.to_frame().kind).count("cusp") == 2


def test_a_window_with_one_regime():
    spans = {"W": (1500, 1600), "f": (0.1, 0.2)}
    assert find_boundaries(RainfallFire(), **spans).to_frame().empty
    assert tipping_points(RainfallFire(), f=(0.1, 0.2)).to_frame().empty
    assert find_regimes(RainfallFire(), **spans).to_frame().share.tolist() == [1]


@pytest.mark.parametrize("span", [{"f": (1, 1)}, {"f": (2, 1)}, {"f": (-1, 1)}, {"f": 3}, {"f": (0, 1), "W": (0, 1)}])
def test_bad_ranges(span):
    with pytest.raises(InputError):
        tipping_points(RainfallFire(), **span)
