import numpy as np
import pytest

import savanna_core as sv
from savanna_core.analysis.space.front_map import NO_PAIR, PINNED, UNKNOWN, draft_front_map
from tests.typed.support import typed

MODEL = sv.RainfallFire()


@pytest.fixture(scope="module")
def usual():
    return sv.front_map(MODEL)


def rainfall_at(found, f):
    curve = found.to_frame().sort_values("f")
    return np.interp(f, curve.f, curve.W)


def test_the_curve_passes_through_the_reference_stalls(usual):
    assert rainfall_at(usual, [1.77426, 1.18802]) == pytest.approx([1000, 950], abs=1)
    assert rainfall_at(draft_front_map(MODEL, {"G": 10}), 1.28271) == pytest.approx(1000, abs=4)


def test_the_map_agrees_with_a_front_solved_at_each_point(usual):
    points = np.random.default_rng(0).uniform((870, 0.95), (1100, 2), (40, 2))
    winners = usual.winner_at(*points.T)
    assert {"forest", "grassland"} <= set(winners)
    for (W, f), winner in zip(points, winners, strict=True):
        if winner is not None:
            assert [front.winner for front in sv.find_fronts(MODEL.replace(W=W, f=f)).fronts] == [winner]
    assert UNKNOWN not in usual.codes


def test_unknown_stays_unknown(usual):
    W, f = [np.nan, 2500, 1500, 920], [1.5, 1.9, 0.2, 0.98]
    assert usual.codes_at(W, f).tolist() == [UNKNOWN, UNKNOWN, NO_PAIR, NO_PAIR]
    assert usual.winner_at(W, f).tolist() == [None] * 4
    assert usual.winner_at(1200, 1.5) == "forest"


def test_a_closed_curve_with_a_known_shape():
    model = typed("u' = u*(u - 0.3 - 0.2*((a - 2)^2 + (b - 2)^2))*(1 - u)", {"u": 2}, a=2.0, b=2.0)
    found = draft_front_map(model, a=(0.8, 3.2), b=(0.8, 3.2))
    assert np.hypot(*(found.curve - 2).T) == pytest.approx(1, abs=2e-3)
    assert found.curve[0] == pytest.approx(found.curve[-1])
    assert found.winner_at([2, 2.95, 3.05], 2).tolist() == ["grassland", "grassland", "desert"]


def test_a_pinned_edge_has_no_winner_and_no_curve():
    found = draft_front_map(MODEL, {"T": 0}, W=(1500, 2000), f=(1.5, 2))
    assert found.codes.tolist() == [[PINNED, PINNED], [PINNED, PINNED]]
    assert found.to_frame().empty


def test_a_window_with_no_pair():
    found = sv.front_map(MODEL, W=(1200, 2000), f=(0, 0.2))
    assert (found.codes == NO_PAIR).all()
    assert list(found.to_frame()) == ["W", "f", "piece"]
