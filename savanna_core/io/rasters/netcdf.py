"""The gridded variables of a NetCDF or HDF5 file, by the CF conventions.

h5py and SciPy read the bytes. The NetCDF C library, which is behind netCDF4 and GDAL, would follow the links by which
a file can name others, crashes on a group that holds itself, and reads the lost end of a classic file as zeros.
"""

import contextlib
import io
import itertools
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.io import netcdf_file

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.rasters.cf_arrays import DAMAGE, Array
from savanna_core.io.rasters.cf_grids import WKT_ATTRIBUTES, Coordinates, Placement
from savanna_core.io.rasters.cf_times import Times, adds_up, times_of
from savanna_core.io.rasters.grids import CELLS_AT_ONCE, Band, Chunks, Date, RasterVariable, Stack
from savanna_core.io.units import DAYS_A_YEAR
from savanna_core.words import join_words

MOST_OBJECTS, MOST_LAYERS, MOST_VERSIONS = 5_000, 200, 3
CHUNKS_AT_ONCE = 1_000
"""HDF5 takes some kilobytes for each chunk of a read, however small the chunk is."""
_MONTH_GROUP = re.compile(r"/(0[1-9]|1[0-2])(?=/)")  # GFED keeps a group for each month


@dataclass(frozen=True)
class _Layout:
    """What each dimension of an array is for.

    The bands lie along `time`. `versions` is ERA5's `expver`, whose final and provisional data fill each other's gaps.
    Of any other dimension, such as the members of an ensemble, one `layer` is read.
    """

    placement: Placement
    time: int | None
    versions: int | None
    layer: dict[int, int]


class _NoRaster(Exception):
    """Why an array on a map cannot be read. It is told only if the file has nothing else."""


@contextlib.contextmanager
def netcdf_variables(source: Path | bytes, is_classic: bool, name: str) -> Iterator[list[RasterVariable]]:
    with contextlib.ExitStack() as stack:
        opened = io.BytesIO(source) if isinstance(source, bytes) else source
        try:
            if is_classic:
                file = netcdf_file(opened, mmap=isinstance(source, Path))
                stack.callback(_close_quietly, file)
                arrays = {key: Array(key, v.data, v.dimensions, v._attributes) for key, v in file.variables.items()}
            else:
                arrays = _hdf_arrays(stack.enter_context(h5py.File(opened, "r", locking=False)), name)
            for array in arrays.values():
                for key in WKT_ATTRIBUTES:
                    require_plain_system(array.text(key))
            variables = _variables(arrays, name)
        except InputError:
            raise
        except DAMAGE:
            raise InputError(f"{name} is damaged or cut short: it cannot be read as NetCDF.") from None
        yield variables


def _close_quietly(file: Any) -> None:
    with warnings.catch_warnings():  # SciPy warns that our bands outlive it; the mapping ends when they do
        warnings.simplefilter("ignore", RuntimeWarning)
        file.close()


def _hdf_arrays(file: Any, name: str) -> dict[str, Array]:
    refusal = InputError(f"{name} refers to data in other files, which Savanna does not follow.")
    links: list[tuple[str, Any]] = []

    def note(path: str, link: Any) -> bool | None:
        links.append((path, link))
        return len(links) > MOST_OBJECTS or None

    file.visititems_links(note)
    limits.require_at_most(len(links), MOST_OBJECTS, f"variables in {name}", so_far=True)
    if any(isinstance(link, h5py.ExternalLink) for _, link in links):
        raise refusal
    found = {path: file[path] for path, link in links if isinstance(link, h5py.HardLink)}
    datasets = {path: item for path, item in found.items() if isinstance(item, h5py.Dataset)}
    if any(data.is_virtual or data.external for data in datasets.values()):
        raise refusal
    arrays = {}
    for path, data in datasets.items():
        if data.shape is None or (data.dtype.kind not in "iuf" and data.size > 1):  # a grid mapping may be one letter
            continue
        if "not a netCDF variable" in str(data.attrs.get("NAME")):  # a dimension with no coordinates
            continue
        limits.require_at_most(math.prod(data.chunks or ()), limits.RASTER_TILE_CELLS, f"cells in one chunk of {name}")
        dimensions = tuple(axis[0].name.lstrip("/") if len(axis) else "" for axis in data.dims)
        attributes = {key: data.attrs[key] for key in data.attrs if not key.endswith("_LIST")}
        arrays[path] = Array(path, data, dimensions, attributes)
    return arrays


