"""From rasters of rainfall and fire to a regime GeoTIFF, block by block. This needs the optional rasterio."""

import contextlib
import math
import os
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.analysis.chunks import Runner
from savanna_core.analysis.landscape import NO_DATA, Landscape, classify_cells
from savanna_core.analysis.sites import require_rainfall
from savanna_core.arrays import Codes, Floats
from savanna_core.errors import InputError
from savanna_core.figures.colours import regime_colour, rgb
from savanna_core.io.cell_areas import cell_areas
from savanna_core.io.measurements import fire_warning, rainfall_warning
from savanna_core.io.rasters import aligned, names_of, open_raster, rasterio, sidecars
from savanna_core.io.saving import replacing, require_apart, require_writable
from savanna_core.io.tables import Source
from savanna_core.models import Model
from savanna_core.models.parameters import NON_NEGATIVE, POSITIVE
from savanna_core.models.states import REGIME_NAMES
from savanna_core.version import __version__

BLOCK_ROWS, BLOCK_COLUMNS = 256, 4096
PREVIEW_SIDE = 1500
CACHE_BYTES = 128 * 2**20
CLASSES = {code: name for code, name in enumerate(REGIME_NAMES) if "desert+" not in name}  # desert is never mixed


def map_landscape(
    model: Model,
    rainfall: Source,
    fire: Source | float | None = None,
    output: str | os.PathLike[str] | None = None,
    *,
    is_interval: bool = False,
    runner: Runner | None = None,
    most_cells: int = limits.RASTER_CELLS,
) -> Landscape:
    """Classify a rainfall GeoTIFF (mm a year) under a `fire` GeoTIFF, or one value, or else the model's own f.

    Fire is in fires a year or, if `is_interval`, years between them. The `output` GeoTIFF appears only when
    complete, with its class names in a .aux.xml file beside it, where GDAL and QGIS look for them. The overviews
    and masks of an earlier file are removed.
    """
    require_rainfall(model)
    if output:
        check_raster_output(Path(output), [Path(s) for s in (rainfall, fire) if isinstance(s, str | os.PathLike)])
    with contextlib.ExitStack() as stack:
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES))
        grid = stack.enter_context(open_raster(rainfall, "rainfall", most_cells))
        rain, burning, uniform = stack.enter_context(aligned(grid, grid)), None, model.f
        if isinstance(fire, bytes | str | os.PathLike):
            burning = stack.enter_context(aligned(stack.enter_context(open_raster(fire, "fire", most_cells)), grid))
        elif isinstance(fire, Real):
            uniform = (
                1 / POSITIVE.check("The fire interval", fire)
                if is_interval
                else NON_NEGATIVE.check("The fire frequency", fire)
            )
        windows = [
            rasterio.windows.Window(
                left, top, min(BLOCK_COLUMNS, grid.width - left), min(BLOCK_ROWS, grid.height - top)
            )
            for top in range(0, grid.height, BLOCK_ROWS)
            for left in range(0, grid.width, BLOCK_COLUMNS)
        ]
        stride = math.ceil(max(grid.shape) / PREVIEW_SIDE)
        samples: list[Floats] = []
        unusable = {"have rainfall but no value for fire": 0, "have a negative value": 0}

        def blocks() -> Iterator[tuple[Floats, Floats]]:
            for window in windows:
                W, f = rain.read(window), burning.read(window) if burning else np.array(uniform)
                if burning and is_interval:
                    f = np.divide(1, f, out=np.where(f < 0, f, np.nan), where=f > 0)
                for reason, cells in zip(unusable, (~np.isnan(W) & np.isnan(f), (W < 0) | (f < 0)), strict=True):
                    unusable[reason] += int(cells.sum())
                samples.append(np.stack([a.flat[:: 2 * (a.size // 2000) + 1] for a in np.broadcast_arrays(W, f)]))
                yield W, f

        write = stack.enter_context(_regime_raster(Path(output), grid, model)) if output else None
        cells, areas, off_globe = np.zeros(256, dtype=np.int64), np.zeros(256), 0
        preview = np.full([math.ceil(side / stride) for side in grid.shape], NO_DATA, dtype=np.uint8)
        classified = (runner or Runner()).map(partial(classify_cells, model), blocks(), len(windows))
        for codes, window in zip(classified, windows, strict=True):
            if write:
                write(codes, window)
            cells += np.bincount(codes.ravel(), minlength=256)
            known = codes != NO_DATA
            sizes = cell_areas(grid, window, known)[known]
            areas += np.bincount(codes[known], sizes, 256)
            off_globe += int((sizes == 0).sum())
            thinned = codes[-window.row_off % stride :: stride, -window.col_off % stride :: stride]
            top, left = -(-window.row_off // stride), -(-window.col_off // stride)
            preview[top : top + thinned.shape[0], left : left + thinned.shape[1]] = thinned
        if not cells[:NO_DATA].any():
            raise InputError("No cell has both a rainfall and a fire value. Do the rasters cover the same land?")

        W, f = np.concatenate(samples, axis=1)
        notes = rainfall_warning(W, "the raster") + ([] if is_interval else fire_warning(f, "the input"))
        notes += [f"{count:,} cells {reason}, and are left blank." for reason, count in unusable.items() if count]
        if not areas.sum() > 0:
            areas[:] = np.nan
            lack = "no place on Earth" if grid.crs else "no coordinate system"
            notes.append(f"The raster has {lack}, so areas are unknown.")
        elif off_globe:
            notes.append(f"{off_globe:,} cells with values lie off the globe, and add nothing to the areas.")
        return Landscape(model, cells, areas, *_placed(grid, preview), notes)


def check_raster_output(output: Path, inputs: Iterable[Path]) -> None:
    """Neither the raster nor a file that goes with it may be an input, an input's sidecar, or read-only."""
    touched = [output, *_class_name_files(output), *sidecars(output)]
    require_apart(touched, [file for source in inputs for file in (source, *sidecars(source))])
    for file in touched:
        require_writable(file)


def _class_name_files(output: Path) -> list[Path]:
    return [Path(f"{name}.aux.xml") for name in names_of(output)]


def _placed(grid: Any, preview: Any) -> tuple[Any, Any, Any, tuple[str, str]]:
    """The preview with x and y rising, its spans, and the axes' labels."""
    affine = grid.transform
    if not grid.crs or affine.b or affine.d:
        return preview[::-1], (0, grid.width), (0, grid.height), ("Column", "Row, from the bottom")
    unit = 1.0 if grid.crs.is_geographic else grid.crs.linear_units_factor[1] / 1000 if grid.crs.is_projected else 1.0
    x, y = (
        tuple(sorted(unit * (start + size * np.array([0, count]))))
        for start, size, count in ((affine.c, affine.a, grid.width), (affine.f, affine.e, grid.height))
    )
    labels = ("Longitude (°)", "Latitude (°)") if grid.crs.is_geographic else ("Easting (km)", "Northing (km)")
    return preview[:: 1 if affine.e > 0 else -1, :: 1 if affine.a > 0 else -1], x, y, labels


def _class_names_xml() -> bytes:
    names = "".join(f"<Category>{CLASSES.get(code, '')}</Category>" for code in range(len(REGIME_NAMES)))
    band = f'<PAMRasterBand band="1"><CategoryNames>{names}</CategoryNames></PAMRasterBand>'
    return f"<PAMDataset>{band}</PAMDataset>\n".encode()


@contextlib.contextmanager
def _regime_raster(path: Path, grid: Any, model: Model) -> Iterator[Callable[[Codes, Any], None]]:
    shape = {"width": grid.width, "height": grid.height, "crs": grid.crs, "transform": grid.transform}
    storage = {
        "driver": "GTiff",
        "count": 1,
        "dtype": "uint8",
        "tiled": True,
        "compress": "deflate",
        "bigtiff": "if_safer",
    }
    checksums: list[tuple[Any, int]] = []

    def write(codes: Codes, window: Any) -> None:
        target.write(codes, 1, window=window)
        checksums.append((window, zlib.crc32(codes.tobytes())))

    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        stale = [file for file in sidecars(path) if not file.name.lower().endswith(f"{path.suffix.lower()}.aux.xml")]
        for names in _class_name_files(path):
            stack.enter_context(replacing(names)).write_bytes(_class_names_xml())
        draft = stack.enter_context(replacing(path))
        try:
            with rasterio.open(draft, "w", nodata=NO_DATA, **shape, **storage) as target:
                target.write_colormap(1, {code: (*rgb(regime_colour(name)), 255) for code, name in CLASSES.items()})
                target.set_band_description(1, "regime")
                target.update_tags(1, **{f"CLASS_{code}": name for code, name in CLASSES.items()})
                target.update_tags(TIFFTAG_SOFTWARE=f"Savanna {__version__}", MODEL=repr(model))
                yield write
            # GDAL writes most of the file as it closes, and raises nothing if that fails.
            with rasterio.open(draft, driver="GTiff") as saved:
                complete = all(zlib.crc32(saved.read(1, window=at).tobytes()) == crc for at, crc in checksums)
        except rasterio.errors.RasterioError:
            complete = False
        if not complete:
            raise InputError(f"Cannot write {path}: only part of it reached the disk, which may be full.")
        for file in stale:
            file.unlink(missing_ok=True)
