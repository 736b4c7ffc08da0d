"""Every example in the manual runs. The `console` ones start servers or installs, and have tests of their own."""

import re
import shlex

import numpy as np
import pytest

from savanna_core import MODELS, __version__, read_parameters
from savanna_core.cli import main
from savanna_core.views.view import View
from tests.rasters import write_raster
from tests.support import ROOT, code_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch, short_fits):
    monkeypatch.chdir(tmp_path)
    write_raster("rainfall.tif", np.linspace(100, 1900, 12).reshape(3, 4))
    assert main(["sites", "--example", "-o", "sites.csv"]) == 0
    for block in code_blocks(page, "toml"):
        (tmp_path / "model.toml").write_text(block, "utf-8")
    names = {}
    for block in code_blocks(page, "python"):
        exec(block, names)
    for line in "".join(code_blocks(page, "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    for block in code_blocks(page, "csv"):
        assert read_parameters(block.encode()).gave
    for block in code_blocks(page, "link"):
        assert View.from_link(block.strip()).to_link() == block.strip()
    for target in re.findall(r"\]\(([\w./-]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_every_picture_is_small_and_is_shown_on_a_page():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    pictures = list((ROOT / "docs").rglob("*.png"))
    assert pictures
    for picture in pictures:
        assert picture.stat().st_size < 150_000, picture.name
        assert f"{picture.name})" in text, picture.name


def test_the_citation_file_credits_every_model():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"version: {__version__}" in citation
    assert all(kind.citation.doi in citation for kind in MODELS.values())
