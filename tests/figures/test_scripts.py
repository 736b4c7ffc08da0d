"""The Python that the Export menu offers gives the numbers of the view."""

from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import savanna_core as sv
from savanna_core.io.field.examples import made_up_sites
from savanna_core.io.links import View
from savanna_core.results import PRODUCTS
from savanna_core.results.products import Request
from savanna_core.results.scripts import SCRIPTS, script
from tests.rasters import write_raster

matplotlib.use("agg")
ONLY_A = "&".join(f"fit.vary.{name}=0" for name in sv.RainfallFire.parameters if name != "a")
SAME_TABLE = [
    ("map", "gamma_G=2.9&xmin=800&xmax=1000&curves=1&boundaries=1&fig.width=85&fig.title=It's mine"),
    ("map", "model=van-nes"),
    ("difference", "delta_G=0.3&baseline=preset"),
    ("difference", "compare=1&xmax=500"),
    ("branches", "W=1200&along=f&amin=1&amax=2"),
    ("scenario", "W=1200&f=1.5&scenario=loop&xto=700&begin=fewest-trees"),
    ("scenario", "model=rainfall-pulse&scenario=sudden&yto=0.1&random=1&runs=3&seed=4&duration=20"),
    ("sensitivity", "samples=80&percent=5&seed=2&trees0=30&low.W=800&span=20"),
    ("sites", "rainchange=-10&sites.unit.rainfall=cm/yr&allf=0.2"),
    ("fit", "quantile=0.6"),
    ("vegetation", f"seed=1&groups=sites&{ONLY_A}"),
    ("landscape", "f=0.3&raster.rainfall.unit=cm/yr"),
    ("fires", "model=harvest&lambda_G=0.5&fires=2;6&G=9&T=80"),
]
OTHERS = [
    ("portrait", "starts=1,1;2,90&years=30&zoom=0;5;0;100", lambda r: r.t[-1] == 30 and r.biomass[1, 0, 1] == 90),
    ("portrait", "model=staver-levin", lambda r: r.model == sv.MODELS["staver-levin"]()),
    ("portrait", "W=1200&f=1.5&basins=1", lambda r: len(r.attractors) == 2),
    ("branches", "overlay=500;700", lambda r: r.model.W == 700),
    ("uncertainty", "draws=10&percent=5&xmax=900", lambda r: r.draws == 10 and r.likeliest.x[-1] == 900),
    ("viability", "model=harvest&cap_T=1.5", lambda r: r.caps.trees == 1.5),
    ("frontier", "model=harvest", lambda r: r.viable),
]


def run(product, view, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster("rainfall.tif", [[20.0, 70, 150]])
    files = {"sites": made_up_sites(), "biomass": made_up_sites(), "rainfall": Path("rainfall.tif").read_bytes()}
    for name in ("sites", "biomass"):
        Path(f"{name}.csv").write_bytes(files[name])
    names, request = {}, Request(view, files=files)
    exec(script(product, request), names)
    pyplot.close("all")
    assert Path(f"{product}.pdf").exists()
    return names["result"], request


def test_every_script_is_tried():
    assert {case[0] for case in SAME_TABLE + OTHERS} == set(SCRIPTS)


@pytest.mark.parametrize(("product", "link"), SAME_TABLE)
def test_a_script_gives_the_table_of_its_view(product, link, tmp_path, monkeypatch, short_fits):
    result, request = run(product, View.from_link(link), tmp_path, monkeypatch)
    pd.testing.assert_frame_equal(result.to_frame(), PRODUCTS[product].table(PRODUCTS[product].prepared(request)))


@pytest.mark.parametrize(("product", "link", "check"), OTHERS)
def test_a_script_has_the_settings_of_its_view(product, link, check, tmp_path, monkeypatch):
    assert check(run(product, View.from_link(link), tmp_path, monkeypatch)[0])


@pytest.mark.parametrize("title", ["Plain", "Quotes ''' + 1/0 + ''' and a \\\\"])
def test_typed_equations_stay_text_in_a_script(title, tmp_path, monkeypatch):
    text = f"""title = "{title}"
equations = "G' = G * (lambda - G * k)"
variables.G = {{ role = "grass", max = 9 }}
parameters = {{ lambda = 1, k = {{ value = 1, range = [0.5, 2] }} }}"""
    model = sv.read_model(text.encode()).replace(k=2)
    result = run("map", View(model, {}), tmp_path, monkeypatch)[0]
    assert (result.model.title, result.model.k, result.x_name) == (model.title, 2, "lambda")
