"""Singular points, collapse, states beyond a max, the types of bifurcations, and the scale of a variable."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import savanna_core as sv
from savanna_core.analysis.dynamics.point import point_report
from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.tipping.points import sampled_tipping_points
from tests.support import DATA
from tests.typed.support import text_of, typed

GRAZERS = "G' = G*(1 - G/K) - G*C/(1 + G)\nC' = C*(0.5*G/(1 + G) - 0.2)"


def sample(name, **values):
    return sv.read_model(Path(__file__).parents[1] / "data" / "models" / f"{name}.toml").replace(**values)


def stable_points(model):
    return np.array([state.point for state in model.states() if state.stable])


def changes(model, **span):
    return [(point.value, point.kind) for point in sampled_tipping_points(model, span, 512).points]


def test_gompertz_growth_is_decided_everywhere():
    model = sample("gompertz")
    assert [(s.stable, s.biomass["x"]) for s in model.states()] == [(False, 0), (True, pytest.approx(60.653066))]
    assert sv.regime_map(model, **Window.of(model).centres(40, 40)).regimes() == ["forest"]
    assert point_report(model).sentence.startswith("The one stable state")


@pytest.mark.parametrize("growth", ["sqrt(x)", "x^0.5", "x^p"])
def test_a_fractional_power_makes_zero_unstable(growth):
    model = typed(f"x' = a*{growth} - x", {"x": 10}, a=1.5, p=0.5)
    assert [(s.stable, s.biomass["x"]) for s in model.states()] == [(False, 0), (True, pytest.approx(2.25))]
    assert model.regime() == "grassland"


@pytest.mark.parametrize(
    ("p", "a", "zero_is_stable"), [(0.75, 1.5, False), (1, 1.5, False), (1, 0.5, True), (2, 1, True)]
)
def test_the_limit_at_zero_follows_an_exponent_that_is_a_parameter(p, a, zero_is_stable):
    zero = typed("x' = a*x^p/(1 + x) - x", {"x": 10}, a=a, p=p).states()[0]
    assert (zero.biomass["x"], zero.stable) == (0, zero_is_stable)


def test_x_log_x_vanishes_in_another_variable_s_rate():
    model = typed("x' = -x*(1 + y)\ny' = y*(x*log(x) - a)", {"x": 1, "y": 1}, a=0.5, b=1)
    assert model.regime() == "desert" and model.solver.open_point() is None


def test_ratio_dependence_is_settled_where_prey_grow_from_every_direction():
    model = sample("ratio_dependent", s=0.5)
    assert stable_points(model) == pytest.approx(np.array([[0.75, 0.75]]))
    assert point_report(model).sentence.startswith("The one stable state")


def test_an_open_point_is_named_beside_the_proved_states():
    model = sample("ratio_dependent", s=1.2)
    assert stable_points(model) == pytest.approx(np.array([[0.4, 0.4]])) and len(model.regime().kinds) == 1
    sentence = point_report(model).sentence
    assert "At x = 0 and y = 0, x/(x + y) is singular" in sentence and "one stable state" not in sentence


def test_an_open_point_with_no_stable_state_is_not_called_a_cycle():
    model = sample("ratio_dependent", s=2.5)
    assert model.regime() == "undecided" and "x/(x + y)" in point_report(model).sentence


def test_a_hopf_point_is_typed_beside_an_open_point():
    assert changes(sample("ratio_dependent"), s=(0.2, 3)) == [(pytest.approx(1.5), "hopf")]
    assert "x/(x + y)" in point_report(sample("ratio_dependent", s=1.5)).sentence


def test_a_state_too_small_to_find_is_no_invasion():
    model = typed("x' = a*x^(2/3) - b*x", {"x": 100}, a=1, b=0.5)
    assert {kind for _, kind in changes(model, a=(0, 2))} <= {"undecided"}


@pytest.mark.parametrize("name", ["ratio_dependent", "const_harvest", "two_layers"])
def test_blocks_of_cells_agree_with_single_cells(name):
    model = sample(name)
    (x_name, x), (y_name, y) = Window.of(model).centres(23, 19).items()
    cells = model.solver.classify({x_name: x, y_name: y[:, None]})
    assert (model.solver.classify_grid(x_name, x, y_name, y) == cells).all()


def test_a_fixed_quota_ends_in_a_fold_and_a_collapse():
    model = sample("const_harvest")
    (fold,) = sv.tipping_points(model, h=(0, 50)).points
    assert (fold.value, fold.kind, fold.before, fold.after) == (pytest.approx(25), "fold", "desert+forest", "desert")
    assert "x has collapsed" in point_report(model.replace(h=30)).sentence
    assert set(sv.regime_map(model, **Window.of(model).centres(41, 40)).regimes()) == {"desert", "desert+forest"}
    collapsed, forest = sv.assess_safety(model).states
    assert forest.loss.amount == pytest.approx(2 * math.sqrt(1500), rel=1e-4)
    assert collapsed.return_time == 0
    wider = typed("x' = x*(1 - x/K) - h", {"x": 200}, h=1, K=100)
    assert changes(wider, h=(-1, 2)) == [(pytest.approx(0, abs=1e-6), "fold")]


def test_one_variable_can_collapse_while_another_lasts():
    model = typed("G' = G*(1 - G - 0.5*T)\nT' = T*(1 - T) - h", {"G": 2, "T": 2}, h=0.3, b=1)
    assert stable_points(model) == pytest.approx(np.array([[1, 0]]))
    assert "T has collapsed" in point_report(model).sentence


def test_a_stable_state_beyond_the_max_is_named():
    model = sample("low_max")
    assert np.ravel(model.solver.stable_beyond()) == pytest.approx([6.745594])
    sentence = point_report(model).sentence
    assert "one stable state" not in sentence and "N = 6.75" in sentence
    assert "past its max of 3" in model.cautions()["range of N"]


def test_a_flow_that_leaves_for_good_is_named():
    sentence = point_report(typed("G' = G*(G - a)", {"G": 2}, a=1, b=1)).sentence
    assert "No plant can last" not in sentence and "pass G's max of 2" in sentence


def test_an_invasion_is_listed_though_the_name_stays():
    text = text_of(GRAZERS, {"G": "K", "C": 20}, K=1, b=1).replace('"trees"', '"other"')
    assert changes(sv.read_model(text.encode()), K=(0.1, 4)) == [
        (pytest.approx(2 / 3), "transcritical"),
        (pytest.approx(7 / 3), "hopf"),
    ]


def test_seedlings_invade_at_a_transcritical_point():
    def determinant(cG):
        grass = 1 - 0.5 / cG
        return 0.02 * (0.3 + cG * grass) - 0.2 * 0.5 * (1 - grass)

    found = changes(sample("seedlings"), cG=(0.1, 4))
    assert (pytest.approx(brentq(determinant, 1, 3), rel=1e-5), "transcritical") in found
    assert "undecided" not in [kind for _, kind in found]


def test_trees_that_enter_at_a_kink_do_so_gradually():
    assert (pytest.approx(300), "gradual") in changes(sample("two_layers"), win=(0, 1000))


def test_a_chemostat_in_moles_and_cells():
    model = sample("chemostat_scales")
    assert stable_points(model) / [7.142857e-9, 9.928571e8] == pytest.approx(np.ones((1, 2)))
    assert changes(model, D=(0.01, 1.5)) == [(pytest.approx(1.2 / 1.01), "transcritical")]
    run = solve_ivp(lambda _, y: np.array(model.rates(*y)), (0, 5), [1e-6, 2e9], "Radau", rtol=1e-9, atol=[1e-18, 1])
    ours = sv.simulate(model, {"S": 1e-6, "N": 2e9}, 5).biomass[0, -1]
    assert ours / run.y[:, -1] == pytest.approx([1, 1], rel=1e-4)


SCALABLE = [
    (("{x}*(1 - {x}/a) - {x}*{y}/(1 + {x})", "{y}*(0.5*{x}/(1 + {x}) - 0.2)"), (0.1, 2.2)),
    (("{x}*(1 - {x}) - a", "{y}*(1 - {y} - 2*{x})"), (0.01, 0.4)),
    (("{x}*log(1/{x}) - {x}*{y}", "{y}*({x} - a)"), (0.2, 1.5)),
    (("{x}*(1 - {x} - 0.5*{y})", "max(0, a - 1) - {y}"), (0.2, 3.5)),
]


@settings(max_examples=10)
@given(st.sampled_from(SCALABLE), st.integers(-15, 15), st.integers(-15, 15))
def test_no_verdict_depends_on_the_scale_of_a_variable(case, x_power, y_power):
    rates, span = case

    def in_units(x_unit, y_unit):
        first, second = (rate.format(x=f"(x/{x_unit})", y=f"(y/{y_unit})") for rate in rates)
        equations = f"x' = {x_unit}*({first})\ny' = {y_unit}*({second})"
        return typed(equations, {"x": 4 * x_unit, "y": 8 * y_unit}, a=0.55 * sum(span), b=1)

    units = 10.0**x_power, 10.0**y_power
    plain, scaled = in_units(1.0, 1.0), in_units(*units)
    assert scaled.regime() == plain.regime() != "undecided"
    assert stable_points(scaled) / units == pytest.approx(stable_points(plain))
    assert scaled.cautions().keys() == plain.cautions().keys()
    expected = [(pytest.approx(value, rel=1e-5), kind) for value, kind in changes(plain, a=span)]
    assert expected and changes(scaled, a=span) == expected


def test_safety_claims_nothing_about_what_lies_beyond_a_max_or_about_a_return_from_collapse():
    for name, unfounded in (("low_max", "No loss or gain"), ("const_harvest", "time of 0 ")):
        safety = sv.assess_safety(sv.read_model(DATA / "models" / f"{name}.toml"))
        assert safety.states and not any(unfounded in line for s in safety.states for line in safety.sentences(s))