def require_plain_system(text: str) -> None:
    if re.search(r"grids\s*=(?!@null[\s\"])|PARAMETERFILE|PROJ4_GRIDS|\b(init|file|model)\s*=", text, re.I):
        raise InputError("The raster's coordinate system refers to another file, which Savanna does not follow.")


def _variables(arrays: dict[str, Array], name: str) -> list[RasterVariable]:
    coordinates, times = Coordinates(arrays), cache(partial(times_of, arrays=arrays))
    bounds = {array.text("bounds") for array in arrays.values()}
    variables, reasons, bands = [], [], 0
    for key, array in arrays.items():
        shape = array.data.shape
        if key in coordinates.roles or key in bounds or len(shape) < 2 or 0 in shape or not array.is_numeric:
            continue
        try:
            for variable in _layers(array, coordinates, times):
                variables.append(variable)
                bands += len(variable.bands)
                limits.require_at_most(bands, 20 * limits.RASTER_BANDS, "bands in the file", so_far=True)
        except _NoRaster as reason:
            reasons.append(f"{name} cannot be mapped: {reason}")
    if not variables:
        raise InputError(reasons[0] if reasons else f"{name} has no variable on a grid of longitude and latitude.")
    return variables


def _layers(array: Array, coordinates: Coordinates, times: Callable[[Array], Times | None]) -> Iterator[RasterVariable]:
    """The array as one variable, or as one for each of its members or levels, named as in "number=3/tp"."""
    placement = coordinates.placement(array)
    if placement is None:
        if coordinates.is_curvilinear(array):
            raise _NoRaster(
                f"{quoted(array.name)} is on a curved grid, with no grid_mapping and axes to describe it. Put it on a "
                "regular grid first, with `cdo remapcon` for example."
            )
        return
    shape, names = array.data.shape, [name.rpartition("/")[2] for name in array.dimensions]
    rest = [place for place in range(len(shape)) if place not in (placement.x, placement.y)]
    versions = next((place for place in rest if names[place] == "expver" and shape[place] <= MOST_VERSIONS), None)
    others = [place for place in rest if shape[place] > 1 and place != versions]
    axes = {}
    for place in rest:
        axis = coordinates.arrays.get(array.dimensions[place])
        if axis and axis.is_numeric and axis.data.shape == (shape[place],):
            axes[place] = axis
    for place in others:
        limits.require_at_most(shape[place], limits.RASTER_BANDS, f"bands in {quoted(array.name)}")
    dated = [place for place in others or rest if place in axes and times(axes[place])]
    layered = [place for place in others if place not in dated] if len(others) > 1 else []
    if len(others) - len(layered) > 1 or (layered and not dated) or math.prod(shape[p] for p in layered) > MOST_LAYERS:
        listed = join_words([quoted(names[place] or "unnamed") for place in others])
        raise _NoRaster(f"{quoted(array.name)} has the axes {listed} besides its map. Save it with one axis, of time.")
    time = next((place for place in others if place not in layered), None)
    time_axis = axes[dated[0]] if dated else None
    if not others and not dated:
        time_axis = _single_time(array, coordinates.arrays)
    labels = {place: axes[place].coordinates() if place in axes else range(1, shape[place] + 1) for place in layered}
    for indices in itertools.product(*(range(shape[place]) for place in layered)):
        layer = dict(zip(layered, indices, strict=True))
        prefix = "".join(f"{names[place]}={labels[place][index]:.10g}/" for place, index in layer.items())
        layout = _Layout(placement, time, versions, layer)
        yield _variable(prefix, array, layout, time_axis, times(time_axis) if time_axis else None)


