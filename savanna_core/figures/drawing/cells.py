"""A raster's colours and hatching in matplotlib, at a few bytes for each cell."""

from typing import Any

import numpy as np
from contourpy import FillType, contour_generator
from matplotlib.image import AxesImage
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from savanna_core.arrays import Flags, Floats
from savanna_core.figures.chart import Raster
from savanna_core.figures.drawing.pixels import raster_image

FEW_CELLS = 250_000


class CellImage(AxesImage):
    """An image in which each pixel takes the colour of the cell at its centre.

    matplotlib's own resampling holds several copies of the picture as floats, at over 100 bytes for each pixel.
    """

    def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
        transform = self.get_transform()
        if unsampled or not transform.is_affine or transform.get_matrix()[[0, 1], [1, 0]].any():
            return super().make_image(renderer, magnification, unsampled)
        left, right, bottom, top = self.get_extent()
        placed = Bbox(transform.transform([(left, bottom), (right, top)]))
        frame = (self.get_clip_box() or self.axes.bbox) if self.get_clip_on() else placed
        shown = Bbox.intersection(placed, frame)
        if shown is None:
            return None, 0, 0, None
        x0, y0, x1, y1 = np.round(np.array(shown.extents) * magnification).astype(int)
        if x0 == x1 or y0 == y1:
            return None, 0, 0, None
        picture = np.asarray(self.get_array())[::-1]  # a renderer wants the lowest row first
        rows = _cells_under(np.arange(y0, y1), placed.intervaly * magnification, picture.shape[0])
        columns = _cells_under(np.arange(x0, x1), placed.intervalx * magnification, picture.shape[1])
        pixels = picture[rows].take(columns, axis=1)
        if (opacity := self.get_alpha()) is not None:
            pixels[..., 3] = 255 * opacity
        return pixels, x0 / magnification, y0 / magnification, None


def _cells_under(pixels: Any, ends: Floats, count: int) -> Any:
    """The cell under each pixel's centre, of `count` cells between the two `ends`."""
    places = (pixels + 0.5 - ends[0]) / (ends[1] - ends[0])
    return np.floor(places * count).astype(int).clip(0, count - 1)


def add_colours(axes: Any, raster: Raster) -> None:
    picture = np.asarray(raster_image(raster).convert("RGBA"))
    if raster.nodes is not None:
        axes.pcolormesh(*raster.borders(), picture[::-1], rasterized=True)
        return
    image = CellImage(axes, interpolation="none", origin="upper")
    image.set_data(picture)
    image.set_clip_path(axes.patch)
    image.set_extent((*raster.x_span, *raster.y_span))
    axes.add_image(image)
    axes.set_aspect("auto")


def outline(raster: Raster, inside: Flags) -> Path | None:
    """The path round the cells that are `inside`, if it encloses anything.

    Of few cells, the outermost count up to their borders. Of many, up to their centres, which is as good and far
    quicker. `contourf` would draw the same, but it keeps 30 bytes for each cell for as long as the figure lives.
    """
    if raster.cells.size <= FEW_CELLS:
        x, y = (np.repeat(borders, 2)[1:-1] for borders in raster.borders())
        inside = inside.repeat(2, axis=0).repeat(2, axis=1)
    else:
        x, y = ((borders[1:] + borders[:-1]) / 2 for borders in raster.borders())
    if min(inside.shape) < 2 or not inside.any():
        return None
    rows, columns = _occupied(inside.any(axis=1)), _occupied(inside.any(axis=0))
    contours = contour_generator(x[columns], y[rows], inside[rows, columns], fill_type=FillType.ChunkCombinedCode)
    filled: Any = contours.filled(0.5, 1.5)
    (points,), (codes,) = filled
    return Path(points, codes)


def _occupied(flags: Any) -> slice:
    """From just before the first true flag to just after the last."""
    places = np.flatnonzero(flags)
    return slice(max(places[0] - 1, 0), places[-1] + 2)
