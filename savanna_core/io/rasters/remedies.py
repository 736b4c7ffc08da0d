"""Whether a reading is implausible, and which unit or flag would make it plausible."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from savanna_core.analysis.field.landscape import Remedy
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.io.field.plausibility import MONTHLY_MEDIAN, MOST_FIRES_A_YEAR, WETTEST
from savanna_core.io.rasters.meaning import Yearly, yearly
from savanna_core.io.rasters.publishers import BURN_DATE, LAST_DAY
from savanna_core.io.units import parse_unit
from savanna_core.words import join_words, rounded

WETTEST_MEDIAN = 4_000.0
"""A remedy must bring the median rainfall under this, in mm a year."""
MOST_REMEDIES = 3
MANY_GAPS = 0.25
_RAIN_UNITS = ("mm/month", "mm/day", "mm/yr", "mm/hour", "mm/s", "cm", "inches", "m", "m/day", "m/hour", "m/s")
Verdict = tuple[list[str], tuple[Remedy, ...]]
"""Warnings, and the remedies that they name."""


def judged(values: Yearly, sample: Floats, called: str) -> Verdict:
    """Judge a reading by a `sample` of its yearly values. `called` names the raster."""
    if not sample.size or values.kind == "interval":
        return [], ()
    return _judged_rain(values, sample, called) if values.kind == "rain" else _judged_fire(values, sample, called)


def _judged_rain(rain: Yearly, sample: Floats, called: str) -> Verdict:
    median, wettest = map(float, np.quantile(sample, [0.5, 0.99]))
    opening = f"The median rainfall of {called} is {rounded(median, 4)} mm a year"
    if not sample.any():
        return [f"No rain falls in {called}. Check its variable and its dates."], ()
    remedies: tuple[Remedy, ...]
    if rival := rain.convention.rival_unit:
        remedies = (_rain_remedy(rival, median * _ratio(rain, rival)),)
        return [f"{opening}. {rain.convention.account} {_advice(remedies)}"], remedies
    if median > WETTEST:
        remedies = _rain_remedies(rain, median, wettest)
        advice = _advice(remedies) or "Give its unit, or the number of years that it adds up."
        return [f"{opening}, but over {WETTEST:,.0f} is not rainfall in mm. {advice}"], remedies
    if median >= MONTHLY_MEDIAN or rain.convention.is_sure or (rain.options.unit and wettest >= 1):
        return [], ()
    is_all_desert = wettest < MONTHLY_MEDIAN
    remedies = _rain_remedies(rain, median, wettest)
    if not is_all_desert and (parse_unit(rain.declared).period or not remedies):
        return [], ()
    advice = _advice(remedies) or "If it is not, give its unit."
    return [f"{opening}, which is right only for a desert. {advice}"], remedies


def _rain_remedies(rain: Yearly, median: float, wettest: float) -> tuple[Remedy, ...]:
    """Units under which the median and the wettest cells are both plausible. A declared length is tried first."""
    declared = rain.declared or "mm"
    units = [f"{declared}/10", f"{declared}/100", *_RAIN_UNITS, f"{declared}/1000"]
    ratios: dict[str, float] = {}
    for unit in units:
        ratio = _ratio(rain, unit)
        is_plausible = MONTHLY_MEDIAN <= median * ratio <= WETTEST_MEDIAN and wettest * ratio <= WETTEST
        if is_plausible and ratio not in ratios.values():
            ratios[unit] = ratio
    length = parse_unit(rain.declared).parts.get("length")
    alike = [unit for unit in ratios if length and parse_unit(unit).parts.get("length") == length]
    return tuple(_rain_remedy(unit, median * ratios[unit]) for unit in (alike or list(ratios))[:MOST_REMEDIES])


def _rain_remedy(unit: str, median: float) -> Remedy:
    return Remedy("rainfall", "unit", unit, f"about {rounded(median, 3)} mm")


def _ratio(values: Yearly, unit: str) -> float:
    """How many times greater the reading would be in this unit, or 0 if it cannot be read so."""
    what = "rainfall" if values.kind == "rain" else "fire"
    try:
        other = yearly([values.variable], what, replace(values.options, unit=unit))
    except InputError:
        return 0.0
    return sum(other.weights) / sum(values.weights)


def _judged_fire(fire: Yearly, sample: Floats, called: str) -> Verdict:
    warnings: list[str] = []
    remedies: tuple[Remedy, ...] = ()
    burning = sample[sample > 0]
    if burning.size and (median := float(np.median(burning))) >= MOST_FIRES_A_YEAR:
        remedies = tuple(_fire_remedies(fire, median, float(burning.max())))
        has_years = any(remedy.option == "years" for remedy in remedies)
        count = "" if has_years else "If it is a count over several years, give their number."
        opening = f"Where it burns, the median of {called} is {rounded(median)} fires a year, which is too many."
        warnings.append(" ".join(filter(None, [opening, _advice(remedies), count])))
    gaps = fire.tally["gaps"] / max(fire.tally["cells"], 1)
    if gaps > MANY_GAPS and not fire.tally["zeros"]:
        remedies += (Remedy("fire", "gaps_unburnt", "1"),)
        warnings.append(
            f"No cell of {called} is 0, and {gaps:.0%} have no data. If those are unburnt land, fire is overstated: "
            "read no data as unburnt."
        )
    return warnings, remedies


def _fire_remedies(fire: Yearly, median: float, most: float) -> Iterator[Remedy]:
    def outcome(frequency: float) -> str:
        return f"about {rounded(frequency, 2)} fires"

    is_single = len(fire.bands) == 1 and fire.options.years is None
    span = re.search(r"((?:19|20)\d\d)(?:[-_]|_?to_?)((?:19|20)\d\d)", f"{fire.variable.name} {fire.bands[0].label}")
    if is_single and span and (years := int(span[2]) - int(span[1]) + 1) > 1:
        yield Remedy("fire", "years", str(years), outcome(median / years))
    if fire.kind == "area":
        for unit in ("ha", "m2"):
            if 0 < (ratio := _ratio(fire, unit)) * most < MOST_FIRES_A_YEAR:
                yield Remedy("fire", "unit", unit, outcome(median * ratio))
    if fire.kind != "frequency":
        return
    if 0 < (ratio := _ratio(fire, "%")) * most <= (1 if is_single else MOST_FIRES_A_YEAR):
        yield Remedy("fire", "unit", "%", outcome(median * ratio))
    if 31 < most <= LAST_DAY * len(fire.bands):
        yield Remedy("fire", "unit", BURN_DATE)
    if is_single and fire.weights[0] == 1:
        yield Remedy("fire", "unit", "years", outcome(1 / median))


def _advice(remedies: tuple[Remedy, ...]) -> str:
    if not remedies:
        return ""
    ways = [f"{remedy.way} ({remedy.outcome})" if remedy.outcome else remedy.way for remedy in remedies]
    return f"It would be plausible {join_words(ways, 'or')}."
