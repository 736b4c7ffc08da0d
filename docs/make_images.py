"""Redraws the pictures of the gallery, the README and the tutorials: `python -m docs.make_images`."""

import io
import re
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from savanna_core.figures.drawing.paper import thumbnail_bytes
from savanna_core.views.catalogue import question_named
from savanna_core.views.downloads import printed_charts
from savanna_core.views.gallery import Entry, gallery
from savanna_core.views.question import Request
from tests.browser import chromium, tutorials
from tests.browser.dashboard import Dashboard
from tests.servers import Server
from tests.support import ROOT

SCREEN_WIDTH, SCREEN_HEIGHT = 1366, 768


def thumbnail(entry: Entry) -> Image.Image:
    view = entry.shown.view
    names = {
        "/": "comparison" if view["compare"] else "map",
        "/dynamics": "portrait",
        "/tipping": "branches",
        "/sensitivity": "sensitivity",
        "/harvest": "fires" if view["tab"] == "fires" else "viability",
    }
    question, request = question_named(names[entry.page]), Request(view.with_options(size="720x480"))
    chart = printed_charts(question, request, question.answer(request))[int(view["compare"])]
    return Image.open(io.BytesIO(thumbnail_bytes(chart))).convert("RGB")


def save_small(png: bytes, path: Path) -> None:
    """Save a picture at no more than the screen's size, with a palette of 256 colours."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail((SCREEN_WIDTH, SCREEN_HEIGHT), Image.Resampling.LANCZOS)
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def illustrate(app: Dashboard, tutorial: str) -> None:
    """Follow a tutorial, and save the exported figure or the screen for each section that shows a picture."""
    for section, step in tutorials.sections_with_steps(tutorial):
        exported = step(app)
        if picture := re.search(r"\]\(([\w-]+\.png)\)", section):
            save_small(exported or app.page.screenshot(), tutorials.FOLDER / picture[1])


def draw_gallery() -> None:
    (ROOT / "assets" / "gallery").mkdir(exist_ok=True)
    for entry in gallery():
        picture = thumbnail(entry).quantize(128, Image.Quantize.FASTOCTREE)
        picture.save(ROOT / "assets" / "gallery" / f"{entry.name}.png", optimize=True)


def draw_manual() -> None:
    with Server() as server, sync_playwright() as playwright:
        page = chromium.launch(playwright).new_page(viewport={"width": SCREEN_WIDTH, "height": SCREEN_HEIGHT})
        app = Dashboard(page, server.url).open("/")
        save_small(page.screenshot(), ROOT / "docs" / "map-page.png")
        for tutorial in tutorials.STEPS:
            illustrate(app, tutorial)


if __name__ == "__main__":
    draw_gallery()
    draw_manual()
