"""The look-up table, on arrays. Whatever lies outside it comes back as NaN."""

import math
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from omega0 import registry
from omega0.components import Solver
from omega0.physics.aerosol import AOD_NM, AerosolModel, delta_kappa_power
from omega0.physics.compiled import kernel
from omega0.physics.layer import DEFAULT_THICKNESS, Thickness
from omega0.physics.state import Observation, State, stacked
from omega0.physics.table.nodes import KAPPA
from omega0.physics.table.observe import covers, observe, optics, residue
from omega0.physics.table.recipe import Recipe, TableArrays
from omega0.physics.table.scene import new_scene, place
from omega0.physics.table.store import cached_arrays
from omega0.runtime.cache import cache_directory, fingerprint
from omega0.variables import DEFAULT_PAIR, WavelengthPair


class Optics(NamedTuple):
    """An aerosol at one wavelength. Each field holds the value, then ∂/∂κ₃₈₈, then ∂/∂Δκ."""

    ssa: np.ndarray
    aod_ratio: np.ndarray
    """The optical depth over that at 550 nm."""


class Jacobian(NamedTuple):
    """An observation, and its derivatives with respect to the like-named fields of the state."""

    value: Observation
    kappa: Observation
    delta_kappa: Observation
    aod_550: Observation
    layer_pressure: Observation
    albedo_short: Observation
    albedo_long: Observation


@dataclass(frozen=True, eq=False)
class Table:
    """The reflectances of one aerosol model at one pair of wavelengths."""

    model: AerosolModel
    wavelengths: tuple[int, ...]
    """Where the optics are known: the pair, then 354, 388, 500 and 550 nm."""
    fingerprint: str
    """A hash of all that decides the results: the stored table, and the rest of the model."""
    path: Path
    arrays: TableArrays
    """The first argument of the kernels."""

    @property
    def max_kappa(self) -> float:
        """The largest κ at any wavelength."""
        return float(self.arrays.axes[KAPPA]["high"])

    @property
    def kappa_wavelengths(self) -> tuple[int, int, int]:
        """Those at which a simulation needs κ."""
        return self.wavelengths[0], self.wavelengths[1], AOD_NM

    def largest_kappa_388(self, delta_kappa: float) -> float:
        """The κ₃₈₈ at which the table ends, for the pair or for the product's wavelengths."""
        steepest = max(self.model.kappa_ratio(nm, delta_kappa) for nm in self.wavelengths)
        return math.nextafter(self.max_kappa / steepest, 0)

    def simulate(self, state: State) -> Observation:
        """The index and the reflectances. Arrays in the state are broadcast."""
        return Observation(*self._observe(state, 1)[0])

    def jacobian(self, state: State) -> Jacobian:
        """What ``simulate`` gives, with analytic derivatives."""
        value, *slopes = self._observe(state, 8)
        per_kappa = per_delta = np.zeros_like(value)
        for nm, slope in zip(self.kappa_wavelengths, slopes[:3], strict=True):
            _, by_kappa, by_delta = self.kappa_at(nm, state.kappa, state.delta_kappa)
            per_kappa, per_delta = per_kappa + slope * by_kappa, per_delta + slope * by_delta
        parts = value, per_kappa, per_delta, *slopes[3:]
        return Jacobian(*(Observation(*part) for part in parts))

    def residue(
        self,
        reflectance_short: ArrayLike,
        reflectance_long: ArrayLike,
        surface_pressure: ArrayLike,
        solar_zenith: ArrayLike,
        sensor_zenith: ArrayLike,
        relative_azimuth: ArrayLike,
    ) -> np.ndarray:
        """The aerosol index of measured reflectances. The aerosol model plays no part."""
        angles = solar_zenith, sensor_zenith, relative_azimuth
        shape, inputs = stacked(reflectance_short, reflectance_long, surface_pressure, *angles)
        index = np.full(inputs.shape[1], np.nan)
        _residue_all(self.arrays, new_scene(), inputs, index)
        return index.reshape(shape)

    def ssa(self, wavelength_nm: int, kappa: ArrayLike, delta_kappa: ArrayLike) -> np.ndarray:
        """SSA at one of ``wavelengths``, for κ at 388 nm."""
        return self._bulk(wavelength_nm, kappa, delta_kappa)[1][0]

    def aod_ratio(self, wavelength_nm: int, kappa: ArrayLike, delta_kappa: ArrayLike) -> np.ndarray:
        """The optical depth at one of ``wavelengths`` over that at 550 nm."""
        return self.optics(wavelength_nm, kappa, delta_kappa).aod_ratio[0]

    def optics(self, wavelength_nm: int, kappa: ArrayLike, delta_kappa: ArrayLike) -> Optics:
        """What ``ssa`` and ``aod_ratio`` give, with analytic derivatives."""
        extinction, ssa = self._bulk(wavelength_nm, kappa, delta_kappa)
        reference, _ = self._bulk(AOD_NM, kappa, delta_kappa)
        ratio = extinction / reference[0]
        ratio[1:] -= ratio[0] * reference[1:] / reference[0]
        return Optics(ssa, ratio)

    def kappa_at(self, wavelength_nm: int, kappa: Any, delta_kappa: Any) -> tuple[Any, Any, Any]:
        """κ at a wavelength, and its derivatives by κ₃₈₈ and by Δκ."""
        kappa, delta_kappa = np.asarray(kappa, float), np.asarray(delta_kappa, float)
        ratio = self.model.kappa_ratio(wavelength_nm, delta_kappa)
        growth = delta_kappa_power(wavelength_nm) / (1 + delta_kappa)
        with np.errstate(invalid="ignore"):  # an infinite κ gives NaN, as it should
            return kappa * ratio, ratio, kappa * (ratio * growth)

    def _bulk(self, wavelength_nm: int, kappa: ArrayLike, delta_kappa: ArrayLike) -> np.ndarray:
        if wavelength_nm not in self.wavelengths:
            raise ValueError(f"the table has no optics at {wavelength_nm} nm")
        shape, kappas = stacked(*self.kappa_at(wavelength_nm, kappa, delta_kappa))
        results = np.full((2, *kappas.shape), np.nan)
        _optics_all(self.arrays, self.wavelengths.index(wavelength_nm), kappas, results)
        return results.reshape(2, 3, *shape)

    def _observe(self, state: State, count: int) -> np.ndarray:
        kappas = (
            self.kappa_at(nm, state.kappa, state.delta_kappa)[0] for nm in self.kappa_wavelengths
        )
        shape, inputs = stacked(*kappas, *list(vars(state).values())[2:])
        results = np.full((count, 3, inputs.shape[1]), np.nan)
        _observe_all(self.arrays, new_scene(), inputs, results)
        return results.reshape(count, 3, *shape)


