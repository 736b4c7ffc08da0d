"""A fit to observed vegetation: its map with the sites, and where equally good fits disagree."""

from dataclasses import replace

import numpy as np

from savanna_core.analysis.field.sites import site_points
from savanna_core.analysis.field.skill import ORDER, Observed
from savanna_core.analysis.field.vegetation_fit import VegetationFit
from savanna_core.analysis.maps.regime_map import regime_map
from savanna_core.analysis.numerics.window import Window
from savanna_core.figures.chart import Chart, Markers, Shades, Shape
from savanna_core.figures.colours import PAPER, RAMPS, regime_colour
from savanna_core.figures.field.sites import MOST_DRAWN
from savanna_core.figures.maps.map import levels_of, map_chart
from savanna_core.models import Model

_SHAPES: tuple[Shape, ...] = ("diamond", "square", "circle", "circle")


def observed_chart(model: Model, seen: Observed, window: Window, size: tuple[int, int]) -> Chart:
    """Each site in the colour of what was seen there, ringed so that it shows on a regime that agrees."""
    seen = seen[np.arange(0, len(seen), len(seen) // MOST_DRAWN + 1)]
    points = np.stack(list(site_points(model, seen.W, seen.f).values()), axis=1)
    sites = [
        Markers(points[seen.kinds == n], regime_colour(kind), f"Seen: {kind}", 8, shape=_SHAPES[n], edge=PAPER)
        for n, kind in enumerate(ORDER)
        if n in seen.kinds
    ]
    return map_chart(regime_map(model, **window.centres(*size)), window, layers=sites)


def vegetation_charts(
    fit: VegetationFit, window: Window, size: tuple[int, int], coarse: tuple[int, int]
) -> list[Chart]:
    fitted = observed_chart(fit.model, fit.on_all.seen, window, size)
    points = np.concatenate([layer.points for layer in fitted.layers if isinstance(layer, Markers)])
    grid = regime_map(fit.model, **window.centres(*coarse))
    open_questions = map_chart(grid, window, layers=[Markers(points, PAPER, size=4)])
    levels = levels_of(fit.disagreement(grid.x_name, grid.x, grid.y_name, grid.y), 1.0)
    shades = Shades(levels, "Disagreement among equally good fits", "", 1.0, RAMPS["probability"])
    assert open_questions.raster
    return [
        replace(fitted, title="The fitted map, and what was seen", y=replace(fitted.y, reciprocal="")),
        replace(
            open_questions,
            raster=replace(open_questions.raster, shades=shades),
            title="What the data leave open",
            y=replace(fitted.y, reciprocal=""),
        ),
    ]
