"""Coasts, borders and distances on a projected map, whose box is in kilometres."""

from functools import lru_cache

import numpy as np
from rasterio.crs import CRS
from rasterio.warp import transform, transform_bounds

from savanna_core.arrays import Floats
from savanna_core.io.rasters.coasts import borders, coastline
from savanna_core.io.rasters.grids import GDAL_ERRORS, GLOBE, Box

EARTH_RADIUS_KM = 6371.0


def _km_a_unit(crs: CRS) -> float:
    return float(crs.linear_units_factor[1]) / 1000


@lru_cache(maxsize=8)
def projected_lines(projection: str, box: Box) -> tuple[Floats, Floats]:
    """The borders and the coast around the box. Both are empty if the projection cannot place them all."""
    crs, nothing = CRS.from_wkt(projection), np.empty((0, 2))
    try:
        west, south, east, north = transform_bounds(crs, GLOBE, *(edge / _km_a_unit(crs) for edge in box))
        if not np.isfinite([west, south, east, north]).all():
            return nothing, nothing
        degrees = (west, south, east if east > west else east + 360, north)
        return _projected(borders(degrees), crs, box), _projected(coastline(degrees), crs, box)
    except GDAL_ERRORS:
        return nothing, nothing


def _projected(lines: Floats, crs: CRS, box: Box) -> Floats:
    drawn = ~np.isnan(lines[:, 0])
    points = np.full(lines.shape, np.nan)
    if drawn.any():
        points[drawn] = np.transpose(transform(GLOBE, crs, *lines[drawn].T)) * _km_a_unit(crs)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    crosses_the_seam = abs(np.diff(points[:, 0])) > max((box[2] - box[0]) / 2, 1000)
    return np.insert(points, np.flatnonzero(crosses_the_seam) + 1, np.nan, axis=0)


def ground_scale(projection: str, box: Box) -> float | None:
    """The kilometres on the ground in one kilometre of easting at the box's centre, if that is on the globe."""
    crs = CRS.from_wkt(projection)
    x, y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    ends = np.array([[x - 0.5, x + 0.5], [y, y]]) / _km_a_unit(crs)
    try:
        longitudes, latitudes = np.radians(transform(crs, GLOBE, *ends))
    except GDAL_ERRORS:
        return None
    if not np.isfinite([longitudes, latitudes]).all():
        return None
    across = np.cos(latitudes).prod() * np.sin(np.ptp(longitudes) / 2) ** 2
    distance = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.sin(np.ptp(latitudes) / 2) ** 2 + across))
    return float(distance) or None
