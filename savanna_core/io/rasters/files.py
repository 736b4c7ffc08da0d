"""Opening rasters as they are shipped, singly or many, and joining the files of a series.

A format is told by its first bytes, or by its name if it holds bare values. Each has one reader, or one GDAL driver.
"""

import contextlib
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.transform import Affine

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.rasters.dates import dates_in, series_name
from savanna_core.io.rasters.grids import Band, Chunks, Grid, RasterVariable, Stack
from savanna_core.io.rasters.headers import (
    ASCII_GRID,
    HeadedFormat,
    coordinate_system,
    gather,
    headed_format,
    require_every_value,
)
from savanna_core.io.rasters.netcdf import netcdf_variables, require_plain_system
from savanna_core.io.rasters.options import Rasters
from savanna_core.io.rasters.other_formats import refusal
from savanna_core.io.rasters.sources import ENDINGS, File, find_rasters
from savanna_core.io.rasters.sources import listed as listed

MOST_OPEN = 24


@dataclass(frozen=True)
class _GdalFile:
    """A file that GDAL reads: a GeoTIFF, or else the gathered parts of a `headed` format."""

    source: Path | bytes
    trusted: bool
    headed: HeadedFormat | None = None


@contextlib.contextmanager
def open_variables(rasters: Rasters, what: str, served: bool = False) -> Iterator[list[RasterVariable]]:
    """Every quantity that the files hold. The files of a series are joined."""
    with contextlib.ExitStack() as stack:
        files = find_rasters(rasters, what, served, stack)
        files.sort(key=lambda pair: [part.zfill(9) for part in re.split(r"(\d+)", pair[0].name)])
        series: dict[str, list[RasterVariable]] = {}
        for file, companions in files:
            called, start, stem = file.called(what), file.start(), ENDINGS.sub("", file.name)
            keep_open = len(files) <= MOST_OPEN
            if headed := headed_format(file.name, start):
                gathered = _gathered(headed, file, companions, called, stack)
                found = [_gdal_variable(gathered, stem, called, stack, keep_open)]
            elif start[:2] in (b"II", b"MM"):
                found = [_gdal_variable(_GdalFile(file.source, file.trusted), stem, called, stack, keep_open)]
            elif start[:4] in (b"CDF\x01", b"CDF\x02", b"\x89HDF"):
                found = stack.enter_context(netcdf_variables(file.source, start[:3] == b"CDF", called))
            else:
                raise InputError(refusal(called, file.name, start))
            for variable in found:
                key = variable.name or series_name(stem)
                series.setdefault(key, []).append(replace(variable, files=(file.name,)))
            bands = max(sum(len(variable.bands) for variable in parts) for parts in series.values())
            limits.require_at_most(bands, limits.RASTER_BANDS, f"bands of {what}", so_far=True)
        yield [_joined(parts) for parts in series.values()]


def _gathered(
    headed: HeadedFormat, file: File, companions: dict[str, File], called: str, stack: contextlib.ExitStack
) -> _GdalFile:
    parts = {ending: part.source for ending, part in companions.items() if ending in headed.companions}
    parts[headed.ending] = file.source
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
    try:
        if file.trusted and isinstance(file.source, Path) and (notes := Path(f"{file.source}.aux.xml")).is_file():
            parts[f"{headed.ending}.aux.xml"] = notes.read_bytes()  # a copy, since GDAL may rewrite it
        return _GdalFile(gather(headed, parts, folder, called), file.trusted, headed)
    except OSError as error:
        raise InputError(f"{called} cannot be read with its header: {error.strerror}.") from None


@contextlib.contextmanager
def _dataset(file: _GdalFile) -> Iterator[Any]:
    settings = {} if file.trusted else {"GDAL_PAM_ENABLED": "NO"}
    if not (file.trusted or file.headed):
        settings["GDAL_DISABLE_READDIR_ON_OPEN"] = "EMPTY_DIR"
    with contextlib.ExitStack() as stack:
        with rasterio.Env(**settings), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            if isinstance(file.source, bytes):
                dataset = stack.enter_context(rasterio.MemoryFile(file.source)).open(driver="GTiff")
            elif file.headed:  # not resolved, since GDAL must see only the gathered files
                options = {"DATATYPE": "Float64"} if file.headed is ASCII_GRID else {}  # or it guesses from a sample
                dataset = rasterio.open(file.source, driver=file.headed.driver, **options)
            else:
                dataset = rasterio.open(file.source.resolve(), driver="GTiff")
            stack.callback(dataset.close)
            if not file.trusted:
                if dataset.tags(ns="OVERVIEWS"):  # GDAL would open whatever this names, with any driver
                    raise InputError("The GeoTIFF refers to another file, which Savanna does not follow.")
                require_plain_system(dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else "")
        yield dataset


