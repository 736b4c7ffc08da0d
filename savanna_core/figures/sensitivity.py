"""Ranked sensitivity indices, and the uncertainty map."""

from dataclasses import replace

import numpy as np

from savanna_core.analysis.numerics.contours import join_pieces
from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.sensitivity.ranking import Sensitivity
from savanna_core.analysis.sensitivity.uncertainty import CHANCES, UncertaintyMap
from savanna_core.figures.bars import bar_outlines
from savanna_core.figures.chart import Area, Axis, Chart, Layer, Line, Markers, Shades
from savanna_core.figures.colours import INK, RAMPS
from savanna_core.figures.maps.map import levels_of, map_chart
from savanna_core.words import rounded

# The label, colour and half height of each index's bars. The wider is drawn first.
_BARS = {
    "prcc": ("PRCC", "#6f9fd0", 0.36),
    "total": ("Total index: with interactions", "#b9d0e8", 0.38),
    "first_order": ("First-order index: alone", "#4a7fb5", 0.2),
}
_NOISE_COLOUR = "#b3471d"


def sensitivity_charts(result: Sensitivity, ranges: bool = False) -> list[Chart]:
    """Trees, then grass. With `ranges`, each bar's name gives its own."""
    return [_ranked_bars(result, output, ranges) for output in result.outputs if output in result.indices]


def _ranked_bars(result: Sensitivity, output: str, ranges: bool) -> Chart:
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
    ends = [" ({}–{})".format(*(rounded(end) for end in result.ranges[p.name])) * ranges for p in parameters]
    short = [p.symbol + own for p, own in zip(parameters, ends, strict=True)]
    names = [f"{p.label} " * (p.label != p.name) + own for p, own in zip(parameters, short, strict=True)]
    y = Axis("", (-0.7, len(order) - 0.3), ticks=names, short_ticks=short)
    return Chart(x, y, [*layers, *whiskers], title=f"Final amount of {result.outputs[output].words}")


def uncertainty_charts(result: UncertaintyMap, window: Window, chance: str) -> list[Chart]:
    """The likeliest regime, then one probability. Hover on either gives every regime's."""
    chart = map_chart(result.likeliest, window)
    assert chart.raster
    breakdown = {regime.label: levels_of(count / result.draws, 1.0) for regime, count in result.counts.items()}
    raster = replace(chart.raster, breakdown=breakdown)
    shades = Shades(levels_of(result.probability(chance), 1.0), CHANCES[chance], "", 1.0, RAMPS["probability"])
    return [
        replace(chart, raster=raster, title="The likeliest regime", y=replace(chart.y, reciprocal="")),
        replace(chart, raster=replace(raster, shades=shades), title=CHANCES[chance]),
    ]
