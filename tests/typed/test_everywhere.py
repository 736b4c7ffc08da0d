import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import savanna_core as sv
from savanna_core.analysis.maps import boundaries, regimes
from tests.rasters import write_raster
from tests.typed.support import ALLEE, text_of

FOUR = "G' = G*(r - G - 0.5*T - H)\nT' = T*(0.6 - T - b*G)\nH' = H*(G - 0.2 - H)\nw' = 1 - w*(1 + G + T)"
COMMANDS = [
    "point", "point --what safety", "point --what changes", "map --size 20", "map --what regimes",
    "map --what boundaries", "branches", "simulate --years 20", "simulate --what portrait --basins -o portrait.png",
    "simulate --what portrait -o portrait.svg", "point --what cycles",
    "scenario --years 20", "sensitivity --samples 64",
]  # fmt: skip


@pytest.mark.parametrize("model", ["allee.toml", "four.toml", "staver-levin", "van-nes", "klausmeier"])
def test_every_command_takes_a_typed_model(savanna, model, monkeypatch):
    monkeypatch.setattr(regimes, "LINES", 100)
    monkeypatch.setattr(boundaries, "LINES", 60)
    Path("allee.toml").write_text(ALLEE)
    Path("four.toml").write_text(text_of(FOUR, dict.fromkeys("GTHw", 3), r=1.1, b=0.7))
    for command in COMMANDS:
        result = savanna(f"{command} --model {model}")
        assert result.status == 0, (command, result.err)
        assert "-o" in command or len(result.table) or command.endswith(("cycles", "branches", "safety")), command


@pytest.mark.parametrize("model", ["allee.toml", "van-nes"])
def test_sites_and_rasters(savanna, model):
    Path("allee.toml").write_text(ALLEE)
    own = sv.read_model("allee.toml") if model.endswith("toml") else sv.MODELS[model]()
    fire = {"f": 0.5} if "f" in own.values else {}
    expected = [str(own.replace(W=W, **fire).regime()) for W in (50.0, 1100.0, 1900.0)]
    Path("sites.csv").write_text("MAP,f\n50,0.5\n1100,0.5\n1900,0.5" if fire else "MAP\n50\n1100\n1900")
    assert list(savanna(f"sites sites.csv --model {model}").table.regime) == expected
    assert len(savanna(f"uncertainty --draws 10 --size 12 --model {model}").table) == 144
    write_raster("rain.tif", np.array([[50.0, 1100, 1900]]))
    assert set(savanna(f"landscape rain.tif --model {model}" + " --fire 0.5" * bool(fire)).table.regime) == set(
        expected
    )


def test_a_bundle_holds_the_model_and_redraws_itself(savanna):
    Path("allee.toml").write_text(ALLEE.replace("Allee effect", "$x^$ <b>_\\\\frac"))
    assert savanna("map --model allee.toml --set r=3 --size 30 -o map.zip").status == 0
    with zipfile.ZipFile("map.zip") as bundle:
        assert sv.read_model(bundle.read("model.toml")).r == 3
        link = bundle.read("README.txt").decode().split('"')[1]
        assert savanna("map --size 30 --link", link).out == bundle.read("map.csv").decode()
    assert "allee.toml" in savanna("params --model allee.toml -o allee.toml").err


def test_a_typed_model_travels_to_another_process():
    model = sv.read_model(ALLEE.encode()).replace(W=1200)
    assert pickle.loads(pickle.dumps(model)) == model
