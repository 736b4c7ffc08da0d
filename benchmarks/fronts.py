"""Fronts, beside a simulation by py-pde (`pip install py-pde`) that is as coarse as a speed right to 0.5% allows."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec

from benchmarks.measure import Result
from savanna_core import RainfallFire, find_fronts, front_map
from savanna_core.analysis.space.front_map import draft_front_map
from tests.plain.rainfall_fire import site

POINT, REFERENCE_SPEED = {"W": 1200, "f": 1.5}, 0.41731
LENGTH = 50
TRIALS = ((50, 10), (50, 20), (100, 10), (100, 20), (200, 40))
"""Cells and years, from the cheapest run to the dearest."""


def run() -> Iterator[Result]:
    front = _processor_seconds(lambda: find_fronts(RainfallFire(**POINT)), 9)
    curve = _processor_seconds(lambda: front_map(RainfallFire()), 3)
    yield Result("One front", 1000 * front, "ms")
    yield Result("The default window's winners and stalling curve", 1000 * curve, "ms")
    yield Result("A draft of them", 1000 * _processor_seconds(lambda: draft_front_map(RainfallFire()), 3), "ms")
    if find_spec("pde") is None:
        print("Install py-pde to compare fronts with a simulation.", file=sys.stderr)
        return
    cells, years = next(trial for trial in TRIALS if abs(_simulated(*trial) / REFERENCE_SPEED - 1) < 0.005)
    simulation = _processor_seconds(lambda: _simulated(cells, years), 2)
    yield Result(f"py-pde, on {cells} cells for {years} years", 1000 * simulation, "ms")
    yield Result("That, over one front", simulation / front, "times", at_least=50)
    yield Result("That, over the whole stalling curve", simulation / curve, "times", at_least=1)


def _processor_seconds(work: Callable[[], object], repeats: int) -> float:
    """Give the least time, so that what only a first call loads is left out."""
    least = math.inf
    for _ in range(repeats):
        began = time.process_time()
        work()
        least = min(least, time.process_time() - began)
    return least


def _simulated(cells: int, years: float) -> float:
    """Simulate forest beside grassland, and give the forest's speed over the last fifth of the run."""
    pde = import_module("pde")
    model = RainfallFire(**POINT)
    q = site(model.values)
    grassland, forest = (state.point for state in model.states() if state.stable)
    killed = f"({q.lambda_fT_min} + {q.lambda_fT_max - q.lambda_fT_min} * exp(-{q.p} * T))"
    burning = f"{q.f} * {killed} * G**2 / (G**2 + {q.alpha**2})"
    equations = pde.PDE(
        {
            "G": f"laplace(G) + G * ({q.gG} * (1 - G / {q.KG}) - {q.delta_G + q.lfG * q.f} - {q.eta} * T)",
            "T": f"laplace(T) + T * ({q.gT} * (1 - T / {q.KT}) - {q.delta_T} - {burning})",
        }
    )
    grid = pde.CartesianGrid([(0, LENGTH)], cells)
    wooded = pde.ScalarField.from_expression(grid, f"(1 - tanh(x - {0.4 * LENGTH})) / 2")
    start = pde.FieldCollection([low + (high - low) * wooded for low, high in zip(grassland, forest, strict=True)])
    storage = pde.MemoryStorage()
    tracker = storage.tracker([0.8 * years, years])
    # The numba backend compiles the equations for each run, which costs more than it saves on one front.
    equations.solve(start, t_range=years, dt=0.01, adaptive=True, tracker=tracker, backend="numpy")
    earlier, later = (fields[1].integral / forest[1] for fields in storage)
    return float((later - earlier) / (storage.times[1] - storage.times[0]))
