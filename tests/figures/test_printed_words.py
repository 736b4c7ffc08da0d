"""What a printed figure says of its values, and of regimes that are too small to see."""

import pytest

import savanna_core as sv
from savanna_core.figures.canvas import Canvas, charts_of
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


def test_the_heading_of_a_plan_does_not_give_the_fire_that_it_replaces():
    model = sv.RainfallFire(W=650, f=0.25)
    risk = sv.assess_risk(
        model, "trees < 20", years=5, runs=50, cv={"W": 0.25}, course=sv.Course.ramp(2, f=(0.25, 0.6))
    )
    heading = charts_of(risk, Canvas())[0].heading
    assert "W = 650" in heading and "f =" not in heading
