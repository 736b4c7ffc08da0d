"""Charts as Plotly figures. Plain dictionaries: Plotly's own objects validate too slowly for a live slider."""

import base64
import html
import io
import math
import zlib
from typing import Any

import numpy as np

from savanna_core.arrays import Codes, Floats
from savanna_core.figures.chart import (
    SUBSCRIPT,
    Area,
    Arrows,
    Axis,
    Chart,
    Labels,
    Layer,
    Line,
    Markers,
    Raster,
    Shades,
)
from savanna_core.figures.colours import FAINT, INK, MUTED, PAPER, rgb
from savanna_core.figures.drawing.degrees import ScaleBar, scale_bar
from savanna_core.figures.drawing.pixels import raster_image

Json = dict[str, Any]
MARGIN = {"l": 56, "r": 22, "t": 12, "b": 46}
SECOND_SCALE_MARGIN = {"r": 64, "t": 46}
SCALE_BAR_DROP = 54
"""How many pixels below a map its scale bar lies."""
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif"
# Naming the buttons leaves out the one that sends the chart to Plotly's cloud.
CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
}
FEW_NUMBERS = 30
"""Fewer are quicker to round one by one than as an array."""
_SYMBOLS = {"triangle": "triangle-up"}


def plotly_figure(chart: Chart, legend: bool = True) -> Json:
    traces = [_trace(layer, is_3d=chart.z is not None) for layer in chart.layers]
    layout: Json = {
        "font": {"family": FONT, "size": 12, "color": INK},
        "margin": MARGIN,
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "hovermode": "closest",
        "hoverdistance": 10,
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": FAINT, "font": {"color": INK, "family": FONT}},
        "showlegend": legend,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": {"size": 11}},
        "modebar": {"bgcolor": "rgba(255,255,255,0.9)", "color": MUTED, "activecolor": INK},
        "uirevision": "kept",
        "meta": {"name": chart.name, "spans": [chart.x.span, chart.y.span]},
    }
    if chart.z:
        axes = {f"{name}axis": _axis(axis, True) for name, axis in zip("xyz", (chart.x, chart.y, chart.z), strict=True)}
        layout["scene"] = {
            **axes,
            "aspectmode": "cube",
            "camera": {"eye": {"x": 1.55, "y": -1.55, "z": 0.7}, "center": {"z": -0.17}},
        }
        layout["margin"] = {"l": 0, "r": 0, "t": 0, "b": 0}
    else:
        layout["xaxis"], layout["yaxis"] = (_axis(axis, grid=chart.raster is None) for axis in (chart.x, chart.y))
    has_colour_bar = bool(chart.raster and chart.raster.shades)
    for name, axis, edge in (("x", chart.x, "t"), ("y", chart.y, "r")):
        if axis.reciprocal and not (name == "y" and has_colour_bar):  # the colour bar takes the right side
            ticks, title = _second_scale(chart, name)
            traces.append(ticks)
            layout.update(annotations=[title], margin={**MARGIN, edge: SECOND_SCALE_MARGIN[edge]})
    if chart.same_scale:
        layout["xaxis"]["constrain"] = "domain"
        layout["yaxis"].update(scaleanchor="x", scaleratio=chart.aspect, constrain="domain")
    if bar := scale_bar(chart):
        layout |= _scale_bar(bar)
        layout["margin"] = {**MARGIN, "b": SCALE_BAR_DROP + 12}
    if chart.raster:
        for trace in traces:  # a site with no fire lies on the axis, and must not be cut in half
            if trace["mode"] == "markers":
                trace["cliponaxis"] = False
        layout["images"] = [_image(chart.raster)]
        layout["meta"] |= {
            "raster": _lookup(chart.raster),
            "labels": [plain(chart.x.label), plain(chart.y.label)],
            "reciprocals": [chart.x.reciprocal, chart.y.reciprocal],
        }
        if chart.raster.shades:
            traces.append(_colour_bar(chart.raster.shades))
    return {"data": traces or [{"type": "scatter", "x": [], "y": []}], "layout": layout}


def marked_up(label: str) -> str:
    """A label as Plotly's HTML: escaped, and with its subscripts set."""
    return SUBSCRIPT.sub(r"<sub>\1</sub>", html.escape(label, quote=False))


