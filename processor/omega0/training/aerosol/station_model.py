"""An aerosol model from a sun photometer's inversion, as Sun et al. (2018) built theirs."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import xarray as xr
from pydantic import ValidationError

from omega0.options import explain
from omega0.physics.aerosol import AOD_NM, KAPPA_NM, AerosolModel
from omega0.physics.mie import bulk_optics
from omega0.physics.spectral import at_wavelength
from omega0.variables import DEFAULT_PAIR

_MODES = ("fine", "coarse")
_MOMENTS = ("volume_concentration", "volume_median_radius", "log_radius_deviation")
_SPLIT_UM = (0.43, 1.0)  # AERONET parts the modes at the distribution's minimum in this range
_REACH_NM = 100  # from 440 nm to the index's wavelengths, but not from 675 nm
_KAPPA_HEADROOM = 1.5
_ANGSTROM_TOLERANCE = 0.2


@dataclass(frozen=True)
class InversionModel:
    """An aerosol model, and the absorption that the record itself implies."""

    model: AerosolModel
    kappa_388: float
    delta_kappa: float
    """For the algorithm's option of this name."""
    notes: tuple[str, ...]
    """Where the model cannot follow the record."""


def nearest_inversion(
    records: xr.Dataset,
    site: str | None = None,
    time: datetime | None = None,
    max_hours: float = 3.0,
) -> xr.Dataset:
    """The site's record with sizes and an index that is nearest to a time (UTC unless it says).

    ``site`` and ``time`` may be left out where there is no choice. Raises ``ValueError``.
    """
    records = _of_site(records, site)
    sized = np.isfinite(_volume_modes(records)).all(axis=(0, 1))
    indexed = np.isfinite(_indices(records)).all(axis=0)
    for has, what in (
        (sized, "a size distribution"),
        (indexed, "a refractive index near 440 and 675 nm"),
        (sized & indexed, "both sizes and a refractive index"),
    ):
        if not has.any():
            raise ValueError(f"no record has {what}; give the .all file, or both .siz and .rin")
    records = records.isel(pixel=sized & indexed & records["time"].notnull().values)
    times = records["time"].values.astype("M8[s]")
    if time is None:
        if times.size != 1:
            span = f"from {times.min()} to {times.max()}"
            raise ValueError(f"there are {times.size} inversions {span}; give a time")
        return records.isel(pixel=0)
    wanted = np.datetime64(time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time, "s")
    hours = abs(times - wanted) / np.timedelta64(1, "h")
    nearest = hours.argmin()
    if not hours[nearest] <= max_hours:
        hint = f"the nearest is at {times[nearest]}"
        raise ValueError(f"no inversion within {max_hours:g} hours of {wanted} UTC; {hint}")
    return records.isel(pixel=nearest)


def model_from_inversion(record: xr.Dataset) -> InversionModel:
    """Two modes of spheres with one index, which is extrapolated linearly into the near UV.

    Raises ``ValueError`` for a record that is incomplete, or beyond what a model can hold.
    """
    record = nearest_inversion(record if "pixel" in record.dims else _as_table(record))
    modes, indices = _volume_modes(_as_table(record)), _indices(_as_table(record))
    real, kappa_354, kappa_388, kappa_550 = indices[:, 0].tolist()
    if min(kappa_388, kappa_550) <= 0:
        raise ValueError("the imaginary index extrapolates to zero or less; take another record")
    delta_kappa = kappa_354 / kappa_388 - 1
    exponent = math.log(kappa_388 / kappa_550) / math.log(AOD_NM / KAPPA_NM)
    notes = []
    if kappa_550 > kappa_388 * (1 + 1e-6):
        notes.append(
            f"the imaginary index rises from {kappa_388:.4f} at 388 nm to {kappa_550:.4f} at "
            "550 nm, which a model cannot hold: it is grey instead"
        )
    typical = np.array(AerosolModel.model_fields["kappa_388"].default)
    scale = max(1, min(_KAPPA_HEADROOM * kappa_388, 0.5) / typical[-1])
    described = {
        "description": _description(record),
        "modes": _number_modes(modes[..., 0], real),
        "kappa_388": [_rounded(kappa) for kappa in scale * typical],
        "visible_kappa_exponent": round(max(exponent, 0.0), 4),
    }
    try:
        model = AerosolModel.model_validate(described)
    except ValidationError as error:
        raise ValueError(f"the record gives no usable model: {'; '.join(explain(error))}") from None
    notes += _angstrom_mismatch(model, kappa_388, float(record.get("angstrom_exponent", np.nan)))
    return InversionModel(model, kappa_388, round(max(delta_kappa, 0.0), 4), tuple(notes))


