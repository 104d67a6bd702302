"""Where the columns of a subset lie in the whole swath."""

import re

from omega0.io.array_file import ArrayFile
from omega0.runtime.lazy import np

_ACROSS = re.compile(r"(?i)ground_pixel|xtrack|across|pixels")


def stated_ground_pixels(file: ArrayFile, latitude: str) -> dict[str, tuple[int, ...]]:
    """The attribute ``ground_pixels``, if the across-track dimension of an array is numbered.

    That is by its coordinate, or by the ``<dimension>_idx`` that NASA's subsetter adds.
    """
    groups = latitude.split("/")[:-1]
    for dimension, size in (file.dimensions(latitude) or {}).items():
        if not _ACROSS.search(dimension):
            continue
        for suffix in ("", "_idx"):
            for depth in range(len(groups), -1, -1):
                name = "/".join([*groups[:depth], dimension + suffix])
                if file.dimensions(name) == {dimension: size} and (found := _numbers(file, name)):
                    return {"ground_pixels": found}
    return {}


def _numbers(file: ArrayFile, name: str) -> tuple[int, ...]:
    """Empty unless they are whole and distinct: a coordinate may be unwritten, or a distance."""
    if file.stored(name).dtype.kind not in "fiu":
        return ()
    values = file.values(name)
    whole = (values == np.round(values)) & (values >= 0) & (values < 2**31)
    distinct = np.unique(values).size == values.size
    return tuple(map(int, values)) if whole.all() and distinct else ()
