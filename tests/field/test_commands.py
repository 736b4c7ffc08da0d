import numpy as np
import pytest

from savanna_core import read_parameters
from tests.rasters import write_raster


def test_sites_and_fit(savanna, tmp_path):
    assert savanna("sites --example -o sites.xlsx").status == 0
    result = savanna("sites sites.xlsx")
    assert len(result.table) == 90 and "regime" in result.table and "Rainfall (mm) as rainfall" in result.err
    changed = savanna("sites sites.xlsx --rain-change -10 --fire-change -50 --what changes").table
    assert len(changed) and (changed.regime != changed.regime_what_if).all()
    fit = savanna("fit sites.xlsx --plants grass -o fit.csv")
    assert "Grass biomass" in fit.err and read_parameters(tmp_path / "fit.csv").model.c_G == pytest.approx(
        17.5, rel=0.15
    )


def test_landscape(savanna, tmp_path):
    write_raster(tmp_path / "rain.tif", np.array([[500.0, 1500]]))
    result = savanna("landscape rain.tif --fire 5 --interval -o out.tif --picture out.svg")
    assert list(result.table.regime) == ["savanna", "forest"] and list(result.table.share) == [0.5, 0.5]
    assert "Working: 100%" in result.err and (tmp_path / "out.tif").exists()
    assert "°E" in (tmp_path / "out.svg").read_text("utf-8")


def test_the_reading_is_printed_and_corrected_by_flags(savanna, tmp_path):
    (tmp_path / "a.csv").write_text("code,MAP,burns,vegetation,Y,X\nA,75,5,thicket,1,2\n")
    result = savanna("sites a.csv --frequency burns --name code --unit MAP=mm/month --label thicket=savanna",
                     "--unit", "fire=per 20 years", "--use", "Y=latitude")  # fmt: skip
    for line in ("MAP as rainfall: 900 mm/yr", "fire frequency: 0.25", "'thicket' as savanna", "Not used: X"):
        assert line in result.err
    assert (result.table.regime[0], result.table.agrees[0]) == ("savanna", True)
    assert "Unknown column 'Z'" in savanna("sites a.csv --fire 1 --use Z=latitude").err
    (tmp_path / "b.csv").write_text("W,depth\n900,3\n")
    told = savanna("scenario --course b.csv").err
    assert "leaves out 'depth'" in told and "No column gives the year" in told
