"""From a slider's move to the repainted chart, in Chromium against gunicorn."""

import statistics
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.measure import Result
from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.servers import Server

# Resolves to the milliseconds until the first new frame is painted, and until the sharp one is.
MOVE = """([name, share, graph]) => new Promise((done) => {
    const plot = document.querySelector(`${graph} .js-plotly-plot`);
    const slider = document.getElementById(`slider-${name}`);
    const painted = () => new Promise((next) => requestAnimationFrame(() => setTimeout(() => next(performance.now()))));
    const began = performance.now(), before = plot.data, frames = [];
    const drawn = () => plot.data !== before && frames.push(painted());
    plot.on("plotly_react", drawn);
    const finish = async () => {
        if (!frames.length || plot.closest("[aria-busy=true]")) return setTimeout(finish, 20);
        await new Promise((next) => setTimeout(next, 100));
        plot.removeListener("plotly_react", drawn);
        done([await frames[0] - began, await frames.at(-1) - began]);
    };
    slider.value = Number(slider.min) + share * (slider.max - slider.min);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    finish();
})"""


def repaint_times(app: Any, path: str, slider: str, graph: str = "#map") -> tuple[float, float]:
    """Median milliseconds to the first frame and to the sharp one."""
    app.open(path)
    times = []
    for move in range(15):
        times.append(app.page.evaluate(MOVE, [slider, 0.6 + 0.01 * move, graph]))
        app.settle()
    first, sharp = zip(*times, strict=True)
    return statistics.median(first), statistics.median(sharp)


def run() -> Iterator[Result]:
    with Server() as server, sync_playwright() as playwright:
        page = chromium.launch(playwright).new_page(viewport={"width": 1366, "height": 768})
        app = Dashboard(page, server.url)
        yield Result("Slider to repainted map", repaint_times(app, "/", "gamma_G")[0], "ms", at_most=150)
        compared = repaint_times(app, "/?baseline=preset", "gamma_G", ".three-maps > :last-child")[0]
        yield Result("Slider to repainted comparison", compared, "ms", at_most=300)
        for model in ("rainfall-pulse", "pulse-fire", "size-structured"):
            first, sharp = repaint_times(app, f"/?model={model}", "gamma_G")
            yield Result(f"Slider to sharp map, {model} (first frame {first:.0f} ms)", sharp, "ms", at_most=1000)
        updated = repaint_times(app, "/harvest", "r_G", "#harvest-plane")[0]
        yield Result("Slider to updated Harvest page", updated, "ms", at_most=300)
