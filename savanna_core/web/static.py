"""HTML that Dash does not track. assets/static.js draws it.

Dash visits every component on the page at each update, so a few hundred table cells and labels would
double the time from a slider to the map.
"""

from collections.abc import Mapping
from typing import Any

from dash.development.base_component import Component


class Static(Component):
    """Any tree of `dash.html` elements, as one component. A callback can replace its whole `content`."""

    _type = "Static"
    _namespace = "savanna_core"

    def __init__(self, content: Any = None, id: Any = None) -> None:
        self._prop_names = self.available_properties = ["id", "content"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(content=[content], **({"id": id} if id else {}))


def native_input(attributes: Mapping[str, Any]) -> Static:
    """A plain <input>. Dash's own boxes round or misread numbers, and its slider cannot be labelled."""
    return Static({"type": "Input", "props": dict(attributes)})
