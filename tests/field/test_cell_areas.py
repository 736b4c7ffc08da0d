from itertools import pairwise

import numpy as np
import pytest
from rasterio.warp import transform, transform_bounds

from savanna_core import RainfallFire
from savanna_core.exports.landscape import map_landscape
from tests.rasters import write_raster

EARTH = 510_065_622  # WGS 84's surface, in km²


def landscape(tmp_path, rain, bounds, crs):
    return map_landscape(RainfallFire(), write_raster(tmp_path / "rain.tif", rain, bounds, crs), 0.2)


def area(tmp_path, bounds, crs, shape=(90, 180)):
    return landscape(tmp_path, np.full(shape, 500.0), bounds, crs).to_frame().area_km2.sum()


def outline_area(bounds, crs):
    """The shoelace formula on an equal-area map."""
    left, bottom, right, top = bounds
    corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    x, y = np.concatenate([np.linspace(*side, 200) for side in pairwise(corners)]).T
    east, north = np.array(transform(crs, "EPSG:6933", x, y)) / 1000
    return abs(east @ np.roll(north, 1) - north @ np.roll(east, 1)) / 2


@pytest.mark.parametrize("crs", ["ESRI:54030", "ESRI:54009", "ESRI:54008", "EPSG:8857", "ESRI:54012"])
def test_africa_has_its_own_area_on_a_map_of_the_world(tmp_path, crs):
    rain = np.full((100, 210), np.nan)
    rain[40:65, 100:125] = 500
    whole = landscape(tmp_path, rain, (-21e6, -10e6, 21e6, 10e6), crs)
    assert (
        whole.areas.sum() == pytest.approx(outline_area((-1e6, -3e6, 4e6, 2e6), crs), rel=2e-4) and not whole.warnings
    )
    assert whole.areas.sum() == pytest.approx(area(tmp_path, (-1e6, -3e6, 4e6, 2e6), crs, (25, 25)), rel=1e-6)


@pytest.mark.parametrize("crs", ["ESRI:54030", "ESRI:54009", "ESRI:54008", "ESRI:54052"])
def test_values_off_the_globe_add_no_area(tmp_path, crs):
    land = landscape(tmp_path, np.full((101, 211), 500.0), (-21e6, -10e6, 21e6, 10e6), crs)
    assert land.areas.sum() == pytest.approx(EARTH, rel=5e-3) and "off the globe" in land.warnings[0]


def test_a_fine_tile_on_the_edge_of_the_globe(tmp_path):
    radius, bounds = 6371007.181, (9e6, 6.2e6, 10.1e6, 7.3e6)
    north = np.linspace(bounds[1], bounds[3], 10_001)
    widths = np.clip(np.pi * radius * np.cos(north / radius), bounds[0], bounds[2]) - bounds[0]
    found = area(tmp_path, bounds, f"+proj=sinu +R={radius}", (300, 300))
    assert found == pytest.approx(np.trapezoid(widths, north) / 1e6, rel=8e-3)  # the ellipsoid adds 0.55% here


def test_land_near_the_horizon(tmp_path):
    crs, bounds = "+proj=ortho +datum=WGS84", (5e6, -5e5, 6.3e6, 5e5)
    assert area(tmp_path, bounds, crs, (100, 130)) == pytest.approx(outline_area(bounds, crs), rel=1e-3)


def test_the_date_line_and_the_pole(tmp_path):
    west, south, east, north = transform_bounds("EPSG:4326", "EPSG:3857", 0, -30, 20, -10)
    across = area(tmp_path, (west + 19e6, south, east + 19e6, north), "EPSG:3857")
    assert across == pytest.approx(area(tmp_path, (0, -30, 20, -10), "EPSG:4326"), rel=1e-4)
    assert area(tmp_path, (-1e6, -1e6, 1e6, 1e6), "EPSG:6931", (33, 33)) == pytest.approx(4e6, rel=1e-4)


@pytest.mark.parametrize(("crs", "left"), [("ESRI:54030", 30e6), ("+proj=eqc +R=3396190", 0)])
def test_areas_are_unknown_away_from_the_earth(tmp_path, crs, left):
    land = landscape(tmp_path, np.full((4, 4), 500.0), (left, 0, left + 1e5, 1e5), crs)
    assert land.to_frame().area_km2.isna().all() and "areas are unknown" in land.warnings[0]
