"""Where on Earth the cells of a NetCDF variable lie. pyproj knows the grid mappings."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice, product
from typing import Any

import numpy as np
from rasterio.crs import CRS
from rasterio.transform import Affine

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError, quoted
from savanna_core.io.rasters.cf_arrays import DAMAGE, Array
from savanna_core.io.rasters.grids import GLOBE, Grid

WKT_ATTRIBUTES = ("crs_wkt", "spatial_ref")
MOST_COORDINATES, MOST_CANDIDATES = 500, 4
_NAMES = {
    "x": r"r?lon|(grid_)?longitude|degrees?_?e(ast)?|x|easting|projection_x_coordinate",
    "y": r"r?lat|(grid_)?latitude|degrees?_?n(orth)?|y|northing|projection_y_coordinate",
}
_METRES = {r"m|met(er|re)s?": 1.0, r"km|kilomet(er|re)s?": 1000.0}
_WORDS_OF_A_MAPPING = ("grid_mapping_name", "horizontal_datum_name", "reference_ellipsoid_name", "prime_meridian_name")
"""PROJ only looks these up. It would take some of the other attributes as definitions, which can name files."""


@dataclass(frozen=True)
class Placement:
    """A variable's grid, which of its dimensions are y and x, and whether they run from the south or the east."""

    grid: Grid
    y: int
    x: int
    from_south: bool
    from_east: bool


@dataclass(frozen=True)
class _Axis:
    """The centres that a coordinate gives to the cells along the variable's dimension `place`."""

    coordinate: Array
    place: int
    centres: Floats


