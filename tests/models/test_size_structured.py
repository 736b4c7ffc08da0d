import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from savanna_core import InputError, SizeStructured, simulate
from tests.plain import size_structured as plain
from tests.support import plausible, possible

PRINTED = {
    "1": ((8.8889, 5.6364, 1.5006, 1.2644, 2.9424), "savanna"),
    "2": ((4.8889, 3.8182, 0.5731, 0.9315, 0.2958), "forest+grassland"),
    "3": ((6.2222, 3.8182, 1.1156, 0.8942, 1.2985), "forest+savanna"),
    "4a": ((3.7778, 20, 2.2865, 2.4721, 99.3058), "savanna"),
    "4b": ((3.7778, 20, 1.2943, 2.4721, 5.6803), "savanna"),
    "4c": ((3.7778, 20, 0.9026, 2.4721), "grassland"),
    "5a": ((4.8889, 1.0678, 1.3025, 0.5720), "forest"),
    "5b": ((4.8889, 1.3548, 0.5446, 0.6453, 0.0983), "forest+grassland"),
    "5c": ((4.8889, 1.6154, 0.5679, 0.6989, 0.1201), "forest+grassland"),
    "6c": ((4.8889, 4.9412, 1.1193, 0.9861, 1.3984), "forest+savanna"),
    "7c": ((3.7778, 3.6364, 0.3840, 0.9587, 0.2066), "forest+grassland"),
}


@pytest.mark.parametrize("figure", PRINTED)
def test_printed_thresholds_and_regimes(figure):
    values, regime = PRINTED[figure]
    model = SizeStructured.preset(f"figure-{figure}")
    expected = dict(zip(("R1_0", "R2_0", "R1_G", "R2_T", "R"), values, strict=False))
    assert model.thresholds() == pytest.approx(expected, abs=6e-5)
    assert model.regime() == regime


@settings(max_examples=200)
@given(plausible(SizeStructured))
def test_states_agree_with_the_papers_polynomial(model):
    expected = sorted(plain.states(model.values), key=lambda state: (state[2], state[0] != "desert"))
    found = model.states()
    assert [(s.kind, s.stable) for s in found] == [state[:2] for state in expected]
    np.testing.assert_allclose([s.point for s in found], [state[2:] for state in expected], rtol=1e-6, atol=1e-9)
    assert all(s.stable == (s.thresholds["R"] > 1) for s in found if s.kind == "savanna")


@settings(max_examples=20)
@given(plausible(SizeStructured), st.tuples(*[st.floats(0.05, 0.9)] * 3))
def test_default_step_follows_dop853(model, shares):
    start = np.array(shares) * [model.K_T / 2, model.K_T / 2, model.K_G]
    run = simulate(model, dict(zip(model.variable_names, start, strict=True)))
    expected = plain.trajectory(model.values, start, run.t, 1e-8)
    assert (abs(run.biomass[0] - expected) <= 0.005 * expected.max(axis=0)).all()


@given(plausible(SizeStructured), st.sampled_from([0.01, 1, 1e4]))
def test_equilibria_are_fixed_points(model, step):
    states = model.states()
    ends = simulate(model, [s.biomass for s in states], years=step, step=step).biomass[:, -1]
    np.testing.assert_allclose(ends, [s.point for s in states], rtol=1e-7)


@given(possible(SizeStructured), st.floats(1e-6, 1e7), st.floats(0, 1e4), st.floats(0, 1), st.floats(0, 1e4))
def test_any_step_stays_non_negative_and_finite(model, step, saplings, adults, grass):
    start = {"T_S": saplings, "T_NS": adults * model.K_T, "G": grass}
    biomass = simulate(model, start, years=30 * step, step=step).biomass
    assert np.isfinite(biomass).all() and (biomass >= 0).all()
    assert not np.isnan(list(model.thresholds().values())).any()


def test_bad_input():
    with pytest.raises(InputError, match="holling-3, holling-2, linear"):
        SizeStructured(fire_response="cubic")
    with pytest.raises(InputError, match="T_NS must start at or below"):
        simulate(SizeStructured(), {"T_S": 0, "T_NS": 60, "G": 1})
