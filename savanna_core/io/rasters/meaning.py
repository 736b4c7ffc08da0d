"""From a raster's bands to a year's rain or fire, with an account of each step."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.io.field.plausibility import MOST_FIRES_A_YEAR, is_fill_code
from savanna_core.io.rasters.cell_areas import cell_areas
from savanna_core.io.rasters.choice import chosen_bands, chosen_variable
from savanna_core.io.rasters.grids import Band, Chunks, RasterVariable, Reader, Stack, unwrapped
from savanna_core.io.rasters.options import RasterOptions
from savanna_core.io.rasters.publishers import (
    BURN_DATE,
    BURN_DATE_WORDS,
    LAST_DAY,
    Convention,
    convention_of,
    marks_unburnt_land,
)
from savanna_core.io.rasters.tiles import TiledReader
from savanna_core.io.rasters.weights import Weighting, weighting
from savanna_core.io.units import FREQUENCY, RAINFALL, YEARS, Unit, parse_unit
from savanna_core.words import counted, join_words, rounded

BATCH_VALUES = 100_000
"""So many values are worked on at once, which keeps them in the processor's cache."""
NEGLIGIBLE = {"rain": 0.1, "frequency": 1e-6, "area": 1e-6}
"""A negative value that takes less than this from a year's mm, fires or km² is a rounded zero."""
_ZERO_IS_UNBURNT = "The file's nodata is 0, which is read as unburnt."
KM_A_DEGREE = 111.32
_LARGEST_INTEGERS = (2**31 - 1, 2**31, 2**32 - 1, 2**32)
_AREA_PER_AREA = re.compile(
    r"\b(k?m)2[\s.]*((/|per)\s*\1(?:2)|\1[-−]2)|\bha[\s.]*((/|per)\s*ha\b|ha[-−]1)",
    re.I,
)
_NO_PART_OF_A_UNIT = re.compile(r"(of )?water( equivalent)?|^(none|unknown|n/?a|-)$|of (grid ?)?cell", re.I)


