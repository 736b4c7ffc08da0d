"""One series of daily rain, stored in each way that its publishers might choose."""

import statistics
import tempfile
import time
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Result
from savanna_core import RainfallFire, RasterOptions, map_landscape
from tests.rasters import write_netcdf, write_raster

CHUNKS = {
    (730, 60, 60): [(1, 60, 60), (730, 60, 60), (730, 1, 1), (730, 10, 10), (365, 60, 1), (30, 16, 16), (1, 20, 20)],
    (24, 1000, 1000): [(1, 1000, 1000), (24, 1000, 1000), (24, 10, 10), (5, 300, 300), (1, 1, 1000), (1, 1000, 10)],
}
"""For each count of bands, rows and columns, the chunks to try."""
TIFF_LAYOUTS = [
    {"interleave": interleave, **blocks}
    for interleave in ("band", "pixel")
    for blocks in ({}, {"tiled": True, "blockxsize": 64, "blockysize": 64}, {"blockysize": 1000})
]


def _seconds_to_map(path: Path) -> float:
    work = partial(map_landscape, RainfallFire(), path, 0.5, rainfall_options=RasterOptions(years=2))
    work()
    return statistics.median(timeit.repeat(work, timer=time.process_time, repeat=3, number=1))


def _slowest_over_fastest(what: str, times: list[float]) -> Result:
    measure = f"{what}: slowest of {len(times)} layouts ({max(times):.2f} s)"
    return Result(measure, max(times) / min(times), "times the fastest", at_most=3)


def run() -> Iterator[Result]:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        netcdf, tiff = Path(name) / "rain.nc", Path(name) / "rain.tif"
        for shape, chunkings in CHUNKS.items():
            bands, rows, columns = shape
            rain = random.exponential(2000 / bands, shape).round(1).astype(np.float32)
            axes = {
                "time": (np.arange(bands), {"units": "days since 2001-01-01"}),
                "lat": (np.linspace(0, 10, rows), {}),
                "lon": (np.linspace(15, 25, columns), {}),
            }
            size = f"{bands} x {rows} x {columns}"
            times = [
                _seconds_to_map(write_netcdf(netcdf, axes, {"pr": (rain, {})}, chunks=chunks, compression="gzip"))
                for chunks in chunkings
            ]
            yield _slowest_over_fastest(f"NetCDF of {size}", times)
            times = [
                _seconds_to_map(write_raster(tiff, rain, compress="deflate", nodata=-9999, **layout))
                for layout in TIFF_LAYOUTS
            ]
            yield _slowest_over_fastest(f"GeoTIFF of {size}", times)
