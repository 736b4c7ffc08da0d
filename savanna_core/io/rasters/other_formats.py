"""The formats that Savanna does not read: how each is recognised, and how to convert it."""

import re
from typing import NamedTuple

from savanna_core.errors import InputError, quoted

READ = "GeoTIFF, NetCDF, .asc, .bil or .grd"
_TRANSLATE = "Save it as a GeoTIFF in QGIS, or with: gdal_translate INPUT output.tif"
_RASTERIZE = "Turn it into a GeoTIFF with Rasterize in QGIS, or with gdal_rasterize."


class OtherFormat(NamedTuple):
    """`start` is a pattern for a file's first bytes, and `endings` one for the end of its name."""

    name: str
    start: bytes | None
    endings: str | None
    advice: str = _TRANSLATE

    def refusal(self, called: str) -> str:
        return f"{called} is {self.name}, not a {READ} raster. {self.advice}"


ENVI = OtherFormat("an ENVI raster", rb"ENVI\s", "envi")
_FORMATS = (
    OtherFormat(
        "HDF4", rb"\x0e\x03\x13\x01", "hdf4|he4",
        "MODIS products also come as GeoTIFF and NetCDF, from AppEEARS for example. Or open one layer in QGIS, and "
        "save it as a GeoTIFF.",
    ),
    OtherFormat(
        "GRIB", b"GRIB", "gri?b[12]?", "Download it as NetCDF, or convert it with: cdo -f nc4 copy INPUT output.nc"
    ),
    OtherFormat("in the rare CDF-5 layout", rb"CDF\x05", None, "Convert it with: nccopy -k nc4 INPUT output.nc"),
    OtherFormat("an Erdas Imagine raster", b"EHFA_HEADER_TAG", "img"),
    OtherFormat(
        "part of an ArcInfo binary grid", rb"GRID1\.2", "adf",
        "Save it as a GeoTIFF in QGIS, or with: gdal_translate FOLDER/hdr.adf output.tif",
    ),
    OtherFormat("a Surfer grid", b"DS(AA|BB|RB)", None),
    OtherFormat("a GRASS ASCII grid", rb"(?i)\s*north:", None),
    OtherFormat("a GDAL virtual raster (VRT)", rb"\s*<VRTDataset", "vrt"),
    OtherFormat("JPEG 2000", rb"\0\0\0\x0cjP  ", "jp2"),
    OtherFormat("a GeoPackage or other SQLite database", b"SQLite format 3", "gpkg"),
    OtherFormat("an Idrisi raster", None, "rst|rdc"),
    OtherFormat("a SAGA grid", None, "sdat|sgrd"),
    ENVI,
    OtherFormat(
        "part of an ESRI file geodatabase", None, "gdbtable", "Export the raster as a GeoTIFF from ArcGIS or QGIS."
    ),
    OtherFormat(
        "part of a Zarr store", None, "zarray|zgroup|zmetadata",
        "Convert it in Python with: xarray.open_zarr(INPUT).to_netcdf('output.nc')",
    ),
    OtherFormat("a shapefile", rb"\0\0\x27\x0a", "shp|shx", _RASTERIZE),
    OtherFormat("a file of shapes (GeoJSON or KML)", None, "geojson|kml", _RASTERIZE),
    OtherFormat(
        "a saved R object", rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "rds|rdata|rda",
        "Load it in R, and save it with: terra::writeRaster(x, 'output.tif')",
    ),
    OtherFormat(
        "a picture", rb"\x89PNG|\xff\xd8\xff|GIF8|%PDF", None,
        "It holds a map's colours and not its values. Download the data as a GeoTIFF.",
    ),
    OtherFormat(
        "a 7-Zip, RAR, tar, bzip2 or xz archive", rb"(?s)7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar", "7z|rar|tar",
        "Unpack it, and load the files or a ZIP of them.",
    ),
    OtherFormat("a ZIP within a ZIP", None, "zip", "Unpack the outer one, and load what it holds."),
    OtherFormat(
        "a table", None, "csv|tsv|xyz|xlsx?",
        "Load it as a table of sites. If its columns are x, y and a value on a regular grid, convert it with: "
        "gdal_translate INPUT.xyz output.tif",
    ),
)  # fmt: skip


def other_format(name: str, start: bytes = b"") -> OtherFormat | None:
    """Recognise a file by its first bytes, or failing that by its name."""
    by_start = [known for known in _FORMATS if known.start and re.match(known.start, start)]
    by_name = [known for known in _FORMATS if known.endings and re.search(rf"\.({known.endings})$", name, re.I)]
    return next(iter(by_start + by_name), None)


def refusal(called: str, name: str, start: bytes) -> str:
    """Say what a file is instead of a raster that can be read, and what to do about it."""
    if not start:
        return f"{called} is empty."
    if known := other_format(name, start):
        return known.refusal(called)
    return f"{called} is not a {READ} raster, or a ZIP of them. If a GIS opens it, save it from there as a GeoTIFF."


def refuse_other_formats(names: list[str]) -> None:
    """For a folder or archive with no raster to read, name the file that is likeliest to be its data, if any is."""
    if found := [(name, known) for name in names if (known := other_format(name))]:
        name, known = min(found, key=lambda pair: _FORMATS.index(pair[1]))
        raise InputError(known.refusal(f"The file {quoted(name, 60)}"))
