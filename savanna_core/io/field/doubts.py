"""Columns whose numbers are implausible as they were read, and the corrections that would make them plausible."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from savanna_core.arrays import Floats
from savanna_core.errors import quoted
from savanna_core.io import units
from savanna_core.io.field.column_names import words_of, years_spanned
from savanna_core.io.field.plausibility import MONTHLY_MEDIAN, MOST_FIRES_A_YEAR, WETTEST
from savanna_core.words import rounded

WETTEST_MEDIAN = 4000.0
"""No unit is suggested that would make the median site wetter than this, in mm a year."""
SHORTEST_MEDIAN_INTERVAL = 0.5
_RAINFALL_UNITS = ("mm/month", "mm/day", "kg m-2 s-1", "mm/10", "mm/100")
_OTHER_LENGTHS = ("cm", "inches", "m")
"""These are suggested only for a column that states no unit."""
_BIOMASS_UNITS = ("g/m²", "kg/ha")
_SINCE = re.compile(r"\b(?:since|depuis) ?((?:19|20)\d\d)\b")
_COUNTING = re.compile(r"\b(since|depuis|events?|times|total|sum|burns|fires|feux)\b")


class ColumnRemedy(NamedTuple):
    """A correction of a column's `unit` or `use`, with a `label` for the button that makes it."""

    kind: Literal["unit", "use"]
    value: str
    label: str


class Doubt(NamedTuple):
    warning: str
    remedies: Sequence[ColumnRemedy] = ()


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's finite `values`, after its `unit` was converted by `factor`. There is at least one."""

    name: str
    role: str
    values: Floats
    unit: str
    factor: float

    @property
    def median(self) -> float:
        return float(np.median(self.values))

    def median_in(self, unit: str, wanted: str) -> float:
        """The median in the `wanted` unit, if the cells were written in `unit`."""
        return self.median / self.factor * units.parse_unit(unit).factor(wanted)


def rainfall_doubt(rain: Numbers) -> Doubt | None:
    """A dry table is not doubted if its unit leaves no room for doubt, as mm/yr does and mm does not."""
    is_settled = rain.factor != 1 or units.parse_unit(rain.unit).period is not None
    too_dry = rain.median < MONTHLY_MEDIAN and not is_settled
    if not too_dry and rain.median <= WETTEST:
        return None
    possible = _RAINFALL_UNITS if rain.unit else (*_RAINFALL_UNITS, *_OTHER_LENGTHS)
    medians = {unit: rain.median_in(unit, units.RAINFALL) for unit in possible}
    plausible = {unit: median for unit, median in medians.items() if MONTHLY_MEDIAN <= median <= WETTEST_MEDIAN}
    if not too_dry:
        cause = "No place is so wet, so it may be scaled, or a sum of years."
    elif "mm/month" in plausible:
        cause = "Unless this is desert, it looks monthly, or in another unit."
    else:
        cause = "Unless this is desert, it is in another unit."
    opening = f"The median rainfall of {quoted(rain.name)} is {rounded(rain.median, 4)} mm a year. {cause}"
    doubt = _with_units(opening, rain.role, plausible, "mm a year")
    if too_dry:
        return Doubt(doubt.warning, [*doubt.remedies, ColumnRemedy("unit", units.RAINFALL, "mm/yr, as read")])
    return doubt


def biomass_doubt(usual_max: float, biomass: Numbers) -> Doubt | None:
    if biomass.median <= usual_max:
        return None
    medians = {unit: biomass.median_in(unit, units.BIOMASS) for unit in _BIOMASS_UNITS}
    plausible = {unit: median for unit, median in medians.items() if median <= usual_max}
    opening = f"The median of {quoted(biomass.name)} is {rounded(biomass.median)} t/ha, which is implausibly much."
    return _with_units(opening, biomass.role, plausible, "t/ha")


