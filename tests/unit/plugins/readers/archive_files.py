"""Small files in the documented layouts, written without the code under test."""

import netCDF4
import numpy as np
from pyhdf.SD import SD, SDC

_HDF4_TYPES = {
    "f4": SDC.FLOAT32,
    "f8": SDC.FLOAT64,
    "i1": SDC.INT8,
    "i2": SDC.INT16,
    "u2": SDC.UINT16,
}


def array(values, dtype="f4", **attributes):
    return np.array(values, dtype), attributes


def row(values, dtype="f4", **attributes):
    """One scanline of four pixels; a single value is repeated."""
    return array([np.broadcast_to(values, (4, *np.shape(values)[1:]))], dtype, **attributes)


def write_hdf5(path, arrays, attributes=None, format="NETCDF4"):
    """`arrays` and `attributes` are keyed by path. An array of None is left out."""
    with netCDF4.Dataset(path, "w", format=format) as root:
        for group, values in (attributes or {}).items():
            (root.createGroup(group) if group else root).setncatts(values)
        for name, (values, extra) in _present(arrays):
            dimensions = [f"n{size}_{axis}" for axis, size in enumerate(values.shape)]
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in root.dimensions:
                    root.createDimension(dimension, size)
            dtype = str if values.dtype == object else values.dtype
            fill = extra.get("_FillValue")
            variable = root.createVariable(name, dtype, dimensions, fill_value=fill)
            variable[...] = values
            variable.setncatts({key: extra[key] for key in extra.keys() - {"_FillValue"}})
    return path


def write_hdf4(path, arrays, **attributes):
    file = SD(str(path), SDC.WRITE | SDC.CREATE)
    for key, value in attributes.items():
        setattr(file, key, value)
    for name, (values, extra) in _present(arrays):
        dataset = file.create(name, _HDF4_TYPES[values.dtype.str[1:]], values.shape)
        dataset[:] = values
        for key, value in extra.items():
            dataset.setfillvalue(value) if key == "_FillValue" else setattr(dataset, key, value)
        dataset.endaccess()
    file.end()
    return path


def _present(arrays):
    return [(name, content) for name, content in arrays.items() if content is not None]


def directly(path, name, index=...):
    """An array as netCDF4 itself unpacks it."""
    with netCDF4.Dataset(path) as root:
        return np.ma.filled(root[name][index].astype(float), np.nan)


def sample(sample_data, pattern):
    (path,) = sample_data.glob(pattern)
    return path


def assert_values(data, **expected):
    for name, values in expected.items():
        found = data[name].values.squeeze()
        np.testing.assert_allclose(found, np.squeeze(values), rtol=1e-5, atol=1e-7, err_msg=name)


def assert_times(times, *expected):
    np.testing.assert_array_equal(np.ravel(times), np.array(expected, "datetime64[ns]"))
