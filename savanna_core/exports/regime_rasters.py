"""Writing regimes as a GeoTIFF that a GIS can colour and name."""

import contextlib
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import rasterio

from savanna_core.analysis.field.land_change import Drivers
from savanna_core.analysis.field.landscape import NO_DATA
from savanna_core.arrays import Codes
from savanna_core.errors import InputError
from savanna_core.figures.colours import regime_colour, rgb
from savanna_core.io.rasters.sidecars import names_of, sidecars
from savanna_core.io.saving import replacing, require_apart, require_writable
from savanna_core.models.naming import Naming
from savanna_core.models.states import CYCLE, REGIME_NAMES
from savanna_core.version import __version__

CLASSES = {code: name for code, name in enumerate(REGIME_NAMES[:64]) if "desert+" not in name}
"""The classes that every GeoTIFF of vegetation names. It also names any other that it holds."""


def check_raster_output(output: Path, inputs: Iterable[Path]) -> None:
    """Neither the raster nor a file that goes with it may be an input, an input's sidecar, or read-only."""
    touched = [output, *_class_name_files(output), *sidecars(output)]
    require_apart(touched, [file for source in inputs for file in (source, *sidecars(source))])
    for file in touched:
        require_writable(file)


def _class_name_files(output: Path) -> list[Path]:
    return [Path(f"{name}.aux.xml") for name in names_of(output)]


def _fits_in_geotiff(crs: Any) -> bool:
    """Whether GeoTIFF has keys for this coordinate system. It has none for a rotated pole, for example."""
    shape = {"width": 1, "height": 1, "count": 1, "dtype": "uint8", "transform": rasterio.Affine.scale(2, -2)}
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as trial:
        trial.open(driver="GTiff", crs=crs, **shape).close()
        with trial.open(driver="GTiff") as saved:
            return bool(saved.crs and (saved.crs.is_geographic or saved.crs.is_projected))


def _class_names_xml(bands: list[dict[int, str]], crs: Any) -> bytes:
    """The sidecar that names each band's classes, and holds any coordinate system that the GeoTIFF cannot."""
    band = ""
    for number, classes in enumerate(bands, 1):
        names = "".join(
            f"<Category>{escape(classes.get(code, ''))}</Category>" for code in range(max(64, max(classes) + 1))
        )
        band += f'<PAMRasterBand band="{number}"><CategoryNames>{names}</CategoryNames></PAMRasterBand>'
    system = f"<SRS>{escape(crs.to_wkt(version='WKT2_2019'))}</SRS>" if crs else ""
    return f"<PAMDataset>{system}{band}</PAMDataset>\n".encode()


def _usual_classes(naming: Naming) -> dict[int, str]:
    return dict(CLASSES) if naming.is_standard else {CYCLE: naming.regime_names[CYCLE]}


@contextlib.contextmanager
def regime_raster(path: Path, grid: Any, drivers: Drivers) -> Iterator[Callable[[Codes, Any], None]]:
    """Gives what writes a window's codes, indexed [band, y, x]. Under a change, the bands are after and before."""
    naming, tags = drivers.model.naming, {"MODEL": repr(drivers.model)}
    namings = {"regime": naming}
    if drivers.change_anything:
        namings = {"regime after": naming, "regime before": drivers.earlier_model.naming}
        tags |= {"CHANGE": drivers.words, "MODEL_BEFORE": repr(drivers.earlier_model)}
    on_earth = grid.crs and (grid.crs.is_geographic or grid.crs.is_projected)
    crs, crs_beside = (None, grid.crs) if on_earth and not _fits_in_geotiff(grid.crs) else (grid.crs, None)
    shape = {"width": grid.width, "height": grid.height, "crs": crs, "transform": grid.transform}
    storage = {
        "driver": "GTiff",
        "count": len(namings),
        "dtype": "uint8",
        "tiled": True,
        "compress": "deflate",
        "bigtiff": "if_safer",
    }
    checksums: list[tuple[Any, int]] = []
    bands = [_usual_classes(each) for each in namings.values()]

    def write(codes: Codes, window: Any) -> None:
        target.write(codes, window=window)
        for classes, its_naming, its_codes in zip(bands, namings.values(), codes, strict=True):
            present = np.flatnonzero(np.bincount(its_codes.ravel())[:NO_DATA])
            classes.update({int(code): its_naming.regime_names[code] for code in present})
        checksums.append((window, zlib.crc32(codes.tobytes())))

    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        stale = [file for file in sidecars(path) if not file.name.lower().endswith(f"{path.suffix.lower()}.aux.xml")]
        name_drafts = [stack.enter_context(replacing(names)) for names in _class_name_files(path)]
        draft = stack.enter_context(replacing(path))
        try:
            with rasterio.open(draft, "w", nodata=NO_DATA, **shape, **storage) as target:
                colours = {code: (*rgb(regime_colour(naming.regime(code))), 255) for code in range(NO_DATA)}
                target.write_colormap(1, colours)
                target.descriptions = tuple(namings)
                target.update_tags(TIFFTAG_SOFTWARE=f"Savanna {__version__}", **tags)
                yield write
                for number, classes in enumerate(bands, 1):
                    target.update_tags(number, **{f"CLASS_{code}": name for code, name in classes.items()})
            # GDAL writes most of the file as it closes, and raises nothing if that fails.
            with rasterio.open(draft, driver="GTiff") as saved:
                complete = all(zlib.crc32(saved.read(window=at).tobytes()) == crc for at, crc in checksums)
        except rasterio.errors.RasterioError:
            complete = False
        if not complete:
            raise InputError(f"Cannot write {path}: only part of it reached the disk, which may be full.")
        for names in name_drafts:
            names.write_bytes(_class_names_xml(bands, crs_beside))
        for file in stale:
            file.unlink(missing_ok=True)
