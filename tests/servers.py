"""Real servers on loopback, and requests like the page's own. The benchmarks use them too."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request

import psutil

from savanna_core import MODELS, read_model
from savanna_core.views.view import View
from tests.support import ROOT

GUNICORN = (sys.executable, "-m", "gunicorn", "app:server", "--bind", "127.0.0.1:{port}")
WAITRESS = (
    sys.executable,
    "-c",
    "import sys; sys.modules['gunicorn'] = None; from savanna_core.web.serving import serve; serve(port={port})",
)
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Server:
    def __init__(self, command=GUNICORN, cwd=ROOT, **popen):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [str(part).replace("{port}", str(self.port)) for part in command]
        self.popen = {"cwd": cwd, **popen}

    def __enter__(self):
        self.log = tempfile.TemporaryFile()
        self.jobs = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        environment = {**self.popen.get("env", os.environ), "SAVANNA_JOBS_DIR": self.jobs.name}
        self.process = subprocess.Popen(
            self.command, stdout=self.log, stderr=self.log, **{**self.popen, "env": environment}
        )
        for _ in range(15000):
            with contextlib.suppress(OSError):
                self.get("/health")
                return self
            if self.process.poll() is not None:
                break
            time.sleep(0.02)
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{self.output()}")

    def __exit__(self, *_):
        if self.process.poll() is None:
            family = self.processes()
            self.process.terminate()
            for survivor in psutil.wait_procs(family, timeout=5)[1]:
                survivor.kill()
            self.process.wait()
        self.jobs.cleanup()

    def processes(self):
        master = psutil.Process(self.process.pid)
        return [master, *master.children(recursive=True)]

    def output(self):
        self.log.seek(0)
        return self.log.read().decode(errors="replace")

    def get(self, path):
        with DIRECT.open(self.url + path, timeout=60) as response:
            return response.read()

    def post(self, body):
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(self.url + "/_dash-update-component", json.dumps(body).encode(), headers)
        with DIRECT.open(request, timeout=60) as response:
            return json.load(response)["response"]


def _output(target, prop):
    """A wildcard stands for two charts."""
    if not target.startswith("{"):
        return {"id": target, "property": prop}
    return [{"id": dict.fromkeys(json.loads(target), n), "property": prop} for n in range(2)]


def panel_request(dependencies, name, message):
    """The body that the page posts for a channel. `dependencies` is /_dash-dependencies."""
    (callback,) = (c for c in dependencies if c["inputs"][0]["id"] == f"{name}-request")
    targets = [target.rpartition(".") for target in callback["output"].strip(".").split("...")]
    return {
        "output": callback["output"],
        "outputs": [_output(target, prop) for target, _, prop in targets],
        "inputs": [{"id": f"{name}-request", "property": "data", "value": message}],
        "changedPropIds": [f"{name}-request.data"],
    }


def slow_link():
    """A typed model of three variables on a map of biomass, which is slow to make."""
    return View(read_model(MODELS["size-structured"]().to_toml().encode()), {"colour": "trees_highest"}).to_link()[1:]
