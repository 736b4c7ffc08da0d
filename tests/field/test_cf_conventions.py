"""NetCDF files written by the NetCDF library itself, whose reading of them is also the reference for missing values."""

import math

import h5py
import netCDF4
import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.warp import transform

from savanna_core import RainfallFire, RasterOptions, map_landscape
from savanna_core.errors import InputError
from savanna_core.io.rasters.files import open_variables
from savanna_core.io.rasters.land import open_land
from savanna_core.io.rasters.options import LandOptions
from tests.rasters import write_raster

LAT, LON = [-13.25, -13.75, -14.25], [25.25, 25.75, 26.25, 26.75]
PLACE = {"lat": ("lat", LAT, {}), "lon": ("lon", LON, {})}
CELLS = 600.0 + 10 * np.arange(12).reshape(3, 4)
MONTH_EDGES = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
FORMATS = ["NETCDF4", "NETCDF3_CLASSIC"]
POLE = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}


def write(path, variables, form="NETCDF4"):
    """Each variable is the names of its dimensions, its stored values and its attributes."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, (dimensions, values, attributes) in variables.items():
            values, attributes = np.asarray(values, dtype=getattr(values, "dtype", float)), dict(attributes)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            fill = attributes.pop("_FillValue", None)
            made = file.createVariable(name, values.dtype, dimensions.split(), fill_value=fill)
            made.set_auto_maskandscale(False)
            made[...] = values
            made.setncatts(attributes)
    return path


def read(path, fire=None, **options):
    with open_land(path, fire, LandOptions(**options)) as land:
        ((rain, burning),) = land.blocks
        return rain if fire is None else burning


def series(path, stamps, values, attributes, bounds=None, form="NETCDF4", **time):
    time = {"units": "days since 2001-01-01"} | time
    variables = {"pr": ("time lat lon", np.multiply.outer(np.array(values, float), np.ones((3, 4))), attributes)}
    if bounds is not None:
        variables["time_bnds"] = ("time nv", np.array(bounds, float), {})
        time["bounds"] = "time_bnds"
    return write(path, PLACE | {"time": ("time", np.array(stamps, float), time)} | variables, form)


def between(edges):
    return np.column_stack([edges[:-1], edges[1:]])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from(["i2", "i4", "f4", "f8", "u2"]),
    declared=st.sets(st.sampled_from(["_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"])),
    packed=st.booleans(),
    classic=st.booleans(),
)
def test_missing_values_are_those_of_the_netcdf_library(tmp_path_factory, kind, declared, packed, classic):
    stored = np.array([netCDF4.default_fillvals[kind], 1, 9, 10, 11, 40, 50, 60, 89, 90, 91, 200], kind).reshape(3, 4)
    known = {"_FillValue": 40, "missing_value": [50, 60], "valid_range": [10, 90], "valid_min": 9, "valid_max": 91}
    attributes = {key: np.array(known[key], kind) for key in declared}
    attributes |= {"scale_factor": 0.5, "add_offset": 700.0} if packed else {}
    path = tmp_path_factory.mktemp("cf") / "a.nc"
    write(path, PLACE | {"pr": ("lat lon", stored, attributes)}, FORMATS[classic and kind != "u2"])
    with netCDF4.Dataset(path) as file, open_variables(path, "rainfall") as (variable,):
        (band,), expected = variable.bands, file["pr"][:]
        found = band.stack.read(range(1), variable.grid.whole)[0]
        np.testing.assert_array_equal(found.mask, np.ma.getmaskarray(expected))
        np.testing.assert_allclose(found.compressed() * band.scale + band.offset, expected.compressed(), rtol=1e-6)


@pytest.mark.parametrize(
    ("stored", "attributes", "expected"),
    [
        (np.int16([-32767, 0, 100, 200]), {"add_offset": 700.0}, [np.nan, 700, 800, 900]),
        (np.float32([-9999.9, 1, 2, 3]), {"missing_value": -9999.9}, [np.nan, 1, 2, 3]),
        (
            np.int16([-300, -200, 200, 201]),
            {"scale_factor": 2.0, "add_offset": 500.0, "valid_range": [100.0, 900.0]},
            [np.nan, 100, 900, np.nan],
        ),
        (np.int8([1, -56, -6, -5]), {"_Unsigned": "true", "valid_range": np.int8([0, -6])}, [1, 200, 250, np.nan]),
    ],
)
def test_missing_values_as_publishers_declare_them(tmp_path, stored, attributes, expected):
    path = write(tmp_path / "a.nc", PLACE | {"pr": ("lat lon", np.tile(stored, (3, 1)), attributes)})
    np.testing.assert_array_equal(read(path)[0], expected)


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365), ("all_leap", 366)])
@pytest.mark.parametrize(("unit", "value"), [("mm", 2), ("mm/day", 2), ("kg m-2 s-1", 2 / 86_400)])
def test_a_year_is_as_long_as_its_calendar_says(tmp_path, calendar, days, unit, value):
    path = series(tmp_path / "a.nc", range(days), [value] * days, {"units": unit}, calendar=calendar)
    assert read(path) == pytest.approx(2 * days)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("early", [0, 1 / 24])
def test_months_stamped_at_their_end_are_dated_by_their_bounds(tmp_path, form, early):
    february, bounds = [0, 10] + [0] * 10, between(MONTH_EDGES - early)
    path = series(tmp_path / "a.nc", MONTH_EDGES[1:], february, {"units": "mm/day"}, bounds, form, calendar="noleap")
    assert read(path) == pytest.approx(280)


@pytest.mark.parametrize(
    ("edges", "values", "methods"),
    [
        ([0, 10, 20], [8000, 10_000], {"cell_methods": "area: time: sum"}),
        ([0, 10], [9000], {}),
        ([0, 10, 15], [8000, 5500], {"cell_methods": "time: sum"}),
        ([0, 30], [900], {"cell_methods": "time: sum within years time: mean over years"}),
        ([0, 1, 2], [800, 1000], {"cell_methods": "time: sum"}),
    ],
)
def test_sums_over_years_are_divided_by_their_bounds_and_means_are_not(tmp_path, edges, values, methods):
    days = 365 * np.array(edges)
    path = series(tmp_path / "a.nc", days[1:], values, {"units": "mm"} | methods, between(days), calendar="noleap")
    assert read(path) == pytest.approx(900)


@pytest.mark.parametrize("form", FORMATS)
def test_a_sum_whose_time_is_a_scalar(tmp_path, form):
    variables = {
        "time": ("", 1826, {"units": "days since 2001-01-01", "bounds": "time_bnds"}),
        "time_bnds": ("nv", [0, 3652], {}),
        "pr": ("lat lon", 10 * CELLS, {"units": "mm", "coordinates": "time", "cell_methods": "time: sum"}),
    }
    assert read(write(tmp_path / "a.nc", PLACE | variables, form)) == pytest.approx(CELLS)


def test_the_bounds_of_a_climatology_are_not_its_length(tmp_path):
    bounds = between(MONTH_EDGES) + np.array([0, 29 * 365])
    path = series(tmp_path / "a.nc", MONTH_EDGES[:-1], [75] * 12, {"units": "mm"}, bounds, calendar="noleap")
    assert read(path) == pytest.approx(900)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(("kind", "gap"), [("f4", np.nan), ("i2", -32767)])
def test_provisional_months_fill_the_gaps_of_final_ones(tmp_path, form, kind, gap):
    values = np.full((12, 2, 3, 4), gap, kind)
    values[:10, 0], values[9:, 1] = 70, 100
    variables = {
        "time": ("time", MONTH_EDGES[:-1] * 1.0, {"units": "days since 2001-01-01"}),
        "expver": ("expver", [1, 5], {}),
        "pr": ("time expver lat lon", values, {"units": "mm"}),
    }
    assert read(write(tmp_path / "a.nc", PLACE | variables, form)) == pytest.approx(900)


def test_each_member_of_an_ensemble_is_a_variable(tmp_path):
    variables = PLACE | {
        "number": ("number", [0, 7], {}),
        "pr": ("number time lat lon", np.multiply.outer([50, 75], np.ones((12, 3, 4))), {"units": "mm"}),
    }
    with pytest.raises(InputError, match="axes 'number' and 'time'"):
        read(write(tmp_path / "a.nc", variables))
    variables["time"] = ("time", MONTH_EDGES[:-1] * 1.0, {"units": "days since 2001-01-01"})
    path = write(tmp_path / "b.nc", variables)
    assert read(path, rainfall=RasterOptions(variable="number=7/pr")) == pytest.approx(900)
    assert "not 'number=7/pr'" in " ".join(map_landscape(RainfallFire(), path, 0.3).warnings)


def unrotated(rlon, rlat):
    """By spherical trigonometry, for POLE."""
    x, y, pole = np.radians(rlon), np.radians(rlat), math.radians(39.25)
    lat = np.arcsin(np.sin(y) * math.sin(pole) + np.cos(y) * np.cos(x) * math.cos(pole))
    lon = np.arctan2(np.cos(y) * np.sin(x), np.cos(y) * np.cos(x) * math.sin(pole) - np.sin(y) * math.cos(pole))
    return 18 + np.degrees(lon), np.degrees(lat)


def centres(grid):
    rows, columns = np.indices(grid.shape)
    places = rasterio.transform.xy(grid.transform, rows.ravel(), columns.ravel())
    return np.reshape(transform(grid.crs, "EPSG:4326", *places), (2, *grid.shape))


@pytest.mark.parametrize(("x", "y", "units"), [("rlon", "rlat", "degrees"), ("x", "y", "degrees"), ("x", "y", "")])
def test_a_rotated_pole_is_put_in_its_true_place(tmp_path, x, y, units):
    lon, lat = unrotated(*np.meshgrid(LON, LAT))
    variables = {
        x: (x, LON, {"units": units}),
        y: (y, LAT, {"units": units}),
        "lon": (f"{y} {x}", lon, {}),
        "lat": (f"{y} {x}", lat, {}),
        "pole": ("string1", np.array([b" "]), POLE),
        "pr": (f"{y} {x}", CELLS, {"grid_mapping": "pole"}),
    }
    path = write(tmp_path / "a.nc", variables)
    with open_variables(path, "rainfall") as (variable,):
        np.testing.assert_allclose(centres(variable.grid), [lon, lat], atol=1e-6)
    on_a_sphere = 6371**2 * math.radians(2) * (math.sin(math.radians(14.5)) - math.sin(math.radians(13)))
    assert map_landscape(RainfallFire(), path, 0.3).areas.sum() == pytest.approx(on_a_sphere, rel=0.005)
    map_landscape(RainfallFire(), path, 0.3, output=tmp_path / "regimes.tif")
    with rasterio.open(tmp_path / "regimes.tif") as saved:
        np.testing.assert_allclose(centres(saved), [lon, lat], atol=1e-6)
    by_longitude = np.tile(np.arange(0.05, 90, 0.1) / 100, (900, 1))
    fire = write_raster(tmp_path / "fire.tif", by_longitude, bounds=(0, 0, 90, 90))
    np.testing.assert_allclose(read(path, fire), lon / 100, atol=5e-4)


def test_a_rotated_grid_without_its_pole_has_no_place(tmp_path):
    axes = {"rlon": ("rlon", LON, {"units": "degrees"}), "rlat": ("rlat", LAT, {"units": "degrees"})}
    with open_variables(write(tmp_path / "a.nc", axes | {"pr": ("rlat rlon", CELLS, {})}), "rainfall") as (variable,):
        assert variable.grid.crs is None


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(("unit", "km"), [("km", 1), ("m", 1000)])
def test_a_projection_given_by_its_parameters(tmp_path, form, unit, km):
    mapping = {
        "grid_mapping_name": "lambert_conformal_conic",
        "standard_parallel": [25.0, 60.0],
        "longitude_of_central_meridian": -100.0,
        "latitude_of_projection_origin": 25.0,
        "false_easting": 400.0 * km,
        "false_northing": 50.0 * km,
        "geographic_crs_name": f"+init={tmp_path / 'absent'}:1",  # PROJ would look for this file, and fail
    }
    variables = {
        "x": ("x", km * np.arange(399.0, 403), {"units": unit}),
        "y": ("y", km * np.arange(49.0, 52), {"units": unit}),
        "lcc": ("", 0, mapping),
        "pr": ("y x", CELLS, {"grid_mapping": "lcc"}),
    }
    path = write(tmp_path / "a.nc", variables, form)
    with open_variables(path, "rainfall") as (variable,):
        assert centres(variable.grid)[:, 1, 1] == pytest.approx([-100, 25])
    assert map_landscape(RainfallFire(), path, 0.3).areas.sum() == pytest.approx(12, rel=1e-4)  # true to scale here


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("layout", ["plain", "transposed", "with indices", "one-dimensional"])
def test_a_regular_grid_given_by_auxiliary_coordinates(tmp_path, form, layout):
    lon, lat = np.meshgrid(LON, LAT)
    variables = {"lon": ("y x", lon, {}), "lat": ("y x", lat, {}), "pr": ("y x", CELLS, {})}
    variables |= {
        "transposed": {name: ("x y", values.T, {}) for name, (_, values, _) in variables.items()},
        "with indices": {"x": ("x", range(4), {}), "y": ("y", range(3), {})},
        "one-dimensional": {"lon": ("x", LON, {}), "lat": ("y", LAT, {})},
    }.get(layout, {})
    path = write(tmp_path / "a.nc", variables, form)
    with open_variables(path, "rainfall") as (variable,):
        np.testing.assert_allclose(centres(variable.grid), [lon, lat])
    np.testing.assert_array_equal(read(path), CELLS)


def test_a_curved_grid_is_refused_by_name(tmp_path):
    lon, lat = unrotated(*np.meshgrid(LON, LAT))
    path = write(tmp_path / "a.nc", {"lon": ("y x", lon, {}), "lat": ("y x", lat, {}), "pr": ("y x", CELLS, {})})
    with pytest.raises(InputError, match=r"'pr' is on a curved grid.*remapcon"):
        read(path)


def test_a_group_that_holds_itself_does_no_harm(tmp_path):
    path = write(tmp_path / "a.nc", PLACE | {"pr": ("lat lon", CELLS, {})})
    with h5py.File(path, "a") as file:
        file["group/again"] = file.create_group("group")
    np.testing.assert_array_equal(read(path), CELLS)


def test_of_slices_thousands_of_years_apart_the_present_is_read(tmp_path):
    path = series(tmp_path / "a.nc", [-10_000, -5000, 0], [300, 600, 900], {}, units="years since 1950-01-01")
    assert read(path) == pytest.approx(900)
    assert read(path, rainfall=RasterOptions(band=1)) == pytest.approx(300)
    assert map_landscape(RainfallFire(), path, 0.3).warnings == []


def test_a_member_of_an_ensemble_is_read_as_its_publisher_means(tmp_path):
    variables = {
        "time": ("time", MONTH_EDGES[:-1] * 1.0, {"units": "days since 2001-01-01"}),
        "tp": ("number time lat lon", np.full((2, 12, 3, 4), 0.002), {"units": "m"}),
    }
    assert read(write(tmp_path / "a.nc", PLACE | variables)) == pytest.approx(730.5)
