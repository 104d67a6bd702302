"""Changes in the variables of a product."""

from typing import Any

import numpy as np
import xarray as xr

from omega0.analysis.difference.pairs import changed

_FLAGS = "quality_flags"


def value_changes(a: xr.Dataset, b: xr.Dataset, atol: float, rtol: float) -> dict[str, Any]:
    """Changes of shape, variables, values and flags. Wavelengths are matched by value."""
    shape = changed(_shape(a), _shape(b))
    variables = changed(_forms(a), _forms(b))
    a, b = xr.align(a, b, join="inner", exclude={*a.dims, *b.dims} - {"wavelength"}, copy=False)
    values, flags = {}, {}
    for name, old in a.variables.items():
        new = b.variables.get(name)
        if new is None or (old.dims, old.shape) != (new.dims, new.shape):
            continue
        if name == _FLAGS:
            flags = _flag_changes(old, new)
        elif found := _array_changes(old, new, atol, rtol):
            if "wavelength" in (place := found.get("largest_at", {})):
                place["wavelength"] = a["wavelength"].values[place["wavelength"]].item()
            values[str(name)] = found
    return {"shape": shape, "variables": variables, "values": values, "flags": flags}


def _shape(product: xr.Dataset) -> dict[str, Any]:
    sizes = {str(name): size for name, size in product.sizes.items()}
    return sizes | {"wavelength": product["wavelength"].values.tolist()}


def _forms(product: xr.Dataset) -> dict[str, str]:
    """Each variable's type, dimensions and unit, without which equal numbers mean nothing."""
    forms = {}
    for name, variable in product.variables.items():
        kind = {"M": "time", "U": "text", "O": "text"}.get(variable.dtype.kind, variable.dtype.name)
        unit = variable.attrs.get("units", "1")
        dimensions = ", ".join(map(str, variable.dims))
        forms[str(name)] = f"{kind}({dimensions})" + ("" if unit == "1" else f" in {unit}")
    return forms


def _array_changes(old: xr.Variable, new: xr.Variable, atol: float, rtol: float) -> dict[str, Any]:
    had, has = old.notnull().values, new.notnull().values
    found: dict[str, Any] = {"changed": 0, "compared": int((had & has).sum())}
    found |= {"only_in_a": int((had & ~has).sum()), "only_in_b": int((has & ~had).sum())}
    kinds = {old.dtype.kind, new.dtype.kind}
    if len(kinds) > 1 and not kinds <= set("fiu"):
        return {}  # the change of type is reported with the variables

    where = np.flatnonzero(had & has & (old.values != new.values))
    before, after = old.values.ravel()[where], new.values.ravel()[where]
    if kinds == {"f"}:
        step = after.astype(float) - before
        beyond = np.isinf(step) | (np.abs(step) > atol + rtol * np.abs(np.nan_to_num(before)))
        where, step = where[beyond], step[beyond]
    elif kinds == {"M"}:
        step = (after - before) / np.timedelta64(1, "s")
    else:
        step = after.astype(float) - before if kinds <= set("fiu") else np.full(where.size, np.nan)

    found["changed"] = where.size
    if (finite := np.isfinite(step)).any():
        where, step = where[finite], step[finite]
        largest = np.abs(step).argmax()
        place = map(int, np.unravel_index(where[largest], old.shape))
        found |= {"largest": float(step[largest]), "mean": float(step.mean())}
        found["largest_at"] = dict(zip(old.dims, place, strict=True))
    return found if found["changed"] or found["only_in_a"] or found["only_in_b"] else {}


def _flag_changes(old: xr.Variable, new: xr.Variable) -> dict[str, dict[str, int]]:
    before, after = _masks(old), _masks(new)
    changes = {}
    for name in before | after:
        was, now = old.values & before.get(name, 0) != 0, new.values & after.get(name, 0) != 0
        if (was != now).any():
            changes[name] = {"raised": int((now & ~was).sum()), "cleared": int((was & ~now).sum())}
    return changes


def _masks(flags: xr.Variable) -> dict[str, int]:
    """Each bit by the name that the file itself gives it, else by its number."""
    masks = np.ravel(flags.attrs.get("flag_masks", [])).tolist()
    names = dict(zip(masks, flags.attrs.get("flag_meanings", "").split(), strict=False))
    return {names.get(1 << bit, f"bit_{bit}"): 1 << bit for bit in range(32)}
