"""Getting the large scripts to the browser early. plotly.js is most of the wait for a first chart."""

import gzip
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache

from flask import Flask, Response, request
from plotly.offline import get_plotlyjs

from savanna_core.web.internals import SCRIPTS_FOLDER


def compress_once(server: Flask) -> None:
    """Call this after `Compress(server)`, which would compress each script again for each visitor."""

    @server.after_request
    def send_compressed(response: Response) -> Response:
        if (
            request.path.startswith(f"/{SCRIPTS_FOLDER}")
            and response.status_code == 200
            and request.accept_encodings["gzip"]
        ):
            response.set_data(_gzipped(response.get_data()))
            response.content_encoding = "gzip"
        return response


@contextmanager
def compressing_plotly() -> Iterator[None]:
    """On another core, and before the workers fork, so that no visitor waits for it."""
    with ThreadPoolExecutor(1) as beside:
        beside.submit(_gzipped, get_plotlyjs().encode())
        yield


@lru_cache(maxsize=32)
def _gzipped(script: bytes) -> bytes:
    return gzip.compress(script, 6)
