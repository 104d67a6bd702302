"""One pixel of a product, and the settings that made it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from omega0.components import Algorithm
from omega0.errors import Omega0Error
from omega0.flags import all_flags
from omega0.physics.positions import EARTH_RADIUS_KM, unit_vectors
from omega0.pixels import pixel_sizes
from omega0.registry import create

_REACH_OF_A_ROW_KM = 25.0


@dataclass(frozen=True)
class Pixel:
    """A product cut down to one pixel."""

    data: xr.Dataset
    configuration: dict[str, Any]

    def number(self, name: str, wavelength_nm: int | None = None) -> float | None:
        """A variable's value; None if it is missing or absent."""
        if name not in self.data.variables:
            return None
        variable = self.data[name]
        value = (
            variable if wavelength_nm is None else variable.sel(wavelength=wavelength_nm)
        ).values
        # Through text, so that single precision shows as 0.3 and not as 0.30000001.
        return float(str(value)) if np.isfinite(value) else None

    def setting(self, *keys: str) -> Any:
        """A value of the configuration; None if the product does not record it."""
        found: Any = self.configuration
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
        return found

    @cached_property
    def algorithm(self) -> Algorithm | None:
        """As it was configured; None if its plugin or its model's file is not here."""
        options = dict(self.setting("algorithm") or {})
        options.pop("name", None)
        try:
            return create(Algorithm, str(self.data.attrs.get("algorithm")), **options)
        except (Omega0Error, ValueError, OSError):
            return None

    def flags(self) -> list[str]:
        """The names of the flags that are set, as the product itself names them."""
        bits = self.data["quality_flags"]
        names, masks = bits.attrs["flag_meanings"].split(), np.ravel(bits.attrs["flag_masks"])
        return [name for name, mask in zip(names, masks, strict=True) if bits.item() & int(mask)]

    def reasons(self) -> list[str]:
        """Those of its flags that mean "not retrieved"."""
        return [name for name in self.flags() if name in all_flags() and all_flags()[name].rejects]


def nearest_pixel(product: xr.Dataset, latitude: float, longitude: float) -> dict[str, Any] | None:
    """The ``index`` and distance of the nearest pixel; of several at one place, the best."""
    shape = product["latitude"].shape
    centres = unit_vectors(*(product[n].values.astype(float) for n in ("latitude", "longitude")))
    wanted = unit_vectors(np.array(latitude), np.array(longitude))
    chords = np.linalg.norm(np.moveaxis(centres, 0, -1) - wanted, axis=-1)
    if np.isnan(chords).all():
        return None
    equals = np.flatnonzero(chords == np.nanmin(chords))
    index = np.unravel_index(equals[product["qa_value"].values.flat[equals].argmax()], shape)
    distance_km = _km(chords[index])
    return {
        "index": dict(zip(pixel_sizes(product), map(int, index), strict=True)),
        "distance_km": round(distance_km, 2),
        "covers_place": distance_km <= _reach_km(centres, tuple(map(int, index))),
        "pixels_at_place": int(equals.size),
    }


def _reach_km(centres: np.ndarray, index: tuple[int, ...]) -> float:
    """In a swath, the way to the farthest corner of the pixel, with some slack."""
    if len(index) == 1:
        return _REACH_OF_A_ROW_KM
    row, column = index
    around = centres[:, max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2].reshape(3, -1)
    longest = np.nanmax(np.linalg.norm(around.T - centres[:, row, column], axis=1))
    return 0.6 * _km(longest) if longest else _REACH_OF_A_ROW_KM


def _km(chord: float) -> float:
    return float(2 * EARTH_RADIUS_KM * np.arcsin(min(chord / 2, 1)))
