"""The HDF4 layout of MOD04_L2 and MYD04_L2, collection 6.1."""

from datetime import timedelta
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr
from pyhdf.SD import SD, SDC

from omega0.io.times import tai93_from_utc
from omega0.runtime.atomic import atomic_path
from omega0.simulation.layouts._common import LABEL, flag, pack, period_of

_COMBINED = "AOD_550_Dark_Target_Deep_Blue_Combined"
_TYPES = {"f4": (SDC.FLOAT32, -999), "f8": (SDC.FLOAT64, -999), "i2": (SDC.INT16, -9999)}
_INVENTORY = 'OBJECT = SHORTNAME\n  NUM_VAL = 1\n  VALUE = "{}"\nEND_OBJECT = SHORTNAME\n'


def write_modis(
    data: xr.Dataset, folder: Path, *, platform: Literal["Terra", "Aqua"] = "Aqua"
) -> Path:
    """Write a swath with ``aod_550``, as Dark Target's. ``input_quality`` sets confidence to 0."""
    short_name = {"Terra": "MOD04_L2", "Aqua": "MYD04_L2"}[platform]
    start = period_of(data).start
    path = folder / f"{short_name}.A{start:%Y%j.%H%M}.061.{start + timedelta(1):%Y%j%H%M%S}.hdf"
    aod = data["aod_550"].values
    seconds = tai93_from_utc(data["time"].broadcast_like(data["aod_550"]).values)
    confidence = np.where(np.isnan(aod) | flag(data, "input_quality"), 0, 3)
    with atomic_path(path) as partial:
        file = SD(str(partial), SDC.WRITE | SDC.CREATE)
        try:
            file.attr("CoreMetadata.0").set(SDC.CHAR, _INVENTORY.format(short_name))
            file.attr("comment").set(SDC.CHAR, LABEL)
            _put(file, "Longitude", data["longitude"].values, "f4")
            _put(file, "Latitude", data["latitude"].values, "f4")
            _put(file, "Scan_Start_Time", seconds, "f8")
            _put(file, _COMBINED, aod, "i2", 0.001)
            _put(file, f"{_COMBINED}_QA_Flag", confidence, "i2")
            _put(file, f"{_COMBINED}_Algorithm_Flag", 0 * aod, "i2")
            if "angstrom_exponent" in data:
                exponent = data["angstrom_exponent"].values
                _put(file, "Angstrom_Exponent_1_Ocean", exponent, "i2", 0.001)
        finally:
            file.end()
    return path


def _put(file: SD, name: str, values: np.ndarray, dtype: str, scale: float = 1.0) -> None:
    hdf_type, fill = _TYPES[dtype]
    array = file.create(name, hdf_type, values.shape)
    array.dim(0).setname("Cell_Along_Swath:mod04")
    array.dim(1).setname("Cell_Across_Swath:mod04")
    array.setfillvalue(fill)
    array.scale_factor, array.add_offset = scale, 0.0
    array.setcompress(SDC.COMP_DEFLATE, 4)
    array[:] = pack(values, dtype, fill, scale)
    array.endaccess()
