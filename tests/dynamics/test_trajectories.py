import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from savanna_core import InputError, RainfallFire, simulate
from savanna_core.analysis.dynamics.cycles import limit_cycles
from savanna_core.analysis.dynamics.portrait import phase_portrait
from tests.plain import rainfall_fire as plain
from tests.support import cycling_models, near_reference, plausible, possible

shares = st.floats(0.01, 1.2)


def error_of(model, start, step=None):
    """The largest difference from DOP853, as a share of each variable's peak."""
    run = simulate(model, {"G": start[0], "T": start[1]}, years=100, step=step)
    expected = plain.trajectory(model.values, start, run.t)
    return (abs(run.biomass[0] - expected).max(axis=0) / expected.max(axis=0)).max()


@given(plausible(RainfallFire) | near_reference(), shares, shares)
def test_default_step_follows_dop853(model, grass, trees):
    q = plain.site(model.values)
    start = np.array([grass * q.KG, trees * q.KT])
    ends = [plain.trajectory(model.values, start * [1, k], np.array([0, 100]), 1e-7)[-1] for k in (0.999, 1.001)]
    assume((abs(ends[0] - ends[1]) < 0.05 * np.array([q.KG, q.KT])).all())  # away from a basin's edge
    assert error_of(model, start) < 0.005


@pytest.mark.parametrize("model", cycling_models()[:4])
def test_default_step_follows_dop853_around_a_cycle(model):
    assert error_of(model, (1, 1)) < 0.005


def test_the_scheme_is_second_order():
    errors = [error_of(RainfallFire(W=700, f=0.4), (1, 1), step) for step in (0.2, 0.1)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


@given(possible(RainfallFire), st.floats(1e-6, 1e7), st.floats(0, 1e6), st.floats(0, 1e6))
def test_any_step_stays_non_negative_and_finite(model, step, G, T):
    biomass = simulate(model, {"G": G, "T": T}, years=30 * step, step=step).biomass
    assert np.isfinite(biomass).all() and (biomass >= 0).all()


@given(plausible(RainfallFire) | near_reference(), st.sampled_from([0.01, 1, 5]))
def test_equilibria_are_fixed_points(model, step):
    states = model.states()
    ends = simulate(model, [s.biomass for s in states], years=step, step=step).biomass[:, -1]
    np.testing.assert_allclose(ends, [s.point for s in states], rtol=1e-7)


def test_frames():
    model = RainfallFire()
    one = simulate(model, start={"G": 1, "T": 1}, years=1, step=0.3).to_frame()
    assert list(one.columns) == ["t", "G", "T"] and list(one.t) == [0, 0.3, 0.6, 0.9, 1]
    many = simulate(model, start={"G": np.linspace(1, 9, 3000), "T": 1}, years=1, step=0.3).to_frame()
    assert list(many.columns) == ["run", "t", "G", "T"]
    assert many[many.run == 1].drop(columns="run").equals(one)
    assert simulate(model, {"G": 9, "T": 1}, years=1, step=0.3).biomass[0, -1, 0] == many.iloc[-1].G


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": {"G": 1}}, "no biomass for T"),
        ({"start": {"G": -1, "T": 1}}, "G must not be negative"),
        ({"start": {"G": 1, "T": 1, "X": 1}}, "Unknown variable"),
        ({"start": "1,1"}, "must give a biomass"),
        ({"step": 0}, "step must be positive"),
        ({"years": -1}, "years must not be negative"),
        ({"years": 1e9, "step": 1e-9}, "Too many steps"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(RainfallFire(), **{"start": {"G": 1, "T": 1}, **arguments})


@pytest.mark.parametrize("model", cycling_models())
def test_the_cycle_regime_has_a_stable_cycle_that_closes(model):
    (cycle,) = [cycle for cycle in limit_cycles(model).cycles if cycle.stable]
    turn = plain.trajectory(model.values, cycle.path[0], np.linspace(0, cycle.period, 1001))
    np.testing.assert_allclose(turn[-1], cycle.path[0], rtol=1e-4)
    np.testing.assert_allclose(np.ptp(turn, axis=0), np.ptp(cycle.path, axis=0), rtol=1e-2)


def test_nullclines_and_arrows_follow_the_equations():
    model = RainfallFire(W=400, f=0.5)
    portrait, q = phase_portrait(model), plain.site(model.values)
    for position, name in enumerate("GT"):
        G, T = portrait.nullclines[name].T
        assert np.nanmax(abs(plain.per_capita(q, G, T)[position])) < 1e-3
    centres, steps = portrait.arrows.mean(axis=1), np.diff(portrait.arrows, axis=1)[:, 0]
    assert (np.sign(steps.T) == np.sign(plain.per_capita(q, *centres.T))).all()
