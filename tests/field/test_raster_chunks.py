"""However a file is cut into chunks, it gives the same rain, and each chunk is unpacked about once."""

import itertools
import threading
from collections import Counter

import h5py
import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from savanna_core import InputError, RasterOptions
from savanna_core.io.rasters import in_memory, land, meaning, netcdf, tiles
from savanna_core.io.rasters.options import LandOptions
from tests.rasters import write_netcdf, write_raster

SHAPE = {"time": 14, "lat": 9, "lon": 12}
TOTAL = RasterOptions(years=1)


def rain_of(path, **options):
    with land.open_land(path, None, LandOptions(TOTAL, **options)) as opened:
        rain = np.full(opened.grid.shape, -1.0)
        for window, (W, _) in zip(opened.windows, opened.blocks, strict=True):
            rain[window.toslices()] = W
        return rain, " ".join(opened.warnings)


def written(path, values, order=tuple(SHAPE), flipped=(), west=-165, **storage):
    """`values` are indexed [time, from the north, from the west], on the whole globe."""
    centres = {"time": np.arange(14.0), "lat": np.linspace(80, -80, 9), "lon": west + 30.0 * np.arange(12)}
    for name in flipped:
        centres[name], values = centres[name][::-1], np.flip(values, list(SHAPE).index(name))
    values = values.transpose([list(SHAPE).index(name) for name in order])
    return write_netcdf(path, {name: (centres[name], {}) for name in order}, {"pr": (values, {})}, **storage)


@settings(max_examples=60, deadline=None)
@given(
    chunks=st.fixed_dictionaries({name: st.integers(1, size) for name, size in SHAPE.items()}),
    kind=st.sampled_from(["chunked", "chunked", "contiguous", "classic"]),
    order=st.permutations(list(SHAPE)),
    flipped=st.sets(st.sampled_from(["lat", "lon"])),
    from_greenwich=st.booleans(),
    cropped=st.booleans(),
    at_once=st.sampled_from([5, 60, 10**6]),
    kept=st.sampled_from([0, 10**6]),
)
def test_any_layout_gives_the_plain_sum(
    tmp_path_factory, chunks, kind, order, flipped, from_greenwich, cropped, at_once, kept
):
    values = np.random.default_rng(0).integers(0, 200, tuple(SHAPE.values())).astype(np.float32)
    values[3, 4, 5] = values[9, 3, 6] = values[0, 0, 0] = -9999
    storage = {"chunked": {"chunks": tuple(chunks[name] for name in order)}, "classic": {"classic": True}}
    stored, west = (np.roll(values, 6, axis=2), 15) if from_greenwich else (values, -165)
    path = written(tmp_path_factory.mktemp("rain") / "rain.nc", stored, order, flipped, west, **storage.get(kind, {}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(land, "BLOCK_ROWS", 2)
        patch.setattr(land, "BLOCK_COLUMNS", 5)
        patch.setattr(netcdf, "CELLS_AT_ONCE", at_once)
        patch.setattr(meaning, "BATCH_VALUES", at_once)
        patch.setattr(tiles, "KEPT_CELLS", kept)
        rain, warnings = rain_of(path, box=(-90, -50, 120, 50) if cropped else None)
    expected = np.where(values < 0, np.nan, values).sum(axis=0)
    np.testing.assert_array_equal(rain, expected[2:7, 3:10] if cropped else expected)
    assert f"({2 if cropped else 3} times)" in warnings


@pytest.mark.parametrize("chunks", [(14, 9, 12), (1, 9, 12), (14, 1, 1), (5, 4, 7), (14, 9, 1)])
@pytest.mark.parametrize("flipped", [(), ("lat", "lon")])
def test_each_chunk_is_read_once(tmp_path, monkeypatch, chunks, flipped):
    path = written(tmp_path / "rain.nc", np.ones(tuple(SHAPE.values())), flipped=flipped, chunks=chunks)
    reads, read = Counter(), h5py.Dataset.__getitem__

    def counting(data, index):
        if data.ndim == 3:
            touched = [{at // size for at in range(14)[part]} for part, size in zip(index, chunks, strict=True)]
            reads.update(itertools.product(*touched))
        return read(data, index)

    monkeypatch.setattr(h5py.Dataset, "__getitem__", counting)
    monkeypatch.setattr(land, "BLOCK_ROWS", 3)
    monkeypatch.setattr(netcdf, "CELLS_AT_ONCE", 100)
    assert (rain_of(path)[0] == 14).all()
    assert set(reads.values()) == {1}


@pytest.mark.parametrize("interleave", ["band", "pixel"])
def test_each_band_of_a_geotiff_keeps_its_own_scale_and_gaps(tmp_path, interleave):
    values = np.random.default_rng(0).integers(1, 200, (5, 40, 40)).astype(np.int16)
    values[2, 20, 30] = 0
    blocks = {"tiled": True, "blockxsize": 16, "blockysize": 16}
    path = write_raster(tmp_path / "rain.tif", values, interleave=interleave, nodata=0, **blocks)
    with rasterio.open(path, "r+") as file:
        file.scales = scales = [1, 1, 2, 0.5, 1]
    expected = np.tensordot(scales, np.where(values == 0, np.nan, values), 1)
    np.testing.assert_array_equal(rain_of(path)[0], expected)


def test_the_server_neither_waits_nor_reads_for_ever(tmp_path, monkeypatch):
    files = written(tmp_path / "rain.nc", np.ones(tuple(SHAPE.values())))
    monkeypatch.setattr(in_memory, "_READING", lock := threading.Lock())
    monkeypatch.setattr(in_memory, "WAIT_SECONDS", 0.01)
    with lock, pytest.raises(InputError, match="busy"):
        in_memory.read_land(files, rainfall_options=TOTAL)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="seconds to read"):
        patch.setattr(in_memory, "READING_SECONDS", 0)
        in_memory.read_land(files, rainfall_options=TOTAL)
    assert (in_memory.read_land(files, rainfall_options=TOTAL).blocks[0][0] == 14).all()
