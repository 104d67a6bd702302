"""Storing a product with each configured writer."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from omega0.components import Writer
from omega0.runtime.atomic import atomic_path


def write(
    product: xr.Dataset, writers: Iterable[Writer], directory: Path, threads: int = 1
) -> list[Path]:
    """Write ``<id><suffix>`` for each writer. If one of them fails, no file changes."""
    paths = []
    with ExitStack() as renames:
        # Renames run in reverse, so the netCDF file appears last and vouches for the others.
        for writer in sorted(writers, key=lambda writer: writer.suffix != ".nc"):
            paths.append(directory / f"{product.attrs['id']}{writer.suffix}")
            partial = renames.enter_context(atomic_path(paths[-1]))
            writer.write_in_threads(product, partial, threads)
    return paths
