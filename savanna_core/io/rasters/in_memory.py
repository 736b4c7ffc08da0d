"""Land that is read once and held in memory, so that it can be mapped again and again, as the dashboard does."""

import contextlib
import threading
import time
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.rasters.files import listed, open_variables
from savanna_core.io.rasters.land import Land, open_land
from savanna_core.io.rasters.options import LandOptions, RasterOptions, Rasters, checked_box

Files = tuple[Path | bytes, ...]
# One reading at a time bounds a worker's memory, its open files and what it has unpacked.
_READING = threading.Lock()
WAIT_SECONDS, READING_SECONDS = 20, 60


def read_land(
    rainfall: Rasters,
    fire: Rasters | None = None,
    *,
    is_interval: bool = False,
    rainfall_options: RasterOptions | None = None,
    fire_options: RasterOptions | None = None,
    box: Sequence[float] | None = None,
    land_only: bool = False,
    future: Rasters | None = None,
    future_options: RasterOptions | None = None,
) -> Land:
    r"""Read rasters into memory as the dashboard does: within a server's limits, and thinned to a million cells.

    To use every cell of a larger raster, give the files to `map_landscape` itself.

    Args:
        rainfall: A GeoTIFF, NetCDF, .asc, .bil, .grd or ZIP file, a folder, or a list of files; in mm a year unless
            they say otherwise.
        fire: The same for fires a year.
        is_interval: Whether fire is in years between fires.
        rainfall_options: Corrections to how the rainfall is read.
        fire_options: The same for fire.
        box: West, south, east and north (degrees) to crop to.
        land_only: Whether to leave out the sea.
        future: A second rainfall, such as a climate model's, to compare with the first.
        future_options: Corrections to how that is read.

    Returns:
        The land, for `map_landscape`.

    Examples:
        >>> import savanna_core as sv
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "rainfall.asc")
        ...     header = "ncols 2\nnrows 1\nxllcorner 30\nyllcorner -25\ncellsize 0.5\n"
        ...     _ = path.write_text(header + "450 1400\n")
        ...     result = sv.read_land(path)
        >>> result.grid.width, result.grid.height
        (2, 1)
    """
    options = LandOptions(
        rainfall_options or RasterOptions(),
        fire_options or RasterOptions(),
        is_interval,
        None if box is None else checked_box(box),
        land_only,
        limits.SERVED_RASTER_CELLS,
        served=True,
        future=future_options or RasterOptions(),
    )
    rain_files, fire_files = tuple(listed(rainfall)), None if fire is None else tuple(listed(fire))
    future_files = None if future is None else tuple(listed(future))
    versions = _versions([*rain_files, *(fire_files or ()), *(future_files or ())])
    return _read_land(rain_files, fire_files, future_files, options, versions)


def _versions(files: Sequence[Path | bytes]) -> tuple[tuple[int, int, int], ...]:
    """What tells a file from an earlier one of the same name."""
    statuses = (file.stat() for file in files if isinstance(file, Path))
    return tuple((status.st_ino, status.st_mtime_ns, status.st_size) for status in statuses)


@lru_cache(maxsize=6)
def _read_land(
    rainfall: Files, fire: Files | None, future: Files | None, options: LandOptions, versions: object
) -> Land:
    """At most 24 MB, kept so that a slider does not read the files again."""
    with _turn_to_read():
        return _latest_land(rainfall, fire, future, options, versions)


@lru_cache(maxsize=1)
def _latest_land(
    rainfall: Files, fire: Files | None, future: Files | None, options: LandOptions, versions: object
) -> Land:
    """Kept for the requests that waited their turn while the same files were being read."""
    with open_land(rainfall, fire, options, future) as land:
        land.blocks = list(land.blocks)
        return land


@lru_cache(maxsize=16)
def variable_names(upload: bytes | tuple[Path, ...], what: str) -> list[str]:
    with _turn_to_read(), open_variables(upload, what, served=True) as variables:
        return [variable.name for variable in variables]


@contextlib.contextmanager
def _turn_to_read() -> Iterator[None]:
    """Neither the wait for a turn nor the turn itself lasts for ever."""
    with limits.holding(_READING, WAIT_SECONDS):
        began = time.monotonic()
        try:
            with limits.time_limit(READING_SECONDS):
                yield
        except InputError:
            if time.monotonic() - began < READING_SECONDS:
                raise
            raise InputError(
                f"These rasters take the server over {READING_SECONDS} seconds to read. Crop them to a box, choose one "
                "band, or use the command line."
            ) from None
