"""Filling a netCDF file's chunked variables, one chunk at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from pathlib import Path

from omega0.runtime.lazy import np
from omega0.runtime.threads import in_background

Block = tuple[slice, ...]


def blocks_with_values(data: np.ndarray, chunk: Sequence[int], has_fill: bool) -> Iterator[Block]:
    """The chunks to write. One that is left out reads as fill, and costs neither time nor space."""
    counts = [math.ceil(size / step) for size, step in zip(data.shape, chunk, strict=True)]
    for index in np.ndindex(*counts):
        block = tuple(slice(i * step, (i + 1) * step) for i, step in zip(index, chunk, strict=True))
        if not (has_fill and np.isnan(data[block]).all()):
            yield block


def write_deflated(path: Path, arrays: Iterable[tuple[str, np.ndarray]], threads: int = 1) -> None:
    """Fill variables of a closed file, whose filters must be shuffle and then zlib.

    ISA-L writes zlib's format several times faster than netCDF can, and only h5py can store a
    chunk that is compressed already.
    """
    import h5py

    image = BytesIO(path.read_bytes())  # in memory, as h5py cannot close a file on a full disk
    with h5py.File(image, "r+") as file:
        targets = [(file[name], data) for name, data in arrays]
        work = [(data, t.chunks, t.dtype, "_FillValue" in t.attrs) for t, data in targets]
        for (target, _), chunks in zip(
            targets, in_background(_deflated, work, threads), strict=True
        ):
            for corner, stream in chunks:
                target.id.write_direct_chunk(corner, stream)
    path.write_bytes(image.getbuffer())


def _deflated(
    work: tuple[np.ndarray, Sequence[int], np.dtype, bool],
) -> list[tuple[list[int], bytes]]:
    """Each chunk's first indices, and its stream."""
    from isal import isal_zlib

    data, chunk, dtype, has_fill = work
    return [
        (
            [part.start for part in block],
            isal_zlib.compress(_shuffled(data[block], chunk, dtype), 1),
        )
        for block in blocks_with_values(data, chunk, has_fill)
    ]


def _shuffled(values: np.ndarray, chunk: Sequence[int], dtype: np.dtype) -> np.ndarray:
    """Every value's first byte, then every second one, and so on. Edge chunks are stored whole."""
    if values.shape != tuple(chunk):
        values = np.pad(
            values, [(0, n - size) for n, size in zip(chunk, values.shape, strict=True)]
        )
    whole = np.ascontiguousarray(values, dtype).view(np.uint8)
    return np.ascontiguousarray(whole.reshape(-1, dtype.itemsize).T)