def plain(label: str) -> str:
    """A label without the underscores that mark its subscripts."""
    return label.replace("_", "")


def _axis(axis: Axis, grid: bool) -> Json:
    settings: Json = {
        "title": {"text": marked_up(axis.label), "standoff": 8, "font": {"size": 12.5}},
        "showgrid": grid,
        "gridcolor": "#eceeea",
        "zeroline": False,
        "showline": True,
        "linecolor": MUTED,
        "ticks": "outside",
        "ticklen": 4,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 5,
        "uirevision": f"{axis.label} {axis.span}",
    }
    if axis.span:
        settings["range"] = list(axis.span)
    if axis.ticks:
        settings.update(
            tickvals=list(range(len(axis.ticks))), ticktext=list(map(marked_up, axis.ticks)), showgrid=False
        )
    if axis.allowed:
        settings["minallowed"], settings["maxallowed"] = axis.allowed
    return settings


def _scale_bar(bar: ScaleBar) -> Json:
    """The shapes and the annotation of a scale bar. Its ends are longitudes, so it stays true in a zoom."""
    drop = -SCALE_BAR_DROP
    stroke = {"type": "line", "yref": "y domain", "ysizemode": "pixel", "yanchor": 0, "line": {"width": 1.2}}
    shapes = [stroke | {"x0": end, "x1": end, "y0": drop - 4, "y1": drop + 4} for end in (bar.west, bar.east)]
    shapes.append(stroke | {"x0": bar.west, "x1": bar.east, "y0": drop, "y1": drop})
    place = {"x": bar.east, "xanchor": "left", "xshift": 4, "y": 0, "yref": "y domain", "yanchor": "middle"}
    return {"shapes": shapes, "annotations": [place | {"text": bar.text, "yshift": drop, "showarrow": False}]}


def _second_scale(chart: Chart, name: str) -> tuple[Json, Json]:
    """The reciprocal scale opposite the axis "x" or "y": its ticks as a trace, and its title as an annotation.

    That is far quicker to redraw than a second axis.
    """
    if name == "x":
        axis, other_axis, other_name = chart.x, chart.y, "y"
        text_position, symbol = "top center", "line-ns"
        title_place = {"x": 0.5, "y": 1, "yanchor": "bottom", "yshift": 20}
    else:
        axis, other_axis, other_name = chart.y, chart.x, "x"
        text_position, symbol = "middle right", "line-ew"
        title_place = {"x": 1, "y": 0.5, "xanchor": "left", "xshift": 38, "textangle": -90}
    ticks = axis.reciprocal_ticks()
    assert other_axis.span
    trace = {
        "type": "scatter",
        "mode": "markers+text",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
        name: list(ticks),
        other_name: [other_axis.span[1]] * len(ticks),
        "text": list(ticks.values()),
        "textposition": text_position,
        "textfont": {"color": MUTED},
        "marker": {"symbol": symbol, "size": 6, "line": {"width": 1, "color": MUTED}},
    }
    title = {"text": axis.reciprocal, "xref": "paper", "yref": "paper", "showarrow": False, "font": {"color": MUTED}}
    return trace, title | title_place


