import h5py
import numpy as np
import rasterio
from rasterio.transform import from_bounds
from scipy.io import netcdf_file


def write_raster(path, values, bounds=(10, 0, 20, 10), crs="EPSG:4326", scale=1, offset=0, **profile):
    values = np.asarray(values)
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    shape = {"width": width, "height": height, "count": count, "dtype": values.dtype, "crs": crs}
    with rasterio.open(path, "w", "GTiff", transform=from_bounds(*bounds, width, height), **shape, **profile) as file:
        file.write(bands)
        file.scales, file.offsets = [scale] * count, [offset] * count
    return path


def write_netcdf(path, axes, variables, classic=False, **storage):
    """Each axis and variable is its values and its attributes. Variables have all the axes, in their order.

    `storage` is how HDF5 stores the variables, such as their `chunks` and `compression`.
    """
    with netcdf_file(path, "w") if classic else h5py.File(path, "w") as file:
        for name, (values, attributes) in (axes | variables).items():
            values = np.asarray(values, dtype=getattr(values, "dtype", float))
            if classic:
                if name in axes:
                    file.createDimension(name, values.size)
                made = file.createVariable(name, values.dtype, [name] if name in axes else list(axes))
                made[:] = values
                made._attributes.update(attributes)
            else:
                made = file.create_dataset(name, data=values, **({} if name in axes else storage))
                made.attrs.update(attributes)
                if name in axes:
                    made.make_scale(name)
                for dimension, axis in zip(made.dims, () if name in axes else axes, strict=False):
                    dimension.attach_scale(file[axis])
    return path
