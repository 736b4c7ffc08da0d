"""The gridded variables of a NetCDF or HDF5 file, by the CF conventions.

GDAL is not used, because it would follow the links by which such a file can name other files.
"""

import contextlib
import io
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import cftime
import h5py
import numpy as np
from rasterio.crs import CRS
from rasterio.transform import Affine
from scipy.io import netcdf_file

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError, quoted
from savanna_core.io.rasters.grids import CELLS_AT_ONCE, GLOBE, Band, Chunks, Date, Grid, RasterVariable, Stack

DAMAGE = (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError, OverflowError, SystemError)
MOST_OBJECTS, LONGEST_AXIS = 5_000, 2_000_000
CHUNKS_AT_ONCE = 1_000
"""HDF5 takes some kilobytes for each chunk of a read, however small the chunk is."""
_NAMES = {
    "x": r"lon|longitude|degrees?_?e(ast)?|x|easting|projection_x_coordinate",
    "y": r"lat|latitude|degrees?_?n(orth)?|y|northing|projection_y_coordinate",
}
_MONTH_GROUP = re.compile(r"/(0[1-9]|1[0-2])(?=/)")  # GFED keeps a group for each month


@dataclass(frozen=True)
class _Array:
    data: Any
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]

    def text(self, name: str) -> str:
        value = np.ravel(self.attributes.get(name, ""))[:1].tolist() or [""]
        return (value[0].decode(errors="replace") if isinstance(value[0], bytes) else str(value[0])).strip()

    def numbers(self, *names: str) -> list[Any]:
        values = [np.ravel(self.attributes[name]) for name in names if name in self.attributes]
        return [number for array in values if array.dtype.kind in "iuf" for number in array]

    def values(self) -> Floats:
        limits.require_at_most(math.prod(self.data.shape), LONGEST_AXIS, "coordinates on one axis")
        return np.array(self.data[...], dtype=float) * (self.numbers("scale_factor") or [1])[0] + sum(
            self.numbers("add_offset")
        )


@dataclass(frozen=True)
class _Layout:
    """Which axes of an array are time, y and x, and whether it runs from the south or from the east."""

    time: int | None
    y: int
    x: int
    from_south: bool
    from_east: bool


@contextlib.contextmanager
def netcdf_variables(source: Path | bytes, is_classic: bool, name: str) -> Iterator[list[RasterVariable]]:
    with contextlib.ExitStack() as stack:
        opened = io.BytesIO(source) if isinstance(source, bytes) else source
        try:
            if is_classic:
                file = netcdf_file(opened, mmap=isinstance(source, Path))
                stack.callback(_close_quietly, file)
                arrays = {key: _Array(v.data, v.dimensions, v._attributes) for key, v in file.variables.items()}
            else:
                arrays = _hdf_arrays(stack.enter_context(h5py.File(opened, "r", locking=False)), name)
            variables = list(_variables(arrays))
        except InputError:
            raise
        except DAMAGE:
            raise InputError(f"{name} is damaged or cut short: it cannot be read as NetCDF.") from None
        if not variables:
            raise InputError(f"{name} has no variable on a grid of longitude and latitude, with at most a time axis.")
        yield variables


def _close_quietly(file: Any) -> None:
    with warnings.catch_warnings():  # SciPy warns that our bands outlive it; the mapping ends when they do
        warnings.simplefilter("ignore", RuntimeWarning)
        file.close()


def _hdf_arrays(file: Any, name: str) -> dict[str, _Array]:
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
        if data.shape is None or (data.dtype.kind not in "iuf" and data.shape):
            continue
        limits.require_at_most(math.prod(data.chunks or ()), limits.RASTER_TILE_CELLS, f"cells in one chunk of {name}")
        dimensions = tuple(axis[0].name.lstrip("/") if len(axis) else "" for axis in data.dims)
        attributes = {key: data.attrs[key] for key in data.attrs if not key.endswith("_LIST")}
        arrays[path] = _Array(data, dimensions, attributes)
    return arrays


def _role(name: str, array: _Array) -> str:
    words = name.rpartition("/")[2], array.text("units"), array.text("standard_name")
    return next((role for role, names in _NAMES.items() if any(re.fullmatch(names, w, re.I) for w in words)), "")


