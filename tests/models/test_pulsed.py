import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from savanna_core import PulseFire, RainfallFire, RainfallPulse, compare_fire, regime_map, simulate
from savanna_core.analysis.dynamics.cycles import limit_cycles
from tests.plain import pulsed as plain
from tests.support import cycling_models, near_reference, plausible, possible, seeds

# The plain solver overflows when fires are very rare; those have a test of their own.
ordinary = (
    plausible(PulseFire) | plausible(RainfallPulse) | near_reference().map(lambda m: m.as_model(RainfallPulse))
).filter(lambda model: model.fire_interval < 30)


def both_ways(model):
    x, y = model.default_axes
    assert regime_map(model, **{x: [model.values[x]], y: [model.values[y]]}).to_frame().regime[0] == model.regime()
    return "+".join(sorted(state.kind for state in model.states() if state.stable)) or "cycle", str(model.regime())


@pytest.mark.parametrize(
    ("W", "f", "regime"),
    [
        (1008, 0.56, "forest+grassland"), (1008, 0.5, "forest+grassland+savanna"), (1008, 0.4, "forest+grassland"),
        (946, 0.448, "grassland"), (946, 0.446, "grassland+savanna"), (946, 0.290, "grassland+savanna"),
        (946, 0.288, "savanna"), (950, 0.25, "savanna"), (1000, 0.25, "forest"),
        (950, 0.5, "grassland"), (1100, 0.5, "forest+grassland"),
    ],
)  # fmt: skip
def test_2018_figures_8_to_11(W, f, regime):
    assert both_ways(RainfallPulse(W=W, f=f)) == (regime, regime)


def test_2018_states_after_a_fire():
    savannas = [(5.10477, 36.11528), (2.24869, 90.9716), (0.94906, 120.16693)]
    states = RainfallPulse(W=1008, f=0.5).states()
    np.testing.assert_allclose([s.point for s in states], [(0, 0), (7.64128, 0), *savannas, (0, 164.12379)], atol=1e-5)
    assert [s.stable for s in states] == [False, True, False, True, False, True]


TABLES_2016 = {
    "semi-arid": (
        (4, 0.7, 0, 14, 0.75, 0, 12, 0.9, 0.5),
        {-0.01: "savanna", 0.01: "savanna", 0.03: "savanna", 0.051: "forest"},
    ),
    # In print, 0.055 is forest here and 0.03 is forest+savanna in the next: see docs/models.md.
    "mesic": (
        (8, 1.9, 0, 30, 0.9, 0, 5, 0.5, 0.6),
        {0.01: "savanna", 0.02: "savanna", 0.03: "savanna", 0.055: "savanna"},
    ),
    "mesic-intense-fire": (
        (8, 1.5, 0, 30, 0.9, 0, 2.2, 0.8, 0.5),
        {0.01: "savanna", 0.02: "savanna", 0.03: "savanna", 0.055: "forest"},
    ),
    "humid": (
        (17, 4.5, 0, 45, 6, 0, 0.6, 0.4, 0.4),
        {0.03: "savanna", 0.05: "savanna", 0.07: "savanna", 0.09: "forest"},
    ),
    "humid-bistable": ((19, 3.1, 0.1, 50, 1.5, 0.015, 0.5, 0.6, 0.5), {0.09: "forest+grassland"}),
    "humid-tall-forest": ((19, 3.1, 0.1, 65, 1.5, 0.015, 0.6, 0.6, 0.5), {0.04: "forest+savanna"}),
}


@pytest.mark.parametrize("preset", TABLES_2016)
def test_2016_tables(preset):
    values, regimes = TABLES_2016[preset]
    model = PulseFire.preset(preset)
    names = "K_G", "gamma_G", "delta_G", "K_T", "gamma_T", "delta_T", "tau", "lambda_fT", "lambda_fG"
    assert tuple(model.values[name] for name in names) == values
    for gamma_TG, regime in regimes.items():
        assert both_ways(model.replace(gamma_TG=gamma_TG)) == (regime, regime)


def test_2016_table_15_with_two_fires_a_year():
    assert PulseFire.preset("humid-tall-forest", tau=0.5).regime() == "forest+grassland"


