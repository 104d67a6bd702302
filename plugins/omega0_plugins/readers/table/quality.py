"""What a table says of its own quality, as the flags that the pipeline heeds."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from pathlib import Path

import structlog

from omega0.flags import all_flags
from omega0.io.cells import MISSING_WORDS, Cells, plain
from omega0.runtime.lazy import np, xr
from omega0_plugins.readers.table.columns import HEIGHT_QUALITY

_WARNING_PERCENT = 50  # the validity of a TROPOMI height that was retrieved with a warning


def flags_by_name(cells: Cells) -> dict[str, np.ndarray] | None:
    """The flags that a column lists, as a product's CSV does. None if it holds other words."""
    words = {cell: set(plain(cell).split()) - MISSING_WORDS for cell in set(cells.values)}
    names = set().union(*words.values())
    if not names <= all_flags().keys():
        return None
    return {
        name: cells.convert(lambda cell, name=name: name in words[cell], bool)  # type: ignore[misc]
        for name in sorted(names)
    }


def flags_by_bit(bits: np.ndarray, masks: Mapping[str, int]) -> dict[str, np.ndarray]:
    """The flags that are raised anywhere. Where the bits are missing, the quality is unknown."""
    whole = np.nan_to_num(bits).astype(np.int64)
    raised = {name: whole & mask != 0 for name, mask in masks.items() if name in all_flags()}
    raised["input_quality"] = np.isnan(bits) | raised.get("input_quality", False)
    return {name: where for name, where in raised.items() if where.any()}


def warn_of_unread_flags(label: str, path: Path) -> None:
    """For flags whose meaning the file does not tell."""
    structlog.get_logger().warning(
        "flags of unknown meaning are not applied", file=str(path), column=label
    )


def with_flags(
    data: xr.Dataset, flags: Mapping[str, np.ndarray], dims: tuple[Hashable, ...] = ("pixel",)
) -> xr.Dataset:
    """Raise flags, besides those that are raised already."""
    return data.assign(
        {
            name: (dims, where | (name in data and data[name].values))
            for name, where in flags.items()
        }
    )


def with_quality(data: xr.Dataset, min_qa_value: float) -> xr.Dataset:
    """Flag pixels whose ``qa_value`` is low or missing, and drop heights that failed."""
    if HEIGHT_QUALITY in data:
        good, data = data[HEIGHT_QUALITY] > _WARNING_PERCENT, data.drop_vars(HEIGHT_QUALITY)
        layer = [name for name in data.data_vars if str(name).startswith("aerosol_layer_")]
        data = data.assign({name: data[name].where(good) for name in layer})
    if "qa_value" not in data or not min_qa_value:
        return data
    quality = data["qa_value"].values.round(6)  # a stored 80 % unpacks to 0.79999995
    rejected = ~((quality >= min_qa_value) & (quality <= 1))
    return with_flags(data, {"input_quality": rejected}, data["qa_value"].dims)
