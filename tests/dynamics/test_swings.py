"""Cycles, chaos and loops of saddles, at any scale of time."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import savanna_core as sv
from savanna_core.analysis.dynamics.laps import retraces_itself
from savanna_core.analysis.dynamics.portrait import years_to_arrive
from savanna_core.analysis.dynamics.shooting import closed_orbit
from savanna_core.analysis.tipping.branches import draft_diagram
from savanna_core.analysis.tipping.safety import draft_safety
from savanna_core.figures.canvas import Canvas
from savanna_core.figures.tipping import branch_charts
from tests.plain import swings as plain

FOLDER = Path(__file__).parents[1] / "data" / "swings"
PREDATION, CHAIN, RIVALS = (
    sv.read_model((FOLDER / f"{name}.toml").read_bytes()) for name in ("rm_slow", "hastings_powell", "may_leonard")
)
SPEEDS = st.floats(-7, 6).map(lambda power: 10.0**power)


def sped_up(name, speed):
    lines = (FOLDER / f"{name}.toml").read_text().splitlines()
    text = "\n".join(f"{line[:3]}{speed}*({line[3:]})" if line[1:3] == "'=" else line for line in lines)
    return sv.read_model(text.encode())


@pytest.mark.parametrize("speed", [1, 1e-4, 1e3])
def test_chaos_has_no_period_and_one_basin(speed):
    model = sped_up("hastings_powell", speed)
    found = sv.limit_cycles(model)
    assert not found.cycles and list(found.to_frame().pattern) == ["irregular"]
    report = sv.point_report(model)
    assert report.headline == "Irregular swings (no stable state)" and "no period" in report.sentence
    assert "stable_cycle_period" not in report.to_frame()
    assert sv.find_basins(model, 8).shares() == [1]


def test_a_doubled_cycle_is_listed_once_with_its_whole_period():
    (cycle,) = sv.limit_cycles(CHAIN.replace(b1=2.3)).attracting
    assert cycle.period == pytest.approx(122.77, abs=0.01)
    assert (cycle.path[:, 0].min(), cycle.path[:, 0].max()) == pytest.approx((0.60678, 0.85380), abs=1e-4)


def test_a_cycle_that_is_about_to_double_keeps_its_single_period():
    model = CHAIN.replace(b1=2.27)
    (cycle,) = sv.limit_cycles(model).attracting
    rises, _, _ = plain.settled(plain.hastings_powell(2.27), 15_000)
    np.testing.assert_allclose(np.diff(rises), cycle.period, atol=0.03)
    assert closed_orbit(model, cycle.path[0], 2 * cycle.period).period == pytest.approx(cycle.period, rel=1e-4)


@pytest.mark.parametrize(("alpha", "beta", "speed"), [(0.8, 1.3, 1), (0.9, 1.12, 1e-5), (0.2, 2.1, 1e4)])
def test_a_loop_of_saddles_is_ever_slower(alpha, beta, speed):
    model = sped_up("may_leonard", speed).replace(alpha=alpha, beta=beta)
    found = sv.limit_cycles(model)
    assert not found.cycles and [each.pattern for each in found.aperiodic] == ["slowing"]
    assert "ever slower swings that have no period" in sv.point_report(model).sentence
    assert set(sv.find_basins(model, 4).to_frame().fate) == {"ever slower swings"}


def test_rivals_that_spiral_in_have_no_swings():
    assert not sv.limit_cycles(RIVALS.replace(alpha=0.8, beta=1.19)).attracting


def test_a_rotation_retraces_itself_and_the_logistic_map_does_not():
    angles = np.arange(2000) * np.sqrt(2)
    assert retraces_itself(np.stack([np.cos(angles), np.sin(angles)], axis=1))
    amounts = [0.3]
    for _ in range(2000):
        amounts.append(3.9 * amounts[-1] * (1 - amounts[-1]))
    assert not retraces_itself(np.array(amounts)[:, None])


@settings(max_examples=10)
@given(SPEEDS)
def test_a_cycle_does_not_depend_on_the_scale_of_time(speed):
    model = PREDATION.replace(u=speed)
    assert model.regime() == "cycle" and not model.solver.exits({})
    (cycle,) = sv.limit_cycles(model).cycles
    assert cycle.period * speed == pytest.approx(100.584, rel=1e-4)
    assert sv.find_basins(model, 3).shares() == [1]
    assert 3 <= years_to_arrive(model, model.usual_start()[None], np.inf) / cycle.period < 3000
    run = sv.simulate(model, {"R": 0.1, "C": 0.1})
    assert run.t.size == 1001 and np.ptp(run.biomass[0, :, 0]) > 0.01


@settings(max_examples=5)
@given(SPEEDS)
def test_safety_does_not_depend_on_the_scale_of_time(speed):
    usual, scaled = (draft_safety(PREDATION.replace(u=u, K=0.08), ["K"], 1e6) for u in (1, speed))
    assert scaled.states[0].return_time * speed == pytest.approx(usual.states[0].return_time)
    assert scaled.sentences(scaled.states[0])[:-1] == usual.sentences(usual.states[0])[:-1]
    assert "return time" in scaled.sentences(scaled.states[0])[-1]


def test_the_diagram_follows_a_cycle_from_its_hopf_point():
    diagram = sv.branch_diagram(PREDATION.replace(u=1), K=(0.01, 0.5))
    table = diagram.to_frame().query("kind == 'cycle'")
    for _, row in table.iloc[[10, 40, -1]].iterrows():
        rises, least, greatest = plain.settled(plain.rosenzweig_macarthur(row.K), 5000)
        assert row.period == pytest.approx(np.diff(rises).mean(), rel=2e-4)
        np.testing.assert_allclose([row.R_min, row.C_min, row.R_max, row.C_max], [*least, *greatest], rtol=2e-3)
    # In closed form, the prey rests at 1/35, and the Hopf point is at K = 1/(a h) + 2/35.
    edges = [layer for layer in branch_charts(diagram, Canvas())[1].layers if layer.label.startswith("Stable cycle")]
    np.testing.assert_allclose([edge.points[0] for edge in edges], [(1 / 15 + 2 / 35, 1 / 35)] * 2, rtol=1e-5)


def test_the_diagram_follows_a_food_chain_through_a_doubling():
    table = draft_diagram(CHAIN, b1=(2.0, 2.34)).to_frame().query("kind == 'cycle'")
    assert table.branch.nunique() == 1
    for row, laps in ((table.iloc[6], 1), (table.iloc[-1], 2)):
        rises, least, greatest = plain.settled(plain.hastings_powell(row.b1), 8000)
        assert row.period == pytest.approx(rises[laps] - rises[0], rel=1e-3)
        assert (row.x_min, row.z_max) == pytest.approx((least[0], greatest[2]), rel=1e-3)


def test_a_draft_has_the_same_tipping_points():
    model = sv.RainfallPulse()
    draft, full = (find(model).tipping_table() for find in (draft_diagram, sv.branch_diagram))
    assert list(draft.kind) == list(full.kind) and len(full)
    np.testing.assert_allclose(draft.f, full.f, rtol=1e-9)


def test_a_cycle_without_the_top_predator_is_stable_only_if_it_cannot_invade():
    def lacks_predator(d2):
        return [not cycle.path[:, 2].any() for cycle in sv.limit_cycles(CHAIN.replace(d2=d2)).cycles]

    # The predator gains at most a2 y / (1 + b2 y), which is below 0.05 at any y.
    assert lacks_predator(0.05) == [True]
    assert not any(lacks_predator(0.002))
