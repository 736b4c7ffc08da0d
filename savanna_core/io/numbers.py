"""Numbers as people write them: decimal commas, digit grouping, exponents."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from savanna_core.errors import InputError, quoted

DecimalMark = Literal[".", ",", "unknown", "doubtful"]
"""What a file says about its decimal mark. If "unknown", a point is one; if "doubtful", not even that."""


class StoredNumber(str):
    """The text of a number that a workbook stores as a number, and so has only one reading."""


_PLAIN = re.compile(r"[+-]?(?:\d+|0\.\d+|\d+\.\d\d?)", re.ASCII)
_TYPOGRAPHY = str.maketrans(
    "−–‐‑\u00a0\u202f\u2009\u2007’⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹．－０１２３４５６７８９", "----    '-+0123456789.-0123456789"
)
_POWER_OF_TEN = re.compile(r"\s*[x×*·]\s*10(?:\^|\*\*|(?=[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]))")
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]")
_RAISED_EXPONENT = re.compile("[^e⁰¹²³⁴⁵⁶⁷⁸⁹]*e[-−–+⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
"""Raised digits are read only as a whole exponent, so that 1e2³ is not 1e23."""
_WRAPPED = re.compile(r'="(.*)"|\'(.*?)\'?|(.*?) #.*')


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[+-]?) ?(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)"
        rf"(?:[{mark}](?P<fraction>\d*|(?:\d{{3}} )+\d{{1,3}}))?(?:[eEdD](?P<power>[+-]?\d{{1,4}}))?",
        re.ASCII,
    )


_CONVENTIONS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that can read it."""
    if isinstance(text, StoredNumber):
        return dict.fromkeys(_CONVENTIONS, float(text))
    if len(text) > 400:
        return {}
    if _PLAIN.fullmatch(text):
        return {".": float(text)} if "." in text else dict.fromkeys(_CONVENTIONS, float(text))
    text = text.strip()
    if wrapped := _WRAPPED.fullmatch(text):
        text = (wrapped[1] or wrapped[2] or wrapped[3] or "").strip()
    text = _POWER_OF_TEN.sub("e", text, count=1)
    if _RAISED.search(text) and not _RAISED_EXPONENT.fullmatch(text):
        return {}
    text = text.translate(_TYPOGRAPHY)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    found = {}
    for mark, pattern in _CONVENTIONS.items():
        match = pattern.fullmatch(text)
        if match and not (match["group"] and match["power"]):
            whole, fraction = (re.sub(r"\D", "", match[part] or "0") for part in ("whole", "fraction"))
            found[mark] = float(f"{match['sign']}{whole}.{fraction}e{match['power'] or 0}")
    return found


def is_number(text: str) -> bool:
    return bool(readings(text.removesuffix("%") if text.endswith("%") else text))


def decimal_mark(cells: Iterable[str], delimiter: str = "") -> DecimalMark:
    """The decimal mark that the unambiguous numbers among `cells` use."""
    marks = {
        next(iter(found))
        for cell in set(cells)
        if len(found := readings(cell.rstrip("%") if "%" in cell else cell)) == 1
    }
    if marks == {"."}:
        return "."
    if marks == {","}:
        return ","
    return "doubtful" if marks or delimiter == ";" else "unknown"


def parse_number(text: str, name: str, mark: DecimalMark = "unknown", percent: bool = False) -> float:
    """The number that `text` gives for `name`. With `percent`, "40%" is 0.4."""
    if _PLAIN.fullmatch(text) and len(text) < 100:
        return float(text)
    if percent and text.rstrip().endswith("%"):
        return float(f"{parse_number(text.rstrip()[:-1], name, mark) / 100:.15g}")
    found = readings(text)
    if not text.strip():
        raise InputError(f"{name} has no value.")
    if not found:
        raise InputError(f"{name} is {quoted(text)}, which is not a number.")
    low, *others = sorted(set(found.values()), key=abs)
    if others:
        if mark in found:
            return found[mark]
        if mark == "unknown" and "." in text:
            return found["."]
        small, large = exact(low), exact(others[0])
        still_doubtful = mark == "doubtful" and len(set(readings(small).values())) > 1
        advice = f"Write {large}, or {small}0 with a fourth decimal." if still_doubtful else "Write one of those."
        raise InputError(f"{name} is {quoted(text)}, which could be {small} or {large}. {advice}")
    if not math.isfinite(low):
        raise InputError(f"{name} is {quoted(text)}, which is too large.")
    return low


def exact(value: float | str) -> str:
    """The shortest text that reads back as exactly this value."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def split_list(text: str) -> list[str]:
    """The numbers in a typed list. Commas separate them only where they cannot be decimal marks."""
    text = text.strip(" ;,")
    if ";" in text:
        return text.split(";")
    parts = re.split(r",?\s+", text)
    return text.split(",") if len(parts) == 1 and ("." in text or text.count(",") > 1) else parts
