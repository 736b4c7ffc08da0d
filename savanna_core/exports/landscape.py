"""From rasters of rainfall and fire to the regime of each cell, block by block."""

import contextlib
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.analysis.field.landscape import NO_DATA, Landscape, classify_cells, own_fire
from savanna_core.analysis.field.left_out import NO_RAINFALL, REASONS, SEA, reasons_text, unusable_cells
from savanna_core.analysis.numerics.chunks import Runner
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.exports.regime_rasters import check_raster_output, regime_raster
from savanna_core.io.field.plausibility import fire_doubts
from savanna_core.io.rasters.cell_areas import cell_areas
from savanna_core.io.rasters.coasts import coastline
from savanna_core.io.rasters.files import listed
from savanna_core.io.rasters.land import Land, open_land
from savanna_core.io.rasters.options import LandOptions, RasterOptions, Rasters, checked_box
from savanna_core.models import Model
from savanna_core.models.parameters import NON_NEGATIVE, POSITIVE
from savanna_core.words import counted

PREVIEW_SIDE = 1500


def map_landscape(
    model: Model,
    rainfall: Rasters | Land,
    fire: Rasters | float | None = None,
    output: str | os.PathLike[str] | None = None,
    *,
    is_interval: bool = False,
    runner: Runner | None = None,
    most_cells: int = limits.RASTER_CELLS,
    rainfall_options: RasterOptions | None = None,
    fire_options: RasterOptions | None = None,
    box: Sequence[float] | None = None,
    land_only: bool = False,
) -> Landscape:
    """Find the regime of each cell of real land. Months are summed, and a time series is averaged to a year.

    Args:
        model: A model with a parameter for rainfall.
        rainfall: A GeoTIFF, NetCDF, .asc, .bil, .grd or ZIP file, a folder, or a list of files; in mm a year unless
            they say otherwise. Or land from `read_land`, which has been read already.
        fire: The same for fires a year, or one value. By default, the model's own.
        output: A GeoTIFF to write. It appears only when complete, with its class names in a .aux.xml file beside it.
            The overviews and masks of an earlier file are removed.
        is_interval: Whether fire is in years between fires.
        runner: Reports progress, or sends the work to a Dask cluster.
        most_cells: More cells than this, within the box, are refused.
        rainfall_options: Corrections to how the rainfall is read.
        fire_options: The same for fire.
        box: West, south, east and north (degrees) to crop to.
        land_only: Whether to leave out the sea.

    Returns:
        The area (km²) in each regime, a preview, and `readings` that say how each raster was taken.
    """
    model.require("states")
    model.require("sites")
    uniform, burning = own_fire(model), None
    if isinstance(fire, Real | float):
        value = float(fire)
        uniform = (
            1 / POSITIVE.check("The fire interval", value)
            if is_interval
            else NON_NEGATIVE.check("The fire frequency", value)
        )
    else:
        burning = fire
    if isinstance(rainfall, Land):
        if burning is not None or box is not None or land_only or rainfall_options or fire_options:
            raise InputError("This land has been read already. Give the fire raster and the options to read_land.")
        if output:
            check_raster_output(Path(output), [])
        return classify_land(model, rainfall, uniform, Path(output) if output else None, runner)
    if output:
        inputs = [*listed(rainfall), *(() if burning is None else listed(burning))]
        check_raster_output(Path(output), [source for source in inputs if isinstance(source, Path)])
    options = LandOptions(
        rainfall_options or RasterOptions(), fire_options or RasterOptions(), is_interval,
        None if box is None else checked_box(box), land_only, most_cells,
    )  # fmt: skip
    with open_land(rainfall, burning, options) as land:
        return classify_land(model, land, uniform, Path(output) if output else None, runner)


def classify_land(
    model: Model, land: Land, uniform: float, output: Path | None = None, runner: Runner | None = None
) -> Landscape:
    """`uniform` is the fire frequency of land that has no fire raster."""
    model.require("sites")
    if len(land.readings) > 1 and not model.parameter_for("fire"):
        raise InputError("This model has no fire frequency, so it cannot use a raster of fire.")
    grid, stride = land.grid, math.ceil(max(land.grid.shape) / PREVIEW_SIDE)
    cells, areas, off_globe = np.zeros(256, dtype=np.int64), np.zeros(256), 0
    preview = np.full([math.ceil(side / stride) for side in grid.shape], NO_DATA, dtype=np.uint8)
    unusable = Counter[str]()
    blocks = _counted_blocks(land, uniform, unusable)
    with regime_raster(output, grid, model) if output else contextlib.nullcontext() as write:
        classified = (runner or Runner()).map(partial(classify_cells, model), blocks, len(land.windows))
        for codes, window in zip(classified, land.windows, strict=True):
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
        has_fire = len(land.readings) > 1
        left_out = {reason: unusable[reason] for reason in REASONS if unusable[reason]}
        if not cells[:NO_DATA].any():
            fault = (
                "No cell has both a rainfall and a fire value. Do the rasters cover the same land?"
                if has_fire
                else "No cell has a usable value for rainfall."
            )
            raise InputError(f"{fault} Left out: {reasons_text(left_out)}.")

    notes = land.warnings + ([] if has_fire else fire_doubts(np.array([uniform]), "the fire frequency"))
    if not areas.sum() > 0:
        areas[:] = np.nan
        lack = "no place on Earth" if grid.crs else "no coordinate system"
        notes.append(f"The raster has {lack}, so areas are unknown.{_missing_system_advice(land)}")
    elif off_globe:
        lie, add = ("lies", "adds") if off_globe == 1 else ("lie", "add")
        notes.append(f"{counted(off_globe, 'cell')} with values {lie} off the globe, and {add} nothing to the areas.")
    coast = coastline(grid.bounds) if grid.in_degrees else None
    return Landscape(model, cells, areas, *_placed(grid, preview), notes, tuple(land.readings), coast, left_out)


def _counted_blocks(land: Land, uniform: float, unusable: Counter[str]) -> Iterator[tuple[Floats, Floats]]:
    """Give each block's rainfall and fire, and add the cells that cannot be used to `unusable`."""
    for rainfall, fire in land.blocks:
        block = rainfall, np.array(uniform) if fire is None else fire
        unusable.update(unusable_cells(*block))
        yield block
    unusable[SEA] = land.sea_cells
    unusable[NO_RAINFALL] -= land.sea_cells  # the sea was blanked by taking its rainfall away


def _missing_system_advice(land: Land) -> str:
    names = [name for reading in land.readings[:1] for name in reading.files]
    if not land.grid.crs and any(name.lower().endswith((".asc", ".bil", ".bip", ".bsq", ".flt")) for name in names):
        return " An ESRI grid keeps it in a .prj file of the same name: load that with it."
    return ""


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
    if grid.has_rotated_pole:
        labels = ("Rotated longitude (°)", "Rotated latitude (°)")
    return preview[:: 1 if affine.e > 0 else -1, :: 1 if affine.a > 0 else -1], x, y, labels