@pytest.mark.parametrize(("preset", "onset"), [("mesic", 0.0572), ("mesic-intense-fire", 0.0395)])
def test_where_the_mesic_forests_become_stable(preset, onset):
    before, after = (PulseFire.preset(preset, gamma_TG=onset + d).regime().kinds for d in (-1e-4, 1e-4))
    assert "forest" not in before and "forest" in after


@given(ordinary)
def test_states_agree_with_a_plain_solver(model):
    expected = sorted(plain.states(model.values, 6000), key=lambda state: (state[3], state[0] == "forest"))
    found = model.states()
    assert [(s.kind, s.stable) for s in found] == [state[:2] for state in expected]
    assert model.regime() == plain.regime_of(expected)
    np.testing.assert_allclose([s.point for s in found], [state[2:] for state in expected], rtol=1e-6, atol=1e-8)


@settings(max_examples=40)
@given(ordinary)
def test_each_state_returns_to_itself_with_the_multipliers_and_range_reported(model):
    site = plain.site(model.values)
    for state in model.states():
        np.testing.assert_allclose(plain.next_fire(site, state.point), state.point, rtol=1e-7)
        orbit = plain.grow(site, state.point, np.linspace(0, site.tau, 2000), 1e-8)
        np.testing.assert_allclose(list(state.range.values()), np.transpose([orbit.min(0), orbit.max(0)]), rtol=3e-3)
        if state.kind == "savanna":
            expected = np.poly(plain.multipliers(site, state.point))
            np.testing.assert_allclose(np.poly(state.multipliers), expected, rtol=1e-4, atol=1e-5)


@settings(max_examples=40)
@given(ordinary, seeds)
def test_stable_states_attract_and_unstable_ones_repel(model, seed):
    scale = np.array(list(model.capacities().values()))
    nudges = 1e-4 * scale * np.random.default_rng(seed).uniform(0.2, 1, (3, 2))
    for state in model.states():
        rate = abs(state.eigenvalues[0].real)
        if rate > 0.01:
            years = model.fire_interval * np.ceil(12 / rate / model.fire_interval)
            starts = dict(zip("GT", (state.point + nudges).T, strict=True))
            runs = simulate(model, starts, years, step=0.002, every=years).biomass
            after_fires = runs[:, 2::2]
            distance = abs((after_fires - state.point) / scale).max(axis=2)
            assert distance[:, -1].max() < 1e-5 if state.stable else distance.max() > 2e-4


@given(ordinary)
def test_thresholds_agree_with_stability_except_those_printed_for_savannas(model):
    thresholds = model.thresholds()
    assert (thresholds["R_G_pulse"] > 1) == any(state.kind == "grassland" for state in model.states())
    for state in model.states():
        if state.kind in ("forest", "grassland"):
            assert state.stable == (thresholds["R_F_pulse" if state.kind == "forest" else "R_T_pulse"] <= 1)
        assert all(value > 1 - 1e-9 for value in state.thresholds.values())


@given(plausible(RainfallFire) | near_reference())
def test_frequent_light_fires_tend_to_continuous_fire(model):
    states = model.states()
    assume(min(abs(value.real) for state in states for value in state.eigenvalues) > 1e-3)
    shares = ("lambda_fG_min", "lambda_fG_max", "lambda_fT_min", "lambda_fT_max")
    pulsed = model.as_model(RainfallPulse).replace(f=model.f * 1e7, **{k: model.values[k] / 1e7 for k in shares})
    assert pulsed.regime() == model.regime()
    np.testing.assert_allclose([s.point for s in pulsed.states()], [s.point for s in states], rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        RainfallPulse(W=800, f=0.001),
        RainfallPulse(W=800, f=1e-7),
        RainfallPulse.preset("yatat-2021", W=300, f=0.001),
        PulseFire.preset("humid", tau=1000),
        PulseFire(tau=1000, gamma_TG=-0.01, lambda_fT=1),
    ],
)
def test_after_a_rare_fire_the_site_recovers_fully(model):
    site = plain.site(model.values)
    T = site.rT / site.mT
    G = (site.rG - site.eta * T) / site.mG
    (state,) = (state for state in model.states() if state.stable)
    np.testing.assert_allclose(state.point, [(1 - site.burnt) * G, (1 - site.killed(G, T)) * T], rtol=1e-8)
    assert state.range["T"][1] == pytest.approx(T)


