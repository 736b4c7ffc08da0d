"""What every live map shares: its axes menu, its clicks, and a rough frame first if need be."""

import math
from dataclasses import replace

from dash import html

from savanna_core.analysis.maps.frames import Sampling, within
from savanna_core.figures.canvas import Canvas
from savanna_core.figures.chart import Chart
from savanna_core.figures.drawing.screen import Json, plotly_figure
from savanna_core.figures.maps.map import chosen_point
from savanna_core.io.numbers import exact
from savanna_core.models.parameters import ParameterSet
from savanna_core.questions.maps.regimes import MAP
from savanna_core.questions.space.layers import space_layer_fault
from savanna_core.views.shared_options import WINDOW_KEYS
from savanna_core.views.view import View
from savanna_core.web import controls
from savanna_core.web.maps.sampling import screen_sampling
from savanna_core.web.panels import Ask

DISPLAY_KEYS = (
    *WINDOW_KEYS,
    "colour",
    "curves",
    "boundaries",
    "outline",
    "withsites",
    "fronts",
    "bands",
    "sort",
    "page",
)
"""These change how a map or a table is shown, and nothing about the chosen point."""
LEGEND_REST = 1200
CROWDED_PIXELS_PER_CELL = 4
"""While a class is at work, a first frame has so many times fewer cells."""


def numeric_parameters(model: ParameterSet) -> dict[str, str]:
    return {name: f"{p.label} ({name})" for name, p in model.parameters.items() if not p.choices}


def axes_menu(view: View) -> html.Details:
    rows = []
    for axis, side, name in zip("xy", ("Across", "Up"), view.window.spans, strict=True):
        low, high = view.model.usual_range(name)
        row = [
            controls.select(axis, side, numeric_parameters(view.model), name),
            controls.field(f"{axis}min", "from", exact(low)),
            controls.field(f"{axis}max", "to", exact(high)),
        ]
        rows.append(html.Div(row, className="toolbar"))
    return controls.menu("Axes", *rows)


def map_graph(graph_id: object, view: View, label: str = "Map of regimes", clicks: str = "point") -> html.Div:
    whole = controls.setter("Zoom out", "&".join(f"{key}=" for key in WINDOW_KEYS), "whole-map")
    graph = controls.graph(graph_id, label, clicks=clicks)
    return html.Div([graph, whole], className="map", **controls.data(axes=" ".join(view.point_keys)))


def live_sampling(ask: Ask, second_scale: bool = True) -> Sampling:
    """A draft on the first request for a view, if a sharp frame would be slower."""
    draft, sharp = (screen_sampling(ask.view, ask.plot_size(second_scale), final) for final in (False, True))
    if ask.crowded:
        size = within(draft.size, math.prod(draft.size) // CROWDED_PIXELS_PER_CELL)
        draft = replace(draft, size=size, smooth=False)
    ask.reply["rough"] = ask.hurried and draft != sharp
    return draft if ask.hurried else sharp


def map_figure(view: View, chart: Chart) -> Json:
    marked = replace(chart, layers=[*chart.layers, *chosen_point(view.dynamical, view.window)])
    return plotly_figure(marked, legend=False)


def live_map(ask: Ask) -> Chart:
    view, sampling = ask.view, live_sampling(ask)
    if space_layer_fault(view):  # the legend says why, and the map stays
        view = view.with_options(fronts=None, bands=None)
    if ask.hurried and any(view[key] for key in ("boundaries", "outline", "fronts", "bands")):
        ask.reply["rough"] = True
    grid = sampling.grid(view.dynamical, view.window, view["colour"])
    return MAP.charts(grid, view, Canvas(ask.plot_room(), ask.detail, sampling), ask.request)[0]
