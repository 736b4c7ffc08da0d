import gc
import io
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.measure import peak_bytes
from savanna_core import InputError
from savanna_core.figures.chart import Axis, Chart, Key, Raster
from savanna_core.figures.drawing import paper
from savanna_core.figures.drawing.cells import add_colours, outline
from savanna_core.figures.drawing.pixels import raster_image
from savanna_core.figures.sheet import Sheet

KEYS = [Key(value=0, label="Plain", colour="#ff0000"), Key(value=1, label="Hatched", colour="#0000ff", hatch="//")]


def chart_of(cells):
    return Chart(Axis("x", (0, 1)), Axis("y", (0, 1)), raster=Raster(cells.astype(np.uint8), (0, 1), (0, 1), KEYS))


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_a_saved_figure_does_not_wait_for_the_collector(ending):
    def figures():
        return {id(thing) for thing in gc.get_objects() if type(thing) is Figure}

    before = figures()
    gc.disable()
    try:
        paper.figure_bytes([chart_of(np.eye(4))], ending, Sheet(), dpi=30)
        assert figures() <= before
    finally:
        gc.enable()


def test_a_printed_map_takes_few_bytes_for_each_cell():
    cells = np.tri(1400, 1900)
    chart = chart_of(cells)
    assert peak_bytes(lambda: paper.figure_bytes([chart], "png", Sheet())) < 40 * cells.size


@settings(max_examples=15, deadline=None)
@given(
    seed=st.integers(0, 99),
    x=st.sampled_from([(0, 1), (0.213, 0.771), (1, 0), (-0.5, 1.5), (2, 3)]),
    y=st.sampled_from([(0, 1), (0.613, 0.117), (-1, 0.5)]),
)
def test_cells_are_coloured_as_matplotlib_would_at_any_zoom(seed, x, y):
    raster = chart_of(np.random.default_rng(seed).integers(0, 2, (7, 11))).raster

    def pixels(add):
        figure, buffer = Figure(figsize=(2, 2)), io.BytesIO()
        axes = figure.add_axes((0.1, 0.1, 0.8, 0.8))
        add(axes)
        axes.set(xlim=x, ylim=y, xticks=[], yticks=[])
        figure.savefig(buffer, format="png")
        return np.asarray(Image.open(buffer))

    picture = np.asarray(raster_image(raster).convert("RGB"))
    theirs = pixels(lambda axes: axes.imshow(picture, extent=(0, 1, 0, 1), aspect="auto", interpolation="none"))
    assert (pixels(lambda axes: add_colours(axes, raster)) != theirs).any(axis=2).mean() < 0.005


def test_hatching_covers_its_cells_and_leaves_their_holes():
    cells = np.zeros((5, 5))
    cells[1:4, :3], cells[2, 1] = 1, 0
    raster = chart_of(cells).raster
    rings = outline(raster, raster.cells == 1).to_polygons()
    areas = [np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2 for x, y in map(np.transpose, rings)]
    assert sorted(areas) == pytest.approx([-1 / 25, 9 / 25])


def test_no_one_waits_for_ever_to_draw(monkeypatch):
    taken = threading.Lock()
    taken.acquire()
    monkeypatch.setattr(paper, "_DRAWING", taken)
    monkeypatch.setattr(paper, "WAIT_SECONDS", 0.01)
    with pytest.raises(InputError, match="busy"):
        paper.figure_bytes([chart_of(np.eye(4))], "png", Sheet())