@dataclass
class Yearly:
    """A variable as mm or fires a year: the sum of its `bands`, each times its weight.

    `kind` is "rain", or how fire is given: "frequency", "interval", "area" or "date". `declared` is the unit
    that the user, the publisher or the file gave, if any did. As the values are read, `fills` counts those taken for
    missing-value codes, and `tally` counts the "cells" of fire, and the "gaps" and "zeros" among them.
    """

    variable: RasterVariable
    bands: Sequence[Band]
    weights: Sequence[float]
    kind: str
    unit: str
    steps: list[str]
    doubts: list[str]
    others: tuple[str, ...]
    options: RasterOptions
    convention: Convention
    declared: str
    gaps_unburnt: bool
    fills: Counter[float] = field(default_factory=Counter)
    tally: Counter[str] = field(default_factory=Counter)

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
            gaps_in_all = total.size - int(np.count_nonzero(seen))
            self.tally.update(cells=total.size, gaps=gaps_in_all, zeros=int(np.count_nonzero(total == 0)))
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
                        self._mark_gaps(self.bands[batch[0]], values, missing[layers, rows])
                        yield batch, rows, values

    def _mark_gaps(self, band: Band, values: Floats, missing: Any) -> None:
        """Make the stored `values` NaN where they are missing, or 0 where that stands for unburnt land."""
        if self.kind in ("rain", "interval"):
            values[missing] = np.nan
        elif self.gaps_unburnt:
            unmapped = np.isin(values, (-1, -2)) if self.kind == "date" else False  # MODIS's codes
            values[(missing | np.isnan(values)) & np.logical_not(unmapped)] = -band.offset / (band.scale or 1)
        elif band.tagged and not band.offset and missing.any():  # a nodata of 0 cannot be told from no fire
            is_zero = values == 0
            if (missing & is_zero).any() and _ZERO_IS_UNBURNT not in self.steps:
                self.steps.append(_ZERO_IS_UNBURNT)
            values[missing & ~is_zero] = np.nan
        else:
            values[missing] = np.nan

    def _read_together(self, cells: int) -> list[tuple[Stack, list[int]]]:
        """The numbers of the bands, in groups that fill whole chunks of one file."""
        groups: dict[tuple[Stack, int], list[int]] = defaultdict(list)
        for number, band in enumerate(self.bands):
            groups[band.stack, band.place // _bands_at_once(band.stack.chunks, cells)].append(number)
        return [(stack, numbers) for (stack, _), numbers in groups.items()]

    def _values(self, band: Band, values: Floats) -> Floats:
        """What the stored `values` mean, in this band and in those that are scaled like it."""
        if not band.offset:  # packed numbers may be anything
            top = self._usual_top(band)
            suspect = (values < 0) | (values > top)
            if self.kind == "area":  # these are codes even among square metres, which may well be greater
                suspect |= np.isin(values, _LARGEST_INTEGERS)
            odd = values[suspect]
            codes = is_fill_code(odd, odd, top) | np.isin(odd, _LARGEST_INTEGERS)
            if not self.gaps_unburnt:
                self.fills.update(dict(zip(*np.unique(odd[codes], return_counts=True), strict=True)))
            values[suspect] = np.where(codes, 0 if self.gaps_unburnt else np.nan, odd)
        if (band.scale, band.offset) != (1, 0):
            values = values * band.scale + band.offset
            values[(values < 0) & (values > -abs(band.scale))] = 0  # packing rounds a dry cell either way
        if self.kind == "date":
            if self.convention.unit and (values[values > 0] % 1 > 0).any():
                raise InputError(
                    "The fire raster is named as burn dates, but holds fractions. Give its unit: 'per year' for a "
                    "frequency, or 'burn date'."
                )
            return np.where((values >= 0) & (values <= LAST_DAY), values > 0, np.nan)
        if self.kind == "interval":
            return np.asarray(np.divide(1, values, out=np.where(values < 0, values, np.nan), where=values > 0))
        negative = values < 0
        if negative.any():
            below = values[negative]
            rest = np.nan if len(self.bands) > 1 else below  # or it would hide in the sum
            values[negative] = np.where(below > -self._rounding, 0, rest)
        return values

    @cached_property
    def _heaviest(self) -> float:
        return max(self.weights)

    @property
    def _rounding(self) -> float:
        """How far below zero a value may be rounded. It stops short of -1, which is a code."""
        return min(NEGLIGIBLE[self.kind] / self._heaviest, 0.5)

    def _usual_top(self, band: Band) -> float:
        """The stored value above which a number such as 9999 is a fill code."""
        if self.kind == "area":
            return MOST_FIRES_A_YEAR * self._cell_km2 / self._heaviest / abs(band.scale or 1)
        if self.kind == "rain" and (band.tagged or self._is_in_fractions):
            return 65_534
        if band.tagged and band.scale != 1:
            return 65_534
        return {"rain": 9_000, "date": LAST_DAY}.get(self.kind, 254)

    @cached_property
    def _is_in_fractions(self) -> bool:
        return parse_unit(self.declared).multiple < 1

    @cached_property
    def _cell_km2(self) -> float:
        """Roughly the area of the largest cell."""
        grid = self.variable.grid
        side = grid.crs.linear_units_factor[1] / 1000 if grid.crs.is_projected else KM_A_DEGREE
        return float(abs(grid.transform.determinant) * side**2)


def _bands_at_once(chunks: Chunks, cells: int) -> int:
    return chunks.bands * max(chunks.values_at_once // (chunks.bands * cells), 1)


def yearly(variables: Sequence[RasterVariable], what: str, options: RasterOptions, is_interval: bool = False) -> Yearly:
    """Plan how to read the "rainfall" or the "fire", by the user's word, else the publisher's, else the file's."""
    variable, doubts = chosen_variable(variables, what, options.variable)
    bands, steps = chosen_bands(variable, what, options.band)
    convention = convention_of(replace(variable, bands=tuple(bands)), what, bool(options.unit) or is_interval)
    bands, declared = convention.bands, options.unit or convention.unit or variable.unit
    if convention.account and not convention.rival_unit:
        steps.append(convention.account)
    kind, unit = _kind(what, declared, is_interval)
    if options.years is not None and kind != "interval":
        unit = replace(unit, parts={key: part for key, part in unit.parts.items() if key != "time"})
    try:
        size = _factor(unit, {"rain": RAINFALL, "interval": YEARS, "area": "km2"}.get(kind, FREQUENCY))
    except InputError as error:
        raise InputError(f"The unit of the {what} raster: {error} Give its unit, or choose another variable.") from None
    if kind == "area" and not variable.grid.crs:
        raise InputError("The fire raster holds areas, but has no coordinate system to give the size of its cells.")

    if kind == "interval":
        if len(bands) > 1 or options.years is not None:
            raise InputError("Intervals between fires cannot be added up. Choose one band, and no number of years.")
        found, size = Weighting([1.0], ["Fires a year are 1 / the interval."]), 1 / size
    else:
        found = weighting(variable, bands, unit, what, options, are_dates=kind == "date")
    steps += found.steps
    if kind == "date":
        steps.append("Each date of burning counts as one fire.")
    elif kind == "area":
        steps.append("Burned area divided by the area of its cell.")
    gaps_unburnt = options.gaps_unburnt and kind not in ("rain", "interval")
    if gaps_unburnt:
        steps.append("No data counts as unburnt.")
    elif kind == "date" and not marks_unburnt_land(variable, bands):
        gaps_unburnt = True
        steps.append("The file has no value for unburnt land, so no data counts as unburnt.")
    elif len(bands) > 1 and kind != "rain":
        steps.append("A gap in some bands counts as no fire.")
    if bands[0].scale != 1 or bands[0].offset:
        steps.insert(0, "Scaled as the file says.")
    usual = {"rain": "mm", "interval": "years"}.get(kind, "fires")
    return Yearly(
        variable,
        bands,
        weights=[size * weight for weight in found.weights],
        kind=kind,
        unit=BURN_DATE if kind == "date" else declared or f"{usual} (assumed)",
        steps=steps,
        doubts=doubts + found.doubts,
        others=tuple(other.name for other in variables if other is not variable),
        options=options,
        convention=convention,
        declared=declared,
        gaps_unburnt=gaps_unburnt,
    )


def _factor(unit: Unit, wanted: str) -> float:
    if wanted == "km2":
        rest = replace(unit, parts={key: part for key, part in unit.parts.items() if key != "area"})
        return unit.parts["area"].size / 100 * rest.factor(FREQUENCY)
    return unit.factor(wanted)


def _kind(what: str, text: str, is_interval: bool) -> tuple[str, Unit]:
    unit = parse_unit(_NO_PART_OF_A_UNIT.sub("", text))
    if what == "rainfall":
        return "rain", unit
    rest, shares = _AREA_PER_AREA.subn("", re.sub(r"\^|\*\*", "", unicodedata.normalize("NFKC", text[:200])))
    if shares:
        unit = parse_unit(rest)
    if re.search(BURN_DATE_WORDS, text, re.I):
        return "date", parse_unit("")
    if is_interval or (unit.parts.keys() == {"time"} and unit.parts["time"].side > 0):
        return "interval", unit
    return "area" if "area" in unit.parts and unit.parts["area"].side >= 0 else "frequency", unit


def fill_warning(values: Yearly, what: str) -> list[str]:
    if not values.fills:
        return []
    codes = join_words([rounded(float(code), 6) for code, _ in values.fills.most_common(3)])
    return [
        f"{what} holds {codes} ({counted(int(values.fills.total()), 'time')}), which looks like a code for missing "
        "values, and was read as no data."
    ]
