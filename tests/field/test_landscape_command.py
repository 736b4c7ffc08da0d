import numpy as np

from tests.rasters import write_raster


def test_flags_correct_the_reading(savanna, tmp_path):
    write_raster(tmp_path / "rain.tif", np.array([[50.0, 110]]), (-2, 6, 0, 7))
    write_raster(tmp_path / "fire.tif", np.array([[30.0, 30]]), (358, 6, 360, 7))
    doubted = savanna("landscape --fire fire.tif rain.tif").err
    assert "add --rain-unit mm/month" in doubted and "add --fire-unit %" in doubted
    result = savanna("landscape rain.tif --rain-unit mm/month --fire fire.tif --fire-years 20 --box -1 6 0 7")
    assert "1320 to 1320 mm a year" in result.err and "1.5 to 1.5 fires a year" in result.err
    assert "Warning" not in result.err and list(result.table.cells) == [1]


def test_the_example_says_that_it_is_made_up(savanna, tmp_path):
    assert "made-up" in savanna("landscape --example --picture map.svg").err
    assert "MADE-UP LAND" in (tmp_path / "map.svg").read_text()
