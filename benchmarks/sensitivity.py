"""The 2021 paper's analyses at full size, and the uncertainty map."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measure import Result, peak_bytes, seconds
from savanna_core import RainfallFire, sensitivity, uncertainty_map
from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.sensitivity.ranges import usual_ranges
from tests.plain import rainfall_fire as plain


def plain_run(values: dict[str, float]) -> Any:
    """The same method and relative tolerance as the kernel."""
    q = plain.site(values)
    return solve_ivp(lambda _, x: x * plain.per_capita(q, *x), (0, 200), [1, 1], rtol=1e-5, atol=1e-8).y[:, -1]


def run() -> Iterator[Result]:
    model = RainfallFire()
    both = seconds(lambda: (sensitivity(model, "prcc", resamples=1000), sensitivity(model, "efast", samples=7500)), 1)
    yield Result("PRCC with 1,000 replicates, and eFAST with 7,500 runs a parameter on 4 curves", both, "s", at_most=30)

    random = np.random.default_rng(0)
    points = {name: random.uniform(*span, 20_000) for name, span in usual_ranges(model).items()}
    sample = [{**model.values, **{name: values[i] for name, values in points.items()}} for i in range(100)]
    ours = seconds(lambda: model.final_biomass(points, np.ones(2), 200), 3) / 20_000
    baseline = seconds(lambda: [plain_run(values) for values in sample], 1) / len(sample)
    truth = np.array([plain.trajectory(values, np.ones(2), np.array([0, 200]))[-1] for values in sample])
    finals = model.final_biomass(points, np.ones(2), 200)[: len(sample)], [plain_run(values) for values in sample]
    errors = [float((abs(found - truth) / (truth + 0.01)).max()) for found in finals]
    measure = "Model runs against solve_ivp (largest errors {:.0e} and {:.0e})".format(*errors)
    yield Result(measure, baseline / ours, "times faster", at_least=200)

    axes: dict[str, Any] = Window.of(model).centres(200, 200)
    draw = partial(uncertainty_map, model, **axes)
    yield Result("Uncertainty map, 500 draws on 200 x 200", seconds(lambda: draw(draws=500), 3), "s", at_most=3)
    growth = peak_bytes(lambda: draw(draws=3000)) / peak_bytes(lambda: draw(draws=300))
    yield Result("Its memory for ten times the draws", growth, "times", at_most=1.2)
