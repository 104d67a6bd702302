"""A netCDF table's variables, brought onto the dimensions of points, a swath or a grid."""

from __future__ import annotations

from pathlib import Path

from omega0 import InputError
from omega0.runtime.lazy import xr
from omega0_plugins.readers.table.columns import COORDINATES, EXTRA_DIMENSION


def arranged(variables: dict[str, xr.Variable], path: Path) -> dict[str, xr.Variable]:
    """The variables in the shape that their coordinates imply."""
    return _on_grid(variables, path) if holds_maps(variables) else _on_pixels(variables, path)


def holds_maps(variables: dict[str, xr.Variable]) -> bool:
    """Whether there are maps at several times. One map is read as a swath."""
    axes = [variables[name].dims for name in COORDINATES]
    return len(set(axes)) == 3 and set(map(len, axes)) == {1} and variables["time"].size > 1


def _on_grid(variables: dict[str, xr.Variable], path: Path) -> dict[str, xr.Variable]:
    roles = {variables[name].dims[0]: name for name in COORDINATES}
    placed = {}
    for name, variable in variables.items():
        if not set(variable.dims) <= roles.keys():
            raise InputError(path, f"{name} is on {variable.dims}, the grid on {tuple(roles)}")
        ordered = variable.transpose(*roles, missing_dims="ignore")
        placed[name] = xr.Variable([roles[d] for d in ordered.dims], ordered.values, variable.attrs)
    return placed


def _on_pixels(variables: dict[str, xr.Variable], path: Path) -> dict[str, xr.Variable]:
    sizes: dict[str, int] = {}
    for name in ("latitude", "longitude", "time"):
        sizes |= {str(dim): size for dim, size in variables[name].sizes.items()}
    # A length-one time axis, as many files have, adds no pixels.
    spare = [d for d in map(str, variables["time"].dims) if sizes[d] == 1 and len(sizes) > 1]
    spare = [dim for dim in spare if dim not in variables["longitude"].dims[-2:]]
    sizes = {dim: size for dim, size in sizes.items() if dim not in spare}
    if len(sizes) > 2:
        raise InputError(path, f"has pixels on {tuple(sizes)}; a table has one or two dimensions")
    if set(sizes) == {"scanline", "ground_pixel"}:
        sizes = {dim: sizes[dim] for dim in ("scanline", "ground_pixel")}
    dims = ("scanline", "ground_pixel") if len(sizes) == 2 else ("pixel",)
    shape = tuple(sizes.values()) or (1,)
    if 0 in shape:
        raise InputError(path, "holds no pixels")
    placed = {}
    for name, variable in variables.items():
        variable = variable.isel(dict.fromkeys(spare, 0), missing_dims="ignore")
        extra = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        if name == "radius":
            placed[name] = xr.Variable("radius", variable.values.ravel())
        elif len(extra) == (name in EXTRA_DIMENSION):
            values = variable.set_dims({**sizes, **extra}).values.reshape(*shape, *extra.values())
            trailing = (EXTRA_DIMENSION[name],) if extra else ()
            placed[name] = xr.Variable(dims + trailing, values.copy(), variable.attrs)
        else:
            raise InputError(path, f"{name} is on {variable.dims}, the pixels on {tuple(sizes)}")
    return placed
