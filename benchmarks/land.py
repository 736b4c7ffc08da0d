"""Land under a change, beside a plain map of the same land, and the time that a slider takes to repaint it."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.measure import Result, peak_bytes
from benchmarks.sliders import MOVE
from savanna_core import RainfallFire, map_landscape
from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.rasters import write_raster
from tests.servers import Server

AFRICA, QUARTER_DEGREES = (-20, -36, 52, 38), (296, 288)
LARGE = (2048, 2048)


def _rainfall(path: Path, shape: tuple[int, int]) -> Path:
    """Wet at the equator and dry toward the tropics, with few values that repeat."""
    belt = 2000 * np.exp(-(np.linspace(-2, 2, shape[0])[:, None] ** 2))
    write_raster(path, (belt * np.random.default_rng(0).uniform(0.8, 1.2, shape)).astype(np.float32), AFRICA)
    return path


def _beside_a_plain_map(folder: Path) -> Iterator[Result]:
    rainfall = _rainfall(folder / "large.tif", LARGE)
    plain = partial(map_landscape, RainfallFire(), rainfall, 0.25, folder / "out.tif")
    changed = partial(plain, rain_change=-15)
    ratios = []
    for _ in range(3):
        times = []
        for work in (plain, changed):
            began = time.process_time()
            work()
            times.append(time.process_time() - began)
        ratios.append(times[1] / times[0])
    yield Result("Processor time of a change, over a plain map's", statistics.median(ratios), "times", at_most=2.5)
    yield Result("Its peak memory, over a plain map's", peak_bytes(changed) / peak_bytes(plain), "times", at_most=1.1)


def _repaint(folder: Path) -> Result:
    with Server() as server, sync_playwright() as playwright:
        app = Dashboard(chromium.launch(playwright).new_page(viewport={"width": 1366, "height": 768}), server.url)
        app.open("/sites?tab=landscape&f=0.25&rainchange=-15")
        app.upload("rainfall", _rainfall(folder / "africa.tif", QUARTER_DEGREES).read_bytes())
        times = [app.settle().page.evaluate(MOVE, ["f", 0.1 + 0.01 * move, "#landscape", 1])[0][0] for move in range(7)]
    return Result("Slider to repainted change of Africa, at 0.25°", statistics.median(times), "ms", at_most=300)


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _beside_a_plain_map(Path(folder))
        yield _repaint(Path(folder))