def _single_time(array: Array, arrays: Mapping[str, Array]) -> Array | None:
    """The time that is left, with its bounds, when a series has been reduced to one map."""
    named = [arrays[name] for name in array.text("coordinates").split() if name in arrays and arrays[name].is_numeric]
    return next((axis for axis in named if not axis.data.shape and axis.text("bounds") in arrays), None)


def _variable(prefix: str, array: Array, layout: _Layout, axis: Array | None, times: Times | None) -> RasterVariable:
    count = 1 if layout.time is None else array.data.shape[layout.time]
    dates = times.dates if times else None
    periods = times.periods if times and axis and adds_up(array, axis) else None
    if month := _MONTH_GROUP.search(array.name):
        dates = [Date(0, int(month[1]))] * count
    stack = Stack(partial(_read, array, layout), _chunks(array, layout))
    scale, offset = array.packing
    tagged = bool(array.numbers("_FillValue", "missing_value"))
    label = array.name if prefix else ""  # by which a publisher is still recognised
    bands = tuple(
        Band(
            stack, place, scale, offset, tagged, label,
            date=dates[place] if dates else None, period=periods[place] if periods else None,
        )
        for place in range(count)
    )  # fmt: skip
    return RasterVariable(
        prefix + _MONTH_GROUP.sub("", array.name),
        layout.placement.grid,
        bands,
        unit=array.text("units") or array.text("unit"),
        description=array.text("long_name") or array.text("standard_name"),
        days_a_year=times.days_a_year if times else DAYS_A_YEAR,
    )


def _chunks(array: Array, layout: _Layout) -> Chunks:
    shape, sizes, placed = array.data.shape, getattr(array.data, "chunks", None), layout.placement
    if sizes is None:  # stored in one piece, in which each cell's dates lie together unless time comes first
        by_cell = layout.time is not None and layout.time > min(placed.y, placed.x)
        return Chunks(shape[layout.time] if by_cell else 1, 1, 1)
    bands = 1 if layout.time is None else min(sizes[layout.time], shape[layout.time])
    rows, columns = sizes[placed.y], sizes[placed.x]
    top, left = shape[placed.y] if placed.from_south else 0, shape[placed.x] if placed.from_east else 0
    return Chunks(bands, rows, columns, top, left, min(CELLS_AT_ONCE, CHUNKS_AT_ONCE * bands * rows * columns))


def _read(array: Array, layout: _Layout, places: range, window: Any) -> Any:
    if layout.versions is None:
        return _read_layer(array, layout, layout.layer, places, window)
    merged = _read_layer(array, layout, layout.layer, places, window).copy()
    for version in range(1, array.data.shape[layout.versions]):
        gaps = np.ma.getmaskarray(merged) | np.isnan(merged.data)
        if gaps.any():
            merged[gaps] = _read_layer(array, layout, layout.layer | {layout.versions: version}, places, window)[gaps]
    return merged


def _read_layer(array: Array, layout: _Layout, layer: dict[int, int], places: range, window: Any) -> Any:
    shape, placed = array.data.shape, layout.placement
    index = [slice(layer.get(axis, 0), layer.get(axis, 0) + 1) for axis in range(len(shape))]
    if layout.time is not None:
        index[layout.time] = slice(places.start, places.stop)
    flips = {placed.y: placed.from_south, placed.x: placed.from_east}
    for (axis, flip), (start, end) in zip(flips.items(), window.toranges(), strict=True):
        index[axis] = slice(shape[axis] - end, shape[axis] - start) if flip else slice(start, end)
    try:
        stored = np.asarray(array.data[tuple(index)])
    except DAMAGE:
        raise InputError("A raster is damaged or cut short: part of it cannot be read.") from None
    values = np.flip(array.masked(stored), tuple(axis for axis, flip in flips.items() if flip))
    return np.moveaxis(values, (placed.y, placed.x), (-2, -1)).reshape(len(places), window.height, window.width)
