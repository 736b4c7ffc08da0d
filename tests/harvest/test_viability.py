import contextlib
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from savanna_core import Harvest, InputError, assess_viability, fire_resilience
from savanna_core.views.catalogue import questions
from savanna_core.views.downloads import printed_charts
from savanna_core.views.question import Request
from savanna_core.views.view import View
from tests.support import drawn_from, possible, seeds


def reachable(seed):
    """Random parameters with goals below their MSY-MEY levels, and random caps."""
    random = np.random.default_rng(seed)
    model = drawn_from(Harvest, seed).replace(c_T=random.uniform(0, 0.5), p_T=random.uniform(0.5, 2), q_T=0.5)
    model = model.replace(eta_TG=random.uniform(0.2, 1.6) * model.r_G / model.K_T)
    points = model.reference_points()
    assume(points["H_MSY"] > 0)
    model = model.replace(
        H_lim=points["H_MSY"] * random.uniform(0.1, 0.9), pi_lim=points["pi_MEY"] * random.uniform(0.05, 0.9)
    )
    caps = {"cap_G": points["e_G_MSY"] * random.uniform(1, 8), "cap_T": points["e_T_MEY"] * random.uniform(1, 3)}
    return assess_viability(model, **caps)


def keeps_goals(m, starts, control):
    """Plain midpoint steps under `control(t, G, T)`, for many starts at once."""
    x, kept = np.array(starts, dtype=float).T, True
    step = 0.05 / max(m.r_G + m.eta_TG * x[1].max(), 2 * m.r_T)

    def rates(t, G, T):
        e_G, e_T = control(t, G, T)
        return np.array(
            [G * (m.r_G * (1 - G / m.K_G) - m.eta_TG * T - m.q_G * e_G), T * (m.r_T * (1 - T / m.K_T) - m.q_T * e_T)]
        )

    for t in np.arange(0, min(25 / min(m.r_T, m.r_G / 3), 4000 * step), step):
        e_G, e_T = control(t, *x)
        kept = (
            kept
            & (m.q_G * e_G * x[0] >= m.H_lim * 0.9999)
            & ((m.p_T * m.q_T * x[1] - m.c_T) * e_T >= m.pi_lim * 0.9999)
        )
        if not kept.any():
            break
        x = np.maximum(x + step * rates(t, *(x + step / 2 * rates(t, *x))), 1e-9)
    return kept


def edge_points(found, model, factor):
    """Along the low-grass edge, with the grass scaled by `factor`."""
    T = np.linspace(found.edge[0, 1] * 1.005, 1.2 * model.K_T, 2000)
    T = T[found.least_grass(T) < model.K_G]
    T = np.linspace(T[0], T[-1], 6)
    return np.stack([found.least_grass(T) * factor, T], axis=1)


def test_table_3():
    printed = {
        "e_T_MEY": 0.9733,
        "e_G_MSY": 1.19,
        "T_MEY": 77,
        "G_MSY": 2.55,
        "pi_MEY": 17.7633,
        "G_PA": 1.6807,
        "T_PA": 8.1096,
        "T_sharp": 83.7614,
    }
    # The table's H_MSY, 4.4625, does not follow from equation 11: see docs/models.md.
    assert Harvest().reference_points() == pytest.approx({**printed, "H_MSY": 1.51725, "T_OA": 4}, abs=5e-5)


def test_figures_3_and_4():
    mild = fire_resilience(assess_viability(Harvest(lambda_G=0.25)))
    assert mild.fires[0].resisted and mild.to_frame().goals_met.all()
    assert mild.largest_fire == pytest.approx(0.3409, abs=5e-5) and mild.resistance == pytest.approx(
        2.55 - 1.6807, abs=1e-4
    )
    (severe,) = fire_resilience(assess_viability(Harvest(lambda_G=0.5))).fires
    assert not severe.resisted and severe.recovery_time == pytest.approx(0.76694, abs=1e-5)
    first, second = fire_resilience(assess_viability(Harvest(lambda_G=0.5)), fires=[1, 1.1]).fires
    assert first.interrupted and 0.77 < second.recovery_time < 5


def test_with_large_caps_the_kernel_is_a_quadrant():
    kernel = assess_viability(Harvest(), cap_G=1e7, cap_T=1e7).kernel
    assert kernel.edge[0, 1] == pytest.approx(6.084557, abs=1e-6)
    assert kernel.least_grass([6.1, 50, 150, 500]) == pytest.approx([0.308112] * 4, abs=2e-6)


@given(seeds)
def test_rectangle_within_invariant_set_within_kernel(seed):
    v = reachable(seed)
    G, T = np.random.default_rng(seed).uniform(0, 1.3, (2, 3000)) * [[v.model.K_G], [v.model.K_T]]
    inner, middle, outer = (s.contains(G, T) for s in (v.rectangle, v.invariant, v.kernel))
    assert inner.any() and not (inner & ~middle).any() and not (middle & ~outer).any()


