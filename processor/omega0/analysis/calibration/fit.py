"""From clean pixels to a calibration."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from omega0.analysis.calibration.gain import Mixture, fit_mixture, likely_cloud, short_gain
from omega0.analysis.calibration.offsets import Estimate, column_means, pooled
from omega0.analysis.calibration.reservoir import Reservoir
from omega0.analysis.calibration.samples import ASSUMPTIONS
from omega0.errors import NoInputError

FEWEST_PIXELS = 100
"""Of a period."""

_FEWEST_IN_A_COLUMN = 5
_CLEAR = 0.04
"""The largest likely cloud fraction of a pixel that is used."""
_PLUME_SIGMAS = 3.0
_CREDIBLE_GAINS = (0.75, 1.3)


class Fit(NamedTuple):
    """A calibration, with what it rests on."""

    calibration: xr.Dataset
    rows: pd.DataFrame
    """The clear pixels' ``day`` and ``column``, and their ``index`` and ``reflectance`` less the
    model's, each ``_before`` and ``_after``."""
    cautions: list[str]


class _Period(NamedTuple):
    rows: pd.DataFrame
    gain: float
    gain_short: float
    gain_uncertainty: float


def fit(reservoir: Reservoir) -> Fit:
    """Raises ``NoInputError`` if no period has enough clean air."""
    periods, cautions = {}, []
    for key, rows in sorted(reservoir.periods.items()):
        try:
            periods[key] = _clear_part(rows.sort_values("lot"))
        except NoInputError as error:
            cautions.append(f"{' of version '.join(filter(None, key))} is left out: {error}")
    if not periods:
        reasons = ", ".join(f"{why} {count}" for why, count in reservoir.excluded.most_common())
        lines = cautions or [f"too few clean pixels: 0, and {FEWEST_PIXELS} are needed"]
        raise NoInputError("; ".join(lines) + (f" (ruled out: {reasons})" if reasons else ""))

    angles, found = reservoir.view_angles, list(periods.values())
    columns = [angles.index.get_indexer(each.rows["column"]) for each in found]
    raw = [
        column_means(
            each.rows["index"].to_numpy(float),
            each.rows["index_noise"].to_numpy(float),
            column,
            len(angles),
        )
        for each, column in zip(found, columns, strict=True)
    ]
    offsets = pooled(Estimate._make(map(np.array, zip(*raw, strict=True))))
    bias = np.array([[each.rows["index_bias"].mean()] for each in found], float)
    both = ("period", "ground_pixel")
    calibration = xr.Dataset(
        {
            "month": ("period", [month for month, _ in periods]),
            "processor_version": ("period", [version for _, version in periods]),
            **{n: ("period", [getattr(each, n) for each in found]) for n in _Period._fields[1:]},
            "offset": (both, offsets.value),
            "offset_uncertainty": (both, np.sqrt(offsets.variance + bias**2)),
            "pixels": (both, offsets.pixels),
            "sensor_zenith_angle": ("ground_pixel", angles.to_numpy(float)),
        },
        {"ground_pixel": angles.index.to_numpy(np.int32)},
    )
    rows = pd.concat(
        _before_and_after(each, offset[column])
        for each, offset, column in zip(found, offsets.value, columns, strict=True)
    )
    return Fit(calibration, rows, cautions + _cautions(calibration, found))


def _clear_part(rows: pd.DataFrame) -> _Period:
    """The gain, and the rows without cloud, whose residuals are freed of what little is left."""
    _require_enough(rows)
    rows = _without_plumes(rows)
    bright = rows.dropna(subset="log_residual")
    if with_gain := len(bright) >= FEWEST_PIXELS:
        rows = bright
    else:
        rows = rows.assign(log_residual=np.nan)
    mixture = fit_mixture(rows) if with_gain else Mixture()
    gain = float(np.exp(mixture.log_gain))
    if not _CREDIBLE_GAINS[0] < gain < _CREDIBLE_GAINS[1]:
        raise NoInputError(f"a gain of {gain:.2f} points to cloud, or to a wrong albedo or unit")
    cloud = likely_cloud(rows, mixture).astype(np.float32)
    rows = rows.assign(
        index=rows["index_residual"] - cloud * rows["index_by_cloud"],
        log=rows["log_residual"] - np.log1p(cloud * rows["log_by_cloud"]),
        index_noise=np.hypot(rows["index_noise"], cloud * rows["index_by_cloud"]),
    )[cloud < _CLEAR]
    _require_enough(rows)
    if not with_gain:
        return _Period(rows, np.nan, np.nan, np.nan)
    noise = mixture.noise_scale * rows["log_noise"].mean() / np.sqrt(len(rows))
    error = float(np.hypot(noise, rows["log_bias"].mean()))
    return _Period(rows, gain, short_gain(rows, mixture.log_gain), gain * error)


def _without_plumes(rows: pd.DataFrame) -> pd.DataFrame:
    """Those that no AOD has shown stand out in the index, and would brighten the gain."""
    column, numbers = pd.factorize(rows["column"])
    residual, noise = rows[["index_residual", "index_noise"]].to_numpy(float).T
    level = column_means(residual, noise, column, numbers.size).value[column]
    return rows[residual - level < _PLUME_SIGMAS * noise]


def _require_enough(rows: pd.DataFrame) -> None:
    if len(rows) < FEWEST_PIXELS:
        raise NoInputError(f"too few clean pixels: {len(rows)}, and {FEWEST_PIXELS} are needed")


def _before_and_after(period: _Period, offset: np.ndarray) -> pd.DataFrame:
    rows = period.rows
    return rows[["day", "column"]].assign(
        index_before=rows["index"],
        index_after=rows["index"] - offset.astype(np.float32),
        reflectance_before=100 * np.expm1(rows["log"]),
        reflectance_after=100 * (np.exp(rows["log"]) / period.gain - 1),
    )


def _cautions(calibration: xr.Dataset, periods: list[_Period]) -> list[str]:
    cautions, count = [], sum(len(each.rows) for each in periods)
    if lacking := int(calibration["gain"].isnull().sum()):
        where = f" in {lacking} of {len(periods)} periods" * (lacking < len(periods))
        cautions.append(f"without reflectances{where}, only the offsets are found")
    if sparse := int((calibration["pixels"].sum("period") < _FEWEST_IN_A_COLUMN).sum()):
        cautions.append(
            f"{sparse} of {calibration.sizes['ground_pixel']} ground pixels have too few clean "
            "pixels, and take mostly the swath's mean offset"
        )
    shares = {name: sum(each.rows[name].sum() for each in periods) / count for name in ASSUMPTIONS}
    if assumed := [name for name, share in shares.items() if share > 0.2]:
        cautions.append(
            f"no source measures the {' or the '.join(assumed)}, so errors of what is assumed pass "
            "for the instrument's; the uncertainties are wider for it"
        )
    return cautions
