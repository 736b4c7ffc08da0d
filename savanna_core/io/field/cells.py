"""One cell of a field table: a number, a range of fire, a year or a place."""

import math
import re

from savanna_core.errors import InputError, quoted
from savanna_core.io.numbers import DecimalMark, is_number, parse_number
from savanna_core.io.tables.sheets import StoredValue

Ends = tuple[float, float]
"""The stated value, and the far end of its range, which is the same unless the cell is censored."""

MISSING = {"", "na", "n/a", "nan", "null", "none", "nd", "-", "#n/a"}
WORDS_FOR_NEVER = {"never", "unburnt", "unburned", "no fire", "inf", "infinity", "jamais", "aucun"}
_CENSORED = re.compile(
    r"(?P<sign>[<>≤≥])=?\s*(?P<bound>.+)|(?P<floor>.*\d)\s*\+|(?P<low>[^-–]*\d)\s*(?:-|–|to|à)\s*(?P<high>\d.*)"
)
_MONTH_NAME = r"(?:jan|f[eé][bv]|mar|a[pv]r|ma[iy]|ju[inl]|a[uo][gûu]|sep|oct|nov|d[eé]c)\w*\.?"
_DATE = re.compile(rf"\d\d?[- ]{_MONTH_NAME}(?:[- ]\d+)?|{_MONTH_NAME}[- ]\d\d?|\d+([-/])\d\d?\1\d+", re.IGNORECASE)
_TWO_YEARS = re.compile(r"(\d{4}) ?[-–/] ?(?:\d\d|\d{4})|(\d{4})-01-01")
_PART = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(rf"""([-−]?){_PART}(?:[°º˚d: ]+(?:{_PART}(?:['′’m: ]+(?:{_PART}(?:["″”]|''|′′)?)?)?)?)?""")
_HEMISPHERE_LETTERS = {"latitude": ("S", "N"), "longitude": ("WO", "E")}


def read_plain(text: str, name: str, mark: DecimalMark) -> Ends:
    _refuse_date(text, name)
    value = parse_number(text, name, mark)
    return value, value


def read_share(text: str, name: str, mark: DecimalMark) -> Ends:
    return read_plain(text.removesuffix("%") if "%" in text else text, name, mark)


def read_year(text: str, name: str, mark: DecimalMark) -> Ends:
    """Read a year. A season such as 2001/02 counts as its first year."""
    if season := _TWO_YEARS.fullmatch(text):
        text = season[1] or season[2]
    value = parse_number(text, name, mark)
    return value, value


def read_frequency(text: str, name: str, mark: DecimalMark) -> Ends:
    return _read_fire(text, name, mark, is_interval=False)


def read_interval(text: str, name: str, mark: DecimalMark) -> Ends:
    return _read_fire(text, name, mark, is_interval=True)


def _read_fire(text: str, name: str, mark: DecimalMark, is_interval: bool) -> Ends:
    """Read a fire frequency or interval: a number, a range such as "2-5" or ">10", or a word for never."""

    def number(part: str) -> float:
        return parse_number(part, name, mark, percent=not is_interval)

    if text[:1].isalpha() and text.casefold() in WORDS_FOR_NEVER:
        if not is_interval and text.casefold() in ("inf", "infinity"):  # left by a division by zero
            raise InputError(f"{name} is {quoted(text)}, which is not a number of fires.")
        return (math.inf, math.inf) if is_interval else (0.0, 0.0)
    _refuse_date(text, name, " It may have been a range such as 2-5.")
    if (censored := _CENSORED.fullmatch(text[:60])) is None:
        value = number(text)
        return value, value
    if censored["low"]:
        return number(censored["low"]), number(censored["high"])
    above = bool(censored["floor"]) or censored["sign"] in ">≥"
    return number(censored["bound"] or censored["floor"]), math.inf if above else 0.0


def _refuse_date(text: str, name: str, guess: str = "") -> None:
    if (isinstance(text, StoredValue) and text.is_date) or _DATE.fullmatch(text):
        raise InputError(
            f"{name} is {quoted(text)}: Excel has turned it into a date.{guess} "
            "Format the column as text, and type it again."
        )


def read_degrees(role: str, text: str, name: str, mark: DecimalMark) -> Ends:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or with the letter of a hemisphere."""
    negative, positive = _HEMISPHERE_LETTERS[role]
    if not text or is_number(text):
        # No place has a thousand degrees, so "3,125" has one reading.
        return read_plain(text, name, "," if "," in text else ".")
    letter = next((end for end in (text[-1].upper(), text[0].upper()) if end in negative + positive), "")
    found = _DEGREES.fullmatch(text.strip(f"{letter}{letter.lower()} "))
    parts = [float(part.replace(",", ".")) for part in found.groups("0")[1:]] if found else []
    if not found or max(parts[1:]) >= 60 or (found[1] and letter == positive):
        raise InputError(f"{name} is {quoted(text)}, which is not a {role}.")
    degrees, minutes, seconds = parts
    value = degrees + minutes / 60 + seconds / 3600
    if found[1] or (letter and letter in negative):
        value = -value
    return value, value
