"""From a raster's bands to a year's rain or fire, with an account of each step."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError, quoted, unknown
from savanna_core.io.field.plausibility import is_fill_code
from savanna_core.io.rasters.cell_areas import cell_areas
from savanna_core.io.rasters.grids import Band, Chunks, Date, RasterVariable, Reader, Stack, unwrapped
from savanna_core.io.rasters.options import RasterOptions
from savanna_core.io.rasters.tiles import TiledReader
from savanna_core.io.units import DAYS_A_YEAR, FREQUENCY, RAINFALL, YEARS, Unit, parse_unit
from savanna_core.models.parameters import POSITIVE, whole_number
from savanna_core.words import counted, join_words, rounded, years_text

BATCH_VALUES = 100_000
"""So many values are worked on at once, which keeps them in the processor's cache."""
MONTH_DAYS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_STEPS = {"hour": 1 / 24 / DAYS_A_YEAR, "day": 1 / DAYS_A_YEAR, "pentad": 1 / 72, "dekad": 1 / 36, "month": 1 / 12}
_NAMES = {
    "rainfall": (r"bio_?12|^(tp|pr|pre|ppt|prcp|precip|precipitation|rain|rainfall|rfe)$", "prec|rain|pluie|_pr_"),
    "fire": (r"(burn(ed|t)_?(area|fraction)|burn_?date|^total|^ba)$", "burn|fire|feu"),
}
_ASIDES = "err|uncertain|qa|quality|count|stn|source|flag|observed|burnable|bio_?(?!12)\\d"
_BURN_DATE = re.compile(r"burn[\s_]?date|day[\s_]of[\s_](the[\s_])?(year|burn)|julian|-JD\b", re.I)


