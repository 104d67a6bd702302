"""Filling a netCDF file's chunked variables, one chunk at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from pathlib import Path

from omega0.runtime.lazy import np

Block = tuple[slice, ...]


def blocks_with_values(data: np.ndarray, chunk: Sequence[int], has_fill: bool) -> Iterator[Block]:
    """The chunks to write. One that is left out reads as fill, and costs neither time nor space."""
    counts = [math.ceil(size / step) for size, step in zip(data.shape, chunk, strict=True)]
    for index in np.ndindex(*counts):
        block = tuple(slice(i * step, (i + 1) * step) for i, step in zip(index, chunk, strict=True))
        if not (has_fill and np.isnan(data[block]).all()):
            yield block


def write_deflated(path: Path, arrays: Iterable[tuple[str, np.ndarray]]) -> None:
    """Fill variables of a closed file, whose filters must be shuffle and then zlib.

    ISA-L writes zlib's format several times faster than netCDF can, and only h5py can store a
    chunk that is compressed already.
    """
    import h5py
    from isal import isal_zlib

    image = BytesIO(path.read_bytes())  # in memory, as h5py cannot close a file on a full disk
    with h5py.File(image, "r+") as file:
        for name, data in arrays:
            target = file[name]
            for block in blocks_with_values(data, target.chunks, "_FillValue" in target.attrs):
                stream = isal_zlib.compress(_shuffled(data[block], target.chunks, target.dtype), 1)
                target.id.write_direct_chunk([part.start for part in block], stream)
    path.write_bytes(image.getbuffer())


def _shuffled(values: np.ndarray, chunk: Sequence[int], dtype: np.dtype) -> bytes:
    """Every value's first byte, then every second one, and so on. Edge chunks are stored whole."""
    whole = np.zeros(chunk, dtype)
    whole[tuple(map(slice, values.shape))] = values
    return whole.view(np.uint8).reshape(-1, dtype.itemsize).T.tobytes()
