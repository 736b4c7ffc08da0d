"""HTML elements for what is sent at each change of a slider, written as those of `dash.html` are.

Each is just the JSON that the browser gets. To build and serialise Dash's own takes a quarter of an answer's time.
"""

from functools import partial
from typing import Any, TypeAlias

from savanna_core.web.internals import element_json

Element: TypeAlias = Any
"""A dictionary, which may stand wherever a component of Dash does."""


def _element(tag: str, children: Any = None, **attributes: Any) -> Element:
    return element_json(tag, {"children": children, **attributes})


A = partial(_element, "A")
B = partial(_element, "B")
Button = partial(_element, "Button")
Dd = partial(_element, "Dd")
Details = partial(_element, "Details")
Div = partial(_element, "Div")
Dl = partial(_element, "Dl")
Dt = partial(_element, "Dt")
H2 = partial(_element, "H2")
H3 = partial(_element, "H3")
H4 = partial(_element, "H4")
Li = partial(_element, "Li")
P = partial(_element, "P")
Small = partial(_element, "Small")
Span = partial(_element, "Span")
Sub = partial(_element, "Sub")
Summary = partial(_element, "Summary")
Table = partial(_element, "Table")
Tbody = partial(_element, "Tbody")
Td = partial(_element, "Td")
Th = partial(_element, "Th")
Thead = partial(_element, "Thead")
Tr = partial(_element, "Tr")
Ul = partial(_element, "Ul")
