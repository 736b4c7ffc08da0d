"""Columns that set a parameter for each site, checked against each site run alone with its own model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import savanna_core as sv
from savanna_core.analysis.field.skill import CUTS, SAME_COLUMNS
from savanna_core.analysis.field.vegetation_fit import free_ranges
from savanna_core.errors import InputError
from savanna_core.models import DEFAULT_MODEL, MODELS

MODEL = MODELS[DEFAULT_MODEL]()
USES = {"cattle": "delta_G", "elephants": "delta_T"}
TYPED = b'''
axes = ["W", "f"]
equations = """
G' = 2.5 * W / (500 + W) * G * (1 - G/12) - 0.01*G*T - 0.3*f*G - delta_G*G
T' = T * (W/2000 * (1 - T/200) - delta_T) - f * T * G^2 / (G^2 + 4)
"""
[variables]
G = { role = "grass", max = 12 }
T = { role = "trees", max = 200 }
[parameters]
W = { value = 900, range = [0, 2000], role = "rainfall" }
f = { value = 0.5, range = [0, 2], role = "fire" }
delta_G = 0.1
delta_T = 0.1
cover = 1
'''


def csv(frame):
    return frame.to_csv(index=False).encode()


def random_sites(count, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "rainfall": random.uniform(100, 1900, count).round(),
            "fire_frequency": random.uniform(0, 1.5, count).round(2).astype(str),
            "cattle": random.uniform(0, 0.6, count).round(2),
            "elephants": random.uniform(0.02, 0.3, count).round(2),
            "biome": random.choice(["savanna", "forest", "grassland"], count),
        }
    )


@pytest.mark.parametrize(("typed", "count"), [(False, 8), (True, 2)])
def test_each_site_gets_what_it_would_get_alone(typed, count):
    model = sv.read_model(TYPED) if typed else MODEL
    frame = random_sites(count)
    frame.loc[1, "fire_frequency"] = "0.1-1.9"
    sites = sv.read_sites(csv(frame), uses=USES, model=model)
    together = sv.classify_sites(model, sites, -20, 30).added
    scores = sv.vegetation_skill(model, sites).scores["This model"]
    for row, site in frame.iterrows():
        own_model = model.replace(delta_G=site["cattle"], delta_T=site["elephants"])
        one_site = sv.read_sites(csv(frame.loc[[row]]))
        for column, value in sv.classify_sites(own_model, one_site, -20, 30).added.iloc[0].items():
            if column.endswith("_to") and "undecided" in (value, together.loc[row, column]):
                continue  # a bisection can end in the sliver around a bifurcation where nothing is proved
            expected = pytest.approx(value, rel=2e-3, nan_ok=True) if isinstance(value, float) else value
            assert together.loc[row, column] == expected, (row, column)
        assert scores[row] == pytest.approx(sv.vegetation_skill(own_model, one_site).scores["This model"][0])


def test_no_column_sets_a_parameter_unasked():
    assert sv.read_sites(b"rainfall,delta_G,a,d\n900,0.5,1,2\n", fire=1, model=MODEL).parameters == {}


def test_bad_cells_are_accounted_for():
    table = b"rainfall,cattle\n900,0.2\n900,\n900,-1\n900,many\n900,-9999\n900,3\n"
    sites = sv.read_sites(table, fire=1, uses={"cattle": "delta_G"}, model=MODEL)
    assert sites.usable.tolist() == [True, False, False, False, False, True]
    assert "must not be negative" in sites.problems[2]
    assert "4 rows have no usable value for delta_G" in sites.reading
    assert "outside the usual range of delta_G, 0 to 0.6, in 1 row" in sites.reading


@pytest.mark.parametrize(
    ("header", "parameter", "value", "warns"),
    [
        ("top (kg/ha)", "c_G", 0.012, False),
        ("burnt (%)", "lambda_fG_max", 0.12, False),
        ("wettest_month", "c_G", 12, False),
        ("cattle (head/km2)", "c_G", 12, True),
    ],
)
def test_units_are_converted_or_doubted(header, parameter, value, warns):
    sites = sv.read_sites(f"rainfall,{header}\n900,12\n".encode(), fire=1, uses={header: parameter}, model=MODEL)
    assert sites.parameters[parameter] == pytest.approx([value])
    assert ("taken as they stand" in sites.reading) == warns


def test_mistaken_uses_are_refused():
    table = csv(random_sites(3))
    with pytest.raises(InputError, match="give read_sites the model"):
        sv.read_sites(table, uses=USES)
    with pytest.raises(InputError, match="delta_G"):
        sv.read_sites(table, uses={"cattle": "delta_g"}, model=MODEL)
    with pytest.raises(InputError, match="Only one column can set delta_G"):
        sv.read_sites(table, uses=dict.fromkeys(USES, "delta_G"), model=MODEL)


def test_a_parameter_named_like_a_role_has_a_prefix():
    model, table = sv.read_model(TYPED), b"rainfall,x\n900,2\n"
    assert sv.read_sites(table, fire=1, uses={"x": "cover"}, model=model).parameters == {}
    assert sv.read_sites(table, fire=1, uses={"x": "p.cover"}, model=model).parameters == {"cover": [2]}


def test_the_commands_take_a_parameter(savanna, tmp_path):
    table = csv(random_sites(30).rename(columns={"rainfall": "wet"}))
    (tmp_path / "a.csv").write_bytes(table)
    result = savanna("sites a.csv --use cattle=delta_G --use elephants=delta_T --use wet=W")
    sites = sv.read_sites(table, rainfall="wet", uses=USES, model=MODEL)
    assert result.table["regime"].tolist() == sv.classify_sites(MODEL, sites).added["regime"].tolist()
    assert "Each site has its own delta_G (from the column cattle)" in result.err
    refused = savanna("fit a.csv --to vegetation --rainfall wet --use cattle=delta_G --free delta_G")
    assert "its own delta_G" in refused.err


def test_the_rival_gets_the_same_columns():
    frame = random_sites(400)
    frame["biome"] = np.where(frame["rainfall"] > np.where(frame["elephants"] > 0.15, 1500, 500), "forest", "savanna")
    skill = sv.vegetation_skill(MODEL, sv.read_sites(csv(frame), uses=USES, model=MODEL))
    assert skill.accuracy(SAME_COLUMNS) > 0.98 > 0.85 > skill.accuracy(CUTS)
    assert SAME_COLUMNS not in sv.vegetation_skill(MODEL, sv.read_sites(csv(frame))).scores

    frame = frame.drop(columns="biome").assign(tree_cover=100 - 300 * frame["elephants"])
    ranks = sv.vegetation_skill(MODEL, sv.read_sites(csv(frame), uses=USES, model=MODEL))
    assert ranks.to_frame()["rank_correlation"].iloc[-1] == pytest.approx(1)


def test_a_fit_uses_the_columns_and_does_not_move_their_parameters():
    frame = random_sites(40)
    frame["biome"] = [
        MODEL.naming.regime_names[
            MODEL.replace(W=site.rainfall, f=float(site.fire_frequency), delta_G=site.cattle, delta_T=site.elephants)
            .solver.classify({})
            .item()
        ].split("+")[0]
        for site in frame.itertuples()
    ]
    sites = sv.read_sites(csv(frame), uses=USES, model=MODEL)
    fit = sv.fit_vegetation(MODEL, sites, free=["c_G"], folds=2, repeats=1)
    assert fit.on_all.share_among_stable("The starting values") == 1
    assert "thresholds on the same columns" in fit.caption()
    assert "drawn at delta_G = 0.1 and delta_T = 0.1" in fit.caption()
    assert free_ranges(MODEL).keys() - free_ranges(MODEL, None, sites.parameters).keys() == {"delta_G", "delta_T"}
    with pytest.raises(InputError, match="its own delta_G"):
        sv.fit_vegetation(MODEL, sites, free=["delta_G"])


def test_the_manuals_seasonal_model_turns_forest_to_savanna_where_the_dry_season_is_long():
    model = sv.read_model(Path(__file__).parents[2] / "docs" / "examples" / "leaf-fall.toml")
    table = b"rainfall,wettest_month\n1800,180\n1800,450\n"
    sites = sv.read_sites(table, fire=0.57, uses={"wettest_month": "wettest"}, model=model)
    assert list(sv.classify_sites(model, sites).to_frame()["regime"]) == ["forest", "savanna"]
