"""Fonts for the letters that DejaVu Sans lacks, such as those of Amharic and Chinese."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

USUAL_FONT = "DejaVu Sans"
BOXES = "Last Resort High-Efficiency"
"""matplotlib's font of boxes. Unless it is asked for by name, each letter that it draws raises a warning."""
# In making a PDF, fontTools remarks on each table of a font that it has no use for.
logging.getLogger("fontTools.subset").addFilter(lambda record: "NOT subset" not in str(record.msg))
_UNREADABLE = (OSError, RuntimeError, ValueError)


@dataclasses.dataclass(frozen=True)
class Fallback:
    """The `families` to try after the usual font, and the letters that are `missing` from all of them."""

    families: tuple[str, ...] = ()
    missing: str = ""
    has_postscript_outlines: bool = False

    @property
    def warning(self) -> str:
        if not self.missing:
            return ""
        return (
            "Some letters are drawn as boxes, because no font on the computer that runs Savanna has them. "
            "Save the figure as SVG, which keeps its text, or install a font for that script, such as one of Noto's."
        )

    def warn(self) -> None:
        if self.missing:
            _say_once(f"{self.warning} The letters: {self.missing[:20]}")


def fallback_within(artist: Any, *more: str) -> Fallback:
    """The fonts for the text that is drawn within `artist`, and for `more`."""
    return fallback_for([text.get_text() for text in artist.findobj(Text)], more)


def add_fallback(artist: Any) -> None:
    """Add fonts to each text within `artist` that needs them, and warn of the letters that none has."""
    fallback = fallback_within(artist)
    fallback.warn()
    for text in artist.findobj(Text):
        if unusual_letters(text.get_text()):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), USUAL_FONT, *fallback.families])))


@lru_cache(maxsize=32)
def _say_once(message: str) -> None:
    logging.getLogger("savanna_core").warning(message)


def unusual_letters(text: str) -> frozenset[str]:
    """The letters of `text` that the usual font lacks."""
    if text.isascii():
        return frozenset()
    return frozenset(letter for letter in text if ord(letter) not in _usual_codes() and letter.isprintable())


@cache
def _usual_codes() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(USUAL_FONT)).get_charmap())


def fallback_for(*parts: object) -> Fallback:
    """The fonts for all the text in these charts, sheets and strings."""
    letters = unusual_letters("".join(_texts(parts)))
    return _fonts_with(letters) if letters else Fallback()


def _texts(part: object) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, list | tuple):
        for item in part:
            yield from _texts(item)
    elif dataclasses.is_dataclass(part):
        for field in dataclasses.fields(part):
            yield from _texts(getattr(part, field.name))


@lru_cache(maxsize=32)
def _fonts_with(letters: frozenset[str]) -> Fallback:
    """Take the font that has most of the letters, and so on for the rest, so that a word stays in one font."""
    files = _installed_fonts()
    held = {family: _letters_in(path, letters) for family, path in files.items()}
    families: list[str] = []
    missing = set(letters)
    while any(missing & found for found in held.values()):
        families.append(max(held, key=lambda family: len(missing & held[family])))
        missing -= held[families[-1]]
    postscript = any(_has_postscript_outlines(files[family]) for family in families)
    return Fallback((*families, BOXES) if missing else tuple(families), "".join(sorted(missing)), postscript)


def _installed_fonts() -> dict[str, str]:
    """The file of each family's plain face, with sans-serif families first."""
    manager = font_manager.fontManager
    # matplotlib lists the fonts once, when it is installed, and would miss one that was added on our advice.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(*_UNREADABLE):
            manager.addfont(path)
    plain = [font for font in manager.ttflist if font.style == "normal" and font.weight in (400, "normal")]
    plain.sort(key=lambda font: ("Sans" not in font.name, font.name))
    return {font.name: font.fname for font in plain if not font.name.lstrip(".").startswith("Last")}


def _letters_in(path: str, letters: frozenset[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except _UNREADABLE:
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _has_postscript_outlines(path: str) -> bool:
    with open(path, "rb") as file:
        return b"CFF " in file.read(1024)  # the directory of the font's tables
