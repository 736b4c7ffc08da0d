"""A large table of sites and a continent of cells, from file to file, by the command line."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.measure import Result, seconds
from tests.rasters import write_raster

SITES, SIDE = 100_000, 7072


def command(*arguments: str | Path) -> int:
    """Run `savanna`, and return the most memory that it held."""
    process, peak = (
        psutil.Popen(
            [sys.executable, "-m", "savanna_core", *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ),
        0,
    )
    while process.poll() is None:
        try:
            peak = max(peak, process.memory_info().rss)
            process.wait(0.02)
        except (psutil.TimeoutExpired, psutil.NoSuchProcess):
            continue
    if process.returncode:
        raise RuntimeError(f"savanna {arguments[0]} failed")
    return peak


def run() -> Iterator[Result]:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        intervals = np.exp(random.uniform(-0.6, 3, SITES)).round(2)
        fire = np.where(intervals > 15, ">15", intervals.astype(str))
        sites = pd.DataFrame({"site": np.arange(SITES), "MAP": random.uniform(0, 2000, SITES).round(1), "FRI": fire})
        sites.to_csv(folder / "sites.csv", index=False)
        taken = seconds(lambda: command("sites", folder / "sites.csv", "-o", folder / "out.csv"), 3)
        yield Result(f"{SITES:,} sites", taken, "s", at_most=5)

        bounds = (-20, -35, 52, 37)
        write_raster(folder / "rain.tif", 2000 * random.random((SIDE, SIDE), dtype=np.float32), bounds)
        write_raster(folder / "fire.tif", 2 * random.random((SIDE // 4, SIDE // 4), dtype=np.float32), bounds)
        peaks: list[int] = []
        arguments: tuple[str | Path, ...] = (
            "landscape",
            folder / "rain.tif",
            "--fire",
            folder / "fire.tif",
            "-o",
            folder / "out.tif",
        )
        taken = seconds(lambda: peaks.append(command(*arguments)), 1)
        yield Result("A raster of 50 million cells, with fire on another grid", taken, "s", at_most=60)
        yield Result("Its peak memory", peaks[0] / 1e6, "MB", at_most=1000)
