import numpy as np
import pytest
from pyproj import Geod

from savanna_core.figures.chart import Axis, Chart, Markers
from savanna_core.figures.drawing.degrees import degrees_text, scale_bar
from savanna_core.figures.drawing.paper import laid_out
from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.figures.field.geography import with_geography
from savanna_core.figures.sheet import ONE_COLUMN, Sheet


def land(west, south, east, north, layers=()):
    return with_geography(Chart(Axis("Longitude (°)", (west, east)), Axis("Latitude (°)", (south, north)), layers))


def gap(line, place):
    return np.nanmin(np.hypot(*(line.points - place).T))


def test_borders_and_the_coast_lie_in_their_places_under_the_charts_own_layers():
    own = Markers(np.zeros((1, 2)))
    borders, coast, last = land(-19, -36, 53, 38, [own]).layers
    assert gap(borders, (25, 22)) < 0.3 and gap(coast, (25, 22)) > 5  # Egypt, Libya and Sudan meet
    assert gap(coast, (20, -34.83)) < 0.3 and gap(borders, (20, -34.83)) > 5  # Cape Agulhas
    assert last is own


@pytest.mark.parametrize("turn", [0, 360])
def test_western_borders_are_found_in_either_count_of_longitude(turn):
    borders, _ = land(turn - 60, -30, turn - 50, -20).layers
    assert gap(borders, (turn - 54.59, -25.59)) < 0.1  # Argentina, Brazil and Paraguay meet


def test_a_map_far_from_any_line_has_none():
    assert land(22, -2, 23, -1).layers == []


@pytest.mark.parametrize(
    ("box", "latitude", "km", "text"),
    [
        ((-19, -36, 53, 38), 0, 2000, "2,000 km at the equator"),
        ((10, 55, 30, 65), 60, 200, "200 km at 60°N"),
        ((31, -25.1, 31.2, -24.9), -25, 5, "5 km"),
    ],
)
def test_the_scale_bar_is_as_long_as_it_says(box, latitude, km, text):
    bar = scale_bar(land(*box))
    assert bar.text == text
    assert Geod(ellps="WGS84").inv(bar.west, latitude, bar.east, latitude)[2] == pytest.approx(1000 * km, rel=0.005)


def test_a_degree_of_longitude_at_sixty_north_is_half_as_long_on_screen_and_paper():
    chart = land(-10, 55, 10, 65)
    layout = plotly_figure(chart)["layout"]
    assert layout["yaxis"]["scaleratio"] == pytest.approx(2)
    figure = laid_out([chart], Sheet(ONE_COLUMN))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    assert axes.bbox.width == pytest.approx(axes.bbox.height)
    assert {"10°W", "0°", "10°E"} <= {tick.get_text() for tick in axes.get_xticklabels()}
    assert axes.texts[0].get_text() == layout["annotations"][0]["text"] == "200 km at 60°N"
    assert figure.bbox.contains(*axes.texts[0].get_window_extent().min)


def test_degrees_are_named_by_their_side():
    assert [degrees_text(value, "WE") for value in (-20, 180, 200, 31.25)] == ["20°W", "180°", "160°W", "31.25°E"]


def test_other_axes_get_no_coast():
    chart = Chart(Axis("Rotated longitude (°)", (0, 40)), Axis("Rotated latitude (°)", (0, 40)))
    assert with_geography(chart) is chart and scale_bar(chart) is None
