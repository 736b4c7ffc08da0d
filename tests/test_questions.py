"""For every declared question, the page's download, the command, the script and the ZIP give the same table."""

import base64
import io
import shlex
import zipfile
from pathlib import Path

import matplotlib
import pytest
from flask import Flask
from matplotlib import pyplot

import savanna_core as sv
from savanna_core.cli import main
from savanna_core.io.tables.writing import table_bytes
from savanna_core.views import downloads
from savanna_core.views.catalogue import options, questions
from savanna_core.views.question import Request
from savanna_core.views.scripts import script
from savanna_core.views.view import View
from savanna_core.web.job_panels import Finished
from savanna_core.web.server import downloads as download_route
from tests.rasters import write_raster

matplotlib.use("agg")
ONLY_A = "groups=sites&" + "&".join(f"fit.vary.{name}=0" for name in sv.RainfallFire.parameters if name != "a")
MY_SITES = b"site,MAP,biome,tree biomass\n" + b"".join(
    f"s{n},{20 + 5 * n},{'forest' if n > 25 else 'savanna'},{n * n % 37 + 5 * n}\n".encode() for n in range(40)
)
RECORD = b"year,rain\n2000,600\n2001,900\n2002,400\n"
MY_READING = "sites.unit.MAP=cm/yr&allf=0.2"

# Every question is asked of a plain view. These ask it again with its options set, and with these uploads.
CASES = [
    ("map", "gamma_G=2.9&xmin=800&xmax=1000&curves=1&boundaries=1&fig.width=85&fig.title=It's mine", {}),
    ("map", "model=van-nes&colour=trees_highest&baseline=preset", {}),
    ("difference", "delta_G=0.3&baseline=preset", {}),
    ("difference", "compare=1&xmax=500", {}),
    ("what-if", "W=1200&f=1.5&holds=5&ifs=1&if.1=delta_G&by.1=200&after=20", {}),
    ("point", "model=staver-levin", {}),
    ("portrait", "starts=1,1;2,90&years=30&zoom=0;5;0;100", {}),
    ("portrait", "W=1200&f=1.5&basins=1&starts=none", {}),
    ("trajectories", "model=rainfall-pulse&starts=1,1&years=30&step=0.01", {}),
    ("tipping", "along=f&amin=1&amax=2&overlay=900;1200", {}),
    ("scenario", "W=1200&f=1.5&scenario=loop&xto=700&begin=fewest-trees&random=1", {}),
    ("scenario", "model=rainfall-pulse&scenario=sudden&yto=0.1&random=1&runs=3&seed=4&duration=20", {}),
    ("scenario", "scenario=table&course.unit.rain=cm/yr", {"course": b"year,rain\n2000,60\n2010,90\n2020,40\n"}),
    ("target", "W=1200&f=1.5&holds=1&goal=forest&lever=f&lever.low=0.5&lever.high=1.9", {}),
    ("map", "goal=trees < 20&outline=1", {}),
    ("map", "xmax=1050&ymax=1.2&xmin=500&fronts=1&bands=1&diffusion.G=10", {}),
    (
        "risk",
        "W=650&goal=trees < 20&scenario=gradual&yto=0.5&start=4,20&runs=40&spells=0.5&cv.f=0.1",
        {"record": RECORD},
    ),
    ("sensitivity", "samples=80&percent=5&seed=2&trees0=30&low.W=800&span=20", {}),
    ("sites", "rainchange=-10&sites.use.theirs=rainfall&sites.unit.rainfall=cm/yr&show=location", {}),
    ("sites", MY_READING, {"sites": MY_SITES}),
    ("sites", f"{MY_READING}&sites.use.tree biomass=c_T&c_T=450", {"sites": MY_SITES}),
    ("vegetation", f"{MY_READING}&{ONLY_A}&sites.use.tree biomass=c_T", {"sites": MY_SITES}),
    ("fit", "quantile=0.6&biomass.unit.MAP=cm/yr", {"biomass": MY_SITES}),
    ("vegetation", f"seed=1&{MY_READING}&{ONLY_A}", {"sites": MY_SITES}),
    ("landscape", "f=0.3&raster.rainfall.unit=cm/yr", {"rainfall": None}),
    ("landscape", "f=0.3&delta_G=0.3&baseline=preset&firechange=50&land.colour=goal&goal=forest", {}),
    ("viability", "model=harvest&cap_T=1.5&G=9&T=80&starts=2,50", {}),
    ("fires", "model=harvest&lambda_G=0.5&fires=2;6&G=9&T=80", {}),
]
# What a plain view needs, to be valid or quick. A question that is not listed needs nothing.
PLAIN = {
    "changes": "rainchange=-20",
    "land-changes": "rainchange=-20",
    "sensitivity": "samples=80&span=20",
    "uncertainty": "draws=10",
    "target": "W=650",
    "transect": "W=1200&f=1.5&diffusion.G=2&transect.length=20&transect.years=2",
    "risk": "runs=50&cv.W=0.2",
    "risk-curve": "runs=20&cv.W=0.2&duration=10",
    **{name: ONLY_A for name in questions() if name.startswith("vegetation")},
}
PLAIN_CASES = [
    (name, f"model={question.command.model}&{PLAIN.get(name, '')}", {}) for name, question in questions().items()
]


