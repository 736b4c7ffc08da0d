"""Results as page content: legends, and the numbers at the chosen point."""

import math
from typing import Any

from dash import html

from savanna_core.analysis.point import PointReport, rounded
from savanna_core.figures.chart import Area, Chart, Layer, Line, Markers
from savanna_core.figures.colours import NO_VALUE, regime_colour, tint
from savanna_core.io.numbers import exact
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.states import State, Threshold
from savanna_core.web.controls import rich, table

_BORDERS = {"solid": "solid", "dash": "dashed", "dot": "dotted"}


def swatch(colour: str) -> html.Span:
    return html.Span(className="swatch", style={"background": colour})


def legend(chart: Chart) -> list[html.Li]:
    """The raster's colours, then the labelled layers."""
    items = []
    if chart.raster and not chart.raster.shades:
        items = [html.Li([swatch(key.colour), key.label]) for key in chart.raster.keys]
    elif chart.raster and chart.raster.shades and chart.raster.shades.missing:
        items = [html.Li([swatch(NO_VALUE), chart.raster.shades.missing])]
    labelled = {layer.label: layer for layer in chart.layers if layer.label}
    return items + [html.Li([_sample(layer), html.Span(rich(label))]) for label, layer in labelled.items()]


def _sample(layer: Layer) -> html.Span:
    if isinstance(layer, Line):
        return html.Span(className="stroke", style={"borderTop": f"2px {_BORDERS[layer.dash]} {layer.colour}"})
    if isinstance(layer, Markers):
        style = {"background": layer.colour} if layer.filled else {"borderColor": layer.colour}
        return html.Span(className=f"dot {layer.shape}", style=style)
    return swatch(tint(layer.colour, layer.opacity) if isinstance(layer, Area) else layer.colour)


def place(model: ParameterSet, names: list[str]) -> list[Any]:
    """Such as "W = 920 mm/yr, f = 0.98 per year"."""
    parameters = [model.parameters[name] for name in names]
    return rich(", ".join(f"{p.symbol} = {exact(model.values[p.name])} {p.unit}".strip() for p in parameters))


def verdict(report: PointReport, axes: list[str]) -> list[Any]:
    case = f" · case\u00a0{report.case}" if report.case else ""
    return [
        html.H2([swatch(regime_colour(report.regime)), report.regime.label]),
        html.P(["At ", *place(report.model, axes), case], className="hint"),
        html.P(report.sentence, className="sentence"),
        *(html.P(caution, className="caution") for caution in report.model.cautions().values()),
    ]


def numbers(report: PointReport) -> list[Any]:
    model = report.model
    states = sorted(report.states, key=lambda state: not state.stable)
    header = ["State", *(variable.short_label for variable in model.variables)]
    rows = [[_state_name(state), *(rounded(value, 4) for value in state.biomass.values())] for state in states]
    content = [html.H3("States, with biomass in t/ha"), table(header, rows, "numbers")]
    if report.thresholds:
        content += [html.H3("Thresholds"), _thresholds(model.threshold_meanings, report.thresholds)]
    for state in states:
        if state.thresholds:
            trees = rounded(float(model.total(state.point, "trees")))
            title = f"{'Stable' if state.stable else 'Unstable'} savanna with {trees} t/ha of trees"
            content += [html.H4(title), _thresholds(model.threshold_meanings, state.thresholds)]
    return content


def _state_name(state: State) -> list[Any]:
    style = {"background": regime_colour(state.kind)} if state.stable else {}
    return [
        html.Span(className="dot", style=style),
        f"{'Stable' if state.stable else 'Unstable'} {state.kind}",
    ]


def _thresholds(meanings: Any, values: dict[str, float]) -> html.Dl:
    entries: list[Any] = []
    for name, value in values.items():
        threshold: Threshold = meanings[name]
        side = ">" if value > 1 else "<" if value < 1 else "="
        entries += [
            html.Dt(rich(f"{threshold.symbol} = {_beside_one(value)} {side} 1")),
            html.Dd([html.B(f"{threshold.verdict(value)}. "), f"{threshold.meaning}."]),
        ]
    return html.Dl(entries, className="thresholds")


def _beside_one(value: float) -> str:
    """Enough digits to show which side of 1 the value is on."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return next((text for digits in range(4, 13) if (text := rounded(value, digits)) != "1"), "1")
