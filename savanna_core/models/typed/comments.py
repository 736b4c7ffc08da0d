"""Titles, labels, units and ranges, as they are typed in the comments of equations."""

import re
from typing import Any

from savanna_core.models.typed.definition import LONGEST_LABEL
from savanna_core.models.typed.syntax import Equation
from savanna_core.models.typed.typography import plain_name

_NUMBER = r"[-−]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_RANGE = re.compile(
    rf"(?:^|[,;] ?|(?<=\)) |\bfrom )(?P<low>{_NUMBER}) to (?:(?P<high>{_NUMBER})|(?P<name>[^\W\d_]\w*))$"
)
_UNIT = re.compile(r"\((?P<unit>(?:[^()]|\([^()]*\))+)\)$")


def heading(text: str) -> str:
    """The comment that stands alone on the first line of the equations, if it can be a title."""
    first_line = text.strip().partition("\n")[0]
    title = " ".join(first_line.lstrip("#").split())
    return title if first_line.startswith("#") and len(title) <= LONGEST_LABEL else ""


def details_in(equation: Equation | None) -> dict[str, Any]:
    """Read the comment at the end of a line, such as "Plants (g/m²), 0 to 10", as keys of a model file.

    Each part is optional. The range of a variable starts at 0, and its end, which may be a name, is the `max`.
    """
    if equation is None or not equation.is_labelled or len(equation.comment) > 3 * LONGEST_LABEL:
        return {}
    text = " ".join(equation.comment.split())
    details: dict[str, Any] = {}
    if span := _RANGE.search(text):
        low = _number(span["low"])
        if equation.is_rate and low == 0:
            details["max"] = _number(span["high"]) if span["high"] else plain_name(span["name"])
        elif not equation.is_rate and span["high"]:
            details["range"] = [low, _number(span["high"])]
        if details:
            text = text[: span.start()].rstrip(" ,;")
    if unit := _UNIT.search(text):
        details["unit"] = unit["unit"].strip()
        text = text[: unit.start()].rstrip()
    if len(text) > LONGEST_LABEL:  # a remark, and no label
        details.pop("unit", None)
    elif text:
        details["label"] = text
    return details


def _number(text: str) -> float:
    return float(text.replace("−", "-"))
