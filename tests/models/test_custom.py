"""Models that are defined outside the package."""

import numpy as np
import pytest

from savanna_core import (
    ANY,
    NON_NEGATIVE,
    POSITIVE,
    Course,
    CustomModel,
    InputError,
    Parameter,
    Regime,
    assess_safety,
    branch_diagram,
    declare,
    find_basins,
    find_boundaries,
    limit_cycles,
    regime_map,
    run_scenario,
    sensitivity,
    simulate,
    tipping_points,
)
from savanna_core.models.states import REGIME_NAMES
from tests.support import ROOT, code_blocks

pytestmark = pytest.mark.usefixtures("few_tipping_samples")


@pytest.fixture(scope="module")
def toy():
    names = {}
    exec(code_blocks(ROOT / "docs" / "add-a-model.md", "python")[-1].partition("print(")[0], names)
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


class Grazing(CustomModel):
    """May 1977: two grasslands are stable between two folds."""

    parameters = declare(
        Parameter("c", "c", "Grazing", "", 2.2, (1, 3), NON_NEGATIVE, "Site"),
        Parameter("K", "K", "Capacity", "", 10, (4, 12), POSITIVE, "Site"),
    )
    default_axes = ("K", "c")

    def rates(self, G, T):
        return G * (1 - G / self.K) - self.c * G**2 / (G**2 + 1), -T

    def equilibria(self):
        roots = np.roots([-1 / self.K, 1, -1 / self.K - self.c, 1])
        return [(0, 0), *((root.real, 0) for root in roots if root.imag == 0)]

    def capacities(self):
        return {"G": self.K, "T": 1}


class Browsing(Grazing):
    """The same, with the parts of grass and trees exchanged."""

    def rates(self, G, T):
        return super().rates(T, G)[::-1]

    def equilibria(self):
        return [point[::-1] for point in super().equilibria()]

    def capacities(self):
        return {"G": 1, "T": self.K}


class Circling(CustomModel):
    """Hopf's normal form about (2, 2): a circle of radius sqrt(mu), with a period of 2 pi / omega."""

    parameters = declare(
        Parameter("mu", "μ", "Growth of swings", "", 0.25, (-1, 1), ANY, "Site"),
        Parameter("omega", "ω", "Turning", "", 0.5, (-1, 1), ANY, "Site"),
    )
    default_axes = ("omega", "mu")

    def rates(self, G, T):
        x, y = G - 2, T - 2
        growth = self.mu - x**2 - y**2
        return growth * x - self.omega * y, growth * y + self.omega * x

    def equilibria(self):
        return [(2, 2)]

    def capacities(self):
        return {"G": 3, "T": 3}


@pytest.mark.parametrize(("model", "kind"), [(Grazing(), "grassland"), (Browsing(), "forest")])
def test_any_kind_can_be_stable_twice(model, kind):
    assert model.regime() == f"{kind}+{kind}" and model.regime().label == f"Two {kind}s"
    assert list(regime_map(model, K=[10], c=[1, 2.2, 3]).to_frame().regime) == [kind, f"{kind}+{kind}", kind]
    points = tipping_points(model, c=(1, 3)).points
    assert [point.value for point in points] == pytest.approx([1.78723, 2.60437], abs=1e-5)
    assert [point.kind for point in points] == ["fold", "fold"]


def test_released_codes_keep_their_regimes_and_every_code_has_its_own():
    released = {
        0: "cycle",
        1: "desert",
        2: "forest",
        4: "grassland",
        6: "forest+grassland",
        20: "grassland+savanna+savanna",
    }
    assert {code: Regime.from_code(code) for code in released} == released
    codes = {name: code for code, name in enumerate(REGIME_NAMES)}
    assert all(Regime(name).code == code for name, code in codes.items())
    assert len(codes) - 1 == sum(name != "undecided" for name in REGIME_NAMES)
    assert [Regime(f"{kind}+{kind}").code for kind in ("grassland", "forest", "desert")] == [64, 65, 66]
    with pytest.raises(InputError, match="limit is 6"):
        _ = Regime.of(["forest"] * 7).code


@pytest.mark.parametrize("omega", [0.5, -0.5])
def test_a_cycle_is_found_whichever_way_it_turns(omega):
    (cycle,) = limit_cycles(Circling(omega=omega)).cycles
    assert cycle.stable and cycle.period == pytest.approx(4 * np.pi, rel=1e-5)
    np.testing.assert_allclose(np.hypot(*(cycle.path - 2).T), 0.5, rtol=1e-4)
    (point,) = tipping_points(Circling(omega=omega), mu=(-0.3, 0.4)).points
    assert (point.kind, point.value) == ("hopf", pytest.approx(0, abs=1e-9))


def test_basins_and_safety(few_tipping_samples):
    divide = np.sort(np.roots([-0.1, 1, -2.3, 1]))[1]
    frame = find_basins(Grazing(), 30).to_frame()
    assert list(frame.attractor) == list(np.where(divide > frame.G, 1, 2))
    low, high = assess_safety(Grazing(), ["c"]).to_frame().itertuples()
    assert (low.c_lower_abrupt, high.c_upper_abrupt) == pytest.approx((1.78723, 2.60437), abs=1e-5)
    assert high.c_upper_abrupt_into == "another grassland"


def test_sensitivity_and_scenarios(toy):
    frame = sensitivity(toy(), "prcc", {"shade": (0, 0.9), "fire": (0, 0.9)}, samples=60, resamples=20).to_frame()
    leaders = frame.groupby("output").first()
    assert list(leaders.parameter) == ["shade", "fire"] and (leaders.prcc < -0.8).all()
    run = run_scenario(toy(), Course.yearly([0, 60, 120], fire=[3, 0, 0])).to_frame()
    assert run["T"].min() == pytest.approx(0.001) and run["T"].iloc[-1] == pytest.approx(1)
