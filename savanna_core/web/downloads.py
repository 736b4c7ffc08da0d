"""GET /download/NAME.ENDING?LINK gives a product of that view as a file."""

from flask import Flask, Response, request

from savanna_core.errors import InputError, unknown
from savanna_core.exports import PRODUCTS
from savanna_core.exports.products import Request
from savanna_core.io.links import View

MEDIA_TYPES = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "html": "text/html",
    "zip": "application/zip",
}


def add_download_route(server: Flask) -> None:
    @server.get("/download/<name>.<ending>")
    def download(name: str, ending: str) -> Response:
        try:
            if name not in PRODUCTS:
                raise unknown("download", name, PRODUCTS)
            view = View.from_link("?" + request.query_string.decode(errors="replace"))
            data = PRODUCTS[name].render(ending, Request(view, served=True))
        except InputError as error:
            return Response(str(error), 400, mimetype="text/plain")
        disposition = f'attachment; filename="savanna-{name}.{ending}"'
        return Response(data, mimetype=MEDIA_TYPES[ending], headers={"Content-Disposition": disposition})
