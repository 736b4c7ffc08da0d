"""What a user waits for before anything happens: the server's start, and the first map in Chromium."""

import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.measure import Result
from tests.browser import chromium
from tests.servers import Server

# Resolves to the milliseconds from the request for the page until its map is painted.
WATCH = """window.painted = new Promise((done, fail) => {
    const look = () => document.querySelector("#map .imagelayer image")
        ? setTimeout(() => done(performance.now())) : requestAnimationFrame(look);
    look();
    setTimeout(fail, 60000, "No map was painted.");
})"""


def seconds_to_start(kernel_cache: str) -> float:
    began = time.perf_counter()
    with Server(env={**os.environ, "NUMBA_CACHE_DIR": kernel_cache}):
        return time.perf_counter() - began


def seconds_to_paint(browser: Any, url: str) -> tuple[float, float]:
    """With an empty browser cache, and with a full one."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(WATCH)
    times = []
    for _ in range(2):
        page.wait_for_timeout(1000)
        page.goto(url)
        times.append(page.evaluate("painted") / 1000)
    page.close()
    return times[0], times[1]


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as kernel_cache:
        yield Result("First start, which compiles", seconds_to_start(kernel_cache), "s")
        yield Result("Later starts", seconds_to_start(kernel_cache), "s")
    with Server() as server, sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        first, again = zip(*(seconds_to_paint(browser, server.url) for _ in range(7)), strict=True)
    yield Result("First visit to painted map", statistics.median(first), "s")
    yield Result("Later visit to painted map", statistics.median(again), "s")
