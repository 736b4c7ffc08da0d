"""Every use that the server makes of what Dash does not document. assets/0-internals.js has the browser's.

tests/browser/test_internals.py says which one an upgrade has broken.
"""

from collections.abc import Mapping
from typing import Any

from dash import Dash
from dash.development.base_component import Component
from dash.fingerprint import build_fingerprint
from plotly.offline import get_plotlyjs_version

CALLBACK_PATH = "/_dash-update-component"
SCRIPTS_FOLDER = "_dash-component-suites/"
# With a version in its address, browsers keep the script without asking again.
PLOTLY_PATH = f"{SCRIPTS_FOLDER}plotly/{build_fingerprint('package_data/plotly.min.js', get_plotlyjs_version(), 0)}"


def is_callback(app: Dash, body: object) -> bool:
    """Whether a request's JSON names one of the app's callbacks."""
    return isinstance(body, dict) and isinstance(body.get("output"), str) and body["output"] in app.callback_map


class Static(Component):
    """Any tree of `dash.html` elements, as one component. A callback can replace its whole `content`.

    Dash visits every component on the page at each update, so a few hundred table cells and labels would double the
    time from a slider to the map. assets/static.js draws it.
    """

    _type = "Static"
    _namespace = "savanna_core"

    def __init__(self, content: Any = None, id: Any = None) -> None:
        self._prop_names = self.available_properties = ["id", "content"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(content=[content], **({"id": id} if id else {}))


def native_input(attributes: Mapping[str, Any]) -> Static:
    """A plain <input>. Dash's own boxes round or misread numbers, and its slider cannot be labelled."""
    return Static({"type": "Input", "props": dict(attributes)})


def element_json(tag: str, properties: Mapping[str, Any]) -> dict[str, Any]:
    """A component of `dash.html`, as Dash sends it to the browser."""
    return {"type": tag, "namespace": "dash_html_components", "props": properties}
