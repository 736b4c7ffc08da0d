import io
import shlex
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from savanna_core import RainfallFire, __version__, read_parameters
from savanna_core.cli import main
from savanna_core.figures.colours import regime_colour, rgb
from savanna_core.io.links import View
from savanna_core.results import PRODUCTS
from savanna_core.results.products import Request
from tests.plain import rainfall_fire as plain


def render(name, ending, link="", size=None):
    return PRODUCTS[name].render(ending, Request(View.from_link(link), size=size))


def test_the_printed_map_has_the_right_colour_at_the_right_place():
    image = Image.open(io.BytesIO(render("map", "png")))
    assert round(image.info["dpi"][0]) == 300
    pixels = np.asarray(image.convert("RGB"))
    dark = pixels.max(axis=2) < 60
    (left, right), (top, bottom) = (np.flatnonzero(dark.mean(axis=a) > 0.6)[[0, -1]] for a in (0, 1))
    for W, f in [(10, 1), (400, 1.6), (500, 0.3), (1500, 0.4), (1600, 1.8), (895, 1.6)]:
        x, y = round(left + (right - left) * W / 2000), round(bottom - (bottom - top) * f / 2)
        commonest = np.median(pixels[y - 20 : y + 20, x - 3 : x + 3].reshape(-1, 3), axis=0)
        assert tuple(commonest) == rgb(regime_colour(plain.regime({**RainfallFire().values, "W": W, "f": f})))


@pytest.mark.parametrize(
    ("name", "link", "words"),
    [
        ("map", "curves=1", ["Rainfall W (mm/yr)", "Fire frequency f (per year)", "Forest or grassland"]),
        ("map", "colour=trees_highest", ["Tree biomass, highest stable state (t/ha)"]),
        ("portrait", "", ["Grass biomass (t/ha)", "Stable savanna", "Unstable state"]),
        ("trajectories", "", ["Time (years)", "Trees (t/ha)"]),
    ],
)
def test_vector_files_keep_their_text(name, link, words):
    svg = ElementTree.fromstring(render(name, "svg", link, (200, 200)))
    assert set(words) <= {"".join(text.itertext()) for text in svg.iter("{http://www.w3.org/2000/svg}text")}
    pdf = render(name, "pdf", link, (200, 200))
    assert pdf.startswith(b"%PDF") and b"/CIDFontType2" in pdf and b"/Type3" not in pdf


def test_a_bundle_is_enough_to_redraw_its_figure(tmp_path, monkeypatch):
    bundle = zipfile.ZipFile(io.BytesIO(render("map", "zip", "gamma_G=2.9&xmin=800&xmax=1000&curves=1", (90, 80))))
    assert read_parameters(bundle.read("parameters.csv")).model == RainfallFire(gamma_G=2.9)
    assert pd.read_csv(bundle.open("map.csv")).W.agg(["min", "max", "size"]).tolist() == [800, 1000, 7200]
    notes = bundle.read("README.txt").decode("utf-8-sig")
    assert __version__ in notes and "10.1016/j.ecolmodel.2020.109381" in notes
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(next(line for line in notes.splitlines() if "--link" in line))[1:]) == 0
    assert (tmp_path / "map.pdf").read_bytes() == bundle.read("map.pdf")
