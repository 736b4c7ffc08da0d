"""Part of the classroom benchmark: what others wait for while one user asks for many slow downloads at once."""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus
from http.client import HTTPConnection
from typing import Any

from benchmarks.measure import Result, seconds
from tests.servers import GUNICORN, WAITRESS, Server, panel_request, slow_link

DOWNLOADS, ROUNDS = 14, 6
PATIENCE_SECONDS = 3


def refusal_seconds(connection: HTTPConnection, link: str) -> float | None:
    """How long it took to be told that the server is busy, or None if the download was taken on."""
    began = time.perf_counter()
    connection.request("GET", f"/download/map.zip?{link}")
    try:
        status = connection.getresponse().status
    except TimeoutError:
        return None
    if status not in (HTTPStatus.OK, HTTPStatus.SERVICE_UNAVAILABLE):
        raise RuntimeError(f"A download ended with status {status}.")
    return None if status == HTTPStatus.OK else time.perf_counter() - began


def open_page(server: Any, dependencies: Any) -> None:
    server.get("/")
    for name in ("page", "map", "point"):
        message = {"link": "v=1", "path": "/", "address": "v=1"}
        reply = server.post(panel_request(dependencies, name, message))[f"{name}-reply"]["data"]
        if reply.get("busy") or reply.get("fault"):
            raise RuntimeError(f"The page was not shown: {reply}")


def rush(case: str, command: Any) -> Iterator[Result]:
    with Server(command) as server, ThreadPoolExecutor(DOWNLOADS) as pool:
        dependencies = json.loads(server.get("/_dash-dependencies"))
        time.sleep(8)  # until it has finished starting
        others = {
            "`/health`": partial(server.get, "/health"),
            "another user's page": partial(open_page, server, dependencies),
            "a light download": partial(server.get, "/download/point.csv?v=1"),
        }
        connections = [HTTPConnection("127.0.0.1", server.port, timeout=4 * PATIENCE_SECONDS) for _ in range(DOWNLOADS)]
        asked = [pool.submit(refusal_seconds, connection, slow_link()) for connection in connections]
        waits: dict[str, list[float]] = {name: [] for name in others}
        for _ in range(ROUNDS):
            time.sleep(0.5)
            for name, ask in others.items():
                waits[name].append(seconds(ask, repeats=1))
        refusals = [wait for download in asked if (wait := download.result()) is not None]
        for connection in connections:
            connection.close()
    title = f"Beside {DOWNLOADS} slow downloads, {case}"
    for name, times in waits.items():
        yield Result(f"{title}: longest wait for {name}", max(times), "s", at_most=PATIENCE_SECONDS)
    yield Result(f"{title}: downloads taken on", DOWNLOADS - len(refusals), "", at_least=1)
    yield Result(f'{title}: longest wait for "busy"', max(refusals), "s", at_most=PATIENCE_SECONDS)


def rushes() -> Iterator[Result]:
    yield from rush("gunicorn", GUNICORN)
    yield from rush("waitress", WAITRESS)
