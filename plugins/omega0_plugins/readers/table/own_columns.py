"""A user's own columns, which pass through to the product as text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from omega0.flags import all_flags
from omega0.io.arrays import container_format, open_arrays
from omega0.io.delimited import TextTable
from omega0.io.text import peek_text
from omega0.product.schema import LAYOUTS, definition
from omega0.runtime.lazy import np, xr
from omega0_plugins.readers.table.columns import FLAG_BITS, FLAG_NAMES, IMAGE, match_columns
from omega0_plugins.readers.table.netcdf import root_arrays, texts_of
from omega0_plugins.readers.table.text import TableOptions, find_table_head

OF_SIMULATION = re.compile(r"(?i)true[_ ]|simulated$")
# What products and their CSV call their own variables, whichever algorithm made them.
_RESULT = re.compile(
    r"(input_|retrieved_)?(ssa|aaod|aod|aerosol|cloud|kappa|delta_kappa|chi|plume)(_.*)?"
    r"|(?!column_).*_(uncertainty|bounds)|wavelength|corner|flags|"
    + "|".join(map("|".join, LAYOUTS))
)
_DIAGNOSTIC = re.compile(
    r"retrieved_.*|cost|iterations|degrees_of_freedom|absorption_angstrom_exponent"
    r"|coarse_mode_fraction"
)


def own_columns(
    path: Path, data: xr.Dataset, options: TableOptions, patterns: Sequence[str]
) -> dict[str, xr.Variable]:
    """The columns that match a pattern and hold no canonical variable, under safe names."""
    like, found = data["latitude"], []
    if container_format(path):
        with open_arrays(path) as file:
            labels, columns = root_arrays(file)
            for position in _chosen(labels, {c.position for c in columns.values()}, patterns):
                # Swaths hold many arrays of other processors, and too many pixels for text.
                dimensions = list(file.dimensions(labels[position]) or ())
                rows = list(file.dimensions(columns["latitude"].label) or [""])
                if like.dims == ("pixel",) and dimensions[:1] == rows:
                    found.append((labels[position], texts_of(file, labels[position])))
    elif head := find_table_head(
        peek_text(path) if not options.encoding else options.text_of(path)
    ):
        columns = match_columns(head.names, path)
        used = {
            c.position for name, c in columns.items() if name not in (IMAGE, FLAG_NAMES, FLAG_BITS)
        }
        if chosen := _chosen(head.names, used, patterns):
            table = TextTable(options.text_of(path), head, path)
            _, texts = table.load({}, {str(position): position for position in chosen})
            found = [(each.name, each.convert(str.strip, object)) for each in texts.values()]
    variables: dict[str, xr.Variable] = {}
    for label, values in found:
        if values.shape == like.shape:
            name = _free_name(label, {*map(str, data.variables), *variables})
            variables[name] = xr.Variable(like.dims, values.astype(object), {"long_name": label})
    return variables


def inputs_of_product(path: Path, data: xr.Dataset, options: TableOptions) -> xr.Dataset:
    """In a product's CSV, each AOD that has an AAOD is a result, and so is its uncertainty.

    An input of such a name stands in a column like ``input_aod_550``.
    """
    head = None if container_format(path) else find_table_head(peek_text(path))
    if head is None or not _is_product(head.names):
        return data
    inputs = {
        n.removeprefix("input_"): i for i, n in enumerate(head.names) if n.startswith("input_")
    }
    inputs = {name: index for name, index in inputs.items() if name in data}
    if FLAG_BITS in head.names or FLAG_NAMES in head.names:  # else it may be a user's own table
        depths = [name.removeprefix("a") for name in head.names if name.startswith("aaod_")]
        data = data.drop_vars(depths, errors="ignore")
    if not inputs:
        return data
    numbers, _ = TextTable(options.text_of(path), head, path).load(inputs, {}, options.decimal)
    return data.assign({name: ("pixel", np.asarray(values)) for name, values in numbers.items()})


def _is_product(labels: Sequence[str]) -> bool:
    return "qa_value" in labels and ("ssa_500" in labels or "ssa_uncertainty" in labels)


def _chosen(labels: Sequence[str], used: Collection[int], patterns: Sequence[str]) -> list[int]:
    is_product = _is_product(labels)
    return [
        position
        for position, label in enumerate(labels)
        if label
        and position not in used
        and any(fnmatchcase(label, pattern) for pattern in patterns)
        and not OF_SIMULATION.match(label)
        and not (is_product and (_RESULT.fullmatch(label) or definition(label)))
        and not (is_product and _DIAGNOSTIC.fullmatch(label))
    ]


def _free_name(label: str, taken: Collection[str]) -> str:
    """A name that CF allows, and that nothing in a product has."""
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    name = re.sub(r"\W+", "_", letters).strip("_")[:60]
    if not name[:1].isalpha() or _RESULT.fullmatch(name) or definition(name) or name in all_flags():
        name = f"column_{name}".rstrip("_")
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)
