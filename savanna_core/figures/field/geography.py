"""What makes a chart of land a map: the coast, the borders of countries, true shapes and a scale bar."""

from dataclasses import replace

import numpy as np

from savanna_core.arrays import Floats
from savanna_core.figures.chart import Chart, Layer, Line
from savanna_core.figures.colours import INK, PAPER
from savanna_core.io.rasters.coasts import borders, coastline
from savanna_core.io.rasters.grids import Box
from savanna_core.io.rasters.projections import ground_scale, projected_lines

DEGREE_LABELS = ("Longitude (°)", "Latitude (°)")
STEPS_ACROSS = 300
"""Lines are drawn in steps of about this part of a map's longer side."""


def with_geography(chart: Chart, projection: str = "") -> Chart:
    """Draw the coast and the borders under a chart's own layers, and give it true shapes and a scale bar.

    Its axes must have spans, in degrees or in kilometres of the `projection`. Any other chart is given back as it is.
    """
    if not projection and (chart.x.label, chart.y.label) != DEGREE_LABELS:
        return chart
    assert chart.x.span and chart.y.span
    (west, east), (south, north) = chart.x.span, chart.y.span
    box = (west, south, east, north)
    if projection:
        border, coast = projected_lines(projection, box)
        chart = replace(chart, ground_scale=ground_scale(projection, box))
    else:
        border, coast = borders(box), coastline(box)
        chart = replace(chart, x=replace(chart.x, compass="WE"), y=replace(chart.y, compass="SN"))
    lines = [Line(thinned(border, box), INK, width=0.5), Line(thinned(coast, box), INK, width=0.8)]
    if chart.raster:  # a dark line alone would be lost on forest
        lines = [*(Line(line.points, PAPER, width=line.width + 0.8) for line in lines), *lines]
    layers: list[Layer] = [line for line in lines if line.points.size]
    return replace(chart, layers=[*layers, *chart.layers], same_scale=True)


def thinned(lines: Floats, box: Box) -> Floats:
    """The lines without the points that lie too close together to be told apart on a map of the box."""
    west, south, east, north = box
    squares = np.floor(lines * STEPS_ACROSS / max(east - west, north - south))
    enters_a_square = (squares != np.roll(squares, 1, axis=0)).any(axis=1)
    ends_a_line = np.isnan(np.roll(lines[:, 0], -1))
    return np.asarray(lines[enters_a_square | ends_a_line])
