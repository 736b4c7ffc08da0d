"""Letters that DejaVu Sans lacks. These tests bring their own font, so they do not depend on the computer's."""

import io

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import Image

import savanna_core as sv
from savanna_core.figures.chart import Axis, Chart
from savanna_core.figures.drawing import fonts
from savanna_core.figures.drawing.paper import figure_bytes
from savanna_core.figures.sheet import Sheet

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
AMHARIC, CHINESE = "ሣር", "草原"


@pytest.fixture(autouse=True)
def only_a_font_for_amharic(tmp_path, monkeypatch):
    """It was installed after matplotlib listed the fonts, and draws each letter as a filled square."""
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, AMHARIC), "square"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    builder.setupHorizontalHeader(ascent=1000, descent=0)
    builder.setupNameTable({"familyName": "Squares", "styleName": "Regular", "psName": "Squares"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "squares.ttf")
    shipped = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", shipped)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "squares.ttf")])
    yield
    fonts._fonts_with.cache_clear()
    fonts._say_once.cache_clear()


def saved(ending, title, label="x"):
    return figure_bytes([Chart(Axis(label), Axis("y"))], ending, Sheet(85, title), dpi=144)


def has_two_squares(png):
    black = np.asarray(Image.open(io.BytesIO(png)).convert("L")) < 100
    return np.lib.stride_tricks.sliding_window_view(black, (10, 22)).all(axis=(2, 3)).any()


def test_an_installed_font_draws_the_letters(caplog):
    assert not has_two_squares(saved("png", "Grass"))
    assert has_two_squares(saved("png", f"Grass {AMHARIC}"))
    assert has_two_squares(saved("png", "", f"{AMHARIC} γ_G"))
    assert b"Squares" in saved("pdf", AMHARIC)
    assert not caplog.messages


def test_letters_in_no_font_get_one_plain_warning(caplog):
    svg = saved("svg", CHINESE).decode()
    assert CHINESE in svg and "boxes" not in svg and not caplog.messages
    for ending in ("png", "pdf"):
        saved(ending, f"{AMHARIC} {CHINESE}")
    (message,) = caplog.messages
    assert "drawn as boxes" in message and "草" in message and "ሣ" not in message


def test_a_figure_that_the_user_saves_later_raises_no_raw_warning(caplog):
    result = sv.regime_map(sv.RainfallFire(), W=[100, 900], f=[0, 1])
    own, buffer = Figure(), io.BytesIO()
    result.plot(own.add_subplot(), title=AMHARIC + CHINESE).savefig(buffer, format="png")
    assert has_two_squares(buffer.getvalue())
    new = result.plot(title=AMHARIC + CHINESE)
    new.savefig(io.BytesIO(), format="png")
    assert "drawn as boxes" in new.texts[-1].get_text().replace("\n", " ") and len(caplog.messages) == 1
