"""The map of real land."""

from savanna_core.analysis.field.landscape import NO_DATA, Landscape
from savanna_core.analysis.field.sites import site_axes
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Axis, Chart, Key, Raster
from savanna_core.figures.colours import PAPER
from savanna_core.figures.field.geography import with_geography
from savanna_core.figures.maps.map import regime_keys
from savanna_core.figures.titles import titled


@draws(Landscape, in_notebook=True)
def landscape_charts(land: Landscape, canvas: Canvas) -> list[Chart]:
    keys = regime_keys(land.regimes()) + ([Key(NO_DATA, "Water, or no data", PAPER)] if land.cells[NO_DATA] else [])
    x, y = (Axis(label, span) for label, span in zip(land.axis_labels, (land.x_span, land.y_span), strict=True))
    chart = Chart(
        x,
        y,
        [],
        Raster(land.preview, land.x_span, land.y_span, keys),
        title="What can grow, by the model (not observed)",
        same_scale=True,
    )
    rainfall, other = site_axes(land.model)
    from_rasters = [rainfall, other] if len(land.readings) > 1 else [rainfall]
    return titled([with_geography(chart)], land.model, always=[other], never=from_rasters)
