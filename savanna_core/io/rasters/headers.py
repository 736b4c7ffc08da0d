"""Rasters that are described by a text header: ESRI's .asc and .bil, and R's .grd.

GDAL reads them, but finds their parts by name and believes what they say. So the parts are first gathered under fixed
names in a folder of their own, the headers are checked for the names of other files, and the values are counted.
"""

import codecs
import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.crs import CRS

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.rasters.netcdf import require_plain_system
from savanna_core.io.rasters.other_formats import ENVI

HEADER_BYTES = 1_000_000
PIECE_BYTES = 2**22
_ASCII_KEYS = rb"(?:ncols|nrows|[xy]ll(?:corner|center)|cellsize|dx|dy|nodata_value)"
_ASCII_HEADER = re.compile(rb"(?:\s*%b[ \t]+\S+)+" % _ASCII_KEYS, re.I)
_NUMBER_BYTES = b"0123456789+-.,eE \t\r\n"


@dataclass(frozen=True)
class HeadedFormat:
    """`ending` is that of the file that GDAL's `driver` opens. The `needed` and `optional` files go with it."""

    name: str
    driver: str
    ending: str
    needed: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()

    @property
    def companions(self) -> tuple[str, ...]:
        return self.needed + self.optional


ASCII_GRID = HeadedFormat("an ESRI ASCII grid", "AAIGrid", ".asc", optional=(".prj",))
R_GRID = HeadedFormat("a raster in R's format", "RRASTER", ".grd", needed=(".gri",))
BINARY_GRIDS = {
    ending: HeadedFormat("an ESRI binary grid", "EHdr", ending, needed=(".hdr",), optional=(".prj", world_file))
    for ending, world_file in ((".bil", ".blw"), (".bip", ".bpw"), (".bsq", ".bqw"), (".flt", ".ftw"))
}
BY_ENDING = {".asc": ASCII_GRID, ".grd": R_GRID, **BINARY_GRIDS}
COMPANIONS = {ending for headed in BY_ENDING.values() for ending in headed.companions}
BARE_VALUES = {".gri", *BINARY_GRIDS}
"""These files may start with any bytes, so only their names tell what they are."""


def ending_of(name: str) -> str:
    return os.path.splitext(name)[1].lower()


def headed_format(name: str, start: bytes) -> HeadedFormat | None:
    """The format of a file with this name and these first bytes, if it is one of these."""
    if ending_of(name) in BINARY_GRIDS:
        return BINARY_GRIDS[ending_of(name)]
    text = _decoded(start)
    if _ASCII_HEADER.match(text.encode()):
        return ASCII_GRID
    return R_GRID if re.match(r"\s*\[(general|georeference)\]", text) else None


def _decoded(contents: bytes) -> str:
    is_wide = contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return contents.decode("utf-16" if is_wide else "utf-8-sig", "replace")


def gather(headed: HeadedFormat, parts: Mapping[str, Path | bytes], folder: Path, called: str) -> Path:
    """Put a raster's `parts`, which are keyed by their endings, in an empty folder. Gives the file to open."""
    for ending in headed.needed:
        if ending not in parts:
            raise InputError(
                f"{called} is {headed.name}, and needs the {ending} file of the same name. Load the two together."
            )
    for ending, source in parts.items():
        target = folder / f"raster{ending}"
        if ending in (".hdr", ".prj", ".grd"):
            target.write_text(_checked_header(source, ending, headed, called), "utf-8")
        elif isinstance(source, bytes):
            target.write_bytes(source)
        else:
            _link(source, target)
    if headed is ASCII_GRID:
        _drop_byte_order_mark(folder / "raster.asc")
    return folder / f"raster{headed.ending}"


def _link(source: Path, target: Path) -> None:
    try:
        target.symlink_to(source.resolve())
    except OSError:  # Windows allows links only to some users
        shutil.copyfile(source, target)


def _drop_byte_order_mark(path: Path) -> None:
    """Rewrite as plain text a grid that a Windows editor has saved with a mark, which GDAL does not expect."""
    with path.open("rb") as file:
        start = file.read(3)
    if start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding, plain = "utf-8-sig" if start == codecs.BOM_UTF8 else "utf-16", path.with_suffix(".plain")
        with path.open(encoding=encoding, errors="replace") as marked, plain.open("w", encoding="utf-8") as copy:
            shutil.copyfileobj(marked, copy)
        plain.replace(path)


