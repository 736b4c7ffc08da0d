"""A site under change over time: its path on the map and over the branches, and its biomass."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.analysis.tipping.branches import Branches, branch_diagram, draft_diagram
from savanna_core.analysis.tipping.scenarios import QUANTILES, Scenario
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Area, Axis, Chart, Layer, Line, Markers
from savanna_core.figures.colours import INK, MUTED, PAPER, SERIES
from savanna_core.figures.dynamics.portrait import padded_axis
from savanna_core.figures.maps.map import map_chart, outlined
from savanna_core.figures.tipping import branch_chart
from savanna_core.figures.titles import titled_at_point

MAP_SIZE = (1400, 800)


@draws(Scenario, in_notebook=True)
def scenario_charts(scenario: Scenario, canvas: Canvas, map_axes: Sequence[str] = ()) -> list[Chart]:
    """Each stock over time. With two `map_axes`, the path on that map and over the branch diagram come first."""
    charts = scenario_series(scenario)
    if map_axes:
        charts = [*_overview(scenario, canvas, map_axes), *charts]
    return titled_at_point(charts, scenario.model, never=scenario.course.values, caption=scenario.caption())


def _overview(scenario: Scenario, canvas: Canvas, map_axes: Sequence[str]) -> list[Chart]:
    """The map and the branches hold any other changing parameter at its mean."""
    model, changes = scenario.model, scenario.course.values
    if len(set(map_axes)) != 2:
        raise InputError("map_axes must be the names of two parameters.")
    typical = model.replace(**{name: float(np.mean(values)) for name, values in changes.items()})
    window = Window.of(model, **{name: _span_around(scenario, name, 0.3) for name in map_axes})
    sampling = canvas.backdrop(MAP_SIZE)
    path = course_layers(scenario, window)
    on_map = map_chart(sampling.grid(typical, window), window, layers=path, smooth=sampling.smooth)
    leading = max(changes, key=lambda name: np.ptp(changes[name]) / np.ptp(model.usual_range(name)))
    find_branches = draft_diagram if canvas.on_screen else branch_diagram
    diagram = find_branches(typical, **{leading: _span_around(scenario, leading, 0.05)})
    return [on_map, scenario_over_branches(scenario, diagram)]


def _span_around(scenario: Scenario, name: str, margin: float) -> Span:
    """The values that a parameter takes, and this share of their range to either side."""
    model = scenario.model
    allowed = model.parameter(name).limits
    values = scenario.course.values.get(name, np.array([model.values[name]]))
    padding = margin * (np.ptp(values) or np.ptp(model.usual_range(name)) / 2)
    return max(values.min() - padding, allowed.low), min(values.max() + padding, allowed.high)


def course_layers(scenario: Scenario, window: Window) -> list[Layer]:
    """The scenario's path across the map."""
    model, course = scenario.model, scenario.course
    count = course.times.size - 1
    points = np.stack([course.values.get(name, np.full(count, model.values[name])) for name in window.spans], axis=1)
    return [*outlined(Line(points, INK, "Path", 2)), Markers(points[:1], PAPER, "Start", 10, shape="square")]


def scenario_over_branches(scenario: Scenario, diagram: Branches) -> Chart:
    """Tree biomass against the parameter, over that parameter's branches and tipping points."""
    stock = scenario.model.stocks[0]
    chart = branch_chart([diagram], stock)
    layers = [
        replace(layer, label="Tipping point", captions=(), shape="diamond") if isinstance(layer, Markers) else layer
        for layer in chart.layers
    ]
    along = scenario.course.at(scenario.t)[diagram.tipping.name]
    trees = np.median(stock.of(scenario.biomass), axis=0)
    assert chart.y.span
    return replace(
        chart,
        x=replace(chart.x, is_short=True),
        layers=[*layers, *_legs(scenario, _against(along, trees), "The site")],
        y=padded_axis(stock.axis_label(), max(chart.y.span[1], 1.05 * trees.max())),
    )


def _legs(scenario: Scenario, points: Floats, label: str, width: float = 1.5) -> list[Layer]:
    """A point for each of the scenario's times, as one line or, if it turns back, as a line for each way."""
    if (turn := scenario.turning_time) is None:
        return [Line(points, SERIES[0], label, width, hover=label)]
    legs = {"On the way out": scenario.t <= turn, "On the way back": scenario.t >= turn}
    return [Line(points[leg], SERIES[n], way, width, hover=way) for n, (way, leg) in enumerate(legs.items())]


def scenario_series(scenario: Scenario) -> list[Chart]:
    charts = []
    for stock in scenario.model.stocks[:2]:
        runs = stock.of(scenario.biomass)
        low, median, high = (
            _against(scenario.t, values) for values in np.quantile(runs, list(QUANTILES.values()), axis=0)
        )
        layers = _legs(scenario, median, "The site", 1.2)
        if len(runs) > 1:
            band = f"90% of {len(runs)} runs, around their median"
            layers.insert(0, Area(np.concatenate([low, high[::-1]]), MUTED, band, 0.2))
        time = Axis(scenario.model.time_unit.label(), (float(scenario.t[0]), float(scenario.t[-1])))
        charts.append(Chart(time, padded_axis(stock.axis_label(), 1.05 * high[:, 1].max() or 1), layers))
    return charts


def _against(x: Floats, y: Floats) -> Floats:
    return np.stack([x, y], axis=1)
