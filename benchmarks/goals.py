"""What it takes to meet a goal, and its risk."""

import math
import statistics
from collections.abc import Iterator

import numpy as np
from playwright.sync_api import sync_playwright
from scipy.integrate import solve_ivp

from benchmarks.measure import Result, peak_bytes, seconds
from benchmarks.sliders import MOVE
from savanna_core import RainfallFire, assess_risk, find_target, what_if
from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.plain import rainfall_fire as plain
from tests.servers import Server

SITE, START, CV, YEARS = RainfallFire(W=650, f=0.55), {"G": 4.0, "T": 20.0}, 0.25, 50


def run() -> Iterator[Result]:
    for words, W, f in (("one stable state", 650, 0.25), ("two stable states", 1200, 1.5)):
        yield Result(f"A target at a site with {words}, over its what-if", _target_ratio(W, f), "times", at_most=2)

    def futures(runs: int, years: int = YEARS) -> object:
        return assess_risk(SITE, "trees < 20", years, START, {"W": CV}, runs=runs)

    ours = seconds(lambda: futures(10_000))
    gain = seconds(_plain_run, 15) * 10_000 / ours
    yield Result(f"10,000 futures ({1000 * ours:.0f} ms) against solve_ivp", gain, "times faster", at_least=500)
    more_runs = peak_bytes(lambda: futures(200_000, 5)) - peak_bytes(lambda: futures(100_000, 5))
    yield Result("Memory for each further run", more_runs / 100_000, "bytes", at_most=200)
    longer = peak_bytes(lambda: futures(20_000, 100)) / peak_bytes(lambda: futures(20_000, 10))
    yield Result("Memory for ten times the years", longer, "times", at_most=1.1)
    yield _fan()


def _target_ratio(W: float, f: float) -> float:
    """Each repeat is of a new model, as in a drag."""
    sites = (RainfallFire(W=W + 0.01 * step, f=f) for step in range(100))
    return seconds(lambda: find_target(next(sites), "trees < 20"), 15) / seconds(lambda: what_if(next(sites)), 15)


def _plain_run() -> None:
    """The same method and tolerance, one year at a time."""
    variance, biomass = math.log1p(CV**2), list(START.values())
    for factor in np.random.default_rng(0).lognormal(-variance / 2, math.sqrt(variance), YEARS):
        site = plain.site({**SITE.values, "W": SITE.W * factor})
        year = solve_ivp(lambda _, x, q: x * plain.per_capita(q, *x), (0, 1), biomass, rtol=1e-5, args=(site,))
        biomass = year.y[:, -1]


def _fan() -> Result:
    with Server() as server, sync_playwright() as playwright:
        page = chromium.launch(playwright).new_page(viewport={"width": 1366, "height": 768})
        Dashboard(page, server.url).open("/tipping?W=650&f=0.55&tab=scenario&risk=1&cv.W=0.25&goal=trees<20")
        times, _ = page.evaluate(MOVE, ["W", 0.3, "[data-panel=risk]", 9])
    return Result("Slider to repainted fan", statistics.median(times), "ms", at_most=300)
