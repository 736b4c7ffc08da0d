"""Builds the app."""

import os
import re
import sys

from dash import Dash

from savanna_core.errors import InputError, quoted
from savanna_core.site_folder import SITE
from savanna_core.web import shell
from savanna_core.web.internals import PLOTLY_PATH
from savanna_core.web.maps.dragging import add_frame_route
from savanna_core.web.server import bundles, expiry, hosting
from savanna_core.web.server.downloads import add_download_route
from savanna_core.web.warm_up import prepare_first_model

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="PREFIXassets/icon.svg">{%css%}
<script async id="plotly-script" src="PREFIXPLOTLY"></script></head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def normal_prefix(prefix: str) -> str:
    if not re.fullmatch(r"[\w./~-]*", prefix, re.ASCII):
        raise InputError(f"The prefix must be a plain path such as /savanna, not {quoted(prefix)}.")
    return f"/{prefix.strip('/')}/".replace("//", "/")


def create_app(prefix: str | None = None) -> Dash:
    """The app, with its first model compiled. `prefix` (or SAVANNA_PREFIX) is its path behind a proxy."""
    prefix = normal_prefix(os.environ.get("SAVANNA_PREFIX", "") if prefix is None else prefix)
    sys.setswitchinterval(0.001)  # or a thread that returns from a kernel waits 5 ms, each time, for another's Python
    with bundles.compressing_plotly():
        prepare_first_model()
        return _dash_app(prefix)


def _dash_app(prefix: str) -> Dash:
    app = Dash(
        __name__,
        title="Savanna",
        description="Which vegetation can each rainfall and fire regime hold?",
        update_title=None,
        index_string=INDEX.replace("PLOTLY", PLOTLY_PATH).replace("PREFIX", prefix),
        use_pages=True,
        pages_folder=str(SITE / "pages"),
        assets_folder=str(SITE / "assets"),
        include_pages_meta=False,
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        shared_storage=None,
        enable_mcp=False,
    )
    shell.install(app)
    add_download_route(app.server)
    add_frame_route(app.server)
    expiry.install(app.server)
    hosting.harden(app, prefix)
    return app
