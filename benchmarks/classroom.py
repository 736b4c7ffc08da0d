"""Thirty users on one loopback server, each changing a parameter about once a second for a minute."""

import base64
import json
import random
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from benchmarks.measure import Result
from savanna_core import RainfallFire, regime_map
from savanna_core.analysis.numerics.window import Window
from savanna_core.web.maps.live import LEGEND_REST
from tests.servers import Server, panel_request

USERS, SECONDS = 30, 60
GRAPH_SIZE = [678, 565, 1]  # at 1366 x 768


def user(server: Any, dependencies: Any, number: int) -> list[tuple[float, float, Any]]:
    """For each change: the value, the seconds until both the map and the point arrived, and the replies."""
    chance = random.Random(number)
    began = sent = time.perf_counter() + chance.random()
    changes: list[tuple[float, float, Any]] = []
    message: dict[str, Any] = {}
    legends = []
    with ThreadPoolExecutor(3) as browser:
        for second in range(SECONDS):
            due = began + second + chance.uniform(0, 0.4)
            if changes and due - sent > LEGEND_REST / 1000:  # as the page does, once the view has rested
                time.sleep(max(sent + LEGEND_REST / 1000 - time.perf_counter(), 0))
                legends.append(browser.submit(server.post, panel_request(dependencies, "regimes", message)))
            time.sleep(max(due - time.perf_counter(), 0))
            value = round(chance.uniform(2, 3.5), 6)
            message = {"link": f"gamma_G={value}&W={900 + number}", "size": GRAPH_SIZE}
            sent = time.perf_counter()
            try:
                drawn, point = browser.map(
                    server.post, [panel_request(dependencies, p, message) for p in ("map", "point")]
                )
                replies = drawn["map"]["figure"]["layout"]["meta"]["raster"], point["point-verdict"]
            except (OSError, KeyError):
                replies = None
            changes.append((value, time.perf_counter() - sent, replies))
    return changes + [(0, 0, None) for legend in legends if legend.exception()]


def is_own_result(number: int, value: float, replies: Any) -> bool:
    raster, verdict = replies
    model = RainfallFire(gamma_G=value, W=900 + number)
    expected = regime_map(model, **Window.of(model).centres(*reversed(raster["shape"]))).codes.tobytes()
    words = json.dumps(verdict)
    same_map = zlib.decompress(base64.b64decode(raster["cells"])) == expected
    return same_map and f"W = {900 + number} " in words and f'"{model.regime().label}"' in words


def run() -> Iterator[Result]:
    with Server() as server, ThreadPoolExecutor(USERS) as pool:
        dependencies = json.loads(server.get("/_dash-dependencies"))
        sessions = [pool.submit(user, server, dependencies, number) for number in range(USERS)]
        memory = []
        for pause in (0.3 * SECONDS, 0.65 * SECONDS):
            time.sleep(pause)
            memory.append(sum(process.memory_info().rss for process in server.processes()))
        changes = [(number, *change) for number, session in enumerate(sessions) for change in session.result()]

    answered = [(number, value, replies) for number, value, _, replies in changes if replies]
    yield Result(f"Errors in {len(changes):,} changes by {USERS} users", len(changes) - len(answered), "", at_most=0)
    yield Result("Replies that were not the user's own", sum(not is_own_result(*a) for a in answered), "", at_most=0)
    yield Result(
        "Response time, 95th percentile", 1000 * float(np.percentile([c[2] for c in changes], 95)), "ms", at_most=500
    )
    yield Result("Server memory, late over early", memory[1] / memory[0], "times", at_most=1.05)
