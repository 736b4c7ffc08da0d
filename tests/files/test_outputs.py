import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import rasterio
from openpyxl.comments import Comment
from openpyxl.styles import Font

from savanna_core import read_parameters
from savanna_core.cli import answering
from tests.rasters import write_raster

resource = pytest.importorskip("resource", reason="links, signals and limits differ on Windows")
SITES = "site,MAP,f,AGB\n" + "".join(f"s{n},{200 * n},0.5,{30 * n}\n" for n in range(1, 10))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def refused(savanna, tmp_path):
    """Checks that a command says one thing, and changes nothing."""

    def check(line, message):
        before, result = contents(tmp_path), savanna(line)
        assert result.status == 2 and message in result.err and result.err.count("\n") == 1
        assert contents(tmp_path) == before

    return check


@pytest.mark.parametrize(
    "line",
    [
        "fit mine.csv -o mine.csv",
        "fit mine.csv --what fitted -o soft.csv",
        "fit soft.csv -o hard.csv",
        "sites mine.csv --what changes --rain-change -10 -o mine.csv",
        "sites mine.csv --example -o mine.csv",
        "sites mine.csv -o soft.png",
        "sites titled.csv -o titled.csv",
        "scenario --course mine.csv -o hard.csv",
        "point --params plain.csv -o plain.csv",
        "sensitivity --params plain.csv -o plain.csv",
        "params plain.csv --what responses -o plain.csv",
        "params noted.csv -o noted.csv",
        "params sourced.csv -o sourced.csv",
        "landscape rain.tif --picture rain.png",
        "landscape other.tif --fire rain.tif -o rain.tif",
    ],
)
def test_an_input_is_never_destroyed(refused, tmp_path, line):
    texts = {
        "mine.csv": SITES,
        "titled.csv": f"# Survey of 2019\n{SITES}",
        "plain.csv": "W,900\n",
        "noted.csv": "W,900 # from the gauge\n",
        "sourced.csv": "parameter;value;source\nW;900;2019\n",
        "rain.tif": "a raster",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    for link, target in (("soft.csv", "mine.csv"), ("soft.png", "mine.csv"), ("rain.png", "rain.tif")):
        (tmp_path / link).symlink_to(target)
    (tmp_path / "hard.csv").hardlink_to(tmp_path / "mine.csv")
    refused(line, "would overwrite the input")


@pytest.mark.parametrize(
    "enrich",
    [
        lambda book: book.create_sheet("Notes").append(["Keep this"]),
        lambda book: setattr(book.create_sheet("Hidden"), "sheet_state", "hidden"),
        lambda book: book.active.cell(2, 3, "=A2*2"),
        lambda book: setattr(book.active["A2"], "comment", Comment("Gauge broken", "")),
        lambda book: setattr(book.active["A2"], "font", Font(color="FF0000")),
    ],
)
def test_a_workbook_with_more_than_its_table(refused, tmp_path, enrich):
    book = openpyxl.Workbook()
    for row in (["MAP", "f", "twice"], [900, 1]):
        book.active.append(row)
    enrich(book)
    book.save(tmp_path / "book.xlsx")
    refused("sites book.xlsx -o book.xlsx", "would overwrite the input")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_round_trips_that_lose_nothing(savanna, tmp_path, ending):
    site, sites = f"site.{ending}", f"sites.{ending}"
    for line in (
        f"params --set W=946 -o {site}",
        f"params {site} --set f=0.3 -o {site}",
        f"sites --example -o {sites}",
        f"sites {sites} -o {sites}",
    ):
        assert savanna(line).status == 0
    model = read_parameters(tmp_path / site).model
    assert (model.W, model.f) == (946, 0.3) and {"Biome", "regime_model"} <= set(savanna(f"sites {sites}").table)


def test_outputs_that_cannot_be_written(refused, tmp_path, monkeypatch):
    (tmp_path / "locked.csv").touch(0o444)
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    os.mkfifo(tmp_path / "pipe.csv")
    for name, message in (("locked", "read-only"), ("folder", "a folder"), ("pipe", "ordinary"), ("loop", "Cannot")):
        refused(f"sensitivity -o {name}.csv", message)
    refused("landscape rain.tif -o a.png --picture a.png", "its own name")
    refused("landscape rain.tif -o a.tif --picture nowhere/a.png", "no such folder")

    def deny(*_, **__):  # no folder's permissions stop an administrator
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "touch", deny)
    refused("sensitivity -o new.csv", "Cannot write new.csv: Permission denied")


