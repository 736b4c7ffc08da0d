"""A typed copy of a built-in model gives its original's answers, and an older file keeps its own."""

import numpy as np
import pandas as pd
import pytest

import savanna_core as sv
from savanna_core.analysis.tipping import points
from savanna_core.models.typed import editing
from savanna_core.models.typed.classes import typed_model
from tests.support import DATA

ORIGINALS = {"rainfall": sv.RainfallFire(), "saplings": sv.SizeStructured.preset("figure-2")}
ONE_VARIABLE = 'equations = "V\' = r*V*(1 - V/8) - c*V"\n{}\n[variables]\nV = {}\n[parameters]\nr = 1\nc = 0.5'


def copy_of(model):
    return sv.read_model(model.to_toml().encode())


def grid(model):
    return {name: np.linspace(*model.usual_range(name), 12)[1:] for name in model.default_axes}


def usual_run(model):
    return sv.simulate(model, dict(zip(model.variable_names, model.usual_start(), strict=True)), 20, every=2)


def fire_doubles(model):
    return sv.run_scenario(model, sv.Course.yearly([0, 20, 40], f=[model.f, 2 * model.f, 2 * model.f]))


ANALYSES = {
    "map": lambda m: sv.regime_map(m, **grid(m)),
    "regimes": lambda m: sv.find_regimes(m, lines=12),
    "uncertainty": lambda m: sv.uncertainty_map(m, percent=10, draws=10, **grid(m)),
    "tipping": lambda m: sv.tipping_points(m, f=(0.1, 2)),
    "safety": lambda m: sv.assess_safety(m, ["f"]),
    "run": usual_run,
    "scenario": fire_doubles,
    "basins": lambda m: sv.find_basins(m, 8),
    "cycles": sv.limit_cycles,
    "what if": sv.what_if,
    "sensitivity": lambda m: sv.sensitivity(m, samples=100, resamples=20),
}


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("original", ORIGINALS.values(), ids=ORIGINALS)
def test_a_copy_agrees_with_its_original(original, analysis, monkeypatch):
    monkeypatch.setattr(points, "SAMPLES", 500)
    expected, found = (ANALYSES[analysis](model).to_frame() for model in (original, copy_of(original)))
    if analysis == "sensitivity":  # runs that end all but extinct are ranked by the solvers' own error
        expected, found = (frame.set_index(["output", "parameter"]).prcc.sort_index() for frame in (expected, found))
        np.testing.assert_allclose(found, expected, atol=0.1)
    else:
        pd.testing.assert_frame_equal(found, expected, rtol=0.01, atol=1e-4)


def test_a_copy_agrees_on_sites(short_fits):
    sites, original = sv.read_sites(sv.example_sites()), sv.RainfallFire()
    for analysis in (
        lambda m: sv.classify_sites(m, sites, with_margins=False),
        lambda m: sv.vegetation_skill(m, sites),
    ):
        pd.testing.assert_frame_equal(analysis(copy_of(original)).to_frame(), analysis(original).to_frame())


@pytest.mark.parametrize("kind", [sv.RainfallFire, sv.SizeStructured])
def test_a_copy_of_any_preset_has_its_start_floor_capacities_and_ranges(kind):
    for preset in list(kind.presets)[::-2]:
        original = kind.preset(preset)
        copy = copy_of(original)
        change = {"W": 300.0} if kind is sv.RainfallFire else {"omega_S": 0.2}
        original, copy = original.replace(**change), copy.replace(**change)
        assert copy.capacities() == pytest.approx(original.capacities())
        assert copy.usual_start() == pytest.approx(original.usual_start())
        assert (copy.least_amount(), copy.start_offset) == (0.01, 0.1)
        for name in copy.parameters:
            assert copy.plausible_range(name) == original.plausible_range(name)
            assert copy.usual_range(name) == original.usual_range(name)


def test_a_file_saved_by_32c1f0c_keeps_its_results():
    """The numbers are what that release gave."""
    model = sv.read_model(DATA / "saved-by-32c1f0c" / "rainfall-fire.toml")
    assert model.usual_start() == pytest.approx([0.989057321560951, 11.62520876085743])
    assert (model.least_amount(), model.start_offset) == (0.01, 0.01)
    frame = sv.sensitivity(model, samples=100, resamples=20).to_frame().query("parameter == 'W'")
    assert dict(zip(frame.output, frame.prcc, strict=True)) == pytest.approx({"G": -0.770743, "T": 0.923399}, abs=1e-5)


def test_a_file_sets_its_start_floor_and_capacity():
    text = ONE_VARIABLE.format("seed_floor = 0.5\nstart = { V = 3 }", '{ max = 20, capacity = "8 * r" }')
    for model in (first := sv.read_model(text.encode()), copy_of(first)):
        assert (model.usual_start().tolist(), model.least_amount(), model.capacities()) == ([3], 0.5, {"V": 8})


@pytest.mark.parametrize(
    ("top", "variable", "message"),
    [
        ("seed_floor = -1", "9", "seed_floor must not be negative"),
        ('seed_floor = "low"', "9", "seed_floor must be a number"),
        ("start_offset = 2", "9", "between 0 and 1"),
        ("start = 1", "9", "start must be a table"),
        ("start = { trees = 1 }", "9", "trees"),
        ("start = { V = nan }", "9", "finite"),
        ("", '{ max = 9, capacity = "V" }', "not on variables"),
        ("", '{ max = 9, capacity = "K" }', "capacity of V"),
    ],
)
def test_bad_keys_are_refused(top, variable, message):
    with pytest.raises(sv.InputError, match=message):
        sv.read_model(ONE_VARIABLE.format(top, variable).encode())


def test_an_edit_drops_the_keys_that_it_leaves_without_meaning():
    copy = copy_of(sv.RainfallFire())
    definition, _ = editing.with_equations(copy, "G' = G * (1 - G/5) - f*G")
    edited = typed_model(definition.to_toml())()
    assert edited.start_amounts == {"grass": 1} and "capacity" not in definition.variables["G"]
    assert editing.with_detail(copy.definition, "variables.T.role", "other").start == {"grass": 1}
