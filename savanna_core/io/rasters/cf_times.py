"""The dates of a NetCDF variable's bands. cftime knows the calendars."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import cftime
import numpy as np

from savanna_core.arrays import Floats
from savanna_core.io.rasters.cf_arrays import DAMAGE, Array
from savanna_core.io.rasters.grids import Date, Period
from savanna_core.io.units import DAYS_A_YEAR

Moment = tuple[Date, float]
"""A date, and the same time in years."""


@dataclass(frozen=True)
class Times:
    """A date for each step of an axis, and a period for each if the axis has bounds."""

    dates: list[Date]
    periods: list[Period] | None = None
    days_a_year: float = DAYS_A_YEAR


def times_of(axis: Array, arrays: Mapping[str, Array]) -> Times | None:
    """The times that an axis holds, if that is what it holds."""
    values = axis.coordinates().ravel()
    if not np.isfinite(values).all():
        return None
    stamps = _moments(values, axis)
    if stamps is None:
        dates = _plain_dates(values, axis)
        return Times(dates) if dates else None
    days_a_year = _days_a_year(_calendar(axis))
    bounds = arrays.get(axis.text("bounds"))
    if bounds and bounds.data.shape == (*axis.data.shape, 2):
        edges = _moments(np.sort(bounds.coordinates()).ravel(), axis) or []
        starts, ends = edges[::2], edges[1::2]
        periods = [Period(start[1], end[1]) for start, end in zip(starts, ends, strict=True)]
        if periods and _follow_one_another(periods):
            dates = [_date_of(period, start[0]) for period, start in zip(periods, starts, strict=True)]
            return Times(dates, periods, days_a_year)
    return Times([date for date, _ in stamps], None, days_a_year)


def adds_up(array: Array, axis: Array) -> bool:
    """Whether the values are totals over their time bounds. By default CF takes an amount for one, but not a ratio."""
    names = f"time|{re.escape(axis.name.rpartition('/')[2])}"
    methods = re.findall(rf"\b(?:{names}):\s*(?:\w+:\s*)*(\w+)", array.text("cell_methods"))
    return methods[-1] == "sum" if methods else array.text("units") not in ("", "1", "%")


def _calendar(axis: Array) -> str:
    return axis.text("calendar").lower() or "standard"


def _days_a_year(calendar: str) -> float:
    try:
        start, end = (cftime.datetime(year, 1, 1, calendar=calendar) for year in (2000, 2004))
    except ValueError:
        return DAYS_A_YEAR
    return float((end - start).days / 4)


def _moments(values: Floats, axis: Array) -> list[Moment] | None:
    unit = axis.text("units")
    if " since " not in unit or not np.isfinite(values).all():
        return None
    if since := re.match(r"(month|year)s? since (\d+)-?(\d*)", unit):  # of no fixed length, so cftime refuses them
        months = 12 * int(since[2]) + int(since[3] or 1) - 1 + values * (12 if since[1] == "year" else 1)
        return [(_month_at(month / 12), month / 12) for month in months.tolist()]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = cftime.num2date(values, unit, _calendar(axis))
    except DAMAGE:
        return None
    moments = []
    for time in times:
        date = Date(time.year, time.month, time.day + time.hour / 24 + time.minute / 1440)
        moments.append((date, date.year + (date.month - 1 + (date.day - 1) / time.daysinmonth) / 12))
    return moments


def _month_at(years: float) -> Date:
    year, month = divmod(12 * years + 1e-6, 12)
    return Date(int(year), int(month) + 1)


def _follow_one_another(periods: list[Period]) -> bool:
    """False for the bounds of a climatology, whose every month runs from the first year to the last."""
    in_order = all(later.start > earlier.end - earlier.years / 10 for earlier, later in pairwise(sorted(periods)))
    return in_order and all(period.years > 0 for period in periods)


def _date_of(period: Period, start: Date) -> Date:
    """A month or year is named by its middle, since its bounds may begin some hours before it does."""
    middle = _month_at(period.start + min(period.years, 1) / 2)
    if period.years > 0.9:
        return Date(middle.year)
    return middle if 0.9 < 12 * period.years < 1.1 else start


def _plain_dates(values: Floats, axis: Array) -> list[Date] | None:
    """Months, days such as 20010131, or years, on an axis that does not follow CF."""
    name = f"{axis.name} {axis.text('units')} {axis.text('long_name')}".lower()
    if "month" in name and ((values >= 1) & (values <= 12)).all():
        return [Date(0, int(month)) for month in values]
    if ((values >= 19_000_101) & (values <= 21_001_231)).all():
        return [Date(int(day) // 10_000, min(int(day) // 100 % 100, 12), int(day) % 100) for day in values]
    if ("year" in name or "time" in name) and ((values >= 1800) & (values <= 2300) & (values % 1 == 0)).all():
        return [Date(int(year)) for year in values]
    return None
