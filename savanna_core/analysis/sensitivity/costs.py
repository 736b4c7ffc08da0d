"""What a sensitivity analysis or an uncertainty map would cost, found from a few trial runs.

A run's time varies a thousandfold with the model, the ranges and the horizon, so no count of runs can bound it.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.analysis.sensitivity.methods import METHODS
from savanna_core.arrays import Floats
from savanna_core.models import Model

TRIAL_SECONDS = 0.1
# Batches this small stay on the calling thread, whose own clock is not slowed by other people's requests.
TRIAL_RUNS = 16
TRIAL_GRID = (40, 40)
BYTES_PER_RUN = 64
BYTES_PER_CELL = 200


@dataclass(frozen=True)
class Cost:
    """Seconds on one core, and the peak bytes of arrays."""

    seconds: float
    memory: float

    def within(self, budget: "Cost") -> bool:
        return self.seconds <= budget.seconds and self.memory <= budget.memory


def sensitivity_cost(method: str, size: int, parameters: int, resamples: int, run_seconds: float) -> Cost:
    design = METHODS[method]
    runs = design.runs(size, parameters)
    return Cost(
        runs * run_seconds + design.seconds(size, parameters, resamples),
        runs * BYTES_PER_RUN + design.memory(size, parameters),
    )


def uncertainty_cost(draws: int, cells: int, cell_seconds: float) -> Cost:
    return Cost(draws * cells * cell_seconds, cells * BYTES_PER_CELL)


def seconds_per_run(model: Model, ranges: Mapping[str, Span], start: Floats, years: float) -> float:
    random = np.random.default_rng(0)

    def run(count: int) -> None:
        model.solver.final_biomass({name: random.uniform(*span, count) for name, span in ranges.items()}, start, years)

    run(1)  # loads the kernel
    return _mean_seconds(lambda: run(TRIAL_RUNS)) / TRIAL_RUNS


def seconds_per_cell(model: Model, ranges: Mapping[str, Span], window: Window) -> float:
    random, (x, y) = np.random.default_rng(0), window.centres(*TRIAL_GRID).items()
    axes = {x[0]: x[1], y[0]: y[1][:, None]}

    def classify() -> None:
        model.solver.classify(axes | {name: random.uniform(*span, TRIAL_GRID) for name, span in ranges.items()})

    model.regime()  # loads the kernel
    return _mean_seconds(classify) / np.prod(TRIAL_GRID).item()


def _mean_seconds(trial: Callable[[], None], most: int = 16) -> float:
    began, done = time.thread_time(), 0
    while done < most and (done == 0 or time.thread_time() - began < TRIAL_SECONDS):
        trial()
        done += 1
    return (time.thread_time() - began) / done
