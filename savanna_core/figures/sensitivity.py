"""Ranked sensitivity indices, and the uncertainty map."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from savanna_core.analysis.numerics.contours import join_pieces
from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.analysis.sensitivity.ranges import range_of
from savanna_core.analysis.sensitivity.ranking import Sensitivity
from savanna_core.analysis.sensitivity.uncertainty import UncertaintyMap, chances
from savanna_core.errors import unknown
from savanna_core.figures.bars import bar_outlines
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Area, Axis, Chart, Layer, Line, Markers, Shades
from savanna_core.figures.colours import INK, RAMPS
from savanna_core.figures.maps.grids import grid_window, on_own_grid
from savanna_core.figures.maps.map import levels_of, map_chart
from savanna_core.figures.titles import titled
from savanna_core.models import Model
from savanna_core.words import rounded

# The label, colour and half height of each index's bars. The wider is drawn first.
_BARS = {
    "prcc": ("PRCC", "#6f9fd0", 0.36),
    "total": ("Total index: with interactions", "#b9d0e8", 0.38),
    "first_order": ("First-order index: alone", "#4a7fb5", 0.2),
}
_NOISE_COLOUR = "#b3471d"


@draws(Sensitivity, in_notebook=True)
def sensitivity_charts(result: Sensitivity, canvas: Canvas) -> list[Chart]:
    """Trees, then grass. On paper, each bar's name also gives its parameter's range."""
    outputs = [output for output in result.outputs if output in result.indices]
    charts = [_ranked_bars(result, output, with_ranges=not canvas.on_screen) for output in outputs]
    return titled(charts, result.model, never=_unused_values(result.model, result.ranges), caption=result.design)


def _unused_values(model: Model, ranges: Mapping[str, Span]) -> list[str]:
    """The varied parameters, apart from those whose range was put around the model's own value."""
    return [
        name
        for name, (low, high) in ranges.items()
        if (low, high) == range_of(model, name) or not low <= model.values[name] <= high
    ]


def _ranked_bars(result: Sensitivity, output: str, with_ranges: bool) -> Chart:
    order = result.ranking(output)[::-1]
    parameters = [result.model.parameters[list(result.ranges)[place]] for place in order]
    layers: list[Layer] = []
    whiskers: list[Layer] = []
    for index, all_rows in reversed(result.indices[output].items()):
        (label, colour, half), rows = _BARS[index], all_rows[order]
        lift = 0.3 if index == "total" else 0.0
        spans = [np.array([(low, y + lift), (high, y + lift)]) for y, (_, low, high) in enumerate(rows)]
        hover = [
            f"{p.label}: {v:.3f} ({low:.3f} to {high:.3f})" for p, (v, low, high) in zip(parameters, rows, strict=True)
        ]
        layers.append(Area(bar_outlines(rows[:, 0], half), colour, label, 1.0))
        tips = np.stack([rows[:, 0], np.arange(len(rows)) + lift], axis=1)
        whiskers += [Line(join_pieces(spans), INK, "95% interval", 1), Markers(tips, INK, size=3, hover=hover)]
    if output in result.noise:
        floor = result.noise[output]["total"]
        upright = np.array([(floor, -0.7), (floor, len(order) - 0.3)])
        whiskers.append(Line(upright, _NOISE_COLOUR, "Noise floor: a dummy's total index", 1.5, "dash"))
    x = (
        Axis("Partial rank correlation (PRCC)", (-1, 1))
        if result.method == "prcc"
        else Axis("Share of the variance", (-0.02, 1.02))
    )
    short, names = [], []
    for parameter in parameters:
        low, high = result.ranges[parameter.name]
        short.append(f"{parameter.symbol} ({rounded(low)}–{rounded(high)})" if with_ranges else parameter.symbol)
        names.append(short[-1] if parameter.label == parameter.name else f"{parameter.label} {short[-1]}")
    y = Axis("", (-0.7, len(order) - 0.3), ticks=names, short_ticks=short)
    return Chart(x, y, [*layers, *whiskers], title=f"Final amount of {result.outputs[output].words}")


@draws(UncertaintyMap, in_notebook=True)
def uncertainty_charts(
    result: UncertaintyMap, canvas: Canvas, chance: str = "likeliest", window: Mapping[str, Span] | None = None
) -> list[Chart]:
    """The likeliest regime, then one probability. Hover on either gives every regime's.

    `window` gives the ends of each axis, if the map's values are the centres of cells that fill it.
    """
    grid = result.likeliest
    labels = chances(grid.model)
    if chance not in labels:
        raise unknown("chance", chance, labels)
    chart = map_chart(grid, Window.of(grid.model, **window) if window else grid_window(grid))
    assert chart.raster
    breakdown = {regime.label: levels_of(count / result.draws, 1.0) for regime, count in result.counts.items()}
    raster = replace(chart.raster, breakdown=breakdown)
    shades = Shades(levels_of(result.probability(chance), 1.0), labels[chance], "", 1.0, RAMPS["probability"])
    charts = [
        replace(chart, raster=raster, title="The likeliest regime", y=replace(chart.y, reciprocal="")),
        replace(chart, raster=replace(raster, shades=shades), title=labels[chance]),
    ]
    charts = [on_own_grid(chart, grid) for chart in charts]
    return titled(
        charts,
        grid.model,
        never=[grid.x_name, grid.y_name, *_unused_values(grid.model, result.ranges)],
        caption=result.design,
    )
