import re

import numpy as np
import pytest
import rasterio
from rasterio.warp import transform_bounds

from savanna_core import InputError, RainfallFire
from savanna_core.analysis.numerics.chunks import Runner
from savanna_core.exports.landscape import map_landscape
from savanna_core.figures.colours import regime_colour, rgb
from tests.plain import rainfall_fire as plain
from tests.rasters import write_raster

MODEL = RainfallFire()


def test_nodata_scale_offset_and_another_grid(tmp_path):
    stored = np.tile(np.array([-45, 200, 700, -999], dtype=np.int16), (300, 1))
    rain = write_raster(tmp_path / "rain.tif", stored, scale=2, offset=100, nodata=-999)
    # In Web Mercator, and coarser: rare fires in the north, frequent ones below, and no data in the far south.
    intervals = np.array([[50, 50], [6, 6], [255, 255]], dtype=np.uint8)
    bounds = transform_bounds("EPSG:4326", "EPSG:3857", 9, -1, 21, 11)
    fire = write_raster(tmp_path / "fire.tif", intervals, bounds, "EPSG:3857", scale=0.1, nodata=255)
    land = map_landscape(MODEL, rain, fire, tmp_path / "out.tif", is_interval=True)

    names = re.findall("<Category>(.*?)</Category>", (tmp_path / "out.tif.aux.xml").read_text())
    with rasterio.open(tmp_path / "out.tif") as out, rasterio.open(rain) as source:
        assert (out.crs, out.transform, out.nodata) == (source.crs, source.transform, 255)
        codes, colours = out.read(1), out.colormap(1)
    for row, f in ((10, 0.2), (150, 1 / 0.6)):
        for column, W in enumerate((10, 500, 1500)):
            regime = plain.regime({**MODEL.values, "W": W, "f": f})
            assert names[codes[row, column]] == regime and colours[codes[row, column]][:3] == rgb(regime_colour(regime))
    assert (codes[:, 3] == 255).all() and (codes[290] == 255).all()
    assert "no value for fire" in land.warnings[0]
    np.testing.assert_array_equal(land.preview, codes[::-1])


def area(tmp_path, bounds, crs):
    rain = write_raster(tmp_path / "rain.tif", np.full((600, 50), 500.0), bounds, crs)
    return map_landscape(MODEL, rain, 0.2).to_frame().area_km2.sum()


def test_areas(tmp_path):
    assert area(tmp_path, (-180, -90, 180, 90), "EPSG:4326") == pytest.approx(510_065_622, rel=1e-8)  # WGS 84's surface
    assert area(tmp_path, (0, 4e6, 1e6, 5e6), "EPSG:6933") == pytest.approx(1e6, rel=1e-6)  # an equal-area grid
    mercator = transform_bounds("EPSG:4326", "EPSG:3857", 10, 40, 30, 60)
    assert area(tmp_path, mercator, "EPSG:3857") == pytest.approx(
        area(tmp_path, (10, 40, 30, 60), "EPSG:4326"), rel=1e-4
    )


def test_an_interrupted_run_leaves_the_earlier_output_alone(tmp_path):
    rain, output = write_raster(tmp_path / "rain.tif", np.full((900, 10), 500.0)), tmp_path / "out.tif"
    output.write_bytes(b"earlier")

    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        map_landscape(MODEL, rain, 0.2, output, runner=Runner(progress=interrupt))
    assert (
        sorted(path.name for path in tmp_path.iterdir()) == ["out.tif", "rain.tif"]
        and output.read_bytes() == b"earlier"
    )


def test_bad_rasters(tmp_path):
    rain = write_raster(tmp_path / "rain.tif", np.full((400, 400), 500.0))
    far = write_raster(tmp_path / "far.tif", np.ones((4, 4)), (100, 50, 110, 60))
    for arguments, options, message in (
        ((b'<VRTDataset rasterXSize="1" rasterYSize="1"/>',), {}, "not a GeoTIFF"),
        ((rain.read_bytes()[:100_000],), {}, "damaged or cut short|not a GeoTIFF"),
        ((tmp_path / "missing.tif",), {}, "no such file"),
        ((rain, far), {}, "same land"),
        ((rain, 0.2, rain), {}, "overwrite"),
        ((rain,), {"most_cells": 1000}, "Too many cells"),
    ):
        with pytest.raises(InputError, match=message):
            map_landscape(MODEL, *arguments, **options)
