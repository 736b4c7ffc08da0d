"""Typed equations against the built-in model, a per-cell SciPy solver, and the user's patience."""

import statistics
from collections.abc import Iterator
from functools import partial

from playwright.sync_api import sync_playwright

from benchmarks.measure import Result, baseline_seconds, seconds
from benchmarks.sliders import repaint_times
from savanna_core import RainfallFire, read_model, regime_map
from savanna_core.analysis.numerics.window import Window
from savanna_core.views.view import View
from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.plain import rainfall_fire
from tests.servers import Server
from tests.support import FIGURE_7, reference_rows

# Resolves to the milliseconds from the last key to the painted frame, with the pause that waits for more keys.
EDIT = """(number) => new Promise((done) => {
    const plot = document.querySelector(".previews .js-plotly-plot"), box = document.getElementById("equations");
    const began = performance.now(), before = plot.data;
    const painted = () => setTimeout(() => done(performance.now() - began));
    const look = () => (plot.data === before ? requestAnimationFrame(look) : painted());
    box.value = box.value.replace(/omega = .*/, `omega = G / ${number}`);
    box.dispatchEvent(new Event("input", { bubbles: true }));
    look();
})"""


def run() -> Iterator[Result]:
    built_in = RainfallFire()
    model = read_model(built_in.to_toml().encode())
    wrong = sum(model.replace(**values).regime() != regime for regime, values in reference_rows())
    for spans in (FIGURE_7, Window.of(model).spans):
        axes = Window.of(model, **spans).nodes(1000, 1000)
        wrong += int((regime_map(model, **axes).codes != regime_map(built_in, **axes).codes).sum())
    yield Result("Typed 2021 model: rows and cells that differ from the built-in one", wrong, "", at_most=0)
    ours = seconds(partial(regime_map, model, **axes))
    baseline = baseline_seconds(built_in, axes, partial(rainfall_fire.regime, samples=201), 3000)
    yield Result(f"Its 1000 x 1000 map ({1000 * ours:.0f} ms)", baseline / ours, "times faster", at_least=30)

    with Server() as server, sync_playwright() as playwright:
        app = Dashboard(chromium.launch(playwright).new_page(viewport={"width": 1366, "height": 768}), server.url)
        app.open("/model?tab=edit")
        edits = [app.settle().page.evaluate(EDIT, number) for number in range(8, 15)]
        yield Result("Edit to first frame", statistics.median(edits), "ms", at_most=2000)
        two = repaint_times(app, f"/{View(model, {}).to_link()}", "p.gamma_G")[0]
        yield Result("Slider to repainted map, two variables", two, "ms", at_most=150)
        four = repaint_times(app, "/?model=staver-levin", "p.mu")[0]
        yield Result("Slider to repainted map, staver-levin", four, "ms", at_most=300)
