"""The product as a table with one row for each pixel."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from omega0 import Writer
from omega0.flags import all_flags
from omega0.io.spreadsheet import write_csv
from omega0.product import is_retrieved
from omega0.product.schema import COORDINATES, pixel_dimensions
from omega0.runtime.lazy import np, pd, xr
from omega0.variables import UNCERTAINTY, wavelength_pair


class CsvWriter(Writer):
    """A table with one row for each pixel, columns such as `ssa_500`, and the flags by name."""

    name = "csv"
    suffix = ".csv"

    pixels: Literal["auto", "all", "retrieved"] = "auto"
    """Which pixels get a row. `auto` keeps every row of a table, and the retrieved pixels of a
    swath, where the rest would be millions of rows without SSA."""

    def write(self, product: xr.Dataset, path: Path) -> None:
        dimensions = pixel_dimensions(product)
        flags = product["quality_flags"].values
        keep_all = self.pixels == "all" or (self.pixels == "auto" and len(dimensions) == 1)
        rows = np.nonzero(keep_all | is_retrieved(product))
        sizes = {dimension: product.sizes[dimension] for dimension in dimensions}

        flat = np.ravel_multi_index(rows, flags.shape)
        columns = dict(zip(dimensions, rows, strict=True))
        for name, variable in _columns(product).items():
            if set(variable.dims) <= set(dimensions):
                columns[name] = variable.set_dims(sizes).values.reshape(-1)[flat]
            if name == "quality_flags":
                columns["flags"] = _flag_names(flags[rows])
        frame = pd.DataFrame(columns, copy=False)
        if "uvai" in product:
            frame["uvai_wavelength_pair"] = "{}/{}".format(*wavelength_pair(product))
        if product.attrs.get("simulated"):
            frame["simulated"] = True
        write_csv(frame, path)


def _columns(product: xr.Dataset) -> dict[str, xr.Variable]:
    """The variables by column name. One on `wavelength` gives a column for each."""
    columns = {}
    for name in (*COORDINATES, *map(str, product.data_vars)):
        variable = product.variables[name]
        if "wavelength" not in variable.dims:
            # Results come first, and so keep their names: ssa_500 is never an input's.
            columns[f"input_{name}" if name in columns else name] = variable
            continue
        family = name.removesuffix(UNCERTAINTY)
        for index, nm in enumerate(product["wavelength"].values):
            columns[f"{family}_{nm}{name.removeprefix(family)}"] = variable.isel(wavelength=index)
    return columns


def _flag_names(flags: np.ndarray) -> np.ndarray:
    distinct, position = np.unique(flags, return_inverse=True)
    names = [
        " ".join(name for name, flag in all_flags().items() if value & flag.mask)
        for value in distinct
    ]
    return np.array(names, object)[position]
