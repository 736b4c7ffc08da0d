"""What a user waits for, beside the first release: the server's start, the first map, and a dragged slider."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.measure import Result
from benchmarks.releases import environment, exported
from benchmarks.sliders import drag_time, repaint_times
from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.servers import Server
from tests.support import ROOT

RELEASE = "76984ed"
SERVE = sys.executable, "-m", "savanna_core", "serve", "--port", "{port}"
WATCH = """window.painted = new Promise((done, fail) => {
    const look = () => document.querySelector("#map image") ? setTimeout(done) : requestAnimationFrame(look);
    look();
    setTimeout(fail, 60000, "No map was painted.");
})"""
PULSED_MAP = """from benchmarks.measure import seconds
from savanna_core import RainfallPulse, regime_map
import numpy as np
cells = (np.arange(300) + 0.5) / 300
print(seconds(lambda: regime_map(RainfallPulse(), W=2000 * cells, f=2 * cells), 15))"""


def start_times(browser: Any, folder: Path, scratch: Path) -> tuple[float, float]:
    """Seconds until the server answers, and until a new visitor's map is painted."""
    with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        page.add_init_script(WATCH)
        page.wait_for_timeout(700)  # for the new page's process to fall quiet
        began = time.perf_counter()
        with Server(SERVE, folder, env=environment(folder, scratch)) as server:
            serving = time.perf_counter() - began
            page.goto(server.url)
            page.evaluate("painted")
            return serving, time.perf_counter() - began


def python(code: str, folder: Path, scratch: Path) -> str:
    command, settings = [sys.executable, "-c", code], environment(folder, scratch)
    return subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True, text=True).stdout


def slider_times(browser: Any, folder: Path, scratch: Path) -> tuple[float, float]:
    """Seconds a frame in a drag on the default map, and to the sharp pulsed map in a large window."""
    with Server(SERVE, folder, env=environment(folder, scratch)) as server, browser.new_page() as page:
        page.set_viewport_size({"width": 1366, "height": 768})
        app = Dashboard(page, server.url).open("/?v=1")
        frame = statistics.median(drag_time(app, share) for share in (0.3, 0.65, 0.25, 0.6, 0.2))
        page.set_viewport_size({"width": 1920, "height": 1080})
        return frame / 1000, repaint_times(app, "/?model=rainfall-pulse", "gamma_G")[1] / 1000


def ratio(measure: str, times: Any, **target: float) -> Result:
    before, now = times
    return Result(f"{measure} ({now:.3g} s)", now / before, f"times {RELEASE}'s", **target)


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        scratch, browser = Path(name), chromium.launch(playwright)
        both = exported(RELEASE, scratch), ROOT
        yield ratio("First start, to a painted map", [start_times(browser, f, scratch)[1] for f in both], at_most=0.5)
        python("from savanna_core.web.warm_up import warm_up; warm_up()", ROOT, scratch)
        rounds = [[start_times(browser, folder, scratch) for folder in both] for _ in range(9)]
        serving, painted = ([statistics.median(r[side][part] for r in rounds) for side in (0, 1)] for part in (0, 1))
        yield ratio("Later starts", serving, at_most=0.6)
        yield ratio("Later starts, to a painted map", painted)
        yield ratio("300 x 300 pulsed map", [float(python(PULSED_MAP, folder, scratch)) for folder in both])
        frames, sharp = zip(*(slider_times(browser, folder, scratch) for folder in both), strict=True)
        yield ratio("A frame of a dragged slider", frames, at_most=0.7)
        yield ratio("Slider to sharp pulsed map at 1920 x 1080", sharp)
