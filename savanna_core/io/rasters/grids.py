"""Grids of cells, the bands that files hold on them, and moving values from one grid to another."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject, transform_bounds
from rasterio.windows import Window

from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.io.rasters.averaging import area_means
from savanna_core.io.units import DAYS_A_YEAR

Reader = Callable[[Any], Floats]
"""From a window to its values, with NaN where there are none."""
Box = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""
GLOBE = "EPSG:4326"
GDAL_ERRORS = (CPLE_BaseError, RasterioError)
CELLS_AT_ONCE = 4_000_000
CUTS_A_CELL = 2
"""Between projections, a target cell is averaged in parts. So many of them lie across one source cell."""


@dataclass(frozen=True)
class Grid:
    crs: Any
    transform: Any
    width: int
    height: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def whole(self) -> Any:
        return Window(0, 0, self.width, self.height)

    @property
    def has_rotated_pole(self) -> bool:
        """Whether its degrees are measured from another pole than the Earth's, as in regional climate models."""
        return bool(
            self.crs and self.crs.is_geographic and "DERIVINGCONVERSION" in self.crs.to_wkt(version="WKT2_2019")
        )

    @property
    def is_geographic(self) -> bool:
        """Whether its coordinates are true longitudes and latitudes."""
        return bool(self.crs and self.crs.is_geographic and not self.has_rotated_pole)

    @property
    def in_degrees(self) -> bool:
        """Whether its columns are meridians, from west to east, and its rows parallels."""
        affine = self.transform
        return bool(affine.b == affine.d == 0 and affine.a > 0 and self.is_geographic)

    @property
    def bounds(self) -> Box:
        return _extent(self.transform, (0, 0, self.width, self.height))

    def part(self, window: Any, stride: int = 1) -> Self:
        """The window's cells, joined `stride` by `stride`."""
        old, (left, top) = self.transform, _point(self.transform, window.col_off, window.row_off)
        affine = Affine(old.a * stride, old.b * stride, left, old.d * stride, old.e * stride, top)
        width, height = (max(side // stride, 1) for side in (window.width, window.height))
        return replace(self, transform=affine, width=width, height=height)

    def matches(self, other: "Grid") -> bool:
        if (self.crs, self.shape) != (other.crs, other.shape):
            return False
        return bool(np.allclose(_extent(~self.transform, other.bounds), (0, 0, self.width, self.height), 0, 1e-3)) and (
            self.transform.almost_equals(other.transform, 1e-3 * math.sqrt(abs(self.transform.determinant)))
        )


class Date(NamedTuple):
    """A year of 0 is no year in particular, and a month of 0 is the whole year."""

    year: int
    month: int = 0
    day: float = 1


class Period(NamedTuple):
    """A start and an end in time, in years of the file's calendar: 2001.5 is the middle of 2001."""

    start: float
    end: float

    @property
    def years(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Chunks:
    """The shape of the pieces that a file stores whole. One of them has its corner at row `top` and column `left`."""

    bands: int
    rows: int
    columns: int
    top: int = 0
    left: int = 0
    values_at_once: int = CELLS_AT_ONCE
    """How many values to ask for in one read, unless a single chunk holds more."""


@dataclass(frozen=True, eq=False)
class Stack:
    """The bands of one variable in one file.

    `read` takes a range of them and a window. It gives a masked array of the numbers as stored, indexed [band, y, x].
    """

    read: Callable[[range, Any], Any]
    chunks: Chunks


@dataclass(frozen=True)
class Band:
    """`place` is its index in the `stack`. `tagged` says whether the file declares a value for no data."""

    stack: Stack
    place: int
    scale: float = 1.0
    offset: float = 0.0
    tagged: bool = False
    label: str = ""
    date: Date | None = None
    period: Period | None = None
    """The time over which the band adds up, if its file says. `date` is then the start of that time."""


@dataclass(frozen=True)
class RasterVariable:
    """The bands of one quantity, from one file or several."""

    name: str
    grid: Grid
    bands: tuple[Band, ...]
    unit: str = ""
    description: str = ""
    files: tuple[str, ...] = ()
    days_a_year: float = DAYS_A_YEAR
    """The length of a year in the file's calendar."""


def _point(affine: Any, x: float, y: float) -> tuple[float, float]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _extent(affine: Any, box: Box) -> Box:
    x, y = zip(*(_point(affine, across, up) for across in box[::2] for up in box[1::2]), strict=True)
    return min(x), min(y), max(x), max(y)


def framed(grid: Grid, box: Box | None = None) -> Any:
    """The window that holds the box or else everything, from 180° W if it can. `wrapped` reads it."""
    if box is None:
        west, _, east, _ = grid.bounds
        if grid.in_degrees and east - west > 360 - grid.transform.a / 2 and east > 181 + grid.transform.a:
            start = math.ceil((-180 - west) / grid.transform.a - 0.5 - 1e-6)
            return Window(start, 0, round(360 / grid.transform.a), grid.height)
        return grid.whole
    if not grid.crs:
        raise InputError("The rainfall raster has no coordinate system, so it cannot be cropped to a box.")
    west, south, east, north = box
    box = west, south, east + 360 if east < west else east, north
    window = _covering(grid, box if grid.is_geographic else _bounds_in(grid.crs, GLOBE, box))
    if window is None:
        raise InputError("The box lies outside the rainfall raster. Give west, south, east and north, in degrees.")
    return window


def _bounds_in(target: Any, source: Any, box: Box) -> Box:
    try:
        left, bottom, right, top = transform_bounds(source, target, *box, densify_pts=101)
    except GDAL_ERRORS:
        return (math.nan,) * 4
    return left, bottom, right + 360 if right < left else right, top


def _covering(grid: Grid, box: Box, margin: int = 0) -> Any:
    """The grid's cells that a box in its own coordinates touches, if any. All, if the box is unknown."""
    if not np.isfinite(box).all():
        return grid.whole
    left, top, right, bottom = _extent(~grid.transform, box)
    left, top = (math.floor(edge + 1e-4) - margin for edge in (left, top))
    right, bottom = (math.ceil(edge - 1e-4) + margin for edge in (right, bottom))
    runs = _runs(grid, left, right)
    top, bottom = max(top, 0), min(bottom, grid.height)
    if not runs or top >= bottom:
        return None
    left, right = min(run[0] for run in runs), max(run[1] for run in runs)
    return Window(left, top, right - left, bottom - top)


def _runs(grid: Grid, left: int, right: int) -> list[tuple[int, int, int]]:
    """The start, end and shift of each run of these columns that the grid holds, on any turn of the globe."""
    shifts = [round(turn * 360 / grid.transform.a) for turn in (-1, 1, 0)] if grid.in_degrees else [0]
    runs = [(max(left, shift), min(right, shift + grid.width), shift) for shift in shifts]
    return [run for run in runs if run[0] < run[1]]


def wrapped(read: Reader, grid: Grid, window: Any) -> Floats:
    """Read a window whose columns may run past the grid's edge and round the globe."""
    if window.col_off >= 0 and window.col_off + window.width <= grid.width:
        return read(window)
    values = np.full((window.height, window.width), np.nan)
    for start, end, shift in _runs(grid, window.col_off, window.col_off + window.width):
        part = Window(start - shift, window.row_off, end - start, window.height)
        values[:, start - window.col_off : end - window.col_off] = read(part)
    return values


def unwrapped(grid: Grid, window: Any) -> list[Any]:
    """The windows within the grid that `wrapped` reads for this one."""
    runs = _runs(grid, window.col_off, window.col_off + window.width)
    return [Window(start - shift, window.row_off, end - start, window.height) for start, end, shift in runs]


def _footprint(source: Grid, target: Grid) -> tuple[float, float]:
    """How many source cells wide and high the box round the target's middle cell is. NaN if it is off the globe."""
    cell = target.part(Window(target.width // 2, target.height // 2, 1, 1)).bounds
    if source.crs != target.crs:
        cell = _bounds_in(source.crs, target.crs, cell)
    if not np.isfinite(cell).all():
        return math.nan, math.nan
    left, top, right, bottom = _extent(~source.transform, cell)
    return right - left, bottom - top


def is_finer(source: Grid, target: Grid) -> bool:
    """Whether a source cell is clearly smaller than the target's middle one."""
    return math.prod(_footprint(source, target)) > 1.2


def cells_under(source: Grid, target: Grid) -> int:
    window = window_under(source, target)
    return 0 if window is None else int(window.width * window.height)


def window_under(source: Grid, target: Grid) -> Any:
    """The source's cells that the target needs, if any."""
    if source.crs == target.crs:
        return _covering(source, target.bounds, 1)
    if source.width * source.height <= CELLS_AT_ONCE:  # near a map's horizon, bounds say too little
        return framed(source)
    return _covering(source, _bounds_in(source.crs, target.crs, target.bounds), 2)


def resampled(read: Reader, source: Grid, target: Grid, average: bool) -> Floats:
    """Each target cell takes the area-weighted mean of the source cells under it, or else the value at its centre."""
    values = np.full(target.shape, np.nan)
    if (window := window_under(source, target)) is None:
        return values
    if (cells := window.width * window.height) > CELLS_AT_ONCE and target.shape != (1, 1):
        width, height = target.width, target.height
        if width > height:
            halves = Window(0, 0, width // 2, height), Window(width // 2, 0, width - width // 2, height)
        else:
            halves = Window(0, 0, width, height // 2), Window(0, height // 2, width, height - height // 2)
        if window != source.whole or min(cells_under(source, target.part(half)) for half in halves) < cells:
            parts = [resampled(read, source, target.part(half), average) for half in halves]
            return np.concatenate(parts, axis=int(width > height))
    if cells > 8 * CELLS_AT_ONCE:
        raise InputError("A raster is too fine to align with the rainfall. Crop them, or use finer rainfall.")
    found, part = wrapped(read, source, window), source.part(window)
    # On one plane, GDAL must not wrap the longitudes again.
    systems = ("EPSG:3857",) * 2 if source.crs == target.crs else (source.crs, target.crs)
    try:
        if average:
            return _averaged(found, part, target, systems)
        reproject(
            found, values,
            src_transform=part.transform, src_crs=systems[0], src_nodata=np.nan,
            dst_transform=target.transform, dst_crs=systems[1], dst_nodata=np.nan,
            resampling=Resampling.nearest,
        )  # fmt: skip
    except GDAL_ERRORS:
        raise InputError("The rasters' coordinate systems cannot be aligned.") from None
    return values


def _averaged(found: Floats, source: Grid, target: Grid, systems: tuple[Any, ...]) -> Floats:
    """Average the values `found` on the source's grid over each of the target's cells."""
    values = np.full(target.shape, np.nan)
    aligned = source.crs == target.crs and not any(grid.transform.b or grid.transform.d for grid in (source, target))
    for window in [target.whole] if aligned else _windows_reached(source, target):
        part = target.part(window)
        cells = part.width * part.height
        across, down = _footprint(source, part)
        if not across * down > 0:
            across = down = math.sqrt(found.size / cells)
        most_cuts = math.sqrt(16 * max(found.size, CELLS_AT_ONCE) / cells)  # which bounds the time for any two grids
        cuts = 1 if aligned else math.ceil(min(CUTS_A_CELL * math.sqrt(across * down), most_cuts))
        placements = (systems[0], source.transform), (systems[1], part.transform)
        values[window.toslices()] = area_means(found, *placements, part.shape, cuts, max(across, down))
    return values


def _windows_reached(source: Grid, target: Grid) -> list[Any]:
    """The parts of the target that the source may overlap. All of it, if the source's outline leaves the globe."""
    box = source.bounds
    if source.crs != target.crs:
        box = _bounds_in(target.crs, source.crs, box)
        left, top, right, bottom = _extent(~source.transform, _bounds_in(source.crs, target.crs, box))
        if not (left < 1 and top < 1 and right > source.width - 1 and bottom > source.height - 1):
            return [target.whole]
    window = _covering(target, box, 1)
    return [] if window is None else unwrapped(target, window)