def _checked_header(source: Path | bytes, ending: str, headed: HeadedFormat, called: str) -> str:
    size = len(source) if isinstance(source, bytes) else source.stat().st_size
    limits.require_size(size, HEADER_BYTES, f"The raster's {ending} file")
    lines = _decoded(source if isinstance(source, bytes) else source.read_bytes()).strip().splitlines()
    text = "\n".join(lines) + "\n"
    if ending == ".hdr" and text.startswith("ENVI"):
        raise InputError(ENVI.refusal(called))
    without_codes = re.sub(r"(?i)\+init=epsg:\d+\s", " ", text)  # R's way to give an EPSG code, which names no file
    require_plain_system(without_codes)
    if ending == ".prj":
        require_plain_system("".join(lines) + "\n")  # as GDAL joins them
    if ending == ".hdr":
        # ESRI's default order is that of the machine that wrote the file, whereas GDAL's is that of old workstations.
        defaults = {"BYTEORDER": "I", "LAYOUT": "BIL" if headed.ending == ".flt" else headed.ending[1:].upper()}
        text += "".join(f"{key} {value}\n" for key, value in defaults.items() if not _field(text, key))
    return text


def _field(header: str, key: str) -> str:
    found = re.search(rf"^[ \t]*{key}[ \t]+(\S+)", header, re.I | re.M)
    return found[1] if found else ""


def coordinate_system(headed: HeadedFormat, path: Path, dataset: Any) -> Any:
    """The system that the gathered files declare, if they also say where the raster lies in it."""
    if headed.driver != "EHdr":
        return dataset.crs
    header = path.with_suffix(".hdr").read_text("utf-8")
    if not (_field(header, "(?:ULXMAP|XLLCORNER|XLLCENTER)") or path.with_suffix(headed.optional[-1]).exists()):
        return None
    declared = _field(header, "Projection").upper(), _field(header, "Datum").upper()
    if not dataset.crs and declared == ("GEOGRAPHIC", "WGS84"):  # as WorldClim 1.4 and DIVA-GIS write it
        return CRS.from_epsg(4326)
    return dataset.crs


def require_every_value(headed: HeadedFormat, path: Path, dataset: Any, called: str) -> None:
    """Refuse values that do not fit their header. GDAL would shift the rows, or read zeros, in silence."""
    expected = dataset.width * dataset.height * dataset.count
    if headed is ASCII_GRID:
        found, noun = _count_numbers(path, called), "values"
    else:
        expected *= np.dtype(dataset.dtypes[0]).itemsize
        if headed is not R_GRID:
            skipped = _field(path.with_suffix(".hdr").read_text("utf-8"), "SKIPBYTES")
            expected += int(skipped) if re.fullmatch(r"[0-9]{1,12}", skipped) else 0
        found, noun = (path.with_suffix(".gri") if headed is R_GRID else path).stat().st_size, "bytes of values"
    if found != expected:
        cause = "is cut short" if found < expected else "has extra values"
        raise InputError(
            f"{called} has {found:,} {noun}, but its header calls for {expected:,}. It {cause}, or the header is wrong."
        )


def _count_numbers(path: Path, called: str) -> int:
    """Count the values of an ASCII grid, and refuse words among them, which GDAL takes for zero."""
    count, check_time = 0, limits.time_check()
    with path.open("rb") as file:
        header = _ASCII_HEADER.match(file.read(4096))
        if header and (word := _first_word(b" ".join(header[0].split()[1::2]))):
            raise InputError(
                f"{called} has {quoted(word)} in its header, where a number belongs. Use one such as -9999."
            )
        file.seek(header.end() if header else 0)
        while piece := file.read(PIECE_BYTES):
            check_time()
            while len(piece) < PIECE_BYTES + 100 and not piece[-1:].isspace() and (byte := file.read(1)):
                piece += byte  # finish the last number
            if word := _first_word(piece):
                raise InputError(
                    f"{called} holds {quoted(word)} among its numbers. Mark missing cells with its NODATA_value."
                )
            is_blank = np.frombuffer(b" " + piece, dtype=np.uint8) <= ord(" ")
            count += int(np.count_nonzero(is_blank[:-1] & ~is_blank[1:]))
    return count


def _first_word(text: bytes) -> str:
    """The first item that is neither a number nor NaN, if there is one."""
    text = text.replace(b"nan", b"0").replace(b"NaN", b"0")
    if not (strays := text.translate(None, _NUMBER_BYTES)):
        return ""
    place = text.index(strays[:1])
    before = re.split(rb"\s", text[max(place - 20, 0) : place])[-1]
    rest = re.split(rb"\s", text[place : place + 20])[0]
    return (before + rest).decode(errors="replace")
