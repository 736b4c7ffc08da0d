"""Opening rasters as they are shipped: GeoTIFF or NetCDF, singly or many, loose or in a ZIP or gzip file.

A format is told by its first bytes, and has one reader. No file in an archive is unpacked under its own name.
"""

import contextlib
import gzip
import io
import os
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import IO, Any

import numpy as np
import rasterio
from rasterio.transform import Affine

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.rasters.dates import dates_in, series_name
from savanna_core.io.rasters.grids import Band, Chunks, Grid, RasterVariable, Stack
from savanna_core.io.rasters.netcdf import netcdf_variables, require_plain_system
from savanna_core.io.rasters.options import Rasters

ENDINGS = re.compile(r"\.(tiff?|nc4?|cdf|h5|hdf5?|he5)(\.gz)?$", re.I)
MOST_OPEN = 24
_UNREAD = {
    b"\x0e\x03\x13\x01": "is HDF4. MODIS products also come as GeoTIFF and NetCDF, from AppEEARS for example",
    b"GRIB": "is GRIB. Download it as NetCDF",
    b"CDF\x05": "is NetCDF in the rare CDF-5 layout. Save it as NetCDF-4",
}


@dataclass(frozen=True)
class _File:
    """Only a `trusted` file, which the user has on their own disk, may have sidecars."""

    name: str
    source: Path | bytes
    trusted: bool = False

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source.open("rb")

    def start(self) -> bytes:
        try:
            with self.open() as file:
                return file.read(8)
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror}.") from None


def listed(rasters: Rasters) -> list[Path | bytes]:
    """Each file, with a folder standing for the rasters in it."""
    files: list[Path | bytes] = []
    for source in [rasters] if isinstance(rasters, bytes | str | os.PathLike) else rasters:
        if isinstance(source, bytes):
            files.append(source)
        elif Path(source).is_dir():
            files += sorted(path for path in Path(source).iterdir() if _is_raster_name(path.name) and path.is_file())
        elif Path(source).is_file():
            files.append(Path(source))
        else:
            raise InputError(f"Cannot read {source}: there is no such file.")
    return files


def _is_raster_name(name: str) -> bool:
    return bool(ENDINGS.search(name)) and not name.startswith(".")


@contextlib.contextmanager
def open_variables(rasters: Rasters, what: str, served: bool = False) -> Iterator[list[RasterVariable]]:
    """Every quantity that the files hold. The files of a series are joined."""
    given = [
        _File("", source) if isinstance(source, bytes) else _File(source.name, source, not served)
        for source in listed(rasters)
    ]
    with contextlib.ExitStack() as stack:
        room = limits.SERVED_RASTER_UNPACKED_BYTES if served else limits.RASTER_UNPACKED_BYTES
        unpacker = _Unpacker(stack, what, room, room)
        files = [part for file in given for part in unpacker.parts(file)]
        limits.require_at_most(len(files), limits.RASTER_FILES, f"{what} files")
        if not files:
            raise InputError(f"There is no GeoTIFF or NetCDF file among the {what} files.")
        series: dict[str, list[RasterVariable]] = {}
        for file in sorted(files, key=lambda file: [part.zfill(9) for part in re.split(r"(\d+)", file.name)]):
            called = f"The {what} file {quoted(file.name, 60)}" if file.name else f"The {what} file"
            start, stem = file.start(), ENDINGS.sub("", file.name)
            if start[:2] in (b"II", b"MM"):
                found = [_geotiff(file, stem, called, stack, keep_open=len(files) <= MOST_OPEN)]
            elif start[:4] in (b"CDF\x01", b"CDF\x02", b"\x89HDF"):
                found = stack.enter_context(netcdf_variables(file.source, start[:3] == b"CDF", called))
            else:
                raise InputError(f"{called} {_UNREAD.get(start[:4], 'is not a GeoTIFF, NetCDF or ZIP file')}.")
            for variable in found:
                key = variable.name or series_name(stem)
                series.setdefault(key, []).append(replace(variable, files=(file.name,)))
            bands = max(sum(len(variable.bands) for variable in parts) for parts in series.values())
            limits.require_at_most(bands, limits.RASTER_BANDS, f"bands of {what}", so_far=True)
        yield [_joined(parts) for parts in series.values()]


