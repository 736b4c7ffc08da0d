"""The regime map against a per-cell NumPy and SciPy solver, and its growth with size."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Result, baseline_seconds, peak_bytes, seconds
from savanna_core import RainfallFire, RainfallPulse, regime_map
from savanna_core.analysis.numerics.window import Window
from tests.plain import pulsed, rainfall_fire
from tests.support import FIGURE_7


def run() -> Iterator[Result]:
    model = RainfallFire()
    for name, spans, target in (("default window", {}, 2000), ("Figure 7 window", FIGURE_7, 400)):
        axes = Window.of(model, **spans).nodes(1000, 1000)
        ours = seconds(partial(regime_map, model, **axes), 9)
        baseline = baseline_seconds(model, axes, partial(rainfall_fire.regime, samples=201), 3000)
        yield Result(
            f"1000 x 1000 map, {name} ({1000 * ours:.0f} ms)", baseline / ours, "times faster", at_least=target
        )

    pulsed_model = RainfallPulse()
    axes = Window.of(pulsed_model).centres(300, 300)
    rounds = [  # in turns, since the machine's speed drifts
        (seconds(partial(regime_map, pulsed_model, **axes)), baseline_seconds(pulsed_model, axes, pulsed.regime, 300))
        for _ in range(5)
    ]
    ours, baseline = sorted(rounds, key=lambda times: times[1] / times[0])[2]
    yield Result(f"300 x 300 pulsed map ({1000 * ours:.0f} ms)", baseline / ours, "times faster", at_least=2000)

    small, large = (partial(regime_map, model, **Window.of(model).nodes(side, side)) for side in (1000, 3163))
    yield Result("Time for ten times the cells", seconds(large) / seconds(small), "times", at_most=10)
    yield Result("Memory of that map", peak_bytes(large) / 3163**2, "bytes a cell", at_most=4)
