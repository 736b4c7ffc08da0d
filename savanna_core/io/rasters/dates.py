"""The dates that publishers put in the names of files and bands."""

import datetime
import re
from collections.abc import Sequence

from savanna_core.io.rasters.grids import Date

_MONTHS = (
    "jan(?:uary|vier)?", "feb(?:ruary)?|f[eé]v(?:rier)?", "mar(?:ch|s)?", "apr(?:il)?|avr(?:il)?", "ma[yi]",
    "june?|juin", "july?|juil(?:let)?", "aug(?:ust)?|ao[uû]t?", "sep(?:t|tember|tembre)?", "oct(?:ober|obre)?",
    "nov(?:ember|embre)?", "d[eé]c(?:ember|embre)?",
)  # fmt: skip
_YEAR, _MONTH, _DAY = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>0[1-9]|1[0-2])", r"(?P<day>[0-2]\d|3[01])"
_PATTERNS = [
    re.compile(rf"(?<!\d){pattern}(?!\d)")
    for pattern in (
        rf"(?:a|doy){_YEAR}(?P<ordinal>[0-3]\d\d)",  # MODIS
        rf"{_YEAR}[._-]?{_MONTH}[._-]?{_DAY}",
        rf"{_YEAR}[._-]*{_MONTH}",
        rf"{_MONTH}[._-]+{_YEAR}(?!-\d{{4}})",  # CHELSA, whose climatologies have a range of years
        rf"(?<!\d{{4}}-){_YEAR}(?!-\d{{4}})",
    )
]


def _numbered(name: str) -> str:
    name = name.lower()
    for number, month in enumerate(_MONTHS, 1):
        name = re.sub(rf"(?<![a-z])(?:{month})(?![a-z])", f"_{number:02}", name)
    return name


def series_name(name: str) -> str:
    """What the files of one series have in common. Each bioclimatic variable is a quantity of its own."""
    return name if re.search(r"bio_?\d", name, re.I) else re.sub(r"_*\d+", "#", _numbered(name))


def dates_in(names: Sequence[str]) -> list[Date] | None:
    """A different date for each name, if they have them."""
    plain = [_numbered(name) for name in names]
    for pattern in _PATTERNS:
        dates = [_date(found) for name in plain if (found := pattern.search(name))]
        if len(set(dates)) == len(names):
            return dates
    if len(names) > 1:
        for field in zip(*(map(int, re.findall(r"\d+", name)) for name in plain), strict=False):
            if len(set(field)) == len(names) and set(field) <= set(range(1, 13)):
                return [Date(0, month) for month in field]
    return None


def _date(found: re.Match[str]) -> Date:
    parts = {key: int(text) for key, text in found.groupdict().items()}
    if "ordinal" in parts:
        day = datetime.date(parts["year"], 1, 1) + datetime.timedelta(parts["ordinal"] - 1)
        return Date(day.year, day.month, day.day)
    return Date(**parts)