def _with_units(opening: str, role: str, medians: dict[str, float], wanted: str) -> Doubt:
    """A doubt that names each plausible unit, with the median that it would give."""
    if not medians:
        return Doubt(f"{opening} Check the column, and give its unit (--unit).")
    outcomes = ", or ".join(f"{rounded(median, 4)} {wanted} if it is in {unit}" for unit, median in medians.items())
    flag = _unit_flag(role, next(iter(medians)))
    return Doubt(
        f"{opening} The median would be {outcomes}. Give its unit ({flag}).",
        [ColumnRemedy("unit", unit, unit) for unit in medians],
    )


def _unit_flag(role: str, unit: str) -> str:
    return f'--unit "{role}={unit}"'


def interval_doubt(years: Numbers) -> Doubt | None:
    if years.median >= SHORTEST_MEDIAN_INTERVAL:
        return None
    return Doubt(
        f"The median of {quoted(years.name)} is {rounded(years.median)} years between fires, which looks like fires "
        "a year. If so, take it for the fire frequency (--frequency).",
        [ColumnRemedy("use", "frequency", "fires a year")],
    )


def frequency_doubt(fires: Numbers) -> Doubt | None:
    """Doubt fires that are too frequent, counts over several years, and shares under a heading in percent."""
    if not (burning := fires.values[fires.values > 0]).size:
        return None
    words, median, most = words_of(f"{fires.name} {fires.unit}"), float(np.median(burning)), float(burning.max())
    if units.parse_unit(fires.unit).percent and burning.size >= 3 and 0.1 < most / fires.factor <= 1:
        return Doubt(
            f"{quoted(fires.name)} was read in percent, but no value is over 1%. If it holds shares from 0 to 1, give "
            f"its unit as {units.FREQUENCY} ({_unit_flag(fires.role, units.FREQUENCY)}).",
            [ColumnRemedy("unit", units.FREQUENCY, "share burnt a year, from 0 to 1")],
        )
    has_no_unit = units.parse_unit(fires.unit).is_blank
    may_be_counts = has_no_unit and bool((burning == burning.round()).all())
    years, reason = _years_counted(words)
    is_named_as_count = years is not None or (_COUNTING.search(words) is not None and most > 2)
    has_many_counts = np.unique(burning[burning >= 2]).size >= 3
    if median < MOST_FIRES_A_YEAR and not (may_be_counts and (is_named_as_count or has_many_counts)):
        return None

    opening = f"{quoted(fires.name)} was read as up to {rounded(most)} fires a year"
    if may_be_counts and years:
        unit = f"per {years} years"
        return Doubt(
            f"{opening}, but it looks like a count over many years. {reason} its unit is {quoted(unit)}, which gives "
            f"up to {rounded(most / years)} fires a year. Give its unit ({_unit_flag(fires.role, unit)}).",
            [ColumnRemedy("unit", unit, f"fires in {years} years")],
        )
    advice, remedies = [], []
    if may_be_counts:
        advice.append(f"If it is a count over several years, give them ({_unit_flag(fires.role, 'per 20 years')}).")
    if has_no_unit and most <= 100:
        advice.append(f"If it is the percentage burnt each year, give its unit as % ({_unit_flag(fires.role, '%')}).")
        remedies.append(ColumnRemedy("unit", "%", "% burnt a year"))
    if has_no_unit and burning.size == fires.values.size:
        advice.append("If it is the years between fires, take it for that (--interval).")
        remedies.append(ColumnRemedy("use", "interval", "years between fires"))
    return Doubt(f"{opening}, which is implausibly many. {' '.join(advice) or 'Check its unit (--unit).'}", remedies)


def _years_counted(words: str) -> tuple[int | None, str]:
    """The number of years that a column's name covers, if there are several, and the grounds for that number."""
    if (years := years_spanned(words)) and years > 1:
        return years, "By its name,"
    last_year = datetime.date.today().year - 1
    if (since := _SINCE.search(words)) and int(since[1]) < last_year:
        return last_year - int(since[1]) + 1, f"If the count runs to the end of {last_year},"
    return None, ""
