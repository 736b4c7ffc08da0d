"""What a printed figure says of its values, and of regimes that are too small to see."""

import pytest

import savanna_core as sv
from savanna_core.figures.titles import value_words


@pytest.mark.parametrize(
    ("frequency", "text"),
    [(1 / 3, "1/3"), (0.33333, "1/3"), (1 / 1.9, "1/1.9"), (0.25, "0.25"), (0.515236, "0.515236")],
)
def test_a_fire_interval_is_written_as_a_fraction(frequency, text):
    assert value_words(sv.RainfallFire(f=frequency), "f") == f"f = {text}"


def test_a_legend_lists_what_can_be_seen_and_counts_the_rest():
    grid = sv.regime_map(sv.RainfallFire())
    figure = grid.plot()
    listed = {text.get_text() for legend in figure.legends for text in legend.get_texts()}
    assert {"Desert", "Savanna", "Forest or grassland"} <= listed and "Grassland or two savannas" not in listed
    words = " ".join(text.get_text() for text in figure.findobj(lambda part: hasattr(part, "get_text")))
    assert f"leaves out {len(grid.regimes()) - len(listed)} regimes" in " ".join(words.split())
