"""The measurements of some plumes, and the index that a state gives them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from omega0.physics.atmosphere import height_at_pressure, hpa_per_km, pressure_at_height
from omega0.physics.layer import Thickness
from omega0.physics.state import State
from omega0.physics.table import Jacobian, Table
from omega0.physics.table.nodes import MIN_LAYER_HPA
from omega0_plugins.algorithms.inputs import Setting
from omega0_plugins.algorithms.plume_fit.groups import Groups

ABSORPTION, HEIGHT = range(2)
"""A state is on (these, plume): κ stretched as in ``Plumes.kappa``, and the height in km."""

_KAPPA_SCALE = 0.03  # of the largest κ; the index is much nearer to linear in the logarithm
_MARGIN_KM = 0.005  # at the very ground, the index has no slope with height


class Sigmas(NamedTuple):
    """The inputs' uncertainties."""

    uvai: np.ndarray
    aod: np.ndarray
    albedo_short: np.ndarray
    albedo_long: np.ndarray


@dataclass(frozen=True, eq=False)
class Plumes:
    """Pixels within the table, plume by plume."""

    table: Table
    delta_kappa: float
    groups: Groups
    uvai: np.ndarray
    aod: np.ndarray
    setting: Setting
    sigmas: Sigmas

    @property
    def largest_kappa(self) -> float:
        return self.table.largest_kappa_388(self.delta_kappa) * (1 - 1e-9)

    def only(self, pixels: np.ndarray) -> Self:
        """The pixels of a mask, and the plumes that have any of them."""
        if pixels.all():
            return self
        sizes = self.groups.sum(pixels).astype(int)
        return self.regrouped(pixels, Groups(sizes[sizes > 0]))

    def regrouped(self, pixels: np.ndarray, groups: Groups) -> Self:
        """Some of the pixels, as these plumes."""
        return replace(
            self,
            groups=groups,
            uvai=self.uvai[pixels],
            aod=self.aod[pixels],
            setting=Setting._make(each[pixels] for each in self.setting),
            sigmas=Sigmas._make(each[pixels] for each in self.sigmas),
        )

    def with_aod(self, aod: np.ndarray) -> Self:
        return replace(self, aod=aod)

    def bounds(self, thickness: Thickness) -> np.ndarray:
        """The lowest and the highest state. The layer can sink to each plume's lowest ground."""
        lowest = [
            thickness.lowest_centre(hpa) for hpa in self.groups.max(self.setting.surface_pressure)
        ]
        bounds = np.zeros((2, 2, len(lowest)))
        bounds[1, ABSORPTION] = np.log1p(1 / _KAPPA_SCALE)
        bounds[0, HEIGHT] = height_at_pressure(lowest) + _MARGIN_KM
        bounds[1, HEIGHT] = height_at_pressure(MIN_LAYER_HPA) - _MARGIN_KM
        return bounds

    def kappa(self, state: np.ndarray) -> np.ndarray:
        """κ at 388 nm."""
        return _KAPPA_SCALE * self.largest_kappa * np.expm1(state[ABSORPTION])

    def kappa_slope(self, state: np.ndarray) -> np.ndarray:
        """The derivative of κ by the state's absorption."""
        return self.kappa(state) + _KAPPA_SCALE * self.largest_kappa

    def linearise(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray, Jacobian]:
        """Measured minus simulated index, the simulation's slopes by the state, and all others."""
        to_pixels = self.groups.to_pixels
        kappa, layer = to_pixels(self.kappa(state)), to_pixels(pressure_at_height(state[HEIGHT]))
        seen = self.table.jacobian(
            State(kappa, self.delta_kappa, self.aod, layer, **self.setting._asdict())
        )
        chain = to_pixels(np.array([self.kappa_slope(state), hpa_per_km(state[HEIGHT])]))
        slopes = chain * np.array([seen.kappa.uvai, seen.layer_pressure.uvai])
        return self.uvai - seen.value.uvai, slopes, seen