def _angstrom_mismatch(model: AerosolModel, kappa_388: float, measured: float) -> list[str]:
    """A note if two lognormal modes with one real index miss the record's spectrum of AOD."""
    if math.isnan(measured):
        return []
    blue, red = (
        bulk_optics(model, nm, kappa_388 * model.kappa_ratio(nm, 0.0)).extinction_um2
        for nm in (440, 870)
    )
    modelled = math.log(blue / red) / math.log(870 / 440)
    if abs(modelled - measured) <= _ANGSTROM_TOLERANCE:
        return []
    return [
        f"the model's Angstrom exponent is {modelled:.2f} and the record's {measured:.2f}, "
        "so its optical depth in the near UV is in doubt; try another record"
    ]


def _of_site(records: xr.Dataset, site: str | None) -> xr.Dataset:
    def key(name: str) -> str:
        return name.casefold().replace(" ", "_")

    names = [str(name) for name in records["site"].values] if "site" in records else []
    known = ", ".join(sorted({key(name): name for name in names}.values()))
    if site is None:
        if len(set(map(key, names))) > 1:
            raise ValueError(f"there are several sites; choose from {known}")
        return records
    chosen = [key(name) == key(site) for name in names]
    if not any(chosen):
        raise ValueError(f"there is no site {site!r}; choose from {known or 'none'}")
    return records.isel(pixel=np.array(chosen))


def _as_table(record: xr.Dataset) -> xr.Dataset:
    return record.reset_coords().expand_dims("pixel")


def _indices(records: xr.Dataset) -> np.ndarray:
    """The real index midway between 354 and 388 nm, then κ at those and 550 nm, on (4, record)."""
    wanted = [("real", sum(DEFAULT_PAIR) / 2)]
    wanted += [("imaginary", nm) for nm in (*DEFAULT_PAIR, AOD_NM)]
    return np.array(
        [
            at_wavelength(records, f"refractive_index_{part}", nm, max_extrapolation_nm=_REACH_NM)
            for part, nm in wanted
        ]
    )


def _volume_modes(records: xr.Dataset) -> np.ndarray:
    """The moments on (mode, moment, record): the record's own, else those of its distribution."""
    absent = np.full(records.sizes["pixel"], np.nan)
    stated = np.array(
        [[records.get(f"{mode}_{moment}", absent) for moment in _MOMENTS] for mode in _MODES], float
    )
    if "volume_size_distribution" not in records:
        return stated
    volume = records["volume_size_distribution"].transpose("pixel", "radius").values
    complete = np.isfinite(stated).all(axis=(0, 1))
    return np.where(complete, stated, _moments(records["radius"].values, volume))


def _moments(radius_um: np.ndarray, volume: np.ndarray) -> np.ndarray:
    """Of dV/dln r on (record, radius), on either side of its minimum, whose bin they share."""
    log_radius = np.log(radius_um)
    between = (radius_um >= _SPLIT_UM[0]) & (radius_um <= _SPLIT_UM[1])
    split = np.where(between, volume, np.inf).argmin(axis=1)
    fine = np.heaviside(split[:, None] - np.arange(radius_um.size), 0.5)
    bins = volume * np.gradient(log_radius) * np.array([fine, 1 - fine])
    total, first, second = (bins @ log_radius**power for power in range(3))
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = first / total
        return np.stack([total, np.exp(mean), np.sqrt(second / total - mean**2)], axis=1)


def _number_modes(volume_modes: np.ndarray, real_index: float) -> list[dict[str, float]]:
    volume, volume_radius, width = volume_modes[volume_modes[:, 0] > 0].T
    radius = volume_radius * np.exp(-3 * width**2)
    number = volume / (radius**3 * np.exp(4.5 * width**2))
    keys = ("median_radius_um", "geometric_std", "number_fraction")
    return [
        dict(zip(keys, map(_rounded, mode), strict=True), real_index=_rounded(real_index))
        for mode in zip(radius, np.exp(width), number / number.sum(), strict=True)
    ]


def _description(record: xr.Dataset) -> str:
    site = record["site"].item() if "site" in record else "an unnamed site"
    level = float(record.get("data_level", np.nan))
    quality = f", level {level:.1f}" if np.isfinite(level) else ""
    label = "SIMULATED. " if "simulated" in record.attrs else ""
    time = record["time"].values.astype("M8[s]")
    return f"{label}From the inversion at {site} of {time} UTC{quality}."


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