@dataclass
class Yearly:
    """A variable as mm or fires a year: the sum of its `bands`, each times its weight.

    `kind` is "rain", or how fire is given: "frequency", "interval", "area" or "date". `fills` counts, as they are
    read, the values taken for missing-value codes.
    """

    variable: RasterVariable
    bands: Sequence[Band]
    weights: Sequence[float]
    kind: str
    unit: str
    steps: list[str]
    doubts: list[str]
    others: tuple[str, ...]
    fills: Counter[float] = field(default_factory=Counter)

    def reader(self, needed: Any) -> Reader:
        """What gives the year's values in each part of the window that is `needed`, if any is."""
        shapes = {band.stack.chunks for band in self.bands}
        chunks = max(shapes, key=lambda shape: (shape.bands * shape.rows * shape.columns, shape.rows, shape.bands))
        chunks = replace(chunks, bands=min(chunks.bands, len(self.bands)))
        return TiledReader(self._read, chunks, [] if needed is None else unwrapped(self.variable.grid, needed))

    def _read(self, window: Any) -> Floats:
        total, seen = np.zeros((window.height, window.width)), np.zeros((window.height, window.width), dtype=bool)
        with np.errstate(over="ignore", invalid="ignore"):
            for batch, rows, stored in self._batches(window):
                values = self._values(self.bands[batch[0]], stored)
                if self.kind != "rain":  # a satellite misses some months, which must not blank the other years
                    gaps = np.isnan(values)
                    seen[rows] |= ~gaps.all(axis=0)
                    values[gaps] = 0
                values *= np.array([self.weights[number] for number in batch])[:, None, None]
                values[0] += total[rows]  # so that the bands are added in order, however they are batched
                total[rows] = values.sum(axis=0)
        if self.kind != "rain":
            total[~seen] = np.nan
        if self.kind == "area":
            areas = cell_areas(self.variable.grid, window, seen)
            total /= np.where(areas > 0, areas, np.nan)
        return total

    def _batches(self, window: Any) -> Iterator[tuple[list[int], slice, Floats]]:
        """The window's stored values, a few at a time: the numbers of bands that are scaled alike, rows, and values."""
        check_time, cells = limits.time_check(), window.width * window.height
        most_bands, most_rows = max(BATCH_VALUES // cells, 1), max(BATCH_VALUES // window.width, 1)
        for stack, numbers in self._read_together(cells):
            check_time()
            places = {number: self.bands[number].place for number in numbers}
            first = min(places.values())
            stored = stack.read(range(first, max(places.values()) + 1), window)
            data, missing = stored.data, np.ma.getmaskarray(stored)
            for _, group in groupby(numbers, lambda number: (self.bands[number].scale, self.bands[number].offset)):
                alike = list(group)
                for batch in (alike[start : start + most_bands] for start in range(0, len(alike), most_bands)):
                    layers = [places[number] - first for number in batch]
                    for rows in (slice(top, top + most_rows) for top in range(0, window.height, most_rows)):
                        values = data[layers, rows].astype(float, order="C")
                        values[missing[layers, rows]] = np.nan
                        yield batch, rows, values

    def _read_together(self, cells: int) -> list[tuple[Stack, list[int]]]:
        """The numbers of the bands, in groups that fill whole chunks of one file."""
        groups: dict[tuple[Stack, int], list[int]] = defaultdict(list)
        for number, band in enumerate(self.bands):
            groups[band.stack, band.place // _bands_at_once(band.stack.chunks, cells)].append(number)
        return [(stack, numbers) for (stack, _), numbers in groups.items()]

    def _values(self, band: Band, values: Floats) -> Floats:
        """What the stored `values` mean, in this band and in those that are scaled like it."""
        if not band.offset:  # packed numbers may be anything
            top = {"rain": 65_534 if band.tagged else 9_000, "area": 2e9, "date": 366}.get(self.kind, 254)
            top = max(top, 65_534) if band.tagged and band.scale != 1 else top
            odd = values[suspect := (values < 0) | (values > top)]
            codes = is_fill_code(odd, odd, top)
            self.fills.update(dict(zip(*np.unique(odd[codes], return_counts=True), strict=True)))
            values[suspect] = np.where(codes, np.nan, odd)
        if (band.scale, band.offset) != (1, 0):
            values = values * band.scale + band.offset
            values[(values < 0) & (values > -abs(band.scale))] = 0  # packing rounds a dry cell either way
        if self.kind == "date":
            return np.where((values >= 0) & (values <= 366), values > 0, np.nan)
        if self.kind == "interval":
            return np.asarray(np.divide(1, values, out=np.where(values < 0, values, np.nan), where=values > 0))
        if len(self.bands) > 1:
            values[values < 0] = np.nan  # or it would hide in the sum
        return values


def _bands_at_once(chunks: Chunks, cells: int) -> int:
    return chunks.bands * max(chunks.values_at_once // (chunks.bands * cells), 1)


def yearly(variables: Sequence[RasterVariable], what: str, options: RasterOptions, is_interval: bool = False) -> Yearly:
    variable, doubts = _chosen(variables, what, options.variable)
    bands, steps = _chosen_bands(variable, what, options.band)
    dates = [band.date for band in bands if band.date]
    if len(dates) < len(bands):
        dates = [Date(0, month) for month in range(1, 13)] if len(bands) == 12 else []
    if len(set(dates)) < len(dates):
        raise InputError(f"Some bands of the {what} raster have the same date. Load each file once, or choose a band.")
    step = _spacing(dates)
    text = options.unit or variable.unit
    if not options.unit and variable.name == "tp" and text == "m" and not options.years:
        text = "m/hour" if step and step < _STEPS["day"] / 1.5 else "m/day"
        steps.append(f"Read as ERA5, whose 'm' here means {text}.")
        if text == "m/hour":
            doubts.append("ERA5-Land's hourly rain adds up through each day, unlike ERA5's. Use its monthly means.")
    names = "" if options.unit else f"{variable.name} {variable.description} {bands[0].label}"
    kind, unit = _kind(what, text, names, is_interval)
    if options.years is not None and kind != "interval":
        unit = replace(unit, parts={key: part for key, part in unit.parts.items() if key != "time"})
    try:
        size = _factor(unit, {"rain": RAINFALL, "interval": YEARS, "area": "km2"}.get(kind, FREQUENCY))
    except InputError as error:
        raise InputError(f"The unit of the {what} raster: {error} Give its unit, or choose another variable.") from None
    if kind == "area" and not variable.grid.crs:
        raise InputError("The fire raster holds areas, but has no coordinate system to give the size of its cells.")

    count = len(bands)
    summed_years = [band.period.years for band in bands if band.period]
    counts_days = (unit.period or step or 1) < _STEPS["pentad"]
    if counts_days and options.years is None and variable.days_a_year != DAYS_A_YEAR:
        size *= variable.days_a_year / DAYS_A_YEAR
        steps.append(f"A year of the file's calendar has {variable.days_a_year:g} days.")
    if kind == "interval":
        if count > 1 or options.years is not None:
            raise InputError("Intervals between fires cannot be added up. Choose one band, and no number of years.")
        weights = [1 / size]
        steps.append("Fires a year are 1 / the interval.")
    elif options.years is not None:
        years = POSITIVE.check(f"The years of {what}", options.years)
        weights = [size / years] * count
        steps.append(f"{f'{count:,} bands summed, and divided' if count > 1 else 'Divided'} by {years_text(years, 6)}.")
    elif not unit.period and kind != "date" and len(summed_years) == count and max(summed_years) > 1.1:
        weights = [size / sum(summed_years)] * count
        summed = f"{count:,} bands summed, and divided" if count > 1 else "Divided"
        steps.append(f"{summed} by the {years_text(sum(summed_years), 4)} of the file's time bounds.")
    elif count == 1:
        weights = [size]
        if unit.period and unit.period < 1 and dates and dates[0].month and not options.unit:
            doubts.append(f"The {what} raster has one date, which was scaled up to a year. Load whole years.")
        elif not unit.period and dates and dates[0].month and (options.band or len(variable.bands) == 1):
            doubts.append(f"The {what} raster has one date, but was taken for a whole year. It may be one month.")
    elif step:
        weights, account = _over_time(dates, step, unit, what, variable.days_a_year)
        weights = [size * weight for weight in weights]
        steps.append(account)
        if step > 0.1 and (step < 0.9 or (unit.period or 1) < 1):
            gap = counted(round(12 * step), "month")
            doubts.append(f"The {what} bands are {gap} apart, and each was taken to stand for all that time.")
    elif unit.period:
        weights = [size / count] * count
        steps.append(f"{count:,} bands averaged.")
    else:
        raise InputError(
            f"The {what} raster has {count:,} bands and no dates. Choose a band, give the number of years that they "
            "add up to, or give a unit such as mm/month to average them."
        )
    steps += {
        "date": ["Each date of burning counts as one fire."],
        "area": ["Burned area divided by the area of its cell."],
    }.get(kind, [])
    if count > 1 and kind != "rain":
        steps.append("A gap in some bands counts as no fire.")
    if bands[0].scale != 1 or bands[0].offset:
        steps.insert(0, "Scaled as the file says.")
    usual = {"rain": "mm", "interval": "years"}.get(kind, "fires")
    shown = "burn date" if kind == "date" else text or f"{usual} (assumed)"
    others = tuple(other.name for other in variables if other is not variable)
    return Yearly(variable, bands, weights, kind, shown, steps, doubts, others)


def _factor(unit: Unit, wanted: str) -> float:
    if wanted == "km2":
        rest = replace(unit, parts={key: part for key, part in unit.parts.items() if key != "area"})
        return unit.parts["area"].size / 100 * rest.factor(FREQUENCY)
    return unit.factor(wanted)


def _kind(what: str, text: str, names: str, is_interval: bool) -> tuple[str, Unit]:
    unit = parse_unit(re.sub(r"(?i)(of )?water( equivalent)?|^(none|unknown|n/?a|-)$|of (grid ?)?cell", "", text))
    if what == "rainfall":
        return "rain", unit
    if _BURN_DATE.search(f"{text} {names}"):
        return "date", parse_unit("")
    if is_interval or (unit.parts.keys() == {"time"} and unit.parts["time"].side > 0):
        return "interval", unit
    return "area" if "area" in unit.parts and unit.parts["area"].side >= 0 else "frequency", unit


def _chosen(variables: Sequence[RasterVariable], what: str, name: str | None) -> tuple[RasterVariable, list[str]]:
    named = {variable.name: variable for variable in variables}
    if name:
        if name not in named:
            raise unknown(f"{what} variable", name, named)
        return named[name], []

    def rank(variable: RasterVariable) -> tuple[bool, ...]:
        exact, loose = _NAMES[what]
        found = (
            re.search(exact, variable.name.rpartition("/")[2], re.I),
            not re.search(_ASIDES, variable.name, re.I),
            re.search(loose, f"{variable.name} {variable.description}", re.I),
        )
        return tuple(map(bool, found))

    best = max(variables, key=rank)
    rivals = [quoted(variable.name) for variable in variables if variable is not best and rank(variable) == rank(best)]
    if len(rivals) > 4:
        rivals[4:] = [f"{len(rivals) - 4} more"]
    doubt = f"{quoted(best.name)} was taken for {what}, and not {join_words(rivals, 'or')}. Choose if that is wrong."
    return best, [doubt] if rivals else []


def _chosen_bands(variable: RasterVariable, what: str, number: int | None) -> tuple[Sequence[Band], list[str]]:
    bands = variable.bands
    if number is None:
        annual = [place for place, band in enumerate(bands, 1) if re.search(r"bio_?12\b", band.label, re.I)]
        dated = [place for place, band in enumerate(bands, 1) if _BURN_DATE.fullmatch(band.label)]
        if len(bands) == 1 or len(found := annual if what == "rainfall" else dated) != 1:
            return bands, []
        number = found[0]
    band = bands[whole_number(f"The {what} band", number, 1, len(bands)) - 1]
    return [band], [f"Band {number} of {len(bands):,}{f', {quoted(band.label)}' if band.label else ''}."]


def _spacing(dates: Sequence[Date]) -> float | None:
    """The usual years from one date to the next."""
    if len(dates) < 2:
        return None
    days = sorted(d.year * DAYS_A_YEAR + sum(MONTH_DAYS[: max(d.month - 1, 0)]) + d.day for d in dates)
    gap = float(np.quantile(np.diff(days), 0.4, method="lower")) / DAYS_A_YEAR
    return next((size for size in (*_STEPS.values(), 1.0) if math.isclose(gap, size, rel_tol=0.12)), gap)


def _over_time(
    dates: Sequence[Date], step: float, unit: Unit, what: str, days_a_year: float
) -> tuple[list[float], str]:
    """Weights under which each month of the calendar counts once, however often it occurs."""
    count, first, last = len(dates), min(dates).year, max(dates).year
    span = "" if first < 1000 else f" ({first})" if first == last else f" ({first} to {last})"
    if step > 0.9:
        return [1 / count] * count, f"{count:,} years{span} averaged."
    noun = next((name for name, size in _STEPS.items() if size == step), "time step")
    per_year = 1.0 if unit.period else 1 / step
    months = Counter(date.month for date in dates)
    if step > 0.1 and count * step > 0.95:  # seasons
        return [per_year / count] * count, f"{counted(count, noun)}{span} averaged to a year."
    if len(months.keys() - {0}) < 12:
        raise InputError(
            f"The {what} raster covers {len(months)} of the 12 months, which do not make a year. Load the rest, choose "
            "a band, or give the number of years that the bands add up to."
        )
    by_days = (unit.period or step) < _STEPS["pentad"] or (unit.period or 0) >= 1
    month_days = (30,) * 12 if days_a_year == 360 else (31, days_a_year - 337, *MONTH_DAYS[2:])
    shares = [days / days_a_year if by_days else 1 / 12 for days in month_days]
    weights = [per_year * shares[date.month - 1] / months[date.month] for date in dates]
    if count == 12:
        return weights, f"12 months{span} summed{', each by its length' if by_days else ''}."
    return weights, f"{counted(count, noun)}{span} averaged to a year."


def fill_warning(values: Yearly, what: str) -> list[str]:
    if not values.fills:
        return []
    codes = join_words([rounded(float(code), 6) for code, _ in values.fills.most_common(3)])
    return [
        f"{what} holds {codes} ({counted(int(values.fills.total()), 'time')}), which looks like a code for missing "
        "values, and was read as no data."
    ]
