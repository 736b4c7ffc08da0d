"""Made-up rasters, laid out as their publishers ship the real ones."""

import datetime
import gzip
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import from_bounds

from savanna_core import InputError, RainfallFire, RasterOptions, limits, map_landscape
from savanna_core.exports import landscape as geotiff
from savanna_core.io.rasters import grids
from savanna_core.io.rasters.land import open_land
from savanna_core.io.rasters.options import LandOptions
from savanna_core.models.states import Regime
from tests.rasters import write_netcdf, write_raster

MODEL = RainfallFire()
PLACE = {"lat": ([6.5, 7.5], {"units": "degrees_north"}), "lon": ([20.5, 21.5], {"units": "degrees_east"})}
BOUNDS = (20, 6, 22, 8)


def read(rain, burning=None, **options):
    """The rainfall, the fire, and all that is said of them."""
    with open_land(rain, burning, LandOptions(**options)) as land:
        W, f = zip(*land.blocks, strict=True)
        said = " ".join([*map(str, land.readings), *land.warnings])
        return np.vstack(W), None if burning is None else np.vstack(f), said


def flat(path, value, **options):
    return write_raster(path, np.full((2, 2), value, dtype=np.float32), BOUNDS, **options)


def months(count, year=2001):
    days = [(datetime.date(year + m // 12, m % 12 + 1, 1) - datetime.date(1980, 1, 1)).days for m in range(count)]
    return {"time": (days, {"units": "days since 1980-1-1 0:0:0", "calendar": "gregorian"})}


def series(values):
    return np.asarray(values, dtype=float)[:, None, None] * np.ones((2, 2))


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "Made up")
        archive.writestr("__MACOSX/._one.tif", "junk")
        for file in files:
            archive.write(file, f"../folder/{file.name}")
    return path


@pytest.mark.parametrize(
    "name", ["wc2.1_10m_prec_{m:02}.tif", "CHELSA_pr_{m:02}_1981-2010_V.2.1.tif", "prec{m}.tif", "rain_{d:%b}.tif"]
)
def test_twelve_files_are_summed(tmp_path, name):
    files = [flat(tmp_path / name.format(m=m, d=datetime.date(2000, m, 1)), 10 * m) for m in range(1, 13)]
    for source in (files, tmp_path, zipped(tmp_path / "all.zip", files).read_bytes()):
        W, _, said = read(source)
        assert pytest.approx(780) == W and "12 months summed" in said
    with pytest.raises(InputError, match="11 of the 12 months"):
        read(files[:11])
    assert read(files, rainfall=RasterOptions(band=2, unit="mm/month"))[0] == pytest.approx(240)


def test_worldclim_bioclimatic_variables(tmp_path):
    files = [flat(tmp_path / f"wc2.1_10m_bio_{number}.tif", 100 * number) for number in range(1, 20)]
    assert read(zipped(tmp_path / "bio.zip", files))[0] == pytest.approx(1200)
    assert read(files, rainfall=RasterOptions(variable="wc2.1_10m_bio_16"))[0] == pytest.approx(1600)


def test_chirps_months_gzipped_with_an_untagged_fill(tmp_path):
    for m in range(30):  # two and a half years, in which only January is wet
        path = tmp_path / f"chirps-v2.0.{2001 + m // 12}.{m % 12 + 1:02}.tif"
        write_raster(path, np.array([[-9999, 600.0 * (m % 12 == 0)]]), BOUNDS)
        path.with_suffix(".tif.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    W, _, said = read(tmp_path)
    np.testing.assert_allclose(W, [[np.nan, 600]])
    assert "30 months (2001 to 2003) averaged to a year" in said and "holds -9999 (30 times)" in said


def test_bands(tmp_path):
    assert read(write_raster(tmp_path / "a.tif", series(range(12))))[0] == pytest.approx(66)
    three = write_raster(tmp_path / "b.tif", series([300, 600, 1200]))
    with pytest.raises(InputError, match="3 bands and no dates"):
        read(three)
    for options, W in (({"band": 3}, 1200), ({"years": 3}, 700), ({"unit": "cm/yr"}, 7000)):
        assert read(three, rainfall=RasterOptions(**options))[0] == pytest.approx(W)
    with pytest.raises(InputError, match="furlongs"):
        read(three, rainfall=RasterOptions(unit="furlongs"))


@pytest.mark.parametrize("classic", [False, True])
@pytest.mark.parametrize(
    ("name", "unit", "value", "W"),
    [
        ("pr", "kg m-2 s-1", 3e-5, 3e-5 * 86_400 * 365.25),
        ("precip", "mm/month", 70, 840),
        ("precip", "mm", 70, 840),
        ("precip", "mm/day", 2, 730.5),
        ("tp", "m", 0.002, 730.5),
    ],
)
def test_netcdf_time_series(tmp_path, classic, name, unit, value, W):
    variables = {"t2m": (series([290] * 24), {"units": "K"}), name: (series([value] * 24), {"units": unit})}
    found, _, said = read(write_netcdf(tmp_path / "a.nc", months(24) | PLACE, variables, classic))
    assert found == pytest.approx(W) and "24 months (2001 to 2002) averaged" in said and "Not used: 't2m'" in said


def test_rates_count_by_the_length_of_their_month_and_days_add_up(tmp_path):
    february = {"pr": (series([0, 10] + [0] * 10), {"units": "mm d-1"})}
    assert read(write_netcdf(tmp_path / "a.nc", months(12) | PLACE, february))[0] == pytest.approx(282.5)
    days = {"time": (np.arange(365.0), {"units": "days since 2001-01-01", "calendar": "noleap"})}
    daily = write_netcdf(tmp_path / "b.nc", days | PLACE, {"rain": (series([2] * 365), {"units": "mm"})})
    assert read(daily.read_bytes())[0] == pytest.approx(730)


def test_packed_transposed_rising_and_from_0_to_360(tmp_path):
    lon, lat = np.arange(0, 360, 10.0), np.array([-10.0, 0, 10])
    stored = (lon[:, None] + lat).astype(np.int16)
    stored[1, 0] = -32767
    attributes = {"scale_factor": 2.0, "add_offset": 500.0, "_FillValue": np.int16(-32767)}
    path = write_netcdf(tmp_path / "a.nc", {"longitude": (lon, {}), "latitude": (lat, {})}, {"p": (stored, attributes)})
    expected = 500 + 2 * (np.arange(-180, 180, 10) % 360 + lat[::-1, None])
    expected[2, 19] = np.nan
    np.testing.assert_array_equal(read(path)[0], expected)
    np.testing.assert_array_equal(read(path, box=(-15, -5, 15, 15))[0], expected[:2, 17:20])
    np.testing.assert_array_equal(read(path, box=(165, -5, -165, 5))[0], expected[1:2, [35, 0, 1]])
    assert map_landscape(MODEL, path, 0.3, box=(-15, -5, 15, 15), most_cells=6).x_span == (-15, 15)


def test_burned_area_products(tmp_path):
    rain = flat(tmp_path / "rain.tif", 900)
    with h5py.File(tmp_path / "GFED4.1s_2016.hdf5", "w") as file:
        file["lon"], file["lat"] = np.meshgrid([20.5, 21.5], [7.5, 6.5])
        for m in range(1, 13):
            file[f"burned_area/{m:02}/source"] = np.ones((2, 2))
            file[f"burned_area/{m:02}/burned_fraction"] = np.full((2, 2), m / 200)
    assert read(rain, tmp_path / "GFED4.1s_2016.hdf5")[1] == pytest.approx(78 / 200)

    burnt = {"burned_area": (series([1.222e8] * 12), {"units": "m2"})}  # a square degree here is 12,220 km²
    assert read(rain, write_netcdf(tmp_path / "cci.nc", months(12) | PLACE, burnt))[1] == pytest.approx(0.12, rel=2e-3)

    (folder := tmp_path / "modis").mkdir()
    for m in range(24):  # one fine cell in four burns each August, and one is water
        day = datetime.date(2001 + m // 12, m % 12 + 1, 1)
        dates = np.tile(np.array([[220 * (day.month == 8), 0], [-(m == 3), -2]], dtype=np.int16), (2, 2))
        write_raster(folder / f"MCD64monthly.A{day:%Y%j}.Win09.061.burndate.tif", dates, BOUNDS)
    assert read(rain, folder)[1] == pytest.approx(1 / 3)


def test_counts_percentages_and_fill_codes(tmp_path):
    rain, counts = flat(tmp_path / "rain.tif", 900), flat(tmp_path / "counts.tif", 10)
    assert "a count over several years" in read(rain, counts)[2]
    for options, f in (({"years": 20}, 0.5), ({"unit": "%"}, 0.1), ({"unit": "months"}, 1.2)):
        _, found, said = read(rain, counts, fire=RasterOptions(**options))
        assert found == pytest.approx(f) and "too many" not in said
    assert "in mm/month (about 960 mm)" in read(flat(tmp_path / "a.tif", 80))[2]
    assert "not rainfall in mm" in read(flat(tmp_path / "a.tif", 16_000))[2]
    for code in (65535, 1e20, -9999, 9999):
        W, _, said = read(write_raster(tmp_path / "a.tif", np.array([[code, 999.0]]), BOUNDS))
        assert np.isnan(W[0, 0]) and W[0, 1] == 999 and "(1 time)" in said


@given(st.integers(2, 5), st.sampled_from([0, 360]), st.booleans(), st.integers(0, 99))
def test_finer_fire_is_averaged_as_a_frequency(tmp_path_factory, ratio, turn, in_pieces, seed):
    folder, intervals = (
        tmp_path_factory.mktemp("fine"),
        np.random.default_rng(seed).uniform(1, 9, (3 * ratio, 4 * ratio)),
    )
    rain = write_raster(folder / "rain.tif", np.full((3, 4), 900.0), (-2, 6, 2, 9))
    fire = write_raster(folder / "fire.tif", intervals, (turn - 2, 6, turn + 2, 9))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grids, "CELLS_AT_ONCE", 30 if in_pieces else 10**6)
        found = read(rain, fire, is_interval=True)[1]
    np.testing.assert_allclose(found, (1 / intervals).reshape(3, ratio, 4, ratio).mean(axis=(1, 3)), rtol=1e-6)


def test_a_global_fire_grid_from_0_to_360(tmp_path):
    fire = write_raster(tmp_path / "fire.tif", np.tile(np.arange(360) / 1000, (180, 1)), (0, -90, 360, 90))
    assert read(write_raster(tmp_path / "rain.tif", np.full((1, 4), 900.0), (-1, 6, 1, 6.5)), fire)[1] == pytest.approx(
        np.array([[0.359, 0.359, 0, 0]])
    )


def test_the_sea_and_thinning(tmp_path):
    globe = write_raster(tmp_path / "rain.tif", np.full((180, 360), 900.0), (-180, -90, 180, 90))
    assert "at sea" in read(globe)[2]
    land = map_landscape(MODEL, globe, 0.3, land_only=True)
    assert land.areas.sum() == pytest.approx(147e6, rel=0.02)  # the Earth's land without its lakes, in km²
    assert np.nanmin(np.hypot(*(land.coast - [20.0, -34.83]).T)) < 0.5  # Cape Agulhas
    ramp = write_raster(tmp_path / "ramp.tif", values := np.arange(900.0).reshape(30, 30))
    W, _, said = read(ramp, served=True, most_cells=100)
    assert (values[1::3, 1::3] == W).all() and "1 in 9" in said


def test_no_file_can_name_another(tmp_path):
    with h5py.File(other := tmp_path / "other.h5", "w") as file:
        file["p"] = np.full((2, 2), 777.0)
    (raw := tmp_path / "other.bin").write_bytes(np.full(4, 777.0).tobytes())
    layout = h5py.VirtualLayout((2, 2), float)
    layout[:] = h5py.VirtualSource(str(other), "p", (2, 2))
    for add in (
        lambda file: file.update({"group/p": h5py.ExternalLink(str(other), "p")}),
        lambda file: file.create_dataset("p", (2, 2), float, external=[(str(raw), 0, 32)]),
        lambda file: file.create_virtual_dataset("p", layout),
    ):
        with h5py.File(path := write_netcdf(tmp_path / "a.nc", PLACE, {}), "a") as file:
            add(file)
        for source in (path, path.read_bytes(), zipped(tmp_path / "a.zip", [path])):
            with pytest.raises(InputError, match="other files"):
                read(source)

    with rasterio.open(path := flat(tmp_path / "a.tif", 900), "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(flat(tmp_path / "other.tif", 777)))
    with pytest.raises(InputError, match="another file"):
        read(path.read_bytes())
    system = rasterio.crs.CRS.from_proj4(f"+proj=longlat +ellps=clrk66 +nadgrids={raw}").to_wkt()
    axes = {"y": ([0, 1], {}), "x": ([0, 1], {})}
    with h5py.File(path := write_netcdf(tmp_path / "b.nc", axes, {"p": (np.ones((2, 2)), {})}), "a") as file:
        file.create_dataset("crs", data=0).attrs["crs_wkt"] = system
    with pytest.raises(InputError, match="another file"):
        read(path)


def test_an_upload_has_no_sidecars(tmp_path):
    rain = flat(tmp_path / "rain.tif", 900)
    band = '<PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand>'
    (tmp_path / "rain.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    write_raster(tmp_path / "rain.tif.msk", np.zeros((2, 2), dtype=np.uint8))
    with rasterio.open(tmp_path / "rain.tif.msk", "r+") as mask:
        mask.update_tags(INTERNAL_MASK_FLAGS_1=2)
    assert np.isnan(read(rain)[0]).all() and read(rain, served=True)[0] == pytest.approx(900)


def test_limits_and_damage(tmp_path, monkeypatch):
    year = write_netcdf(tmp_path / "a.nc", months(12) | PLACE, {"p": (series([70] * 12), {})})
    classic = write_netcdf(tmp_path / "b.nc", months(12) | PLACE, {"p": (series([70] * 12), {})}, classic=True)
    archive = zipped(tmp_path / "a.zip", [year])
    for path in (year, classic, archive):
        with pytest.raises(InputError, match="damaged"):
            read(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="HDF4"):
        read(b"\x0e\x03\x13\x01....")
    for limit, source, message in (
        ("SERVED_RASTER_UNPACKED_BYTES", archive, "Unpacked"),
        ("SERVED_RASTER_UNPACKED_BYTES", gzip.compress(year.read_bytes()), "Unpacked"),
        ("RASTER_BANDS", year, "Too many bands"),
        ("SERVED_RASTER_VALUES", year, "Too many rainfall values"),
    ):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=message):
            patch.setattr(limits, limit, 11)
            read(source, served=True)


def test_a_rare_regime_is_named_only_where_it_occurs(tmp_path, monkeypatch):
    rare = Regime("forest+forest")
    monkeypatch.setattr(geotiff, "classify_cells", lambda _, block: np.full(block[0].shape, rare.code, dtype=np.uint8))
    map_landscape(MODEL, flat(tmp_path / "rain.tif", 900), 0.3, tmp_path / "out.tif")
    with rasterio.open(tmp_path / "out.tif") as out:
        assert len(out.tags(1)) == 34 and out.tags(1)[f"CLASS_{rare.code}"] == rare
        assert out.transform == from_bounds(*BOUNDS, 2, 2)
    assert (tmp_path / "out.tif.aux.xml").read_text().split("<Category>")[rare.code + 1].startswith(f"{rare}<")


def test_importing_the_package_loads_no_raster_library():
    check = "import sys, savanna_core.cli; sys.exit(bool({'rasterio', 'h5py', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
