"""Timing, and results beside their targets."""

import math
import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from savanna_core import Model


@dataclass(frozen=True)
class Result:
    measure: str
    value: float
    unit: str
    at_least: float = -math.inf
    at_most: float = math.inf

    @property
    def met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    def __str__(self) -> str:
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        target = "".join(f"{word} {bound:,g}" for word, bound in bounds if math.isfinite(bound))
        shown = f"{float(f'{self.value:.3g}'):,g} {self.unit}".strip()
        return f"{self.measure} | {shown} | {target}{'' if self.met else ': **missed**'}"


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and NumPy held at once during `work`."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def baseline_seconds(model: Model, axes: dict[str, Any], regime: Callable[[Any], str], sample: int) -> float:
    """What a per-cell solver would take over the whole grid, from a random sample of its cells."""
    random = np.random.default_rng(0)
    cells = [{**model.values, **{name: float(random.choice(v)) for name, v in axes.items()}} for _ in range(sample)]
    return seconds(lambda: [regime(cell) for cell in cells], 3) / sample * math.prod(map(len, axes.values()))
