"""How a figure is laid out for print: its width, its title and the letters of its panels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from savanna_core.figures.chart import Chart
from savanna_core.figures.maps.labels import Room
from savanna_core.io.link_options import TWO_COLUMNS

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
