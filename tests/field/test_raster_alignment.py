"""Fire on another grid than the rainfall's, grids with a rotated pole, and the count of cells that are left out."""

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from rasterio.crs import CRS
from rasterio.transform import from_bounds

from savanna_core import InputError, RainfallFire, map_landscape, read_land
from savanna_core.io.rasters import averaging
from savanna_core.io.rasters.coasts import is_sea
from savanna_core.io.rasters.grids import Grid, framed, resampled
from savanna_core.io.rasters.land import Land
from tests.rasters import write_raster

RADIUS = 6371007.181
SINUSOIDAL, DEGREES = CRS.from_proj4(f"+proj=sinu +R={RADIUS}"), CRS.from_epsg(4326)


def grid(crs, bounds, shape):
    return Grid(crs, from_bounds(*bounds, shape[1], shape[0]), shape[1], shape[0])


def averaged(values, source, target):
    return resampled(lambda window: values[window.toslices()], source, target, average=True)


def sampled(values, source, target, side=150):
    """The mean at many points in each cell, placed by the sinusoidal projection's formula."""
    west, south, east, north = target.bounds
    longitude = west + (east - west) * (np.arange(target.width * side) + 0.5) / (target.width * side)
    latitude = north - (north - south) * (np.arange(target.height * side)[:, None] + 0.5) / (target.height * side)
    x = RADIUS * np.radians((longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    columns = (x - source.transform.c) // source.transform.a
    rows = (RADIUS * np.radians(latitude) - source.transform.f) // source.transform.e
    points = values[rows.astype(int), columns.astype(int)]
    return np.nanmean(points.reshape(target.height, side, target.width, side), axis=(1, 3))


@pytest.mark.parametrize(("west", "south"), [(132, -13.3), (-72, 18), (10, 0), (120, 55)])
def test_a_sheared_footprint(west, south, tmp_path, monkeypatch):
    monkeypatch.setattr(averaging, "PARTS_AT_ONCE", 5000)
    target = grid(DEGREES, (west, south, west + 0.2, south + 0.15), (3, 4))
    x, y = RADIUS * np.radians(west) * np.cos(np.radians(south)), RADIUS * np.radians(south)
    source = grid(SINUSOIDAL, (x - 46_300, y - 4630, x + 46_300, y + 23_150), (60, 200))
    burnt = np.kron(np.random.default_rng(1).random((15, 50)) < 0.4, np.ones((4, 4)))
    burnt[::7, ::5] = np.nan
    rain = write_raster(tmp_path / "rain.tif", np.full(target.shape, 900.0), target.bounds)
    fire = write_raster(tmp_path / "fire.tif", burnt, source.bounds, SINUSOIDAL)
    np.testing.assert_allclose(read_land(rain, fire).blocks[0][1], sampled(burnt, source, target), atol=0.005)


@pytest.mark.parametrize("west", [170, 200, -180])
def test_a_world_map_at_its_edge(west):
    edge = np.pi * RADIUS
    source = grid(SINUSOIDAL, (-edge, -edge / 2, edge, edge / 2), (360, 720))
    values, target = np.random.default_rng(2).random(source.shape), grid(DEGREES, (west, -20, west + 20, -10), (2, 4))
    np.testing.assert_allclose(averaged(values, source, target), sampled(values, source, target), atol=0.015)


@given(st.floats(-0.9, 3.5), st.floats(0.2, 5), st.integers(20, 40))
def test_aligned_grids_are_weighted_by_their_exact_overlap(west, width, columns):
    source, target = grid(DEGREES, (west, 0, west + width, 1), (8, columns)), grid(DEGREES, (0, 0, 4, 1), (1, 4))
    values = np.random.default_rng(columns).random(source.shape)
    edges, cells = np.linspace(west, west + width, columns + 1), np.arange(4)[:, None]
    overlap = (np.minimum(edges[1:], cells + 1) - np.maximum(edges[:-1], cells)).clip(0)
    found, cover = averaged(values, source, target)[0], overlap.sum(axis=1)
    covered = cover > 1e-4
    np.testing.assert_allclose(found[covered], overlap[covered] @ values.mean(axis=0) / cover[covered], rtol=1e-5)
    assert np.isnan(found[cover == 0]).all()


def test_a_small_tile_under_a_large_map():
    source = grid(SINUSOIDAL, (2.26e6, 0.03e6, 2.29e6, 0.06e6), (60, 60))
    found = averaged(np.full(source.shape, 0.25), source, grid(DEGREES, (-180, -90, 180, 90), (180, 360)))
    assert found[89, 200] == pytest.approx(0.25) and np.isfinite(found).sum() == 1


def test_a_rotated_pole_has_its_true_place(tmp_path):
    # The grid's origin is at 20° E, 10° N, in Chad. Taken as true degrees, it would be in the Gulf of Guinea.
    crs = CRS.from_proj4("+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=80 +lon_0=20 +R=6371229")
    rotated = grid(crs, (-2, -2, 2, 2), (4, 4))
    assert not is_sea(rotated).any() and framed(rotated, (20.2, 10.2, 20.8, 10.8)).flatten() == (2, 1, 1, 1)
    land = Land(rotated, [rotated.whole], [(np.full((4, 4), 900.0), None)])
    mapped = map_landscape(RainfallFire(), land, 0.3, tmp_path / "out.tif")
    assert mapped.areas.sum() == pytest.approx(16 * 111.2**2, rel=0.01)
    assert mapped.coast is None and mapped.axis_labels[0] == "Rotated longitude (°)"
    with rasterio.open(tmp_path / "out.tif") as out:
        assert np.ravel(rasterio.warp.transform(out.crs, DEGREES, [0], [0])) == pytest.approx([20, 10])


def test_every_cell_is_accounted_for(tmp_path):
    bounds = (0, 0, 24, 3)  # the first three cells are in the Gulf of Guinea
    rain = np.array([[900, np.nan, 900, np.nan, -5.5, 900, 900, 900]])
    fire = np.array([[0.3, 0.3, np.nan, np.nan, 0.3, np.nan, -0.5, 0.3]])
    files = write_raster(tmp_path / "rain.tif", rain, bounds), write_raster(tmp_path / "fire.tif", fire, bounds)
    land = map_landscape(RainfallFire(), *files, land_only=True)
    faults = {"no rainfall": 1, "rainfall out of range": 1, "no fire": 1, "fire out of range": 1}
    assert land.left_out == {"sea": 3, **faults} and land.cells[255] == 7
    assert land.cell_account.startswith("1 of 8 cells mapped. Left out: 3 at sea or on a lake, 1 with no data for rain")
    assert map_landscape(RainfallFire(), read_land(*files)).left_out == faults | {"no rainfall": 2, "no fire": 2}
    with pytest.raises(InputError, match="Left out: 1 with no data for rainfall and 1 with rainfall out of range"):
        map_landscape(RainfallFire(), files[0], 0.3, box=(9, 0, 15, 3))


def test_the_coast_of_a_raster_with_no_sea_is_not_called_sea(tmp_path):
    rain = np.array([[np.nan, np.nan, 900, 900, 900, 900, 900, 900]])  # the first three are centred at sea
    land = read_land(write_raster(tmp_path / "rain.tif", rain, (0, 0, 24, 3)))
    assert land.sea_share == 0 and land.warnings == []


def test_a_system_that_geotiff_cannot_hold_is_written_beside_it(tmp_path):
    crs = CRS.from_proj4("+proj=ob_tran +o_proj=eqc +o_lon_p=0 +o_lat_p=80 +lon_0=20 +R=6371229")
    rotated = grid(crs, (-2e5, -2e5, 2e5, 2e5), (4, 4))
    land = Land(rotated, [rotated.whole], [(np.full((4, 4), 900.0), None)])
    map_landscape(RainfallFire(), land, 0.3, tmp_path / "out.tif")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.tif", "out.tif.aux.xml"]
    with rasterio.open(tmp_path / "out.tif") as out:
        assert np.ravel(rasterio.warp.transform(out.crs, DEGREES, [0], [0])) == pytest.approx([20, 10])