class Coordinates:
    """The horizontal coordinates and grid mappings of one file."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays = arrays
        self.roles = {name: role for name, array in arrays.items() if array.is_numeric and (role := _role(array))}
        limits.require_at_most(len(self.roles), MOST_COORDINATES, "horizontal coordinates in the file")
        self.mappings = [array for array in arrays.values() if array.text("grid_mapping_name")]
        self._centres, self._system = cache(_centres), cache(_system)

    def placement(self, array: Array) -> Placement | None:
        """None if the array is not on a regular grid. Its own axes come first, unless they have no place on Earth."""
        unplaced = None
        candidates = (islice(self._axes(array, role), MOST_CANDIDATES) for role in ("x", "y"))
        for across, up in product(*candidates):
            if not _belong_together(across, up):
                continue
            crs, scale = self._system(across.coordinate, self._mapping(array))
            if crs:
                return _placement(across, up, crs, scale, array.name)
            unplaced = unplaced or (across, up)
        return _placement(*unplaced, None, 1, array.name) if unplaced else None

    def is_curvilinear(self, array: Array) -> bool:
        """Whether an array that has no placement has a longitude for each of its cells."""
        return any(len(self._places(name, array)) == 2 for name in self.roles)

    def _mapping(self, array: Array) -> Array | None:
        named = array.text("grid_mapping").partition(":")[0]
        group = array.name.rpartition("/")[0]
        for name in (f"{group}/{named}", named, "spatial_ref", "crs"):
            if name in self.arrays:
                return self.arrays[name]
        return self.mappings[0] if len(self.mappings) == 1 else None

    def _axes(self, array: Array, role: str) -> Iterator[_Axis]:
        names = [name for name, its_role in self.roles.items() if its_role == role]
        for name in sorted(names, key=lambda name: name not in array.dimensions):
            for along, place in enumerate(self._places(name, array)):
                centres = self._centres(self.arrays[name], along)
                if centres is not None:
                    yield _Axis(self.arrays[name], place, centres)

    def _places(self, name: str, array: Array) -> list[int]:
        """The dimensions of the array that this coordinate spans, or none if it belongs to another array."""
        coordinate, last = self.arrays[name], len(array.dimensions) - 1
        if name in array.dimensions:
            places = [array.dimensions.index(name)]
        elif not any(array.dimensions):  # plain HDF5 ties no axes to its arrays
            own_place = last if self.roles[name] == "x" else last - 1
            places = [last - 1, last] if len(coordinate.dimensions) == 2 else [own_place]
        else:
            places = [array.dimensions.index(key) for key in coordinate.dimensions if key and key in array.dimensions]
        fits = coordinate.data.shape == tuple(array.data.shape[place] for place in places)
        return places if fits and len(places) <= 2 else []


def _role(array: Array) -> str:
    words = array.name.rpartition("/")[2], array.text("units"), array.text("standard_name"), array.text("axis")
    return next((role for role, names in _NAMES.items() if any(re.fullmatch(names, w, re.I) for w in words)), "")


def _centres(coordinate: Array, along: int) -> Floats | None:
    """A coordinate's values along one of its dimensions. None if it also changes along another."""
    if len(coordinate.data.shape) == 1:
        return coordinate.coordinates()
    last = coordinate.data.shape[1 - along] - 1
    first, *others = (
        coordinate.coordinates((line, slice(None)) if along else (slice(None), line)) for line in (0, last // 2, last)
    )
    step = abs(np.diff(first)).min() if first.size > 1 else 0
    return first if np.allclose(others, first, rtol=0, atol=max(0.01 * step, 1e-4)) else None


def _is_in_degrees(coordinate: Array) -> bool:
    words = f"{coordinate.name.rpartition('/')[2]} {coordinate.text('units')} {coordinate.text('standard_name')}"
    return bool(re.search("lon|lat|degree", words, re.I))


def _is_rotated(coordinate: Array) -> bool:
    name = coordinate.name.rpartition("/")[2]
    return name in ("rlon", "rlat") or coordinate.text("standard_name").startswith("grid_l")


def _belong_together(across: _Axis, up: _Axis) -> bool:
    x, y = across.coordinate, up.coordinate
    are_own_axes = all(len(axis.dimensions) == 1 and axis.dimensions[0] in ("", axis.name) for axis in (x, y))
    are_alike = (_is_in_degrees(x), _is_rotated(x)) == (_is_in_degrees(y), _is_rotated(y))
    return across.place != up.place and (are_own_axes or are_alike)


def _system(across: Array, mapping: Array | None) -> tuple[Any, float]:
    """The coordinate system of an x axis, if it has one, and the size of the axis's unit in that system's."""
    name = across.name.rpartition("/")[2].lower()
    is_longitude = across.text("standard_name") == "longitude" or name in ("lon", "longitude")
    if is_longitude and not _is_rotated(across):
        return CRS.from_string(GLOBE), 1
    unit = across.text("units")
    metres = next((size for names, size in _METRES.items() if re.fullmatch(names, unit, re.I)), None)
    crs = _declared_system(mapping, metres or 1) if mapping else None
    if crs and crs.is_geographic and crs.to_dict().get("proj") == "ob_tran":
        return crs, 1
    if _is_rotated(across) or (mapping and mapping.text("grid_mapping_name").startswith("rotated")):
        return None, 1
    if _is_in_degrees(across):
        return CRS.from_string(GLOBE), 1
    if crs and metres:
        return (crs, metres / crs.linear_units_factor[1]) if crs.is_projected else (None, 1)
    # An axis with no unit is in that of its system's text. CF's parameters have no unit to offer.
    has_text = mapping and any(mapping.text(key) for key in WKT_ATTRIBUTES)
    is_in_metres = not unit and across.text("standard_name") == "projection_x_coordinate"
    return (crs if has_text or is_in_metres else None), 1


def _declared_system(mapping: Array, metres: float) -> Any:
    """What a grid mapping describes, or None if it is incomplete. `metres` is the unit of its false origin."""
    if text := next(filter(None, map(mapping.text, WKT_ATTRIBUTES)), None):
        return CRS.from_wkt(text)
    import pyproj  # few files need it

    parameters: dict[str, Any] = {key: mapping.text(key) for key in _WORDS_OF_A_MAPPING if mapping.text(key)}
    for key in mapping.attributes:
        if numbers := [float(number) for number in mapping.numbers(key)]:
            size = metres if key in ("false_easting", "false_northing") else 1
            parameters[key] = numbers if len(numbers) > 1 else numbers[0] * size
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return CRS.from_wkt(pyproj.CRS.from_cf(parameters).to_wkt())
    except (*DAMAGE, AttributeError):
        return None


def _placement(across: _Axis, up: _Axis, crs: Any, scale: float, name: str) -> Placement:
    x, y = across.centres, up.centres
    if (abs(x) <= 360).all() and not across.coordinate.text("units").startswith("k"):
        x = np.unwrap(x, period=360)
    sizes = [_cell_size(centres, name) for centres in (x, y)]
    if not any(sizes):
        raise InputError(f"{quoted(name)} has one cell, of unknown size.")
    width, height = (float(size or max(sizes)) for size in sizes)
    west, north = round(x.min() - width / 2, 5), round(y.max() + height / 2, 5)
    transform = Affine(scale * width, 0, scale * west, 0, -scale * height, scale * north)
    return Placement(Grid(crs, transform, x.size, y.size), up.place, across.place, y[-1] > y[0], x[-1] < x[0])


def _cell_size(centres: Floats, name: str) -> float:
    size = abs(centres[-1] - centres[0]) / (centres.size - 1) if centres.size > 1 else 0.0
    even = np.linspace(centres[0], centres[-1], centres.size)
    if not (abs(centres - even) <= 0.1 * size).all():
        raise InputError(f"The cells of {quoted(name)} are not evenly spaced, so it is not a raster.")
    # Coordinates in single precision blur a size such as 1/20 of a degree.
    tidy = 1 / round(1 / size) if 0 < size <= 1 else size
    return float(tidy if abs(tidy - size) * centres.size < 0.01 * size else size)
