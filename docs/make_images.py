"""Redraws the gallery's thumbnails and the README's screenshot: `python -m docs.make_images`."""

import io

from PIL import Image
from playwright.sync_api import sync_playwright

from savanna_core.figures.drawing.paper import thumbnail_bytes
from savanna_core.views.catalogue import question_named
from savanna_core.views.downloads import printed_charts
from savanna_core.views.gallery import Entry, gallery
from savanna_core.views.question import Request
from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.servers import Server
from tests.support import ROOT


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


def main() -> None:
    (ROOT / "assets" / "gallery").mkdir(exist_ok=True)
    for entry in gallery():
        picture = thumbnail(entry).quantize(128, Image.Quantize.FASTOCTREE)
        picture.save(ROOT / "assets" / "gallery" / f"{entry.name}.png", optimize=True)
    with Server() as server, sync_playwright() as playwright:
        page = chromium.launch(playwright).new_page(viewport={"width": 1366, "height": 768})
        Dashboard(page, server.url).open("/")
        page.screenshot(path=ROOT / "docs" / "map-page.png")


if __name__ == "__main__":
    main()