_loaded: dict[tuple[Path, str], tuple[Path, TableArrays]] = {}
_loading = Lock()  # netCDF is not safe under threads


def load_table(
    model: AerosolModel,
    pair: WavelengthPair = DEFAULT_PAIR,
    *,
    thickness: Thickness = DEFAULT_THICKNESS,
    solver: Solver | None = None,
) -> Table:
    """The table from memory, else from the cache, else built. The default solver is ``adding``."""
    recipe = _recipe(model, pair, thickness, solver)
    key = cache_directory(), recipe.fingerprint()
    with _loading:
        if key not in _loaded:
            _loaded[key] = cached_arrays(recipe)
    return Table(model, recipe.wavelengths, _whole_fingerprint(key[1], model), *_loaded[key])


def table_fingerprint(
    model: AerosolModel,
    pair: WavelengthPair = DEFAULT_PAIR,
    *,
    thickness: Thickness = DEFAULT_THICKNESS,
    solver: Solver | None = None,
) -> str:
    """The fingerprint of the table that ``load_table`` would give, without building it."""
    return _whole_fingerprint(_recipe(model, pair, thickness, solver).fingerprint(), model)


def _recipe(
    model: AerosolModel, pair: WavelengthPair, thickness: Thickness, solver: Solver | None
) -> Recipe:
    return Recipe(model, pair, thickness, solver or registry.create(Solver, "adding"))


def _whole_fingerprint(of_recipe: str, model: AerosolModel) -> str:
    return fingerprint([of_recipe, model.model_dump(mode="json", exclude={"description"})])


@kernel
def _observe_all(table: TableArrays, scene: Any, inputs: np.ndarray, results: np.ndarray) -> None:
    for i in range(inputs.shape[1]):
        kappa, albedo = (inputs[0, i], inputs[1, i], inputs[2, i]), (inputs[5, i], inputs[6, i])
        aod, layer = inputs[3:5, i]
        surface, sun, view, azimuth = inputs[7:, i]
        inside = covers(table, kappa, aod, layer, albedo)
        if inside and place(table, scene, surface, sun, view, azimuth):
            seen = observe(table, scene, kappa, aod, layer, albedo)
            for row in range(len(results)):
                results[row, 0, i], results[row, 1, i], results[row, 2, i] = seen[row]


@kernel
def _residue_all(table: TableArrays, scene: Any, inputs: np.ndarray, index: np.ndarray) -> None:
    for i in range(index.size):
        short, long, surface, sun, view, azimuth = inputs[:, i]
        if short > 0 and long > 0 and place(table, scene, surface, sun, view, azimuth):
            index[i] = residue(scene, short, long)[0]


@kernel
def _optics_all(table: TableArrays, row: int, kappas: np.ndarray, results: np.ndarray) -> None:
    for i in range(kappas.shape[1]):
        kappa, by_kappa, by_delta = kappas[:, i]
        if 0 <= kappa <= table.axes[KAPPA].high:
            bulk = optics(table, row, kappa)
            for quantity in range(2):
                results[quantity, 0, i] = bulk[quantity]
                results[quantity, 1, i] = bulk[quantity + 2] * by_kappa
                results[quantity, 2, i] = bulk[quantity + 2] * by_delta
