"""The toy model of docs/add-a-model.md, which is defined outside the package."""

import numpy as np
import pytest

from savanna_core import branch_diagram, find_boundaries, regime_map, simulate, tipping_points
from tests.support import ROOT, code_blocks


@pytest.fixture(scope="module")
def toy():
    names = {}
    exec(code_blocks(ROOT / "docs" / "add-a-model.md", "python")[0], names)
    return names["Competition"]


def test_map(toy):
    frame = regime_map(toy(), shade=[0.5, 1.5], fire=[0.5, 1.5]).to_frame(biomass=True)
    assert list(frame.regime) == ["savanna", "grassland", "forest", "forest+grassland"]
    assert list(frame.trees_highest) == pytest.approx([2 / 3, 0, 1, 1])
    curves = find_boundaries(toy(), lines=12).curves
    assert [(c.kind, np.isclose(c.points, 1).all(axis=0).tolist()) for c in curves] == [
        ("transcritical", [True, False]),
        ("transcritical", [False, True]),
    ]


def test_branches(toy):
    (point,) = tipping_points(toy(shade=0.5), fire=(0, 1.9)).points
    assert (point.value, point.kind, point.after) == (pytest.approx(1), "transcritical", "grassland")
    savanna = branch_diagram(toy(shade=0.5), fire=(0, 1.9)).to_frame().query("kind == 'savanna'")
    np.testing.assert_allclose(savanna["T"], (1 - savanna.fire) / (1 - 0.5 * savanna.fire))


def test_trajectories(toy):
    frame = simulate(toy(fire=0), {"G": 0.5, "T": 0.1}, years=5).to_frame()
    np.testing.assert_allclose(frame["T"], 1 / (1 + 9 * np.exp(-frame.t)), rtol=1e-6)
