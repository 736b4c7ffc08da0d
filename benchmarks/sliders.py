"""From a slider's move to the repainted chart, in Chromium against gunicorn."""

import statistics
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.measure import Result
from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.servers import Server

SLOW_MAPS = (
    "model=rainfall-pulse",
    "model=pulse-fire",
    "colour=trees_highest",
    "model=rainfall-pulse&colour=grass_highest",
)
# Moves a slider so many times, each once the last is painted. Resolves to the milliseconds that each move took to
# be painted, and to those from the last move to the sharp frame.
MOVE = """async ([name, share, graph, moves]) => {
    const plot = document.querySelector(`${graph} .js-plotly-plot`), slider = document.getElementById(`slider-${name}`);
    const pause = (time) => new Promise((next) => setTimeout(next, time));
    const painted = () => new Promise((next) => requestAnimationFrame(() => setTimeout(() => next(performance.now()))));
    const shown = () => [plot.querySelector(".imagelayer image")?.href.baseVal, plot.data];
    let before = shown(), began, last, noticed;
    const changed = () => shown().some((part, i) => part !== before[i]);
    const look = () => changed() && ((before = shown()), noticed((last = painted())));
    plot.on("plotly_react", look);
    const observer = new MutationObserver(look), times = [];
    observer.observe(plot, { subtree: true, attributes: true });
    for (let move = 0; move < moves; move++) {
        const drawn = new Promise((next) => (noticed = next));
        began = performance.now();
        slider.value = Number(slider.min) + (share + 0.01 * move) * (slider.max - slider.min);
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        times.push(await drawn - began);
    }
    while (plot.closest("[aria-busy=true]")) await pause(20);
    await pause(100);
    observer.disconnect();
    plot.removeListener("plotly_react", look);
    return [times, await last - began];
}"""


def drag_time(app: Any, share: float) -> float:
    """Mean milliseconds a frame, over a drag of thirty steps."""
    return float(statistics.mean(app.settle().page.evaluate(MOVE, ["gamma_G", share, "#map", 30])[0]))


def repaint_times(app: Any, path: str, slider: str, graph: str = "#map") -> tuple[float, float]:
    """Median milliseconds to the first frame and to the sharp one."""
    app.open(path)
    times = []
    for move in range(9):
        (first,), sharp = app.page.evaluate(MOVE, [slider, 0.6 + 0.01 * move, graph, 1])
        times.append((first, sharp))
        app.settle()
    return statistics.median(time[0] for time in times), statistics.median(time[1] for time in times)


def run() -> Iterator[Result]:
    with Server() as server, sync_playwright() as playwright:
        page = chromium.launch(playwright).new_page(viewport={"width": 1366, "height": 768})
        app = Dashboard(page, server.url)
        yield Result("Slider to repainted map", repaint_times(app, "/", "gamma_G")[0], "ms", at_most=150)
        compared = repaint_times(app, "/?baseline=preset", "gamma_G", ".three-maps > :last-child")[0]
        yield Result("Slider to repainted comparison", compared, "ms", at_most=300)
        updated = repaint_times(app, "/harvest", "r_G", "#harvest-plane")[0]
        yield Result("Slider to updated Harvest page", updated, "ms", at_most=300)
        page.set_viewport_size({"width": 1920, "height": 1080})
        shares = []
        for link in SLOW_MAPS:
            sharp = repaint_times(app, f"/?{link}", "gamma_G")[1]
            yield Result(f"Slider to sharp map at 1920 x 1080, `{link}`", sharp, "ms", at_most=1000)
            cells = app.plot("map", "plot.layout.meta.raster.shape[0] * plot.layout.meta.raster.shape[1]")
            box = page.locator("#map .nsewdrag").bounding_box()
            shares.append(cells / (box["width"] * box["height"]))
        yield Result("Fewest cells to a pixel, in those maps", min(shares), "", at_least=0.99)
