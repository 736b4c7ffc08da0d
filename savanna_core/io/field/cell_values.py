"""The numbers and dates that a user's cells stand for, so that a workbook can hold them as such."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence

from savanna_core.io.field.column_names import is_measurement, measures
from savanna_core.io.numbers import DecimalMark, readings
from savanna_core.io.tables.data_tables import DataTable
from savanna_core.io.tables.sheets import StoredValue
from savanna_core.lazy import pd

# A leading zero or plus, or more digits than Excel keeps, marks a code or a telephone number.
_CODE = re.compile(r"0\d[\d.,]*|\+[\d ]{8,}|\d{16,}|\d+[eE]\d+")
_NUMBER = re.compile(r"[-−+]?(?!0\d+$)[\d.,][\d.,'’\s]*(?P<power>[eE][+-]?\d+)?\s?(?P<percent>%)?")
_TIME = r"(?:[ T](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?)?"
_YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}})([-/])(?P<month>\d\d?)\2(?P<day>\d\d?){_TIME}")
_DAY_FIRST = re.compile(rf"(?P<day>\d\d?)([-/.])(?P<month>\d\d?)\2(?P<year>\d{{4}}){_TIME}")
_MONTH_FIRST = re.compile(rf"(?P<month>\d\d?)([-/.])(?P<day>\d\d?)\2(?P<year>\d{{4}}){_TIME}")


def with_values(frame: pd.DataFrame, table: DataTable) -> pd.DataFrame:
    """A copy of `frame`, in which each cell from `table` that has one sure number or date carries it.

    `frame` starts with the table's columns.
    """
    if not table.delimiter:  # a workbook's cells carry theirs already, and its text is meant as text
        return frame
    frame = frame.copy()
    for position, name in enumerate(table.names):
        cells = list(dict.fromkeys(table.column(position)))
        values = _dates(cells) | _numbers(cells, name, table.decimal_mark(position))
        column = [values.get(cell, cell) for cell in frame.iloc[:, position]]
        frame.isetitem(position, pd.Series(column, dtype=object).to_numpy())
    return frame


def _numbers(cells: Sequence[str], name: str, mark: DecimalMark) -> dict[str, StoredValue]:
    """The cells of a column that are surely numbers, with their values. A column of codes has none."""
    if measures(name, "name"):  # plots 1.1 and 1.10 are two plots
        if not all(re.fullmatch(r"0|[1-9]\d{0,14}|", cell) for cell in cells):
            return {}
    elif not is_measurement(name) and any(map(_CODE.fullmatch, cells)):
        return {}
    return {cell: value for cell in cells if (value := _number(cell, mark)) is not None}


def _number(text: str, mark: DecimalMark) -> StoredValue | None:
    if not (match := _NUMBER.fullmatch(text)):
        return None
    found = readings(text.removesuffix("%"))
    if len(set(found.values())) > 1:
        chosen = "." if mark == "unknown" and "." in text else mark
        found = {chosen: found[chosen]} if chosen in found else {}
    if not found:
        return None
    point, value = next(iter(found.items()))
    if abs(value) == float("inf"):
        return None
    decimals = 0 if match["power"] else sum(map(str.isdigit, text.partition(point)[2]))
    as_written = f"0.{'0' * decimals}" if decimals else "0"
    if match["percent"]:
        return StoredValue(text, float(f"{value / 100:.15g}"), f"{as_written}%")
    return StoredValue(text, value, as_written if decimals and text.endswith("0") else None)


def _dates(cells: Sequence[str]) -> dict[str, StoredValue]:
    """The cells that are surely dates. 03/04/2020 is one only if its column shows which part is the day."""
    year_first, day_first, month_first = (
        {cell: date for cell in cells if (date := _date(cell, pattern))}
        for pattern in (_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST)
    )
    if day_first.keys() > month_first.keys():
        return year_first | day_first
    return year_first | month_first if month_first.keys() > day_first.keys() else year_first


def _date(text: str, pattern: re.Pattern[str]) -> StoredValue | None:
    if not (match := pattern.fullmatch(text)):
        return None
    year, month, day, hour, minute, second = (
        int(match[part] or 0) for part in ("year", "month", "day", "hour", "minute", "second")
    )
    try:
        moment = datetime.datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None
    if year < 1900:  # Excel has no earlier dates
        return None
    return StoredValue(text, moment if match["hour"] else moment.date())
