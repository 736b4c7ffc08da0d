"""The speed of each front at one point, as bars."""

import numpy as np

from savanna_core.analysis.space.diffusion import coefficient_words, coefficients
from savanna_core.analysis.space.fronts import Front, Fronts
from savanna_core.figures.bars import bar_outlines
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Area, Axis, Chart
from savanna_core.figures.colours import SERIES
from savanna_core.figures.titles import titled_at_point


@draws(Fronts)
def speed_charts(result: Fronts, canvas: Canvas) -> list[Chart]:
    """A pair with no speed has no bar, and its name says why."""
    model, fronts = result.model, result.fronts[::-1]
    speeds = np.nan_to_num([front.speed for front in fronts] or [0.0])
    ticks = [_tick(front) for front in fronts] or ["no front"]
    x = Axis(f"Speed ({model.length_unit or 'length'} per {model.time_unit.name})", (0, 1.08 * speeds.max() or 1))
    y = Axis("", (-0.6, len(ticks) - 0.4), ticks=ticks)
    chart = Chart(x, y, [Area(bar_outlines(speeds, 0.3), SERIES[0], opacity=0.75)])
    return titled_at_point([chart], model, caption=coefficient_words(model, coefficients(model, result.diffusion)))


def _tick(front: Front) -> str:
    if front.outcome == "advances":
        return f"{front.winner} into {front.loser}"
    return f"{front.names[0]} and {front.names[1]} ({front.outcome})"
