import numpy as np
import rasterio
from rasterio.transform import from_bounds


def write_raster(path, values, bounds=(10, 0, 20, 10), crs="EPSG:4326", scale=1, offset=0, **profile):
    values = np.asarray(values)
    height, width = values.shape
    shape = {"width": width, "height": height, "count": 1, "dtype": values.dtype, "crs": crs}
    with rasterio.open(path, "w", "GTiff", transform=from_bounds(*bounds, width, height), **shape, **profile) as file:
        file.write(values, 1)
        file.scales, file.offsets = [scale], [offset]
    return path
