"""Regimes, branches and basins."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Result, seconds
from savanna_core import RainfallFire, RainfallPulse, branch_diagram, find_basins, find_regimes, read_model
from savanna_core.analysis.tipping.branches import draft_diagram

PREDATION = """
title = "Rosenzweig-MacArthur"
axes = ["K", "mu"]
equations = '''
R' = 0.5*R*(1 - R/K) - 5*R*C/(1 + 15*R)
C' = 2.5*R*C/(1 + 15*R) - mu*C
'''
variables = { R = { role = "other", max = "K" }, C = { role = "other", max = 2 } }
parameters = { K = 0.3, mu = 0.05 }
"""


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
    yield from _drafts()


def _drafts() -> Iterator[Result]:
    """What the Tipping page computes for each move of a slider. Each repeat is of a new model, as in a drag."""
    predation = read_model(PREDATION.encode())
    moves = iter(np.linspace(0.05, 0.051, 20))

    def timed(find: Callable[..., object], span: tuple[float, float]) -> float:
        return seconds(lambda: find(predation.replace(mu=next(moves)), K=span), 3)

    with_cycle, without = timed(draft_diagram, (0.01, 1)), timed(draft_diagram, (0.01, 0.1))
    yield Result("A draft diagram of a typed model with a cycle", 1000 * with_cycle, "ms", at_most=500)
    yield Result("The same, over a draft of a range with no cycle", with_cycle / without, "times")
    yield Result(
        "A full diagram with a cycle, over its draft",
        timed(branch_diagram, (0.01, 1)) / with_cycle,
        "times",
        at_least=2,
    )
    pulsed = RainfallPulse()
    gain = seconds(lambda: branch_diagram(pulsed), 3) / seconds(lambda: draft_diagram(pulsed), 3)
    yield Result("A full diagram under pulses, over its draft", gain, "times", at_least=4)
