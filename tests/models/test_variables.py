"""Models that are not grass and trees in t/ha, under names that are not W and f."""

import numpy as np
import pytest

import savanna_core as sv
from savanna_core.analysis.dynamics.point import point_report
from savanna_core.analysis.dynamics.portrait import phase_portrait
from savanna_core.analysis.field import site_margins
from savanna_core.figures.dynamics.portrait import portrait_chart
from savanna_core.views.view import View

pytestmark = pytest.mark.usefixtures("few_tipping_samples")


def parameter(name, value, top, role=""):
    return sv.Parameter(name, name, name, "", value, (0, top), sv.NON_NEGATIVE, "Site", role=role)


class Dryland(sv.CustomModel):
    """Klausmeier 1999, with the plants first. They appear in a fold at 2 m."""

    variables = (sv.Variable("n", "Plants", "grass", "g/m²"), sv.Variable("w", "Soil water", "other", "mm"))
    parameters = sv.declare(
        parameter("step", 1000, 2000, "rainfall"), parameter("s", 0.45, 1), parameter("S", 1000, 2000)
    )
    default_axes = ("step", "s")

    def rates(self, n, w):
        return w * n**2 - self.s * n, self.step / self.S - w - w * n**2

    def equilibria(self):
        a = self.step / self.S
        return [
            (0, a),
            *((n.real, self.s / n.real) for n in np.roots([self.s, -a, self.s]) if n.imag == 0 and n.real > 0),
        ]

    def capacities(self):
        return {"n": 5, "w": 2}


def test_water_is_not_grass():
    assert Dryland().regime() == "desert+grassland" and Dryland(step=800).regime() == "desert"
    assert "bare ground; or a grassland with 1.6 g/m² of plants" in point_report(Dryland()).sentence
    (fold,) = sv.tipping_points(Dryland(), step=(0, 2000)).points
    assert (fold.kind, fold.value, fold.biomass) == (
        "fold",
        pytest.approx(900),
        pytest.approx({"n": 1, "w": 0.45}, 1e-4),
    )
    chart = portrait_chart(phase_portrait(Dryland()))
    assert (chart.x.label, chart.y.label) == ("Plants (g/m²)", "Soil water (mm)")
    safety = sv.assess_safety(Dryland(), ["step"])
    assert "t/ha" not in " ".join(line for state in safety.states for line in safety.sentences(state))


def test_rainfall_is_a_role(monkeypatch):
    monkeypatch.setattr(site_margins, "LINES", 40)  # a model in plain Python is slow
    sites = sv.read_sites(b"MAP\n800\n1000", fire=0)
    added = sv.classify_sites(Dryland(), sites).added
    assert list(added.regime) == ["desert", "desert+grassland"] and "fire_margin" not in added
    assert list(added.rainfall_margin) == pytest.approx([100, -100], rel=1e-3)


def test_names_collide_neither_in_links_nor_in_files():
    view = View(Dryland(step=700), {"step": "0.1"})
    assert (view.to_pairs()["p.step"], view.to_pairs()["step"]) == ("700", "0.1")
    model = sv.read_parameters(b"s,0.3\nS,900", Dryland()).model
    assert (model.s, model.S) == (0.3, 900)
    with pytest.raises(sv.InputError, match="could be s or S"):
        sv.read_parameters(b"s_,0.3", Dryland())


def test_a_model_says_what_it_can_do():
    able = {name: [a for a in ("states", "sites", "goals") if not kind.lacks(a)] for name, kind in sv.MODELS.items()}
    assert (able["rainfall-pulse"], able["pulse-fire"], able["harvest"]) == (["states", "sites"], ["states"], ["goals"])
