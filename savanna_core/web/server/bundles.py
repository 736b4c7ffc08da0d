"""Getting the large scripts to the browser early. plotly.js is most of the wait for a first chart."""

import gzip
from functools import lru_cache

from dash.fingerprint import build_fingerprint
from flask import Flask, Response, request
from plotly.offline import get_plotlyjs_version

FOLDER = "_dash-component-suites/"
# With a version in its address, browsers keep the script without asking again.
PLOTLY_PATH = f"{FOLDER}plotly/{build_fingerprint('package_data/plotly.min.js', get_plotlyjs_version(), 0)}"


def compress_once(server: Flask) -> None:
    """Call this after `Compress(server)`, which would compress each script again for each visitor."""

    @server.after_request
    def send_compressed(response: Response) -> Response:
        if request.path.startswith(f"/{FOLDER}") and response.status_code == 200 and request.accept_encodings["gzip"]:
            response.set_data(_gzipped(response.get_data()))
            response.content_encoding = "gzip"
        return response


@lru_cache(maxsize=32)
def _gzipped(script: bytes) -> bytes:
    return gzip.compress(script, 6)
