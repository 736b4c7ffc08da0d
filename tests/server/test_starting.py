"""A server answers as soon as its first model is ready."""

import json
import os
import shutil
import subprocess
import sys

from savanna_core.kernels.loops import loops_for
from savanna_core.kernels.typed import runs
from savanna_core.models import SizeStructured
from tests.servers import Server, panel_request
from tests.support import ROOT

FIRST_MAP = """
import sys, app
from tests.servers import panel_request
client = app.server.test_client()
for name in ("page", "map"):
    body = panel_request(client.get("/_dash-dependencies").json, name, {"link": ""})
    assert "fault" not in client.post("/_dash-update-component", json=body).json["response"][f"{name}-reply"]["data"]
print(*(name for name in ("pandas", "scipy.linalg", "scipy.ndimage", "matplotlib") if name in sys.modules))
"""


def test_the_first_map_waits_for_no_slow_library():
    done = subprocess.run([sys.executable, "-c", FIRST_MAP], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.split() == []


def test_a_model_that_is_still_compiling_says_so_and_a_download_waits_for_it(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    where = "from savanna_core.kernels.typed import runs as r; print(r.paths.stats.cache_path)"
    where += "; import savanna_core as s; print(s.RainfallFire().solver.loops.survey.stats.cache_path)"
    typed, built_in = subprocess.check_output([sys.executable, "-c", where], env=environment, text=True).splitlines()
    for source, target in (
        (runs.paths, typed),
        (loops_for(SizeStructured.kernel).survey, built_in),
    ):
        skipped = shutil.ignore_patterns("*size_structured*")
        shutil.copytree(source.stats.cache_path, target, ignore=skipped, dirs_exist_ok=True)
    with Server(env=environment) as server:
        dependencies = json.loads(server.get("/_dash-dependencies"))

        def reply(model):
            return server.post(panel_request(dependencies, "map", {"link": f"model={model}"}))

        assert reply("size-structured")["map-reply"]["data"]["preparing"]
        assert reply("rainfall-fire")["map"]["figure"]["layout"]["images"]
        assert b"savanna" in server.get("/download/point.csv?model=size-structured")
        assert reply("size-structured")["map"]["figure"]["layout"]["images"]
        assert "Traceback" not in server.output()
