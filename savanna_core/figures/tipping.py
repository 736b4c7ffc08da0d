"""Branch diagrams, regime boundaries and scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from savanna_core.analysis.maps.boundaries import Boundaries
from savanna_core.analysis.numerics.contours import join_pieces
from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.tipping.branches import Branches
from savanna_core.analysis.tipping.scenarios import QUANTILES, Scenario
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Area, Axis, Chart, Dash, Layer, Line, Markers, Shape, parameter_label
from savanna_core.figures.colours import FAINT, GRASS, INK, MUTED, PAPER, SERIES, solid_colour
from savanna_core.figures.dynamics.portrait import padded_axis
from savanna_core.figures.maps.map import outlined
from savanna_core.io.numbers import exact
from savanna_core.models.variables import Stock
from savanna_core.words import rounded

BIFURCATION_STYLES: dict[str, tuple[str, Dash, Shape]] = {
    "fold": (INK, "solid", "diamond"),
    "transcritical": (INK, "dot", "circle"),
    "hopf": ("#c2185b", "dash", "square"),
    "flip": ("#d55e00", "dash", "triangle"),
    "gradual": (MUTED, "dot", "circle"),
    "edge": (MUTED, "dash", "triangle"),
    "undecided": (MUTED, "solid", "square"),
}
CAPTION_SIZE = (0.035, 0.13)
"""The width and height that a mark and its number take, as shares of a small chart."""


def boundary_layers(boundaries: Boundaries) -> list[Layer]:
    layers: list[Layer] = []
    for kind, (colour, dash, _) in BIFURCATION_STYLES.items():
        if pieces := [curve.points for curve in boundaries.curves if curve.kind == kind]:
            layers += outlined(Line(join_pieces(pieces), colour, kind.capitalize(), 1.4, dash, hover=kind.capitalize()))
    if boundaries.cusps.size:
        hover = [f"Cusp at {rounded(x, 6)}, {rounded(y, 6)}" for x, y in boundaries.cusps]
        layers.append(Markers(boundaries.cusps, PAPER, "Cusp", 9, shape="diamond", hover=hover))
    return layers


def branch_charts(diagrams: Sequence[Branches], overlaid: str = "") -> list[Chart]:
    """One for each of the first two stocks. Several diagrams differ in the parameter `overlaid`, and in colour."""
    return [_branch_chart(diagrams, stock, overlaid) for stock in diagrams[0].model.stocks[:2]]


def _branch_chart(diagrams: Sequence[Branches], stock: Stock, overlaid: str) -> Chart:
    model, name = diagrams[0].model, diagrams[0].tipping.name
    symbol = model.parameters[name].symbol
    lines: list[Line] = []
    marks: list[Markers] = []
    for number, diagram in enumerate(diagrams):
        own = SERIES[number % len(SERIES)]
        own_label = overlaid and f"{model.parameters[overlaid].symbol} = {exact(diagram.model.values[overlaid])}"
        for branch in diagram.branches:
            points = np.stack([branch.values, stock.of(branch.biomass)], axis=1)
            colour = own if overlaid else GRASS if branch.kind == "grassland" else solid_colour(branch.kind)
            hover = f"{'Stable' if branch.stable else 'Unstable'} {branch.kind}"
            if branch.stable:
                lines.append(Line(points, colour, own_label or hover, 2 if overlaid else 3, hover=hover))
            else:
                lines.append(Line(points, colour, width=1.1, dash="dash", hover=hover))
        for order, point in enumerate(diagram.tipping.points, 1):
            place = np.array([[point.value, stock.of(np.array(list(point.biomass.values())))]])
            kind, value = point.kind.capitalize(), rounded(point.value, 5)
            label = kind if overlaid else f"{order}: {kind} at {symbol} = {value}"
            hover_lines = [f"{kind} at {value}: {point.before.label} → {point.after.label.lower()}"]
            shape = BIFURCATION_STYLES[point.kind][2]
            marks.append(Markers(place, INK, label, 9, False, shape, hover_lines))
    top = max((float(line.points[:, 1].max()) for line in lines), default=0) or 1.0
    key = Line(np.full((1, 2), np.nan), INK, "Unstable", 1.1, "dash")
    after_fire = " after a fire" if model.has_fire_events else ""
    limits = model.parameters[name].limits
    x = Axis(parameter_label(model.parameters[name]), diagrams[0].tipping.span, (limits.low, limits.high))
    y = padded_axis(stock.axis_label(after_fire), 1.14 * top)
    marks = marks if overlaid else _numbered(marks, np.array([np.ptp(diagrams[0].tipping.span), 1.2 * top]))
    return Chart(x, y, [*sorted(lines, key=lambda line: line.dash == "solid"), key, *marks])


def _numbered(marks: list[Markers], spans: Floats) -> list[Markers]:
    """Each mark with its number above it. Marks so close that their numbers would collide share one caption."""
    places = np.reshape([mark.points[0] for mark in marks], (-1, 2)) / spans
    groups = [[number] for number in range(len(marks))]

    def collide(a: list[int], b: list[int]) -> bool:
        reach = np.array([CAPTION_SIZE[0] * (len(a) + len(b)) / 2, CAPTION_SIZE[1]])
        return bool((abs(places[a][:, None] - places[b]) < reach).all(axis=-1).any())

    while pair := next(((a, b) for a, b in combinations(groups, 2) if collide(a, b)), None):
        groups = [group for group in groups if group not in pair] + [sorted(pair[0] + pair[1])]
    captions = {max(group, key=lambda n: places[n, 1]): [", ".join(str(n + 1) for n in group)] for group in groups}
    return [replace(mark, captions=captions.get(number, ())) for number, mark in enumerate(marks)]


def course_layers(scenario: Scenario, window: Window) -> list[Layer]:
    """The scenario's path across the map."""
    model, course = scenario.model, scenario.course
    count = course.times.size - 1
    points = np.stack([course.values.get(name, np.full(count, model.values[name])) for name in window.spans], axis=1)
    return [*outlined(Line(points, INK, "Path", 2)), Markers(points[:1], PAPER, "Start", 10, shape="square")]


def scenario_over_branches(scenario: Scenario, diagram: Branches) -> Chart:
    """Tree biomass against the parameter, over that parameter's branches and tipping points."""
    stock = scenario.model.stocks[0]
    chart = _branch_chart([diagram], stock, "")
    layers = [
        replace(layer, label="Tipping point", captions=(), shape="diamond") if isinstance(layer, Markers) else layer
        for layer in chart.layers
    ]
    along = scenario.course.at(scenario.t)[diagram.tipping.name]
    trees = np.median(stock.of(scenario.biomass), axis=0)
    assert chart.y.span
    return replace(
        chart,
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
        time = Axis("Time (years)", (float(scenario.t[0]), float(scenario.t[-1])))
        charts.append(Chart(time, padded_axis(stock.axis_label(), 1.05 * high[:, 1].max() or 1), layers))
    return charts


def present_value(chart: Chart, value: float) -> Chart:
    """The chart with a faint upright line at the chosen point."""
    assert chart.y.span
    return replace(
        chart,
        layers=[
            Line(_against(np.full(2, value), np.array(chart.y.span)), FAINT, "The chosen point", role="point"),
            *chart.layers,
        ],
    )


def _against(x: Floats, y: Floats) -> Floats:
    return np.stack([x, y], axis=1)
