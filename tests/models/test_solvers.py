"""The solvers' common promises, and subclasses that were written before there were solvers."""

import numpy as np
import pytest

import savanna_core as sv
from savanna_core import limits
from tests.models.test_custom import Grazing

ONE_OF_EACH = [sv.RainfallFire(), sv.PulseFire(), sv.MODELS["klausmeier"](), Grazing()]


@pytest.mark.parametrize("model", ONE_OF_EACH, ids=lambda model: type(model.solver).__name__)
def test_every_loop_stops_at_the_time_limit(model):
    solver, start = model.solver, model.usual_start()
    (x_name, x), (y_name, y) = ((name, np.linspace(*model.usual_range(name), 3)) for name in model.default_axes)
    for work in (
        lambda: solver.classify({x_name: x}),
        lambda: solver.classify_grid(x_name, x, y_name, y),
        lambda: solver.integrate(start[None], np.arange(3.0), 0.1),
        lambda: solver.final_biomass({}, start, 1),
        lambda: solver.settle(start[None], 2 * start[None], np.full(1, 1e-3), start, 1, 1e-3),
        lambda: solver.first_return(1, 1, 1),
    ):
        with limits.time_limit(-1), pytest.raises(sv.InputError, match="too long"):
            work()


def test_a_released_subclass_keeps_its_overrides():
    class Older(Grazing):
        draft_cells = 77

        @property
        def search_effort(self):
            return super().search_effort / 2

        def usual_start(self):
            return np.array([7.0, 0.5])

        def integrate(self, *arguments, **options):
            return super().integrate(*arguments, **options) + 100

        def classify(self, points):
            return np.full_like(super().classify(points), sv.Regime("forest").code)

    model = Older()
    assert (model.solver.draft_cells, model.solver.search_effort) == (77, 0.5)
    assert sv.simulate(model, {"G": 1, "T": 2}, 1).biomass[0, 0].tolist() == [101, 102]
    assert sv.regime_map(model, K=[10], c=[1, 2]).regimes() == ["forest"] == [model.regime()]
    assert "7 t/ha of grass" in sv.sensitivity(model, samples=30, resamples=20).design


def test_released_attributes_are_read_from_a_class_too():
    assert (sv.RainfallFire.draft_cells, sv.CustomModel.draft_cells, sv.Model.search_effort) == (600_000, 2_000, 1)
    assert sv.Harvest.published and not Grazing.published and not sv.MODELS["grazing"]().published


def test_cost_changes_no_result():
    class Slow(sv.RainfallFire):
        draft_cells, search_effort = 4, 0.001

    for analysis in (sv.tipping_points, sv.find_regimes, sv.find_boundaries):
        assert analysis(Slow()).to_frame().equals(analysis(sv.RainfallFire()).to_frame())
