"""A transect: its picture of space against time, and its profile."""

import numpy as np

from savanna_core.analysis.space.transect import Transect
from savanna_core.arrays import Floats
from savanna_core.errors import unknown
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Axis, Chart, Key, Line, Raster, Shades
from savanna_core.figures.colours import MUTED, PAPER, RAMPS, role_colour
from savanna_core.figures.titles import titled_at_point
from savanna_core.models import Model
from savanna_core.models.variables import Stock


def shown_stock(model: Model, name: str | None) -> Stock:
    """Give the stock of this name, or else the model's first."""
    stocks = {stock.name: stock for stock in model.stocks}
    if name and name not in stocks:
        raise unknown("variable", name, stocks)
    return stocks[name] if name else model.stocks[0]


@draws(Transect, in_notebook=True)
def transect_charts(transect: Transect, canvas: Canvas, show: str | None = None) -> list[Chart]:
    """`show` names one of the model's stocks. By default it is the first that the run holds."""
    model, times = transect.model, transect.times
    stock = shown_stock(model, show or usual_stock(transect))
    amounts = stock.of(transect.biomass)
    top = float(amounts.max()) or 1.0
    across = Axis(f"Distance ({model.length_unit})" if model.length_unit else "Distance", (0, transect.length))
    levels = np.rint(np.clip(amounts / top, 0, 1) * Shades.STEPS).astype(np.uint8)
    shades = Shades(levels, stock.label, stock.unit, top, RAMPS.get(stock.role, RAMPS["probability"]))
    half_step = float(times[1]) / 2
    time_span = (-half_step, float(times[-1]) + half_step)
    raster = Raster(np.zeros_like(levels), (0, transect.length), time_span, [Key(0, stock.label, PAPER)], shades)
    picture = Chart(across, Axis(model.time_unit.label(), (0, float(times[-1]))), raster=raster)

    def profile(values: Floats) -> Floats:
        return np.stack([transect.positions, values], axis=1)

    lines = [
        Line(profile(amounts[0]), MUTED, "At the start", 1, "dash"),
        Line(profile(amounts[-1]), role_colour(stock.role), f"At {model.time_unit.moment(times[-1])}", 2),
    ]
    profiles = Chart(across, Axis(stock.axis_label(), (-0.03 * top, 1.05 * top)), lines)
    return titled_at_point([picture, profiles], model, caption=" ".join(transect.sentences()))


def usual_stock(transect: Transect) -> str | None:
    return next((stock.name for stock in transect.model.stocks if stock.of(transect.biomass).any()), None)
