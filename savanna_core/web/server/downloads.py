"""GET /download/NAME.ENDING?LINK gives the answer to a question for that view, as a file.

A POST does the same with uploaded tables, as a JSON object of base64 text, or with the tickets of held rasters.
"""

import re
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from urllib.parse import quote

from flask import Flask, Response, request

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.kernels.compiler import PreparingError
from savanna_core.views.catalogue import question_named
from savanna_core.views.downloads import render
from savanna_core.views.question import Question, Request
from savanna_core.views.scripts import script
from savanna_core.web.job_panels import finished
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
            question, files = question_named(name), request.get_json(silent=True)
            ask = Ask.read({"link": request.query_string.decode(errors="replace"), "files": files})
            with admitted(_kind_of_work(question, ending, ask)):
                data = _once_prepared(partial(_file, question, ending, replace(ask.request, detail="full")))
        except (limits.BusyError, AbandonedError) as error:
            headers = {"Retry-After": str(RETRY_SECONDS)}
            return Response(str(error), HTTPStatus.SERVICE_UNAVAILABLE, headers, mimetype="text/plain")
        except InputError as error:
            return Response(str(error), 409 if isinstance(error, NotHeldError) else 400, mimetype="text/plain")
        if ending == "py":
            return Response(data, mimetype="text/plain")
        disposition = f'attachment; filename="savanna-{name}.{ending}"'
        if ending == "toml":
            disposition = _model_file_disposition(ask.view.model.title)
        return Response(data, mimetype=MEDIA_TYPES[ending], headers={"Content-Disposition": disposition})


def _model_file_disposition(title: str) -> str:
    """Name a model file after its title. The name is given twice, as the plain form can hold only ASCII."""
    stem = "-".join(re.findall(r"\w+", title.lower()))[:60] or "model"
    plain = stem if stem.isascii() else "model"
    return f"attachment; filename=\"{plain}.toml\"; filename*=UTF-8''{quote(stem)}.toml"


def _file(question: Question, ending: str, asked: Request) -> bytes:
    if ending == "py":
        return script(question, asked).encode()
    if question.slow:
        run = finished(question, asked)
        return render(question, ending, run.request, run.result)
    return render(question, ending, asked)


def _kind_of_work(question: Question, ending: str, ask: Ask) -> Kind:
    """Bundles, rasters and typed equations over many points can each take a minute. The rest takes seconds at most."""
    if ending in ("py", "toml"):
        return "table"
    runs_typed_equations = ask.view.model.has_unknown_cost() and question.name not in ("parameters", "point")
    if ending == "zip" or runs_typed_equations or (ask.names_rasters and question.writes_geotiff):
        return "slow download"
    return "figure" if ending in FIGURE_ENDINGS else "table"


def _once_prepared(make: Callable[[], bytes]) -> bytes:
    import_libraries()
    for _ in range(COMPILING_SECONDS):
        try:
            with limits.time_limit(limits.DOWNLOAD_SECONDS):
                return make()
        except PreparingError:
            limits.stop_if_late()
            time.sleep(1)
    raise limits.BusyError
