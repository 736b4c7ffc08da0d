"""The regime map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from savanna_core.analysis.comparison import FireComparison
from savanna_core.analysis.point import rounded
from savanna_core.analysis.regime_map import BIOMASS_MEASURES, RegimeMap
from savanna_core.analysis.threshold_curves import ThresholdCurves
from savanna_core.analysis.window import Window
from savanna_core.arrays import Codes
from savanna_core.figures.chart import Axis, Chart, Key, Layer, Line, Markers, Raster, Shades, parameter_label
from savanna_core.figures.colours import INK, PAPER, RAMPS, regime_colour, regime_hatch
from savanna_core.models import Model
from savanna_core.models.states import Regime

_CURVE_STYLES = (
    (INK, "dot"), ("#7a3b00", "dash"), (INK, "solid"), ("#a1002f", "dot"), (INK, "dash"), ("#a1002f", "solid"),
)  # fmt: skip


def regime_keys(regimes: Sequence[Regime]) -> list[Key]:
    return [Key(r.code, r.label, regime_colour(r), regime_hatch(r)) for r in regimes]


def map_chart(grid: RegimeMap, window: Window, colour: str = "regime", layers: Sequence[Layer] = ()) -> Chart:
    """`grid` holds the pixel centres of `window`. `colour` is "regime" or one of the biomass measures."""
    shades = None if colour == "regime" else _biomass_shades(grid, colour)
    raster = Raster(grid.codes, window.x_span, window.y_span, regime_keys(grid.regimes()), shades)
    return window_chart(grid.model, window, raster, layers)


def window_chart(model: Model, window: Window, raster: Raster, layers: Sequence[Layer] = ()) -> Chart:
    x, y = (
        Axis(parameter_label(p := model.parameters[name]), span, (p.limits.low, p.limits.high))
        for name, span in window.spans.items()
    )
    return Chart(x, y, layers, raster)


def chosen_point(model: Model, window: Window) -> list[Layer]:
    point = np.array([[model.values[name] for name in window.spans]])
    return [
        Markers(point, PAPER, size=13, role="point"),
        Markers(point, INK, size=3, role="point"),
    ]


def threshold_lines(model: Model, curves: ThresholdCurves) -> list[Layer]:
    lines: list[Layer] = []
    for name, points in curves.curves.items():
        colour, dash = _CURVE_STYLES[list(model.threshold_meanings).index(name) % len(_CURVE_STYLES)]
        label = f"{model.threshold_meanings[name].symbol} = 1"
        lines += outlined(Line(points, colour, label, 1.6, dash))  # type: ignore[arg-type]
    return lines


def outlined(line: Line) -> list[Layer]:
    """A line with a white edge, which shows on any colour."""
    return [Line(line.points, PAPER, width=line.width + 1.6), line]


def levels_of(values: np.ndarray, top: float) -> Codes:
    return np.nan_to_num(np.rint(values * (Shades.STEPS / top)), nan=255).astype(np.uint8)


def _biomass_shades(grid: RegimeMap, measure: str) -> Shades:
    values = grid.biomass(measure)
    top = float(rounded(1.05 * float(np.nanmax(values, initial=1e-9)), 2))
    missing = Regime("cycle").label if np.isnan(values).any() else ""
    colours = RAMPS[measure.partition("_")[0]]
    return Shades(levels_of(values, top), BIOMASS_MEASURES[measure], "t/ha", top, colours, missing)


def comparison_charts(comparison: FireComparison, window: Window) -> list[Chart]:
    keys = [Key(0, "The same regime", "#eceeea"), Key(1, "A different regime", INK)]
    differs = Raster(comparison.differs.astype(np.uint8), window.x_span, window.y_span, keys)
    return [
        replace(map_chart(comparison.continuous, window), title="Continuous fire"),
        replace(map_chart(comparison.pulsed, window), title="Pulsed fire"),
        replace(window_chart(comparison.pulsed.model, window, differs), title="Where they differ"),
    ]