@settings(max_examples=6)
@given(seeds)
def test_fixed_efforts_keep_the_goals_just_inside_the_invariant_set_only(seed):
    v = reachable(seed)
    starts = np.concatenate([edge_points(v.invariant, v.model, factor) for factor in (1.01, 0.99)])
    assert list(keeps_goals(v.model, starts, lambda *_: v.efforts)) == [True] * 6 + [False] * 6


@settings(max_examples=8)
@given(seeds)
def test_the_stated_rule_works_just_inside_the_kernel_and_nothing_works_just_outside(seed):
    v = reachable(seed)
    m, fewest = v.model, v.kernel.edge[0, 1]

    def least_efforts(G, T):
        return np.minimum(m.H_lim / (m.q_G * G), v.caps.grass), np.minimum(
            m.pi_lim / np.maximum(m.p_T * m.q_T * T - m.c_T, 1e-9), v.caps.trees
        )

    def rule(_, G, T):
        holding = m.r_T * (1 - T / m.K_T) / m.q_T
        thinning = 10 * m.r_G / m.q_T * (T / fewest - 1.0005)
        return least_efforts(G, T)[0], np.clip(holding + thinning, least_efforts(G, T)[1], v.caps.trees)

    assert keeps_goals(m, edge_points(v.kernel, m, 1.02), rule).all()

    outside = np.repeat([*edge_points(v.kernel, m, 0.98), (m.K_G / 2, fewest * 0.97)], 30, axis=0)
    surplus, blend, phase = np.random.default_rng(seed).uniform(0, 1, (3, len(outside))) ** 3
    surplus[::30] = blend[::30] = 0  # the rule itself is among those tried

    def tried(t, G, T):
        e_G, e_T = rule(t, G, T)
        wave = (1 + np.sin(3 * t + 50 * phase)) / 2
        return np.minimum(e_G * (1 + surplus * wave), v.caps.grass), e_T + blend * wave * (least_efforts(G, T)[1] - e_T)

    assert not keeps_goals(m, outside, tried).any()


def test_a_failed_condition_is_not_a_verdict():
    v = assess_viability(Harvest(H_lim=5))
    assert [c.holds for c in v.conditions()] == [True, True, False] and v.viable and v.invariant is None
    assert v.verdict()[0].startswith("Yes") and "1.517" in v.verdict()[1]
    e_G, e_T = v.workable_efforts()
    assert assess_viability(v.model, e_G=e_G, e_T=e_T).invariant
    assert assess_viability(Harvest(eta_TG=0.06)).viable


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"pi_lim": 18}, "profit goal is too high. The most that can last is 17.76"),
        ({"H_lim": 12}, "grass goal is too high.* 11.7[89]"),
        ({"c_T": 40}, "can never pay"),
    ],
)
def test_an_unviable_case_says_why(values, words):

    v = assess_viability(Harvest(**values))
    assert not v.viable and re.search(words, " ".join(v.verdict()))


@settings(max_examples=15)
@given(seeds, st.integers(5, 75), st.floats(0.3, 1))
def test_the_frontier_is_the_edge_of_viability(seed, place, tighter):
    v = reachable(seed)
    caps = {"cap_G": tighter * v.caps.grass, "cap_T": tighter * v.caps.trees}
    profit, grass = assess_viability(v.model, **caps).frontier()[place]
    assume(grass > 0)
    inside, outside = (
        assess_viability(v.model.replace(pi_lim=profit, H_lim=grass * k), **caps) for k in (0.999, 1.001)
    )
    assert inside.viable and not outside.viable
    assert inside.most_profit_beside_grass >= profit * 0.9999 > outside.most_profit_beside_grass * 0.999


def test_equation_21():
    v = assess_viability(Harvest())
    grass, trees = v.effort_ranges(2.55, 77)
    assert [*grass, *trees] == pytest.approx([1 / 1.275, 7, 1 / 18.25, 2])
    assert v.effort_ranges(1.6807, 50)[0][1] == pytest.approx((3.5 * (1 - 1.6807 / 15) - 1.5) / 0.5)
    assert v.effort_ranges(5, 8.1096)[1][1] == pytest.approx(2 * (1 - 8.1096 / 150))
    assert v.effort_ranges(5, 83.7614)[1][0] == pytest.approx(2 * (1 - 83.7614 / 150))
    assert v.effort_ranges(5, 5) is None


@settings(max_examples=30)
@given(possible(Harvest))
def test_any_valid_parameters_give_a_verdict_and_charts_or_a_message(model):
    with contextlib.suppress(InputError):
        assert assess_viability(model).verdict()[0].startswith(("Yes", "No"))
        for name in ("viability", "frontier", "fires"):
            question, request = questions()[name], Request(View(model, {}))
            for chart in printed_charts(question, request, question.answer(request)):
                assert chart.layers and np.isfinite([chart.x.span, chart.y.span]).all()
