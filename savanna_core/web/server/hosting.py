"""What a server before many users needs: headers, compression, a size limit, a health route and a prefix."""

from collections.abc import Iterable
from http import HTTPStatus
from typing import Any

from dash import Dash
from flask import Response, abort, jsonify, request
from flask_compress import Compress
from werkzeug.exceptions import HTTPException

from savanna_core import limits
from savanna_core.version import __version__
from savanna_core.web.internals import CALLBACK_PATH, is_callback
from savanna_core.web.server import bundles
from savanna_core.web.server.held_rasters import add_raster_route
from savanna_core.web.server.shortages import shortage

# Up to two uploads travel as base64, beside the rest of their request.
REQUEST_BYTES = 2 * limits.UPLOAD_BYTES * 4 // 3 + 200_000


def harden(app: Dash, prefix: str) -> None:
    server = app.server
    server.config.update(
        MAX_CONTENT_LENGTH=REQUEST_BYTES,
        COMPRESS_ALGORITHM=["gzip"],
        COMPRESS_ALGORITHM_STREAMING=["deflate"],
        COMPRESS_LEVEL=1,
        COMPRESS_MIMETYPES=[
            "text/html",
            "text/css",
            "text/csv",
            "text/javascript",
            "application/javascript",
            "application/json",
        ],
    )
    Compress(server)
    bundles.compress_once(server)
    add_raster_route(server)
    headers: dict[str, str] = {}

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(headers)
        return response

    @server.before_request
    def check_callback() -> None:
        if request.path == CALLBACK_PATH and not is_callback(app, request.get_json(silent=True)):
            abort(400, "This is not a request that the page makes.")

    @server.errorhandler(400)
    @server.errorhandler(413)
    def refuse(error: HTTPException) -> Response:
        too_large = f"The request is too large: the limit for an upload is {limits.UPLOAD_BYTES / 1e6:g} MB."
        return Response(too_large if error.code == 413 else error.description, error.code, mimetype="text/plain")

    @server.errorhandler(MemoryError)
    @server.errorhandler(OSError)
    def explain_shortage(error: Exception) -> Response:
        if (message := shortage(error)) is None:
            raise error
        # Not 503, which tells the page to send the same request again.
        return Response(message, HTTPStatus.INSUFFICIENT_STORAGE, mimetype="text/plain")

    @server.get("/health")
    @server.get("/healthz")
    def health() -> Response:
        return jsonify(status="ok", version=__version__)

    inner = server.wsgi_app

    def without_prefix(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        """Some proxies pass the prefix on and some strip it; both work."""
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = path[len(prefix) - 1 :] or "/"
        return inner(environ, start_response)

    server.wsgi_app = without_prefix
    # Dash adds its last inline script on the first request, and the policy must list them all.
    server.test_client().get("/")
    headers.update(_security_headers(app))


def _security_headers(app: Dash) -> dict[str, str]:
    return {
        "Content-Security-Policy": (
            f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; style-src 'self' 'unsafe-inline'; "
            "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
            "form-action 'self'; frame-ancestors 'self'"
        ),
        "X-Content-Type-Options": "nosniff",
        "X-Frame-Options": "SAMEORIGIN",
        "Referrer-Policy": "no-referrer",
        "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
    }