def _variables(arrays: dict[str, _Array]) -> Iterator[RasterVariable]:
    roles = {name: _role(name, array) for name, array in arrays.items()}
    total = 0
    for name, array in arrays.items():
        shape, dimensions = array.data.shape, array.dimensions
        if roles[name] or len(shape) < 2 or array.data.dtype.kind not in "iuf" or 0 in shape:
            continue
        if not any(dimensions):  # plain HDF5 ties no axes to its arrays
            axes = {role: key for key, role in roles.items()}
            dimensions = (*dimensions[:-2], axes.get("y", ""), axes.get("x", ""))
        places = {roles.get(key, ""): place for place, key in enumerate(dimensions)}
        if not places.keys() >= {"x", "y"}:
            continue
        x, y = places["x"], places["y"]
        others = [place for place, size in enumerate(shape) if place not in (x, y) and size > 1]
        across, up = (_centres(arrays[dimensions[place]], place == x) for place in (x, y))
        if len(others) > 1 or (across.size, up.size) != (shape[x], shape[y]):
            continue
        grid = _grid(across, up, _system(array, arrays, dimensions[x]), name)
        count = shape[others[0]] if others else 1
        total += count
        limits.require_at_most(count, limits.RASTER_BANDS, f"bands in {quoted(name)}")
        limits.require_at_most(total, 20 * limits.RASTER_BANDS, "bands in the file", so_far=True)
        times = [dimensions[p] for p in others or range(len(shape)) if p not in (x, y) and dimensions[p] in arrays]
        dates: Sequence[Date | None] = _dates(arrays[times[0]], count) if times else [None] * count
        if month := _MONTH_GROUP.search(name):
            dates = [Date(0, int(month[1]))] * count
        scale, offset = (array.numbers("scale_factor") or [1])[0], (array.numbers("add_offset") or [0])[0]
        tagged = bool(array.numbers("_FillValue", "missing_value"))
        layout = _Layout(others[0] if others else None, y, x, bool(up[-1] > up[0]), bool(across[-1] < across[0]))
        stack = Stack(partial(_read, array, layout), _chunks(array, layout))
        bands = tuple(
            Band(stack, place, float(str(scale)), float(str(offset)), tagged, date=date)
            for place, date in enumerate(dates)
        )
        description = array.text("long_name") or array.text("standard_name")
        yield RasterVariable(
            _MONTH_GROUP.sub("", name), grid, bands, array.text("units") or array.text("unit"), description
        )


def _centres(axis: _Array, is_across: bool) -> Floats:
    values = axis.values()
    if values.ndim == 2:
        line = values[:1] if is_across else values[:, :1]
        values = line.ravel() if np.allclose(values, line) else np.empty(0)
    return np.unwrap(values, period=360) if is_across and (abs(values) <= 360).all() and values.ndim else values


def _system(array: _Array, arrays: dict[str, _Array], across: str) -> Any:
    if re.search("lon|degree", f"{across} {arrays[across].text('units')}", re.I) and "rlon" not in across:
        return CRS.from_string(GLOBE)
    mapping = arrays.get(array.text("grid_mapping")) or arrays.get("spatial_ref") or arrays.get("crs")
    text = mapping and (mapping.text("crs_wkt") or mapping.text("spatial_ref"))
    if not text or arrays[across].text("units") == "km":
        return None
    require_plain_system(text)
    return CRS.from_wkt(text)


def require_plain_system(text: str) -> None:
    if re.search(r"grids\s*=(?!@null[\s\"])|PARAMETERFILE|PROJ4_GRIDS|\b(init|file|model)\s*=", text, re.I):
        raise InputError("The raster's coordinate system refers to another file, which Savanna does not follow.")


