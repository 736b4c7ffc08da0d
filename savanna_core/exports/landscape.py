"""Real land under a view."""

import tempfile
from pathlib import Path

from savanna_core import limits
from savanna_core.analysis.landscape import Landscape
from savanna_core.errors import InputError
from savanna_core.exports.products import Product, Request, titled
from savanna_core.figures.landscape import landscape_chart


def view_landscape(request: Request, output: Path | None = None) -> Landscape:
    from savanna_core.exports.geotiff import map_landscape  # rasterio is optional

    if isinstance(request.result, Landscape):
        return request.result
    if "rainfall" not in request.files:
        raise InputError("Load a GeoTIFF of yearly rainfall in mm to see its regimes.")
    return map_landscape(
        request.view.dynamical, request.files["rainfall"], request.files.get("fire"), output,
        is_interval=request.view["fireunit"] == "interval", most_cells=limits.SERVED_RASTER_CELLS,
    )  # fmt: skip


def _geotiff(request: Request) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        view_landscape(request, Path(folder) / "landscape.tif")
        return {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}


PRODUCTS = (
    Product(
        "landscape",
        "landscape",
        lambda r: view_landscape(r).to_frame(),
        lambda r: [
            titled(
                landscape_chart(view_landscape(r)),
                r.view.model,
                never=["W", *(["f"] * ("fire" in r.files))],
                always=["f"],
            )
        ],
        positional="rainfall",
        more_files=_geotiff,
    ),
)