@pytest.fixture
def client(monkeypatch):
    """The page's downloads. A job's work is done in this process, and figures are drawn only by the scripts."""
    monkeypatch.setattr(download_route, "finished", lambda question, asked: Finished(asked, question.answer(asked)))
    monkeypatch.setattr(downloads, "_figure", lambda *_: b"")
    server = Flask(__name__)
    download_route.add_download_route(server)
    return server.test_client()


def run_script(text):
    names = {}
    exec(text, names)
    pyplot.close("all")
    return names


@pytest.mark.parametrize(("name", "link", "files"), PLAIN_CASES + CASES, ids=lambda case: str(case)[:40])
def test_page_command_script_and_zip_give_the_same_table(name, link, files, client, tmp_path, monkeypatch, short_fits):
    monkeypatch.chdir(tmp_path)
    question, view = questions()[name], View.from_link(f"size=40x30&{link}")
    if "rainfall" in files:
        files = {"rainfall": write_raster("rainfall.tif", [[20.0, 70, 150]]) and Path("rainfall.tif").read_bytes()}
    for upload, contents in files.items():
        Path(f"{upload}.csv").write_bytes(contents)

    def download(ending):
        uploads = {upload: base64.b64encode(contents).decode() for upload, contents in files.items()}
        response = client.post(f"/download/{name}.{ending}{view.to_link()}", json=uploads)
        assert response.status_code == 200, response.text
        return response.data

    on_page = download("csv")
    assert len(on_page.splitlines()) > (0 if name == "cycles" else 1)

    assert table_bytes(run_script(download("py").decode())["table"]) == on_page
    assert Path(f"{name}.pdf").exists() == bool(question.figure)

    if question.figure:
        bundle = zipfile.ZipFile(io.BytesIO(download("zip")))
        assert bundle.read(f"{name}.csv") == on_page
        bundle.extractall()
        (line,) = (line for line in Path("README.txt").read_text("utf-8-sig").splitlines() if "--link" in line)
        command = shlex.split(line)[1:-2]
    else:
        request = question.settle(Request(view, served=True))
        for upload, contents in request.files.items():
            Path(f"input-{upload}.txt").write_bytes(contents)
        command = shlex.split(downloads.command_line(question, request))[1:]
    assert main([*command, "-o", "again.csv"]) == 0
    assert Path("again.csv").read_bytes() == on_page


def test_every_option_has_help_and_a_default_that_it_accepts():
    for key, option in options().items():
        assert option.help, key
        if option.default_text and not isinstance(option.default, bool):
            assert View.from_link("").edited(key, option.default_text)[key] == option.default, key


@pytest.mark.parametrize("title", ["Plain", "Quotes ''' + 1/0 + ''' and a \\\\"])
def test_typed_equations_stay_text_in_a_script(title, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = f"""title = "{title}"
equations = "G' = G * (lambda - G * k)"
variables.G = {{ role = "grass", max = 9 }}
parameters = {{ lambda = 1, k = {{ value = 1, range = [0.5, 2] }} }}"""
    model = sv.read_model(text.encode()).replace(k=2)
    result = run_script(script(questions()["map"], Request(View(model, {"size": "20"}))))["result"]
    assert (result.model.title, result.model.k, result.x_name) == (model.title, 2, "lambda")
