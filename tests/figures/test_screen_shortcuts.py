"""The quick ways in which a live map is drawn give what the plain ways do."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import binary_erosion

from savanna_core.figures.drawing.pixels import _blends
from savanna_core.figures.drawing.screen import _numbers
from savanna_core.figures.maps.labels import _deepest


@given(st.integers(0, 10_000), st.integers(0, 3), st.integers(0, 3))
def test_a_name_goes_where_erosion_ends(seed, up, across):
    random = np.random.default_rng(seed)
    inside = random.random(random.integers(2, 30, 2)) > 0.01
    room = binary_erosion(inside, np.ones((2 * up + 1, 2 * across + 1)))
    while (inner := binary_erosion(room, np.ones((3, 3)))).any():
        room = inner
    cells = np.argwhere(room)
    assert _deepest(inside, up, across) == (tuple(cells[len(cells) // 2]) if len(cells) else None)


@given(st.lists(st.floats(), min_size=1, max_size=5))
def test_a_long_line_keeps_twelve_digits_and_its_gaps(values):
    for value, sent in zip(values * 30, _numbers(np.array(values * 30)), strict=True):
        assert sent is None if math.isnan(value) else math.isclose(sent, value, rel_tol=1e-11)


def test_a_pixel_on_a_boundary_has_the_mean_colour_of_its_samples():
    random, keys = np.random.default_rng(0), [0, 3, 7]
    palette = random.integers(0, 256, (256, 3), dtype=np.uint8)
    samples = random.choice(keys, (500, 4)).astype(np.uint8)
    expected = palette[samples].mean(axis=1).round()
    places = _blends(samples, keys, palette)
    assert np.array_equal(palette[places], expected)
