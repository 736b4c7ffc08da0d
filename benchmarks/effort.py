"""The server's processor time for one change of a slider, in turns with an earlier release."""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from benchmarks.classroom import GRAPH_SIZE, USERS, moved
from benchmarks.measure import Result
from benchmarks.releases import environment, exported
from savanna_core import RainfallFire
from savanna_core.views.view import View
from savanna_core.web.internals import CALLBACK_PATH
from savanna_core.web.server.crowds import RECENT_SECONDS
from tests.servers import Server, panel_request
from tests.support import ROOT

RELEASE = "32c1f0c"
ROUNDS, CHANGES = 7, 40
HEADERS = {"Content-Type": "application/json", "Accept-Encoding": "gzip"}
WARM_UP = "from savanna_core.web.warm_up import warm_up; warm_up()"


def processor_seconds(server: Any) -> float:
    return float(sum(sum(process.cpu_times()[:2]) for process in server.processes()))


def seconds_a_change(server: Any, panels: Sequence[str], tabs: int, seed: int) -> float:
    """Like a browser, it keeps a connection open for each panel and takes compressed answers."""
    dependencies, chance = json.loads(server.get("/_dash-dependencies")), random.Random(seed)
    connections = {name: HTTPConnection("127.0.0.1", server.port, timeout=60) for name in panels}
    before = processor_seconds(server)
    for number in range(CHANGES):
        model = moved(RainfallFire(), number, chance.uniform(0.75, 1.3))
        message = {"link": View(model, {}).to_link()[1:], "size": GRAPH_SIZE, "tab": number % tabs}
        for name, connection in connections.items():
            connection.request("POST", CALLBACK_PATH, json.dumps(panel_request(dependencies, name, message)), HEADERS)
            with closing(connection.getresponse()) as response:
                answer = response.read()
                if response.status != 200 or len(answer) < 500:
                    raise RuntimeError(f"The panel {name} was not drawn.")
    spent = processor_seconds(server) - before
    for connection in connections.values():
        connection.close()
    return spent / CHANGES


def compared(case: str, servers: Sequence[Any], panels: Sequence[str], tabs: int, **target: float) -> Result:
    time.sleep(RECENT_SECONDS + 1)  # until the servers have finished starting, or the last crowd has gone
    _first, *rounds = ([seconds_a_change(s, panels, tabs, seed) for s in servers] for seed in range(ROUNDS + 1))
    ratio = statistics.median(now / before for before, now in rounds)
    milliseconds = 1000 * statistics.median(now for _, now in rounds)
    return Result(f"{case} ({milliseconds:.3g} ms)", ratio, f"times {RELEASE}'s", **target)


def comparisons(servers: Sequence[Any]) -> Iterator[Result]:
    yield compared("A change of a slider in a class", servers, ["map", "point"], USERS, at_most=0.5)
    yield compared("For a user alone", servers, ["map", "point"], 1)
    yield compared("With the what-if and the legend", servers, ["map", "point", "whatif", "regimes"], 1)


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        release = exported(RELEASE, Path(name))
        settings = environment(release, Path(name))
        subprocess.run([sys.executable, "-c", WARM_UP], cwd=release, env=settings, check=True)
        subprocess.run([sys.executable, "-c", WARM_UP], cwd=ROOT, check=True)
        with Server(cwd=release, env=settings) as before, Server() as now:
            yield from comparisons([before, now])
