"""GET /download/NAME.ENDING?LINK gives a product of that view as a file.

A POST does the same with uploaded tables, as a JSON object of base64 text, or with the tickets of held rasters.
"""

import time
from collections.abc import Callable
from http import HTTPStatus

from flask import Flask, Response, request

from savanna_core import limits
from savanna_core.errors import InputError, unknown
from savanna_core.kernels.compiler import PreparingError
from savanna_core.results import PRODUCTS
from savanna_core.results.scripts import script
from savanna_core.web.job_panels import finished_request
from savanna_core.web.panels import Ask
from savanna_core.web.server.admission import Kind, admitted
from savanna_core.web.server.connections import AbandonedError
from savanna_core.web.server.held_rasters import NotHeldError
from savanna_core.web.warm_up import import_libraries

MEDIA_TYPES = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "html": "text/html",
    "tif": "image/tiff",
    "toml": "application/toml",
    "zip": "application/zip",
}
FIGURE_ENDINGS = ("png", "svg", "pdf", "html")
RETRY_SECONDS = 2
COMPILING_SECONDS = 600


def add_download_route(server: Flask) -> None:
    @server.route("/download/<name>.<ending>", methods=["GET", "POST"])
    def download(name: str, ending: str) -> Response:
        try:
            if name not in PRODUCTS:
                raise unknown("download", name, PRODUCTS)
            files = request.get_json(silent=True)
            ask = Ask.read({"link": request.query_string.decode(errors="replace"), "files": files})
            with admitted(_kind_of_work(name, ending, ask)):
                if ending == "py":
                    return Response(_once_prepared(lambda: script(name, ask.request).encode()), mimetype="text/plain")
                asked = ask.request
                if PRODUCTS[name].plan:
                    asked = finished_request(asked, PRODUCTS[name].job or name)
                data = _once_prepared(lambda: PRODUCTS[name].render(ending, asked))
        except (limits.BusyError, AbandonedError) as error:
            headers = {"Retry-After": str(RETRY_SECONDS)}
            return Response(str(error), HTTPStatus.SERVICE_UNAVAILABLE, headers, mimetype="text/plain")
        except InputError as error:
            return Response(str(error), 409 if isinstance(error, NotHeldError) else 400, mimetype="text/plain")
        disposition = f'attachment; filename="savanna-{name}.{ending}"'
        return Response(data, mimetype=MEDIA_TYPES[ending], headers={"Content-Disposition": disposition})


def _kind_of_work(name: str, ending: str, ask: Ask) -> Kind:
    """Bundles, rasters and typed equations over many points can each take a minute. The rest takes seconds at most."""
    if ending in ("py", "toml"):
        return "table"
    runs_typed_equations = not ask.view.model.published and name not in ("parameters", "point")
    if ending == "zip" or runs_typed_equations or (ask.names_rasters and name.startswith("landscape")):
        return "slow download"
    return "figure" if ending in FIGURE_ENDINGS else "table"


def _once_prepared(make: Callable[[], bytes]) -> bytes:
    import_libraries()
    for _ in range(COMPILING_SECONDS):
        try:
            with limits.time_limit(limits.DOWNLOAD_SECONDS):
                return make()
        except PreparingError:
            limits.time_check()()
            time.sleep(1)
    raise limits.BusyError