@given(plausible(RainfallFire))
def test_with_no_fire_the_two_rainfall_models_are_one(model):
    continuous = model.replace(f=0)
    pulsed = continuous.as_model(RainfallPulse)
    assert pulsed.regime() == continuous.regime()
    np.testing.assert_allclose([s.point for s in pulsed.states()], [s.point for s in continuous.states()], rtol=1e-9)


def test_a_fire_response_that_starts_infinitely_steep():
    model = PulseFire(gamma_TG=-0.1745, tau=0.3367, gamma_G=0.521, gamma_T=0.615, K_T=16, delta_G=0.147, theta=0.5)
    (savanna,) = (state for state in model.states() if state.kind == "savanna")
    np.testing.assert_allclose(plain.next_fire(plain.site(model.values), savanna.point), savanna.point, rtol=1e-8)


def test_total_burns():
    assert PulseFire(lambda_fG=1).regime() == "forest"
    assert PulseFire(lambda_fG=1, delta_T=2).regime() == "desert"
    killing = PulseFire.preset("humid", lambda_fT=1, alpha=1e-3, theta=20)
    assert killing.regime() == "grassland"


@given(possible(PulseFire) | possible(RainfallPulse))
def test_any_valid_parameters_give_numbers(model):
    for state in model.states():
        assert np.isfinite([state.point, *state.range.values()]).all() and (state.point >= 0).all()
        assert not np.isnan(state.multipliers).any()
    assert not np.isnan(list(model.thresholds().values())).any()


@pytest.mark.parametrize("step", [None, 0.3, 7])
def test_fires_fall_exactly_on_time(step):
    model = PulseFire.preset("mesic-intense-fire")
    frame = simulate(model, {"G": 1, "T": 1}, years=11, step=step).to_frame()
    after = frame[frame.t.duplicated()]
    np.testing.assert_allclose(after.t, 2.2 * np.arange(1, 6), rtol=1e-14)
    np.testing.assert_allclose(after.G, 0.5 * frame.G[after.index - 1], rtol=1e-14)


@settings(max_examples=15)
@given(ordinary, st.floats(0.05, 1), st.floats(0.05, 1))
def test_default_step_follows_dop853(model, grass, trees):
    site = plain.site(model.values)
    expected = [np.array([grass * site.KG, trees * site.KT])]
    for _ in range(min(int(100 / site.tau), 60)):
        expected.append(plain.next_fire(site, expected[-1], 1e-8))
    run = simulate(model, dict(zip("GT", expected[0], strict=True)), (len(expected) - 1) * site.tau)
    after = run.biomass[0, np.append(True, np.diff(run.t) == 0)]
    assert (abs(after - expected) <= 0.005 * run.biomass[0].max(axis=0)).all()


def test_swings_across_fires_where_no_orbit_is_stable():
    continuous = cycling_models()[0]
    shares = {k: v / 10 for k, v in continuous.values.items() if k.startswith("lambda")}
    model = continuous.as_model(RainfallPulse).replace(**shares)
    grid = regime_map(model, W=[model.W], f=10 * model.f * np.linspace(0.8, 1.2, 2001)).to_frame()
    model = model.replace(f=float(grid.f[grid.regime == "cycle"].median()))
    assert plain.regime(model.values) == "cycle"
    (cycle,) = limit_cycles(model).cycles
    assert (abs(cycle.path[-1] - cycle.path[0]) < 0.05 * np.ptp(cycle.path, axis=0) + 0.02 * cycle.path[0]).all()


def test_comparing_the_two_treatments_of_fire():
    frame = compare_fire(RainfallPulse(), W=[946], f=[0.2, 0.4, 0.51]).to_frame()
    assert list(frame.continuous) == ["savanna", "savanna", "grassland+savanna"]
    assert list(frame.pulsed) == ["savanna", "grassland+savanna", "grassland"]
    assert list(frame.differs) == [False, True, True]
