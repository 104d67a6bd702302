"""A netCDF file as another tool would save it again, written without the code under test."""

import re

import cftime
import netCDF4
import numpy as np

TAI93 = "seconds since 1993-01-01"


def resaved(path, target, *, order=None, index=(), epoch=None, renamed=(), place=None):
    """Copy a file.

    `order` sorts each array's dimensions, `index` holds a slice or a number for some of them,
    `epoch` gives all times new units, and `place` turns an array's path into another, or None.
    """
    index, renamed = dict(index), dict(renamed)
    with netCDF4.Dataset(path) as old, netCDF4.Dataset(target, "w") as new:
        old.set_auto_maskandscale(False)
        if place is None:
            new.setncatts(old.__dict__)
        for group in _groups(old):
            for name, variable in group.variables.items():
                full = f"{group.path}/{name}".lstrip("/")
                if (full := place(full) if place else renamed.get(full, full)) is None:
                    continue
                chosen = tuple(index.get(axis, slice(None)) for axis in variable.dimensions)
                values, attributes = np.asarray(variable[...][chosen]), dict(variable.__dict__)
                axes = [a for a in variable.dimensions if not isinstance(index.get(a), int)]
                wanted = sorted(axes, key=order) if order else axes
                values = values.transpose([axes.index(axis) for axis in wanted])
                if epoch:
                    values = _rebased(name, values, attributes, epoch)
                wanted = [renamed.get(axis, axis) for axis in wanted]
                for axis, size in zip(wanted, values.shape, strict=True):
                    if axis not in new.dimensions:
                        new.createDimension(axis, size)
                fill = attributes.pop("_FillValue", None)
                copy = new.createVariable(full, values.dtype, wanted, fill_value=fill)
                copy.set_auto_maskandscale(False)
                copy.setncatts(attributes)
                copy[...] = values
    return target


def _groups(group):
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def _rebased(name, values, attributes, epoch):
    units = attributes.get("units", TAI93 if re.fullmatch("(Scan_Start_)?Time", name) else "")
    if " since " not in units:
        return values
    for key in ("_FillValue", "MissingValue"):
        attributes.pop(key, None)
    attributes["units"] = epoch
    return np.asarray(cftime.date2num(cftime.num2date(values, units), epoch), float)
