"""How a figure is laid out for print: its width, its title and the letters of its panels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from savanna_core.errors import InputError, quoted
from savanna_core.figures.chart import Chart
from savanna_core.figures.maps.labels import Room
from savanna_core.io.numbers import is_number, parse_number

ONE_COLUMN, TWO_COLUMNS = 85.0, 178.0
NARROWEST, WIDEST = 60, 500
NARROW = 130
"""Under this many mm, text is smaller and panels stand one above another."""


@dataclass(frozen=True)
class Sheet:
    """`width` is in mm. A `title` of None is the charts' own, and "" is none."""

    width: float = TWO_COLUMNS
    title: str | None = None
    letters: bool = False

    @property
    def font(self) -> float:
        return 7.0 if self.width < NARROW else 9.0 * max(self.width / 200, 1)

    def map_room(self) -> Room:
        """Of a map that fills the sheet, in the pixels of a screen whose text is as large."""
        points = self.width / 25.4 * 72 - 11 * self.font
        return 13 / self.font * points, 13 / self.font * points * 0.8

    def lettered(self, charts: Sequence[Chart]) -> list[Chart]:
        if not self.letters:
            return list(charts)
        return [
            replace(c, title=f"({letter}) {c.title}".strip())
            for letter, c in zip(ascii_lowercase, charts, strict=False)
        ]

    def header(self, charts: Sequence[Chart]) -> tuple[str, str]:
        """The title, and the small print under it."""
        warning, heading, caption = (shared(charts, part) for part in ("warning", "heading", "caption"))
        title = heading if self.title is None else self.title
        return f"{warning} {title}".strip(), caption if self.title != "" else ""


def shared(charts: Sequence[Chart], part: str) -> str:
    return " ".join(dict.fromkeys(filter(None, (getattr(chart, part) for chart in charts))))


def figure_width(width: float | str) -> float:
    """A figure's width in mm, from a number or from "one" or "two" columns."""
    text = str(width).strip().lower().removesuffix("mm").removesuffix("s").removesuffix("column").strip()
    named = {"one": ONE_COLUMN, "1": ONE_COLUMN, "two": TWO_COLUMNS, "2": TWO_COLUMNS}
    if text in named:
        return named[text]
    if is_number(text) and NARROWEST <= parse_number(text, "width") <= WIDEST:
        return parse_number(text, "width")
    raise InputError(f"The width must be one or two columns, or from {NARROWEST} to {WIDEST} mm, not {quoted(width)}.")