def test_a_link_and_the_permissions_outlast_a_rewrite(savanna, tmp_path):
    real = tmp_path / f"{'long' * 61}.csv"
    real.touch(0o600)
    (tmp_path / "link.csv").symlink_to(real)
    savanna("params -o link.csv")
    assert real.read_text().startswith("parameter") and real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("setting", "output"), [("TIFF_USE_OVR", "out.tif"), ("USE_RRD", "link.tif")])
def test_old_overviews_and_masks_go(savanna, tmp_path, setting, output):
    write_raster(tmp_path / "rain.tif", np.full((64, 64), 500.0))
    out = write_raster(tmp_path / "out.tif", np.full((64, 64), 99, dtype=np.uint8))
    (tmp_path / "link.tif").symlink_to(out)
    with rasterio.Env(**{setting: True}), rasterio.open(out, "r+") as old:
        old.build_overviews([2, 4])
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(out, "r+") as old:
        old.write_mask(False)
        assert len(old.files) == 3
    (code,) = savanna(f"landscape rain.tif -o {output}").table.value
    with rasterio.open(out) as new:
        assert (new.read(1, out_shape=(16, 16)) == code).all() and new.read_masks(1).all() and len(new.files) == 2


def test_sidecars_are_protected_too(savanna, tmp_path):
    write_raster(tmp_path / "out.tif.ovr", np.full((4, 4), 500.0))
    write_raster(tmp_path / "rain.tif", np.full((4, 4), 500.0))
    (tmp_path / "a.tif.aux.xml").write_text("W,900\n")
    (tmp_path / "b.tif.aux.xml").touch(0o444)
    before = contents(tmp_path)
    assert "overwrite the input" in savanna("landscape out.tif.ovr -o out.tif").err
    assert "overwrite the input" in savanna("landscape rain.tif --params a.tif.aux.xml -o a.tif").err
    assert "read-only" in savanna("landscape rain.tif -o b.tif").err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "line", ["landscape rain.tif -o out.tif", "map --size 50 -o out.csv", "map --size 50 -o out.xlsx"]
)
def test_a_write_that_fails_leaves_the_good_file(savanna, tmp_path, line):
    write_raster(tmp_path / "rain.tif", np.random.default_rng(0).uniform(0, 2000, (200, 200)))
    assert savanna(line).status == 0
    before, usual = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before[line.split()[-1]]) - 500, usual[1]))
    try:
        result = savanna(line)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert result.status == 2 and "Wrote" not in result.err and contents(tmp_path) == before


def test_being_terminated_leaves_no_draft(tmp_path):
    script = """
import pathlib, signal
from savanna_core.io.saving import replacing
with replacing(pathlib.Path("a.tif")), replacing(pathlib.Path("b.xml")):
    signal.raise_signal(signal.SIGTERM)
"""
    (tmp_path / "a.tif").write_bytes(b"earlier")
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode == -signal.SIGTERM
    assert contents(tmp_path) == {"a.tif": b"earlier"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("line", ["params", "--help"])
def test_a_full_standard_output(refused, monkeypatch, line):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        refused(line, "Cannot write to standard output: No space left")


def test_running_out_of_memory(refused, monkeypatch):
    monkeypatch.setattr(answering, "render", lambda *_: np.empty(2**60, dtype=np.uint8))
    refused("map -o map.csv", "not enough memory")
