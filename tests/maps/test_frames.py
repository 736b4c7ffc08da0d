"""Maps for the screen, against the exact ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from savanna_core import PulseFire, RainfallFire, RainfallPulse, regime_map
from savanna_core.analysis.maps.frames import edges_of, refined_map
from savanna_core.analysis.numerics.window import Window
from savanna_core.figures.chart import Key, Raster
from savanna_core.figures.drawing.pixels import raster_image
from tests.support import FIGURE_7


@pytest.mark.parametrize(
    ("model", "spans"), [(RainfallPulse(), {}), (PulseFire(), {}), (RainfallFire(), {}), (RainfallFire(), FIGURE_7)]
)
def test_a_refined_frame_is_all_but_exact(model, spans):
    window = Window.of(model, **spans)
    exact = regime_map(model, **window.centres(501, 398))
    assert (refined_map(model, window, (501, 398), 15_000).codes != exact.codes).mean() < 2e-4
    trees = refined_map(model, window, (501, 398), 15_000, "trees_highest").values
    assert np.quantile(abs(trees - exact.biomass("trees_highest")), 0.9999) < trees.max() / 250


@given(st.integers(2, 70), st.integers(2, 70), st.integers(1, 300))
def test_any_size_is_filled_and_its_corners_are_right(width, height, cells):
    model = RainfallFire()
    window = Window.of(model)
    frame, exact = (
        refined_map(model, window, (width, height), cells),
        regime_map(model, **window.centres(width, height)),
    )
    assert frame.codes.shape == (height, width)
    assert (frame.codes[:: height - 1, :: width - 1] == exact.codes[:: height - 1, :: width - 1]).all()


def test_a_pixel_on_a_boundary_is_coloured_by_the_area_on_each_side():
    window = Window("x", "y", (0, 40), (0, 10))

    def above(points):
        return (points["y"] > 2 + points["x"] / 10).astype(np.uint8)

    centres = window.centres(40, 10)
    cells = above({"x": centres["x"], "y": centres["y"][:, None]})
    keys = [Key(0, "", "#000000"), Key(1, "", "#ffffff")]
    picture = raster_image(Raster(cells, (0, 40), (0, 10), keys, edges=edges_of(cells, window, above)))
    heights = 10 - np.asarray(picture.convert("L")).sum(axis=0) / 255
    assert heights == pytest.approx(2 + centres["x"] / 10, abs=0.17)
