"""Reading GeoTIFFs block by block, and the true area of their cells. This needs the optional rasterio."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.io.tables import Source

try:
    import rasterio
    from rasterio.vrt import WarpedVRT
    from rasterio.warp import transform
except ImportError:
    raise InputError('Landscapes need rasterio. In Savanna\'s folder, run: pip install ".[landscape]"') from None

# WGS 84, in km.
EQUATOR, ECCENTRICITY = 6378.137, 0.0818191908426


@contextlib.contextmanager
def open_raster(source: Source, what: str, most_cells: int) -> Iterator[Any]:
    """Only GeoTIFF is opened: other formats that GDAL knows can name further files and addresses."""
    with contextlib.ExitStack() as stack:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                if isinstance(source, bytes):
                    memory = stack.enter_context(rasterio.MemoryFile(source or b"empty"))
                    dataset = stack.enter_context(memory.open(driver="GTiff"))
                elif Path(source).is_file():
                    dataset = stack.enter_context(rasterio.open(Path(source).resolve(), driver="GTiff"))
                else:
                    raise InputError(f"Cannot read {source}: there is no such file.")
        except rasterio.errors.RasterioError:
            raise InputError(f"The {what} file is not a GeoTIFF.") from None
        if dataset.count != 1 or "complex" in dataset.dtypes[0]:
            raise InputError(f"The {what} file has {dataset.count} bands. It must have one, of plain yearly values.")
        limits.require_at_most(dataset.width * dataset.height, most_cells, f"cells in the {what} raster")
        limits.require_at_most(
            int(np.prod(dataset.block_shapes[0])), min(most_cells, 10**8), f"cells in one tile of the {what} raster"
        )
        yield dataset


@dataclass(frozen=True)
class Band:
    """A raster's values on some grid, with its own scale and offset."""

    dataset: Any
    scale: float
    offset: float

    def read(self, window: Any) -> Floats:
        """NaN where there is no data."""
        try:
            stored = self.dataset.read(1, window=window, masked=True)
        except rasterio.errors.RasterioError:
            raise InputError("A raster is damaged or cut short: part of it cannot be read.") from None
        return np.asarray(stored.astype(float).filled(np.nan) * self.scale + self.offset)


@contextlib.contextmanager
def aligned(dataset: Any, grid: Any) -> Iterator[Band]:
    """`dataset` on the cells of `grid`. Each takes the value at its centre, so no value is invented."""
    scaling = dataset.scales[0], dataset.offsets[0]
    if (dataset.crs, dataset.shape) == (grid.crs, grid.shape) and dataset.transform.almost_equals(grid.transform, 1e-9):
        yield Band(dataset, *scaling)
        return
    if not (dataset.crs and grid.crs):
        raise InputError("The rasters have different grids, and one has no coordinate system to align them by.")
    target = {"crs": grid.crs, "transform": grid.transform, "width": grid.width, "height": grid.height}
    with WarpedVRT(dataset, **target, dtype="float64", nodata=np.nan, tolerance=0.01) as warped:
        yield Band(warped, *scaling)


def cell_areas(grid: Any, window: Any) -> Floats:
    """Square kilometres on the WGS 84 ellipsoid, in an array that broadcasts to the window; NaN with no CRS."""
    affine = grid.transform
    if not (grid.crs and (grid.crs.is_geographic or grid.crs.is_projected)):
        return np.full((1, 1), np.nan)
    if grid.crs.is_geographic and affine.b == affine.d == 0:
        edges = affine.f + affine.e * np.arange(window.row_off, window.row_off + window.height + 1)
        return np.asarray(abs(np.diff(_zone(edges)) * np.radians(affine.a)))[:, None]

    # A projection's scale changes slowly, so a few cells are measured and the rest interpolated.
    columns, rows = (np.linspace(0, side - 1, 17) for side in (window.width, window.height))
    u, v = np.meshgrid(columns + window.col_off + 0.5, rows + window.row_off + 0.5)
    u, v = u + np.reshape([-0.05, 0.05, 0, 0], (4, 1, 1)), v + np.reshape([0, 0, -0.05, 0.05], (4, 1, 1))
    x, y = affine.a * u + affine.b * v + affine.c, affine.d * u + affine.e * v + affine.f
    flat = abs(affine.determinant) * (grid.crs.linear_units_factor[1] / 1000) ** 2 if grid.crs.is_projected else np.nan
    try:
        east, north = (np.reshape(part, x.shape) for part in transform(grid.crs, "EPSG:4326", x.ravel(), y.ravel()))
    except Exception:  # rasterio keeps this class private. A corner lies off the globe, as in sinusoidal tiles.
        return np.full((1, 1), flat)
    with np.errstate(invalid="ignore"):
        turn, rise = np.radians((east[1::2] - east[::2] + 180) % 360 - 180), _zone(north[1::2]) - _zone(north[::2])
        measured = np.nan_to_num(100 * abs(turn[0] * rise[1] - turn[1] * rise[0]), nan=flat)
    by_row = np.array([np.interp(np.arange(window.width), columns, row) for row in measured])
    weights = np.array([np.interp(np.arange(window.height), rows, unit) for unit in np.eye(rows.size)])
    return np.asarray(weights.T @ by_row)


def _zone(latitude: Floats) -> Floats:
    """The area between the equator and a latitude, for one radian of longitude."""
    s = ECCENTRICITY * np.sin(np.radians(np.clip(latitude, -90, 90)))
    return np.asarray(EQUATOR**2 * (1 - ECCENTRICITY**2) / (2 * ECCENTRICITY) * (s / (1 - s * s) + np.arctanh(s)))