def _grid(across: Floats, up: Floats, crs: Any, name: str) -> Grid:
    sizes = []
    for centres in (across, up):
        size = abs(centres[-1] - centres[0]) / (centres.size - 1) if centres.size > 1 else 0.0
        even = np.linspace(centres[0], centres[-1], centres.size)
        if not (abs(centres - even) <= 0.1 * size).all():
            raise InputError(f"The cells of {quoted(name)} are not evenly spaced, so it is not a raster.")
        # Coordinates in single precision blur a size such as 1/20 of a degree.
        tidy = 1 / round(1 / size) if 0 < size <= 1 else size
        sizes.append(tidy if abs(tidy - size) * centres.size < 0.01 * size else size)
    if not any(sizes):
        raise InputError(f"{quoted(name)} has one cell, of unknown size.")
    width, height = (float(size or max(sizes)) for size in sizes)
    west, north = round(across.min() - width / 2, 5), round(up.max() + height / 2, 5)
    return Grid(crs, Affine(width, 0, west, 0, -height, north), across.size, up.size)


def _dates(axis: _Array, count: int) -> list[Date | None]:
    values, unit = axis.values().ravel(), axis.text("units")
    if values.size != count or not np.isfinite(values).all():
        return [None] * count
    if since := re.match(r"(month|year)s? since (\d+)-?(\d*)", unit):  # of no fixed length, so cftime refuses them
        months = int(since[3] or 1) - 1 + np.floor(values * (12 if since[1] == "year" else 1) + 1e-6).astype(int)
        return [Date(int(since[2]) + int(month) // 12, int(month) % 12 + 1) for month in months]
    if " since " in unit:
        with contextlib.suppress(*DAMAGE), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            moments = cftime.num2date(values, unit, axis.text("calendar").lower() or "standard")
            return [Date(t.year, t.month, t.day + t.hour / 24 + t.minute / 1440) for t in moments]
    name = f"{getattr(axis.data, 'name', '')} {unit} {axis.text('long_name')}".lower()
    if "month" in name and ((values >= 1) & (values <= 12)).all():
        return [Date(0, int(month)) for month in values]
    if ((values >= 19_000_101) & (values <= 21_001_231)).all():
        return [Date(int(day) // 10_000, min(int(day) // 100 % 100, 12), int(day) % 100) for day in values]
    if ("year" in name or "time" in name) and ((values >= 1800) & (values <= 2300) & (values % 1 == 0)).all():
        return [Date(int(year)) for year in values]
    return [None] * count


def _chunks(array: _Array, layout: _Layout) -> Chunks:
    shape, sizes = array.data.shape, getattr(array.data, "chunks", None)
    if sizes is None:  # stored in one piece, in which each cell's dates lie together unless time comes first
        by_cell = layout.time is not None and layout.time > min(layout.y, layout.x)
        return Chunks(shape[layout.time] if by_cell else 1, 1, 1)
    bands = 1 if layout.time is None else min(sizes[layout.time], shape[layout.time])
    rows, columns = sizes[layout.y], sizes[layout.x]
    top, left = shape[layout.y] if layout.from_south else 0, shape[layout.x] if layout.from_east else 0
    return Chunks(bands, rows, columns, top, left, min(CELLS_AT_ONCE, CHUNKS_AT_ONCE * bands * rows * columns))


def _read(array: _Array, layout: _Layout, places: range, window: Any) -> Any:
    shape = array.data.shape
    index = [slice(0, 1)] * len(shape)
    if layout.time is not None:
        index[layout.time] = slice(places.start, places.stop)
    flips = {layout.y: layout.from_south, layout.x: layout.from_east}
    for (axis, flip), (start, end) in zip(flips.items(), window.toranges(), strict=True):
        index[axis] = slice(shape[axis] - end, shape[axis] - start) if flip else slice(start, end)
    try:
        stored = np.asarray(array.data[tuple(index)])
    except DAMAGE:
        raise InputError("A raster is damaged or cut short: part of it cannot be read.") from None
    stored = np.flip(stored, tuple(axis for axis, flip in flips.items() if flip))
    stored = np.moveaxis(stored, (layout.y, layout.x), (-2, -1)).reshape(len(places), window.height, window.width)
    with np.errstate(all="ignore"):
        fills = np.array(array.numbers("_FillValue", "missing_value"))
        missing = np.isin(stored, fills.astype(stored.dtype) if stored.dtype.kind == "f" else fills)
        if array.text("_Unsigned").lower() == "true" and stored.dtype.kind == "i":
            stored = stored.astype(f"u{stored.dtype.itemsize}")
    return np.ma.masked_array(stored, missing)
