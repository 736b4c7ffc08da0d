"""Charts as one Plotly figure that needs none of the dashboard's scripts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from savanna_core.figures.chart import Chart, Raster, Shades
from savanna_core.figures.drawing.screen import FONT, Json, marked_up, plotly_figure
from savanna_core.figures.sheet import Sheet

MOST_NAMED_CELLS = 300_000
"""Hover names the regime of each cell, unless so many names would make the figure huge."""


def interactive_figure(charts: Sequence[Chart]) -> Figure:
    beside = all(chart.raster for chart in charts)
    rows, columns = (1, len(charts)) if beside else (len(charts), 1)
    figure = make_subplots(rows, columns, subplot_titles=[marked_up(chart.title) for chart in charts])
    listed = set()
    for place, chart in enumerate(charts):
        cell = {"row": place % rows + 1, "col": place // rows + 1}
        plain = plotly_figure(replace(chart.without_second_scale(), raster=None))
        for trace in [*(_cells(chart.raster) if chart.raster else ()), *plain["data"]]:
            name = trace.get("name", "")
            trace.pop("uid", None)
            figure.add_trace({**trace, "showlegend": bool(name) and name not in listed, "legendgroup": name}, **cell)
            listed.add(name)
        layout = plain["layout"]
        if chart.same_scale:
            layout["yaxis"]["scaleanchor"] = f"x{place + 1 if place else ''}"
        if beside and place:
            del layout["yaxis"]["title"]
        figure.update_xaxes(layout["xaxis"], **cell).update_yaxes(layout["yaxis"], **cell)
    named_rows = sum(len(chart.y.ticks) for chart in charts)
    return figure.update_annotations(font_size=13).update_layout(
        title={"text": marked_up(Sheet().header(charts)[0]), "font": {"size": 14}},
        template="plotly_white",
        font={"family": FONT},
        legend={"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
        height=max(280 + 280 * rows, 250 + 18 * named_rows),
    )


def _cells(raster: Raster) -> list[Json]:
    """A raster as a heatmap, followed by a legend entry for each of its keys."""
    x, y = raster.borders()
    grid: Json = {"type": "heatmap", "x": x, "y": y, "hovertemplate": "%{x:.5g}, %{y:.5g}<extra></extra>"}
    if shades := raster.shades:
        values = np.where(shades.levels > Shades.STEPS, np.nan, shades.levels * (shades.top / Shades.STEPS))
        title = f"{shades.label} ({shades.unit})" if shades.unit else shades.label
        bar = {"title": {"text": marked_up(title), "side": "right"}}
        hover = "About %{z:.2r}<br>" + grid["hovertemplate"]
        colours = {"colorscale": list(shades.colours), "zmin": 0, "zmax": shades.top, "colorbar": bar}
        return [grid | colours | {"z": values.astype(np.float32), "hovertemplate": hover}]
    keys, place = raster.keys, np.zeros(256, dtype=np.uint8)
    place[[key.value for key in keys]] = range(len(keys))
    steps = [[(n + end) / len(keys), key.colour] for n, key in enumerate(keys) for end in (0, 1)]
    grid |= {"z": place[raster.cells], "colorscale": steps, "zmin": -0.5, "zmax": len(keys) - 0.5, "showscale": False}
    if raster.cells.size <= MOST_NAMED_CELLS:
        grid["text"] = np.array([marked_up(key.label) for key in keys], dtype=object)[grid["z"]]
        grid["hovertemplate"] = "%{text}<br>" + grid["hovertemplate"]
    swatch = {"type": "scatter", "x": [None], "y": [None], "mode": "markers"}
    marks = [{"symbol": "square", "size": 12, "color": key.colour} for key in keys]
    return [grid, *(swatch | {"name": marked_up(k.label), "marker": m} for k, m in zip(keys, marks, strict=True))]
