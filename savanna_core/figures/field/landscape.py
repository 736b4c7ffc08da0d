"""The map of real land."""

from collections.abc import Mapping, Sequence

import numpy as np

from savanna_core.analysis.field.landscape import Landscape
from savanna_core.analysis.field.sites import site_axes
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Axis, Chart, Markers, Raster
from savanna_core.figures.colours import PAPER
from savanna_core.figures.field.geography import with_geography
from savanna_core.figures.field.land_colours import land_raster
from savanna_core.figures.space.land_layers import SPACE_COLOURS, with_land_layer
from savanna_core.figures.titles import side_titles, titled
from savanna_core.models import Model


@draws(Landscape, in_notebook=True)
def landscape_charts(
    land: Landscape,
    canvas: Canvas,
    colour: str = "auto",
    goal: str | None = None,
    place: Sequence[float] = (),
    diffusion: Mapping[str, float] | None = None,
) -> list[Chart]:
    """`colour` is one of `LAND_COLOURS`. The x and y of `place` are marked, if it is the model's chosen point.

    The colours "fronts" and "bands" take their coefficients from `diffusion`, as `find_fronts` does.
    """
    raster, title = land_raster(land, "goal" if goal and colour == "auto" else colour, goal)
    x, y = (Axis(label, span) for label, span in zip(land.axis_labels, (land.x_span, land.y_span), strict=True))
    chart = Chart(x, y, _chosen_place(land, place), raster, title=title, same_scale=True)
    rainfall, other = site_axes(land.model)
    from_rasters = [rainfall, other] if land.has_fire_raster else [rainfall]
    caption = ""
    if land.change and (baseline := land.change.drivers.baseline) is not None:
        caption = ". ".join(side_titles((baseline, land.model), (rainfall, other))) + "."
    chart = with_geography(chart, land.projection)
    if colour in SPACE_COLOURS:
        chart = with_land_layer(chart, land, canvas, colour, diffusion)
        caption = f"{caption} {chart.caption}".strip()
    return titled([chart], _as_mapped(land), always=[other], never=from_rasters, caption=caption)


def _as_mapped(land: Landscape) -> Model:
    """The model with the one fire frequency that the land was given, which need not be the model's own."""
    name = land.model.parameter_for("fire")
    if name is None or land.has_fire_raster or land.places is None:
        return land.model
    fire = land.places.fire.flat[0]
    if fire == np.float32(land.model.values[name]):
        return land.model
    return land.model.replace(**{name: float(str(fire))})  # the shortest decimal of a float32


def _chosen_place(land: Landscape, place: Sequence[float]) -> list[Markers]:
    """A ring, for as long as the model's rainfall is that of the place."""
    if len(place) != 2 or land.places is None:
        return []
    grid = Raster(land.places.rainfall, land.x_span, land.y_span, [])  # type: ignore[arg-type]
    rainfall = grid.at(np.array(place[:1]), np.array(place[1:])).item()
    if not np.isclose(rainfall, land.model.values[site_axes(land.model)[0]], rtol=1e-5):
        return []
    return [Markers(np.array([place]), PAPER, "The chosen place", size=9)]
