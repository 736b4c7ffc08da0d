"""Every public function, with every kind of model, either works and plots, or raises InputError."""

import inspect

import numpy as np
import pytest
from matplotlib import pyplot

import savanna_core as sv
from savanna_core.analysis.field import site_margins
from savanna_core.analysis.goals import outline, target
from savanna_core.analysis.maps import boundaries
from savanna_core.analysis.result import Result
from savanna_core.analysis.tipping import points
from tests.rasters import write_raster
from tests.support import ROOT, code_blocks
from tests.typed.support import ALLEE, text_of


def manuals_custom_model():
    names = {}
    source = code_blocks(ROOT / "docs" / "add-a-model.md", "python")[-1]
    exec(source.partition("print(")[0], names)
    return names["Competition"]()


def typed(equations):
    variables = [line[0] for line in equations]
    return sv.read_model(text_of("\n".join(equations), dict.fromkeys(variables, 3), r=1.1, b=0.7).encode())


COMPETITION = ["G' = G*(r - G - 0.5*T)", "T' = T*(0.6 - T - b*G)", "H' = H*(G - 0.2 - H)", "w' = 1 - w*(1 + G + T)"]
MODELS = {
    "built in": sv.RainfallFire(),
    "pulsed": sv.RainfallPulse(),
    "typed 1": typed(["G' = G*(r - G) - 0.3*b*G"]),
    "typed 2": sv.read_model(ALLEE.encode()),
    "typed 3": typed(COMPETITION[:3]),
    "typed 4": typed(COMPETITION),
    "custom": manuals_custom_model(),
    "harvest": sv.Harvest(),
}
DYNAMICAL = MODELS.keys() - {"harvest"}
WITH_RAINFALL = {"built in", "pulsed", "typed 2"}


def axes(model):
    """A small grid. Harvest has no map, so it is given that of the main model."""
    model = model if isinstance(model, sv.Model) else sv.RainfallFire()
    return {name: np.linspace(*model.usual_range(name), 7)[1:-1] for name in model.default_axes}


def spans(model):
    return {name: (values[0], values[-1]) for name, values in axes(model).items()}


def close_up(model):
    return {name: values[:2] for name, values in axes(model).items()}


def goal(model):
    return f"{model.variable_names[0]} > 0.5"


def sites():
    return sv.read_sites(sv.example_sites())


def land(model):
    write_raster("rain.tif", np.linspace(100, 1900, 12).reshape(3, 4))
    return sv.map_landscape(model, "rain.tif")


def branches_compared(model):
    (compared, values), (varied, ends) = spans(model).items()
    return sv.compare_branches(model, {compared: values}, **{varied: ends})


def fit(model):
    free = ["a"] if "a" in model.parameters else list(model.parameters)[-1:]
    return sv.fit_vegetation(model, sites(), free=free, folds=2, repeats=1)


def scenario(model):
    name, ends = spans(model).popitem()
    return sv.run_scenario(model, sv.Course.yearly([0, 5, 10], **{name: [*ends, ends[1]]}))