def _gdal_variable(
    file: _GdalFile, stem: str, called: str, stack: contextlib.ExitStack, keep_open: bool
) -> RasterVariable:
    with contextlib.ExitStack() as briefly:
        try:
            dataset = (stack if keep_open else briefly).enter_context(_dataset(file))
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
            if file.headed:
                raise InputError(
                    f"{called} is {file.headed.name}, but it is cut short, or its header is incomplete or damaged."
                ) from None
            raise InputError(f"{called} is not a GeoTIFF, or is damaged.") from None
        crs = dataset.crs
        if file.headed and isinstance(file.source, Path):
            require_every_value(file.headed, file.source, dataset, called)
            crs = coordinate_system(file.headed, file.source, dataset)
        if "complex" in dataset.dtypes[0]:
            raise InputError(f"{called} holds complex numbers.")
        limits.require_at_most(dataset.count, limits.RASTER_BANDS, "bands")
        chunks = Chunks(dataset.count if dataset.profile.get("interleave") == "pixel" else 1, *dataset.block_shapes[0])
        tile = chunks.bands * chunks.rows * chunks.columns
        limits.require_at_most(tile, limits.RASTER_TILE_CELLS * (1 if not file.trusted else 4), "cells in one tile")
        if not (np.isfinite(dataset.transform[:6]).all() and dataset.transform.determinant):
            raise InputError(f"{called} has cells of no size.")
        labels = [label or "" for label in dataset.descriptions]
        dates = dates_in(labels) if dataset.count > 1 else None
        dates = dates if dates and all(date.year for date in dates) else None
        stored, tagged = Stack(partial(_read, dataset if keep_open else file), chunks), dataset.nodata is not None
        bands = tuple(
            Band(stored, place, scale, offset, tagged, labels[place], dates[place] if dates else None)
            for place, (scale, offset) in enumerate(zip(dataset.scales, dataset.offsets, strict=True))
        )
        tags = {key.lower(): text for key, text in (dataset.tags() | dataset.tags(1)).items()}
        unit = dataset.units[0] or tags.get("units") or tags.get("unit") or ""
        grid = Grid(crs, dataset.transform, dataset.width, dataset.height)
        return RasterVariable(
            "", grid, bands, unit, tags.get("long_name") or (labels[0] if dataset.count == 1 else stem)
        )


def _read(source: Any, places: range, window: Any) -> Any:
    try:
        with _dataset(source) if isinstance(source, _GdalFile) else contextlib.nullcontext(source) as dataset:
            return dataset.read([place + 1 for place in places], window=window, masked=True)
    except rasterio.errors.RasterioError:
        raise InputError("A raster is damaged or cut short: part of it cannot be read.") from None


def _joined(parts: Sequence[RasterVariable]) -> RasterVariable:
    first, files = parts[0], tuple(dict.fromkeys(part.files[0] for part in parts))
    for part in parts[1:]:
        if not part.grid.matches(first.grid) or part.unit != first.unit:
            raise InputError(
                f"{quoted(first.files[0], 60)} and {quoted(part.files[0], 60)} differ in their grid or unit, so they "
                "are not one series. Savanna does not join tiles."
            )
    named = dict(zip(files, dates_in(files) or (), strict=False))
    bands = []
    for part in parts:
        date = named.get(part.files[0])
        for band in part.bands:
            if date and band.date is None and len(part.bands) == 1:
                band = replace(band, date=date)
            elif date and band.date and not band.date.year:
                band = replace(band, date=band.date._replace(year=date.year))
            bands.append(replace(band, label=band.label or part.files[0]) if len(files) > 1 else band)
    if len(parts) > 1 and all(band.date for band in bands):
        bands.sort(key=lambda band: band.date or ())
    stems = [ENDINGS.sub("", name) for name in files]
    shared = "".join(letters[0] for letters in takewhile(lambda same: len(set(same)) == 1, zip(*stems, strict=False)))
    name = first.name or (shared if len(stems) == 1 else shared.rstrip("0123456789") + "*")
    grid = first.grid
    if grid.in_degrees and grid.bounds[0] >= 180:
        old = grid.transform
        grid = replace(grid, transform=Affine(old.a, 0, old.c - 360, 0, old.e, old.f))
    return replace(first, name=name, grid=grid, bands=tuple(bands), files=files)
