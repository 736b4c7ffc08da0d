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
from benchmarks.releases import environment, exported
from tests.rasters import write_raster
from tests.support import ROOT

SITES, SIDE = 100_000, 7072
RELEASE, ROUNDS = "32c1f0c", 5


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


def times_of_sites(folder: Path, scratch: Path, output: str) -> tuple[float, float]:
    """The elapsed and the processor time of `savanna sites`, in the version that is in `folder`."""
    settings = None if folder == ROOT else environment(folder, scratch)
    arguments = [sys.executable, "-m", "savanna_core", "sites", str(scratch / "sites.csv"), "-o", str(scratch / output)]
    before = processor_seconds_of_children()
    elapsed = seconds(lambda: subprocess.run(arguments, cwd=folder, env=settings, check=True, capture_output=True), 1)
    return elapsed, processor_seconds_of_children() - before


def processor_seconds_of_children() -> float:
    times = psutil.Process().cpu_times()
    return float(times.children_user + times.children_system)


def many_sites(scratch: Path) -> Iterator[Result]:
    """This version and the release take turns, after a first round that compiles their kernels."""
    random = np.random.default_rng(0)
    intervals = np.exp(random.uniform(-0.6, 3, SITES)).round(2)
    fire = np.where(intervals > 15, ">15", intervals.astype(str))
    sites = pd.DataFrame({"site": np.arange(SITES), "MAP": random.uniform(0, 2000, SITES).round(1), "FRI": fire})
    sites.to_csv(scratch / "sites.csv", index=False)
    versions = {"before.csv": exported(RELEASE, scratch), "now.csv": ROOT}
    rounds = [
        [times_of_sites(folder, scratch, output) for output, folder in versions.items()] for _ in range(ROUNDS + 1)
    ]
    before, now = np.array(rounds[1:]).transpose(1, 0, 2)
    elapsed, processor = np.median(now / before, axis=0)
    yield Result(f"{SITES:,} sites", float(np.median(now[:, 0])), "s", at_most=5)
    yield Result("Their elapsed time", elapsed, f"times {RELEASE}'s", at_most=0.5)
    yield Result("Their processor time", processor, f"times {RELEASE}'s", at_most=0.5)
    old, new = (pd.read_csv(scratch / output) for output in versions)
    measure = f"Their rows that differ from {RELEASE}'s, by more than one in a margin's fourth digit"
    yield Result(measure, differing_rows(old, new), "", at_most=0)


def differing_rows(old: pd.DataFrame, new: pd.DataFrame) -> int:
    """Margins are bisected to about their fourth digit, so they may differ by one in it. All else must be equal."""
    same = (old == new) | (old.isna() & new.isna())
    for name in ("rainfall_margin", "fire_margin"):
        fourth_digit = 10 ** (np.floor(np.log10(old[name].abs())) - 3)
        same[name] |= (old[name] - new[name]).abs() < 1.5 * fourth_digit
    return int((~same.all(axis=1)).sum())


def run() -> Iterator[Result]:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from many_sites(folder)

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
