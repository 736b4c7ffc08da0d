"""The true area of a raster's cells, on the WGS 84 ellipsoid."""

import math
from typing import Any

import numpy as np
from rasterio._err import CPLE_AppDefinedError, CPLE_BaseError
from rasterio.warp import transform

from savanna_core.arrays import Flags, Floats
from savanna_core.io.rasters.grids import GLOBE

EQUATOR_KM, ECCENTRICITY = 6378.137, 0.0818191908426
LATTICE_KM = 100
FEWEST_NODES = 17
STEEP = 0.05
"""The change of scale between two nodes that is too great to interpolate, as near a horizon."""
STEP_DEGREES = 1e-3
ROUND_TRIP_KM = 20
"""How far a point on the globe may move when it is unprojected and projected again. Some inverses are rough."""


def cell_areas(grid: Any, window: Any, wanted: Flags) -> Floats:
    """Square kilometres for the window's `wanted` cells: 0 for one centred off the globe, and NaN if unknown."""
    affine = grid.transform
    if not (grid.crs and (grid.crs.is_geographic or grid.crs.is_projected)):
        return np.full(wanted.shape, np.nan)
    if grid.is_geographic and affine.b == affine.d == 0:
        edges = affine.f + affine.e * np.arange(window.row_off, window.row_off + window.height + 1)
        return np.broadcast_to(abs(np.diff(_zone(edges)) * np.radians(affine.a))[:, None], wanted.shape)
    if not wanted.any():
        return np.zeros(wanted.shape)
    try:
        return _interpolated(grid, window, wanted)
    except CPLE_BaseError:  # no way leads from this coordinate system to the Earth
        return np.full(wanted.shape, np.nan)


def _interpolated(grid: Any, window: Any, wanted: Flags) -> Floats:
    """A projection's scale changes slowly, so a lattice is measured, and single cells only near the globe's edge."""
    affine, unit = grid.transform, _unit_km(grid.crs)
    rows = _nodes(window.height, unit * math.hypot(affine.b, affine.e))
    columns = _nodes(window.width, unit * math.hypot(affine.a, affine.d))

    def measure(row: np.ndarray, column: np.ndarray) -> Floats:
        u, v = column.ravel() + window.col_off + 0.5, row.ravel() + window.row_off + 0.5
        centres = np.stack([affine.a * u + affine.b * v + affine.c, affine.d * u + affine.e * v + affine.f])
        return np.asarray(abs(affine.determinant) * _area_scale(grid.crs, centres).reshape(row.shape))

    def spread(lattice: Floats) -> Floats:
        by_row = np.array([np.interp(np.arange(window.width), columns, row) for row in lattice])
        place = np.interp(np.arange(window.height), rows, np.arange(rows.size))
        above, below = (by_row[nearest(place).astype(int)] for nearest in (np.floor, np.ceil))
        return np.asarray(above + (place % 1)[:, None] * (below - above))

    measured = measure(*np.meshgrid(rows, columns, indexing="ij"))
    areas = spread(measured)
    steep = np.zeros(measured.shape, dtype=bool)
    for values, marks in ((measured, steep), (measured.T, steep.T)):
        marks[1:] |= (jumps := abs(np.log(values[1:] / values[:-1])) > STEEP)
        marks[:-1] |= jumps
    if steep.any() or np.isnan(measured).any():
        at_edge = np.isnan(areas) & (spread(np.isfinite(measured).astype(float)) > 0)
        singly = wanted & (at_edge | (spread(steep.astype(float)) > 0))
        areas[singly] = measure(*np.nonzero(singly))
    return np.asarray(np.nan_to_num(areas, copy=False))


def _nodes(cells: int, cell_km: float) -> np.ndarray:
    count = min(cells, max(FEWEST_NODES, cells * cell_km / LATTICE_KM + 2))
    return np.linspace(0, cells - 1, int(count)).round()


def _unit_km(crs: Any) -> float:
    return float(crs.linear_units_factor[1] / 1000 if crs.is_projected else math.radians(EQUATOR_KM))


def _area_scale(crs: Any, points: Floats) -> Floats:
    """Square kilometres for each square unit of the map, and NaN off the globe."""
    places = _transformed(crs, GLOBE, points)
    back = _transformed(GLOBE, crs, places)
    # Beyond its outline a map may wrap round to the far side. That is real land only where meridians run straight up.
    astray = ~(np.hypot(*(back - points)) * _unit_km(crs) < ROUND_TRIP_KM)
    if astray.any():
        on_meridian = _transformed(GLOBE, crs, places[:, astray] * [[1], [0.5]])
        upright = np.isclose(on_meridian[0], back[0, astray], rtol=1e-9)
        level = abs(back - points)[1, astray] * _unit_km(crs) < ROUND_TRIP_KM
        places[:, np.flatnonzero(astray)[~(upright & level)]] = np.nan

    places[1] = np.clip(places[1], -90 + 2 * STEP_DEGREES, 90 - 2 * STEP_DEGREES)
    centres = _transformed(GLOBE, crs, places)
    east, north = (_step(crs, places, centres, offset[:, None]) for offset in STEP_DEGREES * np.eye(2))
    on_globe = math.radians(STEP_DEGREES) * (_zone(places[1] + STEP_DEGREES) - _zone(places[1] - STEP_DEGREES)) / 2
    on_map = abs(east[0] * north[1] - east[1] * north[0])
    return np.asarray(on_globe / np.where(on_map > 0, on_map, np.nan))


def _step(crs: Any, places: Floats, centres: Floats, offset: Floats) -> Floats:
    """What a small offset on the globe is on the map, from whichever side crosses no cut or horizon."""
    ahead, behind = (sign * (_transformed(GLOBE, crs, places + sign * offset) - centres) for sign in (1, -1))
    forward, backward = (np.nan_to_num(np.hypot(*side), nan=np.inf) for side in (ahead, behind))
    shorter = np.where(forward < backward, ahead, behind)
    return np.where(np.isclose(forward, backward, rtol=0.01, atol=0), (ahead + behind) / 2, shorter)


def _transformed(source: Any, target: Any, points: Floats) -> Floats:
    """NaN for each point that has no image. rasterio may refuse a whole batch for one such, so it is then halved."""
    images, known = np.full(points.shape, np.nan), np.isfinite(points).all(axis=0)
    if not known.any():
        return images
    try:
        images[:, known] = transform(source, target, *points[:, known].tolist())
    except CPLE_AppDefinedError:
        if known.sum() > 1:
            halves = np.array_split(points[:, known], 2, axis=1)
            images[:, known] = np.hstack([_transformed(source, target, half) for half in halves])
    return np.where(np.isfinite(images), images, np.nan)


def _zone(latitude: Floats) -> Floats:
    """The area between the equator and a latitude, for one radian of longitude."""
    s = ECCENTRICITY * np.sin(np.radians(np.clip(latitude, -90, 90)))
    return np.asarray(EQUATOR_KM**2 * (1 - ECCENTRICITY**2) / (2 * ECCENTRICITY) * (s / (1 - s * s) + np.arctanh(s)))