# Each function's call, and the models that it must accept. It must refuse the others.
CASES = {
    "assess_safety": (lambda m: sv.assess_safety(m, list(axes(m))[:1]), DYNAMICAL),
    "assess_viability": (sv.assess_viability, {"harvest"}),
    "branch_diagram": (sv.branch_diagram, DYNAMICAL),
    "classify_sites": (lambda m: sv.classify_sites(m, sites()), WITH_RAINFALL),
    "compare_branches": (branches_compared, DYNAMICAL),
    "compare_fire": (lambda m: sv.compare_fire(m, **axes(m)), {"built in", "pulsed"}),
    "compare_maps": (lambda m: sv.compare_maps(m, m, **axes(m)), DYNAMICAL),
    "find_basins": (lambda m: sv.find_basins(m, 4), DYNAMICAL),
    "find_boundaries": (lambda m: sv.find_boundaries(m, spans(m), lines=4), DYNAMICAL),
    "find_fronts": (sv.find_fronts, DYNAMICAL - {"pulsed"}),
    "find_patterns": (sv.find_patterns, DYNAMICAL - {"pulsed"}),
    "pattern_map": (lambda m: sv.pattern_map(m, {m.variable_names[0]: 50}, **axes(m)), DYNAMICAL - {"pulsed"}),
    "find_regimes": (lambda m: sv.find_regimes(m, spans(m), lines=4), DYNAMICAL),
    "fire_resilience": (lambda m: sv.fire_resilience(m if m.lacks("goals") else sv.assess_viability(m)), {"harvest"}),
    "fit_vegetation": (fit, WITH_RAINFALL),
    "front_map": (lambda m: sv.front_map(m, **close_up(m)), DYNAMICAL - {"pulsed"}),
    "limit_cycles": (sv.limit_cycles, DYNAMICAL),
    "map_landscape": (land, WITH_RAINFALL),
    "parameter_table": (sv.parameter_table, MODELS),
    "phase_portrait": (lambda m: sv.phase_portrait(m, nodes=20), DYNAMICAL),
    "point_report": (sv.point_report, DYNAMICAL),
    "read_parameters": (lambda m: sv.read_parameters(f"name,value\n{next(iter(m.values))},1".encode(), m), MODELS),
    "regime_map": (lambda m: sv.regime_map(m, **axes(m)), DYNAMICAL),
    "response_table": (sv.response_table, {"built in", "pulsed", "harvest"}),
    "run_scenario": (scenario, DYNAMICAL),
    "sensitivity": (lambda m: sv.sensitivity(m, ranges=spans(m), samples=30, resamples=30, years=10), DYNAMICAL),
    "simulate": (lambda m: sv.simulate(m, dict.fromkeys(m.variable_names, 0.5), 5), DYNAMICAL),
    "simulate_transect": (lambda m: sv.simulate_transect(m, years=1), DYNAMICAL - {"pulsed"}),
    "threshold_curves": (sv.threshold_curves, DYNAMICAL),
    "tipping_points": (sv.tipping_points, DYNAMICAL),
    # The small models have no parameter besides their axes, and so nothing to be uncertain of.
    "uncertainty_map": (lambda m: sv.uncertainty_map(m, axes(m), percent=10, draws=10), WITH_RAINFALL),
    "vegetation_skill": (lambda m: sv.vegetation_skill(m, sites()), WITH_RAINFALL),
    "find_target": (lambda model: sv.find_target(model, goal(model)), DYNAMICAL),
    "compare_targets": (lambda model: sv.compare_targets(model, goal(model)), DYNAMICAL),
    "outline_goal": (lambda model: sv.outline_goal(model, goal(model), **spans(model)), DYNAMICAL),
    "assess_risk": (
        lambda model: sv.assess_risk(model, goal(model), 3, cv=dict.fromkeys(axes(model), 0.1), runs=4),
        DYNAMICAL,
    ),
    "risk_curve": (lambda model: sv.risk_curve(model, goal(model), years=2, runs=2), DYNAMICAL),
    "what_if": (sv.what_if, DYNAMICAL),
}
TAKE_NO_MODEL = {
    "declare",
    "example_land",
    "example_sites",
    "fit_capacity",
    "read_biomass",
    "read_land",
    "read_model",
    "read_sites",
}


@pytest.fixture(autouse=True)
def _small_searches(monkeypatch, tmp_path, short_fits):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(points, "SAMPLES", 100)
    monkeypatch.setattr(target, "SAMPLES", 8)
    monkeypatch.setattr(outline, "NODES", 8)
    monkeypatch.setattr(boundaries, "CLOSE_UP_LINES", 4)
    monkeypatch.setattr(site_margins, "LINES", 8)
    monkeypatch.setattr(site_margins, "OUTER_LINES", 4)
    yield
    site_margins._curves.cache_clear()
    pyplot.close("all")


def test_every_public_function_has_a_case():
    functions = {name for name in sv.__all__ if inspect.isfunction(inspect.unwrap(getattr(sv, name)))}
    assert functions == CASES.keys() | TAKE_NO_MODEL


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("function", CASES)
def test_it_works_and_plots_or_refuses_the_model(function, kind):
    call, accepted = CASES[function]
    if kind not in accepted:
        with pytest.raises(sv.InputError):
            call(MODELS[kind])
        return
    result = call(MODELS[kind])
    if isinstance(result, Result):
        assert len(result.to_frame().columns)
        # Both assemble the same charts. Laying out a page is slow, so only one kind of model does that.
        assert result.plot().axes if kind == "custom" else result.plotly().layout
    else:
        assert result is not None
