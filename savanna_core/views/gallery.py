"""The papers' figures as views. The entries are in gallery.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from savanna_core.io.model_files import packed
from savanna_core.models import MODELS
from savanna_core.models.parameters import Citation
from savanna_core.models.typed.classes import TYPED
from savanna_core.views.view import View


@dataclass(frozen=True, eq=False)
class Panel:
    label: str
    view: View
    expect: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Entry:
    """One figure or, with no `number`, one model.

    `shown` is the panel of its thumbnail, and `differs` says how we depart from the print.
    """

    paper: Citation
    number: str
    title: str
    page: str
    sentence: str
    differs: str
    panels: list[Panel]
    shown: Panel

    @property
    def name(self) -> str:
        return f"{self.paper.year}-figure-{self.number}" if self.number else self.shown.view.model.name


@cache
def gallery() -> list[Entry]:
    papers = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["papers"]
    return [_entry(paper["model"], figure) for paper in papers for figure in paper["figures"]]


def _entry(model: str, figure: dict[str, Any]) -> Entry:
    panels = []
    for panel in figure["panels"]:
        own = (
            {"model": TYPED, "eq": packed(panel["file"])} if "file" in panel else {"model": figure.get("model", model)}
        )
        view = View.from_link(f"{urlencode(own)}&{figure.get('link', '')}&{panel.get('link', '')}")
        panels.append(Panel(panel["label"], view, panel["expect"]))
    shown = panels[figure.get("thumbnail", 0)]
    return Entry(
        paper=MODELS[model].citation,
        number=figure.get("number", ""),
        title=figure.get("title", shown.view.model.title),
        page=figure["page"],
        sentence=figure["sentence"],
        differs=figure.get("differs", ""),
        panels=panels,
        shown=shown,
    )
