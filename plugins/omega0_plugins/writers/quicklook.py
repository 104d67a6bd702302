"""A product's quicklook as a PNG."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from omega0 import Writer
from omega0.runtime.lazy import xr


class QuicklookWriter(Writer):
    """A PNG with maps of the aerosol index, AOD, layer height, SSA, its uncertainty and flags."""

    name = "quicklook"
    suffix = ".png"

    frame: Literal["granule", "retrieved"] = "granule"
    """What the maps frame: the whole granule, or only its retrieved pixels if it has any."""

    def write(self, product: xr.Dataset, path: Path) -> None:
        from omega0.plotting import plot

        plot(product, self.frame).save_png(path)
