"""Real land under a view. The raster libraries are slow to load, so they are imported on first use."""

import contextlib
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from savanna_core import limits
from savanna_core.analysis.field.landscape import Landscape, own_fire
from savanna_core.analysis.field.sites import site_axes
from savanna_core.errors import InputError
from savanna_core.figures.chart import Chart
from savanna_core.figures.field.landscape import landscape_chart
from savanna_core.figures.titles import titled
from savanna_core.io.links import View
from savanna_core.io.rasters.options import RASTERS, LandOptions, RasterOptions
from savanna_core.results.products import Product, Request

if TYPE_CHECKING:
    from savanna_core.io.rasters.land import Land

Upload = bytes | tuple[Path, ...]
READING_KEYS = {name: [f"raster.{name}.{part.name}" for part in fields(RasterOptions)] for name in RASTERS}
# One reading at a time bounds a worker's memory, its open files and what it has unpacked.
_READING = threading.Lock()
WAIT_SECONDS, READING_SECONDS = 20, 60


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


def land_options(view: View) -> LandOptions:
    rainfall, fire = (RasterOptions(*(view[key] for key in READING_KEYS[name])) for name in RASTERS)
    return LandOptions(rainfall, fire, view["fireunit"] == "interval", view["raster.box"], view["raster.land"])


def upload(request: Request, name: str) -> Upload | None:
    return request.rasters.get(name) or request.files.get(name)


@lru_cache(maxsize=16)
def variable_names(rasters: Upload, what: str) -> list[str]:
    from savanna_core.io.rasters.files import open_variables

    with _turn_to_read(), open_variables(rasters, what, served=True) as variables:
        return [variable.name for variable in variables]


@lru_cache(maxsize=6)
def _read_land(rainfall: Upload, fire: Upload | None, options: LandOptions) -> "Land":
    """At most 16 MB, kept so that a slider does not read the files again."""
    with _turn_to_read():
        return _latest_land(rainfall, fire, options)


@lru_cache(maxsize=1)
def _latest_land(rainfall: Upload, fire: Upload | None, options: LandOptions) -> "Land":
    """Kept for the requests that waited their turn while the same files were being read."""
    from savanna_core.io.rasters.land import open_land

    with open_land(rainfall, fire, options) as land:
        land.blocks = list(land.blocks)
        return land


def _land(request: Request) -> "Land":
    from savanna_core.io.rasters.example import example_land

    if (rainfall := upload(request, "rainfall")) is None:
        return example_land()
    options = replace(land_options(request.view), most_cells=limits.SERVED_RASTER_CELLS, served=True)
    return _read_land(rainfall, upload(request, "fire"), options)


def with_raster(request: Request, name: str) -> View:
    """The view for a new upload, which must open. It may still need a band, a unit or a box before it can be mapped."""
    from savanna_core.io.rasters.land import MUCH_SEA

    variable_names(upload(request, name) or b"", name)
    view = request.view.with_options(**dict.fromkeys(READING_KEYS[name]))
    if name == "rainfall":
        view, on_land = (view.with_options(**{"raster.land": text}) for text in (None, "1"))
        with contextlib.suppress(InputError):  # the panel will explain it, beside the remedies
            if MUCH_SEA < _land(replace(request, view=view)).sea_share < 1 - MUCH_SEA:
                return on_land
    return view


def view_landscape(request: Request, output: Path | None = None) -> Landscape:
    from savanna_core.results.field.land_maps import classify_land

    if isinstance(request.result, Landscape):
        return request.result
    return classify_land(request.view.dynamical, _land(request), own_fire(request.view.dynamical), output)


def _charts(request: Request) -> list[Chart]:
    land = view_landscape(request)
    rain, other = site_axes(land.model)
    never = [rain, *([other] * (len(land.readings) > 1))]
    chart = titled(landscape_chart(land), request.view.model, never=never, always=[other])
    return [chart if land.readings else replace(chart, warning="MADE-UP LAND.")]


def _geotiff(request: Request) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        land = view_landscape(request, Path(folder) / "landscape.tif")
        files = {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}
    return files | {"reading.txt": "\n".join([*map(str, land.readings), *land.warnings, ""]).encode("utf-8-sig")}


PRODUCTS = (
    Product(
        "landscape",
        "landscape",
        lambda request: view_landscape(request).to_frame(),
        _charts,
        positional="rainfall",
        more_files=_geotiff,
        without_files="--example",
    ),
)