@dataclass
class _Unpacker:
    stack: contextlib.ExitStack
    what: str
    limit: int
    room: int

    def parts(self, file: _File, depth: int = 0) -> list[_File]:
        start = file.start()
        try:
            if start[:2] == b"\x1f\x8b" and depth < 2:
                with file.open() as packed, gzip.open(packed) as stream:
                    return [self._copy(file.name.removesuffix(".gz"), stream)]
            if start[:2] != b"PK" or depth:
                return [file]
            with file.open() as packed, zipfile.ZipFile(packed) as archive:
                members = [(re.split(r"[/\\]", item.filename)[-1], item) for item in archive.infolist()]
                members = [(name, item) for name, item in members if _is_raster_name(name)]
                limits.require_at_most(len(members), limits.RASTER_FILES, f"{self.what} files")
                self._require_room(sum(item.file_size for _, item in members))
                if any(item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for _, item in members):
                    raise NotImplementedError  # the other methods unpack without bound
                copies = [self._copy(name, archive.open(item)) for name, item in members]
            return [part for copy in copies for part in self.parts(copy, 1)]
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, UnicodeError):
            raise InputError(f"The {self.what} archive is damaged, encrypted or packed in an unusual way.") from None

    def _require_room(self, size: int) -> None:
        limits.require_size(self.limit - self.room + size, self.limit, f"Unpacked, the {self.what} archive")

    def _copy(self, name: str, stream: Any) -> _File:
        path = Path(self.stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))) / "raster"
        with stream, path.open("wb") as copy:
            while piece := stream.read(2**20):
                self._require_room(len(piece))
                self.room -= copy.write(piece)
        return _File(name, path)


@contextlib.contextmanager
def _dataset(file: _File) -> Iterator[Any]:
    alone = {} if file.trusted else {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
    with contextlib.ExitStack() as stack:
        with rasterio.Env(**alone), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            if isinstance(file.source, bytes):
                dataset = stack.enter_context(rasterio.MemoryFile(file.source)).open(driver="GTiff")
            else:
                dataset = rasterio.open(file.source.resolve(), driver="GTiff")
            stack.callback(dataset.close)
            if not file.trusted:
                if dataset.tags(ns="OVERVIEWS"):  # GDAL would open whatever this names, with any driver
                    raise InputError("The GeoTIFF refers to another file, which Savanna does not follow.")
                require_plain_system(dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else "")
        yield dataset


def _geotiff(file: _File, stem: str, called: str, stack: contextlib.ExitStack, keep_open: bool) -> RasterVariable:
    with contextlib.ExitStack() as briefly:
        try:
            dataset = (stack if keep_open else briefly).enter_context(_dataset(file))
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
            raise InputError(f"{called} is not a GeoTIFF, or is damaged.") from None
        if "complex" in dataset.dtypes[0]:
            raise InputError(f"{called} holds complex numbers.")
        limits.require_at_most(dataset.count, limits.RASTER_BANDS, "bands")
        chunks = Chunks(dataset.count if dataset.profile["interleave"] == "pixel" else 1, *dataset.block_shapes[0])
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
        grid = Grid(dataset.crs, dataset.transform, dataset.width, dataset.height)
        return RasterVariable(
            "", grid, bands, unit, tags.get("long_name") or (labels[0] if dataset.count == 1 else stem)
        )


def _read(source: Any, places: range, window: Any) -> Any:
    try:
        with _dataset(source) if isinstance(source, _File) else contextlib.nullcontext(source) as dataset:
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
