"""The regime map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from savanna_core.analysis.maps.frames import edges_of
from savanna_core.analysis.maps.regime_map import BIOMASS_MEASURES, RegimeMap, biomass_measures
from savanna_core.analysis.maps.threshold_curves import ThresholdCurves
from savanna_core.analysis.numerics.window import Window
from savanna_core.arrays import Codes, Floats
from savanna_core.errors import InputError
from savanna_core.figures.chart import Axis, Chart, Key, Layer, Line, Markers, Raster, Shades, parameter_label
from savanna_core.figures.colours import INK, PAPER, RAMPS, regime_colour, regime_hatch
from savanna_core.figures.maps.labels import Room, regime_labels
from savanna_core.figures.titles import value_text
from savanna_core.models import Model
from savanna_core.models.parameters import Parameter
from savanna_core.models.states import Regime
from savanna_core.words import counted, rounded

SMALLEST_LISTED_SHARE = 2e-4
_CURVE_STYLES = (
    (INK, "dot"), ("#7a3b00", "dash"), (INK, "solid"), ("#a1002f", "dot"), (INK, "dash"), ("#a1002f", "solid"),
)  # fmt: skip


def regime_keys(regimes: Sequence[Regime]) -> list[Key]:
    return [Key(r.code, r.label, regime_colour(r), regime_hatch(r)) for r in regimes]


def map_chart(
    grid: RegimeMap,
    window: Window,
    colour: str = "regime",
    layers: Sequence[Layer] = (),
    room: Room | None = None,
    smooth: bool = False,
) -> Chart:
    """The chart of a map, coloured by "regime" or by one of the biomass measures.

    `grid` holds the pixel centres of `window`. Given the `room` that it will have, the large regimes are named on it.
    """
    shades = None if colour == "regime" else _biomass_shades(grid, colour)

    def sample(points: dict[str, Floats]) -> Codes:
        if shades is None:
            return grid.model.solver.classify(points)
        values = grid.model.solver.stable_biomass(points)[1][..., list(BIOMASS_MEASURES).index(colour)]
        return levels_of(np.minimum(values, shades.top), shades.top)

    edges = edges_of(grid.codes, window, sample) if smooth else None
    raster = Raster(grid.codes, window.x_span, window.y_span, regime_keys(grid.regimes()), shades, edges=edges)
    names = []
    if room and not shades:
        names.append(regime_labels(raster, room, avoid=[grid.model.values[name] for name in window.spans]))
    return window_chart(grid.model, window, raster, [*layers, *names])


def window_chart(model: Model, window: Window, raster: Raster, layers: Sequence[Layer] = ()) -> Chart:
    x, y = (parameter_axis(model.parameters[name], span) for name, span in window.spans.items())
    return Chart(x, y, layers, raster)


def parameter_axis(parameter: Parameter, span: tuple[float, float]) -> Axis:
    other = {"fire": "Years between fires", "fire interval": "Fires a year"}.get(parameter.role, "")
    return Axis(parameter_label(parameter), span, (parameter.limits.low, parameter.limits.high), reciprocal=other)


def chosen_point(model: Model, window: Window) -> list[Markers]:
    point = np.array([[model.values[name] for name in window.spans]])
    return [
        Markers(point, PAPER, size=13, role="point"),
        Markers(point, INK, size=3, role="point"),
    ]


def with_chosen_point(chart: Chart, model: Model, window: Window) -> Chart:
    """The chart with the chosen point marked for print, where the legend must say what the mark is."""
    if not all(low <= model.values[name] <= high for name, (low, high) in window.spans.items()):
        return chart
    ring = replace(chosen_point(model, window)[0], size=9)
    place = ", ".join(f"{model.parameters[name].symbol} = {value_text(model, name, 5)}" for name in window.spans)
    return replace(chart, layers=[*chart.layers, replace(ring, label=place)])


def without_specks_in_legend(chart: Chart) -> tuple[Chart, list[str]]:
    """Take the regimes that are too small to see out of a printed legend, and give a sentence that says so."""
    raster = chart.raster
    if raster is None or raster.shades:
        return chart, []
    least_cells = SMALLEST_LISTED_SHARE * raster.cells.size
    keys = [
        replace(key, listed=bool(np.count_nonzero(raster.cells == key.value) >= least_cells)) for key in raster.keys
    ]
    listed_as_lines = {layer.label for layer in chart.layers}
    specks = sum(not key.listed and key.label not in listed_as_lines for key in keys)
    if not specks:
        return chart, []
    note = f"The legend leaves out {counted(specks, 'regime')} too small to see at this scale."
    return replace(chart, raster=replace(raster, keys=keys)), [note]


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
    """The shade of each value from 0 to `top`, or 255 where there is no value."""
    return np.nan_to_num(np.rint(values * (Shades.STEPS / top)), nan=255).astype(np.uint8)


def _biomass_shades(grid: RegimeMap, measure: str) -> Shades:
    values = grid.biomass(measure)
    top = float(rounded(1.05 * float(np.nanmax(values, initial=1e-9)), 2))
    missing = Regime("cycle").label if np.isnan(values).any() else ""
    role, labels = measure.partition("_")[0], biomass_measures(grid.model)
    if measure not in labels:
        raise InputError(f"This model has no {role} to colour the map by.")
    unit = next(stock.unit for stock in grid.model.stocks if stock.role == role)
    return Shades(levels_of(values, top), labels[measure], unit, top, RAMPS[role], missing)
