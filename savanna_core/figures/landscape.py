"""The map of real land."""

from savanna_core.analysis.landscape import NO_DATA, Landscape
from savanna_core.figures.chart import Axis, Chart, Key, Raster
from savanna_core.figures.colours import PAPER
from savanna_core.figures.maps import regime_keys


def landscape_chart(land: Landscape) -> Chart:
    keys = regime_keys(land.regimes()) + ([Key(NO_DATA, "No data", PAPER)] if land.cells[NO_DATA] else [])
    x, y = (Axis(label, span) for label, span in zip(land.axis_labels, (land.x_span, land.y_span), strict=True))
    return Chart(x, y, raster=Raster(land.preview, land.x_span, land.y_span, keys), same_scale=True)
