"""Reading GeoTIFFs block by block, and the files that a GIS keeps beside them. This needs the optional rasterio."""

import contextlib
import os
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
except ImportError:
    raise InputError('Landscapes need rasterio. In Savanna\'s folder, run: pip install ".[landscape]"') from None

# Overviews, masks, statistics and attribute tables.
_SIDECARS = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".aux", ".vat.dbf", ".vat.cpg")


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


def names_of(path: Path) -> list[Path]:
    """A link and its target. A GIS looks for sidecars beside whichever it was given."""
    return [path, Path(os.path.realpath(path))] if os.path.islink(path) else [path]


def sidecars(path: Path) -> list[Path]:
    """The existing files that describe this raster's values, and so would be false of any other."""
    found = [
        Path(f"{name}{spelling}")
        for name in names_of(path)
        for ending in _SIDECARS
        for spelling in (ending, ending.upper())
    ]
    # Erdas pyramids replace the ending, so they may be another raster's. They name their own.
    for name in names_of(path):
        with contextlib.suppress(OSError), name.with_suffix(".aux").open("rb") as file:
            if (start := file.read(2**20)).startswith(b"EHFA_HEADER_TAG") and b"\0%b\0" % os.fsencode(
                name.name
            ) in start:
                found.append(name.with_suffix(".aux"))
    return [file for file in found if os.path.isfile(file)]
