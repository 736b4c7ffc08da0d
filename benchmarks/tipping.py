"""Regimes, branches and basins."""

from collections.abc import Iterator

from benchmarks.measure import Result, seconds
from savanna_core import RainfallFire, branch_diagram, find_basins, find_regimes


def run() -> Iterator[Result]:
    slow, ordinary = RainfallFire(W=920, f=0.98), RainfallFire(W=1200, f=1.5)
    yield Result("Every regime of the default window", 1000 * seconds(lambda: find_regimes(slow)), "ms", at_most=1000)
    yield Result("A full branch diagram", 1000 * seconds(lambda: branch_diagram(slow, f=(0, 2))), "ms", at_most=100)
    yield Result(
        "200 x 200 basins at W = 1200, f = 1.5", 1000 * seconds(lambda: find_basins(ordinary)), "ms", at_most=1000
    )
    yield Result(
        "200 x 200 basins at the slow point W = 920, f = 0.98", 1000 * seconds(lambda: find_basins(slow)), "ms"
    )
