"""The text layout of an AERONET version 3 inversion file, all points."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from omega0.runtime.atomic import atomic_path
from omega0.simulation.layouts._common import LABEL, period_of
from omega0.variables import wavelengths_of

_SPECTRAL_COLUMNS = {
    "aod": "AOD_Extinction-Total",
    "ssa": "Single_Scattering_Albedo",
    "aaod": "Absorption_AOD",
    "refractive_index_real": "Refractive_Index-Real_Part",
    "refractive_index_imaginary": "Refractive_Index-Imaginary_Part",
}
_COLUMNS = {
    "angstrom_exponent": "Extinction_Angstrom_Exponent_440-870nm-Total",
    "fine_volume_concentration": "VolC-F",
    "fine_volume_median_radius": "VMR-F",
    "fine_log_radius_deviation": "Std-F",
    "coarse_volume_concentration": "VolC-C",
    "coarse_volume_median_radius": "VMR-C",
    "coarse_log_radius_deviation": "Std-C",
    "latitude": "Latitude(Degrees)",
    "longitude": "Longitude(Degrees)",
}
_DEFAULT_LEVEL = 1.5


def write_aeronet(data: xr.Dataset, folder: Path) -> Path:
    """Write records on ``pixel`` of one ``site`` or several, at the dataset's own wavelengths."""
    count = data.sizes["pixel"]
    levels = data["data_level"].values if "data_level" in data else np.full(count, _DEFAULT_LEVEL)
    levels = np.nan_to_num(levels, nan=_DEFAULT_LEVEL)
    table = pd.DataFrame(_identity(data) | _measurements(data))
    table["Inversion_Data_Quality_Level"] = [f"lev{level * 10:.0f}" for level in levels]
    table["Retrieval_Measurement_Scan_Type"] = "Almucantar"
    site, period = re.sub(r"[^\w-]", "_", str(data["site"].values[0])), period_of(data)
    title = [
        "AERONET Data Download (Version 3 Direct Sun and Inversion Algorithms)",
        "AERONET Version 3",
        site,
        f"Version 3: Almucantar Level {levels.min():.1f} Inversion",
        LABEL,
        "All Points,Contact: none",
    ]
    rows = table.to_csv(index=False, float_format="%.6f", na_rep="-999.000000", lineterminator="\n")
    path = folder / f"{period.start:%Y%m%d}_{period.end:%Y%m%d}_{site}.all"
    with atomic_path(path) as partial:
        partial.write_text("\n".join([*title, rows]), encoding="utf-8")
    return path


def _identity(data: xr.Dataset) -> dict[str, np.ndarray]:
    time = pd.DatetimeIndex(data["time"].values).round("s")
    fraction = (time - time.normalize()) / pd.Timedelta(days=1)
    return {
        "AERONET_Site": data["site"].values,
        "Date(dd:mm:yyyy)": time.strftime("%d:%m:%Y"),
        "Time(hh:mm:ss)": time.strftime("%H:%M:%S"),
        "Day_of_Year": time.day_of_year,
        "Day_of_Year(Fraction)": time.day_of_year + fraction,
    }


def _measurements(data: xr.Dataset) -> dict[str, np.ndarray]:
    columns = {
        f"{label}[{nm}nm]": data[f"{family}_{nm}"].values
        for family, label in _SPECTRAL_COLUMNS.items()
        for nm in wavelengths_of(data, family)
    }
    if "volume_size_distribution" in data:
        volumes = data["volume_size_distribution"].transpose("radius", "pixel").values
        columns |= {f"{r:.6f}": v for r, v in zip(data["radius"].values, volumes, strict=True)}
    return columns | {label: data[name].values for name, label in _COLUMNS.items() if name in data}
