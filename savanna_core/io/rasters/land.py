"""Yearly rainfall and fire on one grid, block by block, with an account of how they were read."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import rasterio
from rasterio.windows import Window

from savanna_core import limits
from savanna_core.analysis.field.landscape import RasterReading, Remedy
from savanna_core.arrays import Floats
from savanna_core.errors import InputError, quoted
from savanna_core.io.field.plausibility import WETTEST
from savanna_core.io.rasters.coasts import is_sea
from savanna_core.io.rasters.files import open_variables
from savanna_core.io.rasters.grids import (
    CELLS_AT_ONCE,
    Grid,
    Reader,
    cells_under,
    framed,
    is_finer,
    resampled,
    window_under,
    wrapped,
)
from savanna_core.io.rasters.meaning import Yearly, fill_warning, yearly
from savanna_core.io.rasters.options import LandOptions, Rasters
from savanna_core.io.rasters.remedies import judged
from savanna_core.words import counted

BLOCK_ROWS, BLOCK_COLUMNS = 256, 4096
CACHE_BYTES = 128 * 2**20
MUCH_SEA = 0.05
Block = tuple[Floats, Floats | None] | tuple[Floats, Floats | None, Floats]
MODEL_BIAS = "It is used as it is, so any bias of a climate model counts as change."


@dataclass
class Land:
    """`blocks` hold each window's rainfall, its fire or None, and then its future rainfall if there is one.

    The account is whole once they have all been taken.
    `sea_cells` is how many cells were blanked because only land was wanted.
    """

    grid: Grid
    windows: list[Window]
    blocks: Iterator[Block] | list[Block]
    readings: list[RasterReading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sea_share: float = 0.0
    sea_cells: int = 0
    has_fire: bool = False
    has_future: bool = False


@contextlib.contextmanager
def open_land(
    rainfall: Rasters, fire: Rasters | None, options: LandOptions, future: Rasters | None = None
) -> Iterator[Land]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES))
        variables = stack.enter_context(open_variables(rainfall, "rainfall", options.served))
        rain, burning = yearly(variables, "rainfall", options.rainfall), None
        if fire is not None:
            variables = stack.enter_context(open_variables(fire, "fire", options.served))
            burning = yearly(variables, "fire", options.fire, options.is_interval)
        later = None
        if future is not None:
            try:
                variables = stack.enter_context(open_variables(future, "rainfall", options.served))
                later = yearly(variables, "rainfall", options.future)
            except limits.BusyError:
                raise
            except InputError as error:
                raise InputError(f"In the future rainfall: {error}") from None
        yield _Reader(rain, burning, later, options).land


class _Reader:
    def __init__(self, rain: Yearly, fire: Yearly | None, future: Yearly | None, options: LandOptions) -> None:
        self.rain, self.fire, self.future, self.options = rain, fire, future, options
        source = rain.variable.grid
        self.frame = frame = framed(source, options.box)
        cells, crop = frame.width * frame.height, "Crop it to a box."
        self.stride = math.ceil(math.sqrt(cells / options.most_cells)) if options.served else 1
        grid = source.part(frame, self.stride)
        limits.require_at_most(grid.width * grid.height, options.most_cells, "cells in the rainfall raster", crop)
        if options.land_only and not grid.crs:
            raise InputError("The rainfall raster has no coordinate system, so its sea cannot be told from its land.")
        if options.box:
            rain.steps.append("Cropped to the box.")
        elif frame.col_off:
            rain.steps.append("Longitudes wrapped to run from 180° W.")
        if options.land_only:
            rain.steps.append("Seas and lakes are left out.")
        if self.stride > 1:
            rain.doubts.append(
                f"The raster has {cells:,} cells, so the map, its areas and its exports use 1 in {self.stride**2:,}. "
                "For every cell, crop it or use the command line."
            )
        work = [("rainfall", cells, rain)]
        for what, other in (("fire", fire), ("future rainfall", future)):
            if other and other.variable.grid.matches(source):
                work.append((what, cells, other))
            elif other:
                if not (other.variable.grid.crs and grid.crs):
                    raise InputError(
                        "The rasters have different grids, and one has no coordinate system to align them by."
                    )
                is_averaged = is_finer(other.variable.grid, grid)
                other.steps.append(
                    "Averaged over each rainfall cell." if is_averaged else "Taken at each rainfall cell's centre."
                )
                work.append((what, cells_under(other.variable.grid, grid), other))
        for what, count, values in work if options.served else ():
            advice = "Crop to a box, or use the command line."
            name = f"{what} values to read, as cells times bands"
            limits.require_at_most(count * len(values.bands), limits.SERVED_RASTER_VALUES, name, advice)
        columns = max(min(BLOCK_COLUMNS, CELLS_AT_ONCE // self.stride**2), 1)
        rows = max(min(BLOCK_ROWS, CELLS_AT_ONCE // (self.stride**2 * min(columns, grid.width))), 1)
        windows = [
            Window(left, top, min(columns, grid.width - left), min(rows, grid.height - top))
            for top in range(0, grid.height, rows)
            for left in range(0, grid.width, columns)
        ]
        self.land = Land(grid, windows, self._blocks(), has_fire=bool(fire), has_future=bool(future))

    def _on_rain_grid(self, read: Reader, window: Window) -> Floats:
        frame, stride = self.frame, self.stride
        width, height = min(window.width * stride, frame.width), min(window.height * stride, frame.height)
        part = Window(frame.col_off + window.col_off * stride, frame.row_off + window.row_off * stride, width, height)
        cells = wrapped(read, self.rain.variable.grid, part)
        top, left = min(stride // 2, height - 1), min(stride // 2, width - 1)
        return np.ascontiguousarray(cells[top::stride, left::stride])

    def _aligned(self, other: Yearly) -> Reader:
        """What reads a second raster for a window of the land's grid."""
        source, grid = other.variable.grid, self.land.grid
        if source.matches(self.rain.variable.grid):
            return partial(self._on_rain_grid, other.reader(self.frame))
        read, is_averaged = other.reader(window_under(source, grid)), is_finer(source, grid)
        return lambda window: resampled(read, source, grid.part(window), is_averaged)

    def _blocks(self) -> Iterator[Block]:
        land, fire = self.land, self.fire
        rain_seen, fire_seen, counts = _Seen(), _Seen(), Counter[str]()
        read_rain = self.rain.reader(self.frame)
        read_fire = self._aligned(fire) if fire else None
        read_future, future_seen = self._aligned(self.future) if self.future else None, _Seen()
        for window in land.windows:
            part = land.grid.part(window)
            W, f = self._on_rain_grid(read_rain, window), None
            if part.in_degrees or self.options.land_only:
                sea, valued = is_sea(part), ~np.isnan(W)
                counts.update(valued=int(valued.sum()), sea=int((sea & valued).sum()))
                counts["blank sea"] += int((sea & ~valued).sum())
                if self.options.land_only:
                    W[sea] = np.nan
                    land.sea_cells += int(sea.sum())
            negative = W < 0
            if read_fire:
                f = read_fire(window)
                counts["fireless"] += int((~np.isnan(W) & np.isnan(f)).sum())
                negative |= f < 0
                fire_seen.add(f[~np.isnan(W)])
            counts.update(negative=int(negative.sum()), drenched=int((W > WETTEST).sum()))
            rain_seen.add(W)
            if read_future:
                later = read_future(window)
                counts["futureless"] += int((~np.isnan(W) & np.isnan(later)).sum())
                future_seen.add(later[~np.isnan(W)])
                yield W, f, later
            else:
                yield W, f
        land.sea_share = counts["sea"] / max(counts["valued"], 1)
        if self.options.land_only and land.sea_share == 1:
            raise InputError("Every cell with rainfall is at sea, and the sea is left out.")
        if counts["blank sea"] > counts["sea"]:  # the publisher has left out the sea, and the rest of it is coast
            land.sea_share = 0.0
        self._give_account(rain_seen, fire_seen, future_seen, counts)

    def _give_account(self, rain_seen: "_Seen", fire_seen: "_Seen", future_seen: "_Seen", counts: Counter[str]) -> None:
        land, rain, fire = self.land, self.rain, self.fire
        notes, remedies = judged(rain, rain_seen.sample(), _called(rain, "rainfall"))
        land.readings.append(_reading("rainfall", rain, rain_seen, remedies))
        if counts["drenched"] and not notes:
            notes.append(
                f"Rainfall is over {WETTEST:,.0f} mm a year in {counted(counts['drenched'], 'cell')}, which is more "
                "than any place averages. Check the unit, and the code for missing values."
            )
        notes += rain.doubts + fill_warning(rain, f"The rainfall in {_called(rain, 'rainfall')}")
        if fire:
            doubts, remedies = judged(fire, fire_seen.sample(), _called(fire, "fire"))
            land.readings.append(_reading("fire", fire, fire_seen, remedies))
            notes += doubts + fire.doubts + fill_warning(fire, f"The fire in {_called(fire, 'fire')}")
        if future := self.future:
            name = _called(future, "future rainfall")
            doubts, remedies = judged(future, future_seen.sample(), name)
            remedies = tuple(replace(remedy, what="future") for remedy in remedies)
            future.steps.append(MODEL_BIAS)
            land.readings.append(_reading("future", future, future_seen, remedies))
            notes += [f"Future rainfall: {doubt}" for doubt in doubts + future.doubts]
            notes += fill_warning(future, f"The future rainfall in {name}")
        blanks = {
            "fireless": "rainfall but no value for fire",
            "futureless": "rainfall but no future rainfall",
            "negative": "a negative value",
        }
        for key, reason in blanks.items():
            if count := counts[key]:
                has, stays = ("has", "is") if count == 1 else ("have", "are")
                notes.append(f"{counted(count, 'cell')} {has} {reason}, and {stays} left blank.")
        if land.sea_share > MUCH_SEA and not self.options.land_only:
            notes.append(f"{land.sea_share:.0%} of the cells are at sea, and count in the areas. Choose land only.")
        land.warnings += notes


@dataclass
class _Seen:
    low: float = math.inf
    high: float = -math.inf
    samples: list[Floats] = field(default_factory=lambda: [np.empty(0)])

    def add(self, values: Floats) -> None:
        if (known := values[values >= 0]).size:
            self.low, self.high = min(self.low, float(known.min())), max(self.high, float(known.max()))
            self.samples.append(known[:: 2 * (values.size // 4000) + 1].copy())

    def sample(self) -> Floats:
        return np.concatenate(self.samples)


def _called(values: Yearly, what: str) -> str:
    files = values.variable.files
    return quoted(files[0] if len(files) == 1 else values.variable.name, 60) if files[0] else f"the {what} raster"


def _reading(what: str, values: Yearly, seen: _Seen, remedies: tuple[Remedy, ...]) -> RasterReading:
    variable, sample = values.variable, seen.sample()
    median = float(np.median(sample)) if sample.size else math.nan
    return RasterReading(
        what, variable.files, variable.name, len(variable.bands), values.unit, tuple(values.steps),
        seen.low, median, seen.high, values.others, remedies,
    )  # fmt: skip