def _numbers(values: Floats) -> list[float | None]:
    """The values as a list, rounded to twelve digits so that they are shorter to send. A gap in a line is None."""
    if values.size < FEW_NUMBERS:
        return [None if math.isnan(value) else float(f"{value:.12g}") for value in values.tolist()]
    values = values.astype(float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (11 - np.floor(np.log10(abs(values))))
        short = np.rint(values * scale) / scale
    numbers: list[float | None] = np.where((scale >= 1) & np.isfinite(short), short, values).tolist()
    for gap in np.flatnonzero(np.isnan(values)).tolist():
        numbers[gap] = None
    return numbers


def _trace(layer: Layer, is_3d: bool) -> Json:
    if isinstance(layer, Arrows):
        points = np.concatenate([layer.ends, np.full_like(layer.ends[:, :1], np.nan)], axis=1).reshape(-1, 2)
    else:
        points = layer.outline if isinstance(layer, Area) else layer.points
    trace: Json = {
        "type": "scatter3d" if is_3d else "scatter",
        **{name: _numbers(values) for name, values in zip("xyz", points.T, strict=False)},
        "name": marked_up(layer.label),
        "showlegend": bool(layer.label),
        "hoverinfo": "skip",
    }
    if isinstance(layer, Line):
        width = layer.width * (2 if is_3d else 1)
        dash = layer.dash if is_3d else {"solid": "solid", "dash": "6px,4px", "dot": "2px,3px"}[layer.dash]
        trace.update(mode="lines", line={"color": layer.colour, "width": width, "dash": dash})
        if not is_3d:
            trace["line"]["simplify"] = False
        if layer.hover:
            text = html.escape(layer.hover).replace("%", "&#37;")
            trace.update(hoverinfo="all", hovertemplate=f"{text}<br>%{{x:.5g}}, %{{y:.5g}}<extra></extra>")
    elif isinstance(layer, Markers):
        trace.update(_markers(layer, is_3d))
    elif isinstance(layer, Labels):
        names = [html.escape(name, quote=False).replace("\n", "<br>") for name in layer.texts]
        trace.update(mode="text", uid="names", text=names, textfont={"color": list(layer.colours), "size": 13})
    elif isinstance(layer, Arrows):
        heads = {"symbol": "arrow", "angleref": "previous", "size": [0, 6, 0] * len(layer.ends), "opacity": 1}
        marker = {**heads, "color": layer.colour, "line": {"width": 0}}
        trace.update(mode="lines+markers", line={"color": layer.colour, "width": 1}, marker=marker)
    else:
        fill = "rgba({},{},{},{})".format(*rgb(layer.colour), layer.opacity)
        trace.update(mode="lines", fill="toself", fillcolor=fill, line={"width": 0})
    return trace


def _markers(layer: Markers, is_3d: bool) -> Json:
    if layer.size > 8:
        edge_width = 1.6
    elif layer.edge == INK:
        edge_width = 0.6
    else:
        edge_width = 1.1
    marker = {
        "symbol": _SYMBOLS.get(layer.shape, layer.shape),
        "size": layer.size * (0.6 if is_3d else 1),
        "color": layer.colour if layer.filled else PAPER,
        "line": {
            "color": layer.edge if layer.filled else layer.colour,
            "width": edge_width,
        },
    }
    settings: Json = {"mode": "markers", "marker": marker, "meta": layer.role}
    if layer.hover:
        settings.update(hoverinfo="text", hovertext=[html.escape(text, quote=False) for text in layer.hover])
    if layer.links:
        settings["customdata"] = list(layer.links)
    if layer.captions:
        settings.update(mode="markers+text", text=list(map(marked_up, layer.captions)), textposition="top center")
    return settings


def picture_address(raster: Raster) -> str:
    """The raster as a PNG in a data URL."""
    buffer = io.BytesIO()
    raster_image(raster).save(buffer, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _image(raster: Raster) -> Json:
    (left, right), (bottom, top) = raster.x_span, raster.y_span
    return {
        "source": picture_address(raster),
        "xref": "x",
        "yref": "y",
        "x": left,
        "y": top,
        "sizex": right - left,
        "sizey": top - bottom,
        "sizing": "stretch",
        "layer": "below",
    }


def _lookup(raster: Raster) -> Json:
    """What assets/hover.js needs to name the cell under the pointer."""

    def packed(cells: Codes) -> str:
        return base64.b64encode(zlib.compress(cells.tobytes(), 3)).decode()

    lookup: Json = {
        "shape": list(raster.cells.shape),
        "spans": [list(raster.x_span), list(raster.y_span)],
        "cells": packed(raster.cells),
        "breakdown": {label: packed(levels) for label, levels in raster.breakdown.items()},
        "steps": Shades.STEPS,
        "names": {str(key.value): key.label for key in raster.keys},
    }
    if shades := raster.shades:
        lookup["shades"] = {"levels": packed(shades.levels), "top": shades.top, "unit": shades.unit}
    return lookup


def _colour_bar(shades: Shades) -> Json:
    title = marked_up(shades.label + (f" ({shades.unit})" if shades.unit else ""))
    marker = {
        "color": [0],
        "cmin": 0,
        "cmax": shades.top,
        "colorscale": [[i / (len(shades.colours) - 1), colour] for i, colour in enumerate(shades.colours)],
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0},
    }
    return {
        "type": "scatter",
        "x": [None],
        "y": [None],
        "mode": "markers",
        "marker": marker,
        "showlegend": False,
    }
