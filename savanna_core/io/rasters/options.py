"""What a user can say about how to read a raster. This loads no raster library."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.numbers import parse_number

_Source = bytes | str | os.PathLike[str]
Rasters = _Source | Sequence[_Source]
"""A file, a folder, or several files."""
RASTERS = ("rainfall", "fire", "future")


@dataclass(frozen=True)
class RasterOptions:
    """How to read a raster, where the file does not say or is wrong.

    `variable` is a NetCDF variable, or one series among several files. `band` picks one band, counted from 1. `unit`
    replaces the file's own, as in "mm/day", "mm/month/100", "%", "km2" or "burn date". `years` says that the bands,
    added together, are a total over so many years. `gaps_unburnt` says that no data in a fire raster is unburnt land.
    """

    variable: str | None = None
    band: int | None = None
    unit: str | None = None
    years: float | None = None
    gaps_unburnt: bool = False


@dataclass(frozen=True)
class LandOptions:
    """`served` land is held to the server's limits, and thinned to `most_cells` where other land is refused."""

    rainfall: RasterOptions = field(default_factory=RasterOptions)
    fire: RasterOptions = field(default_factory=RasterOptions)
    is_interval: bool = False
    box: tuple[float, float, float, float] | None = None
    land_only: bool = False
    most_cells: int = limits.RASTER_CELLS
    served: bool = False
    future: RasterOptions = field(default_factory=RasterOptions)


def checked_box(box: Sequence[float] | str) -> tuple[float, float, float, float]:
    """West, south, east and north. A west that is greater than the east crosses 180°."""
    edges = box
    if isinstance(edges, str):
        parts = re.split(r"\s*;\s*" if ";" in edges else r"\s*,\s*|\s+", edges.strip())
        edges = [parse_number(part, "An edge of the box") for part in parts]
    if len(edges) == 4:
        west, south, east, north = map(float, edges)
        if -90 <= south < north <= 90 and 0 < abs(east - west) <= 360 and all(-180 <= x <= 360 for x in (west, east)):
            return west, south, east, north
    raise InputError(f"A box is west, south, east and north in degrees, such as -20, -35, 52, 38, not {quoted(box)}.")
