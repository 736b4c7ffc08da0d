"""The ticks and the scale bar of a map of land."""

import math
from dataclasses import dataclass

from savanna_core.figures.chart import Chart

KM_A_DEGREE = 111.195
"""Along a great circle of a sphere with the Earth's mean radius."""
LONGEST_BAR = 0.27
"""As a share of the map's width."""


@dataclass(frozen=True)
class ScaleBar:
    """It runs from `west` to `east`, along the x axis."""

    west: float
    east: float
    text: str


def degrees_text(value: float, compass: str) -> str:
    """Such as "20°W". `compass` holds the letters of the negative side and the positive side."""
    value = round((value + 180) % 360 - 180, 6)
    if abs(value) in (0, 180):
        return f"{abs(value):g}°"
    return f"{abs(value):.9g}°{compass[1] if value > 0 else compass[0]}"


def scale_bar(chart: Chart) -> ScaleBar | None:
    """A round distance from the map's western edge. It names the latitude at which it is true, if that matters."""
    latitude = chart.true_latitude
    if not (chart.x.span and chart.y.span) or (latitude is None and chart.ground_scale is None):
        return None
    west, east = chart.x.span
    km_a_unit = chart.ground_scale or KM_A_DEGREE / chart.aspect
    longest = LONGEST_BAR * (east - west) * km_a_unit
    power = 10.0 ** math.floor(math.log10(longest))
    km = max((step * power for step in (2, 5) if step * power <= longest), default=power)
    text = f"{km:,g} km" if km >= 1 else f"{1000 * km:g} m"
    if latitude is None:
        text += " at the centre"
    elif any(abs(math.cos(math.radians(edge)) * chart.aspect - 1) > 0.02 for edge in chart.y.span):
        text += f" at {degrees_text(latitude, 'SN')}" if latitude else " at the equator"
    return ScaleBar(west, west + km / km_a_unit, text)
