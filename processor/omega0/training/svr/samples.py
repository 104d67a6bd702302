"""The rows that a model is trained on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from omega0.components import Reader
from omega0.errors import InputError, NoInputError, Omega0Error, one_line
from omega0.flags import all_flags, has_flag
from omega0.io.array_file import listing
from omega0.pixels import column, flat, pixel_variables
from omega0.product import is_product, open_product
from omega0.registry import create
from omega0.runtime.cache import file_checksum
from omega0.stages.derive import derive
from omega0.stages.plausibility import plausible
from omega0.training.svr.model import Model
from omega0.training.svr.optical_depth import aod_500
from omega0.training.svr.settings import AAOD, AOD, HEIGHT, SSA
from omega0.variables import WavelengthPair, wavelength_pair

_PLACE = ("time", "latitude", "longitude")


@dataclass(frozen=True, eq=False)
class Samples:
    """A table of canonical variables, and what is known of it."""

    rows: pd.DataFrame
    source: str
    """Names it in messages."""
    pair: WavelengthPair
    simulated: bool
    origin: dict[str, Any] = field(default_factory=dict)
    """Goes into the model's record."""

    def require(self, names: Sequence[str]) -> None:
        """Refuse a table that lacks any of these columns of numbers."""
        numbers = self.rows.select_dtypes("float").dropna(axis=1, how="all").columns
        if absent := [name for name in names if name not in numbers]:
            found = f"its usable columns are {listing(numbers, 20) or 'none'}"
            raise InputError(self.source, f"has no values of {', '.join(absent)}; {found}")


def read_samples(path: Path) -> Samples:
    """Read a CSV or netCDF table, or an omega0 product, and fill in what follows from the rest."""
    if not path.exists():
        raise NoInputError(f"{path}: no such file")
    if path.is_dir():
        raise InputError(path, "a folder, not a file")
    data = derive(_retrieved_pixels(path) if is_product(path) else _table(path))
    names = [name for name in pixel_variables(data) if name not in _PLACE]
    pixels = xr.Dataset({name: ("pixel", flat(data, name)) for name in names})
    rows = pd.DataFrame({name: pixels[name].values for name in names})
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("float"), np.float64))
    if names:
        aod, aaod, ssa = aod_500(pixels)[0], column(pixels, AAOD), column(pixels, SSA)
        rows[AOD], aaod = aod, _possible(aaod, aod, path)
        rows[AAOD] = np.where(np.isnan(aaod), aod * (1 - ssa), aaod)
        rows[SSA] = np.where(np.isnan(ssa), 1 - aaod / np.where(aod > 0, aod, np.nan), ssa)
    origin = {"table": path.name, "table_sha256": file_checksum(path)}
    return Samples(rows, str(path), wavelength_pair(data), "simulated" in data.attrs, origin)


def with_predicted_heights(samples: Samples, model: Model, path: Path) -> Samples:
    """Replace the heights by a model's, in the rows that lie within that model's training data."""
    if model.target != HEIGHT:
        raise InputError(path, f"predicts {model.target}, not {HEIGHT}")
    model.require_pair(samples.pair, path)
    samples.require(model.features)
    known = model.covers(samples.rows)
    if not known.any():
        raise InputError(path, f"no row of {samples.source} lies within its training data")
    heights = np.where(known, model.predict(samples.rows).value, samples.rows.get(HEIGHT, np.nan))
    rows = samples.rows.drop(columns="aerosol_layer_pressure", errors="ignore")
    origin = {
        "height_model": path.name,
        "height_model_fingerprint": model.fingerprint,
        "heights_replaced": int(known.sum()),
        "heights_not_replaced": int((~known).sum()),
    }
    return replace(
        samples,
        rows=rows.assign(**{HEIGHT: heights}),
        simulated=samples.simulated or model.simulated,
        origin=samples.origin | origin,
    )


def usable_rows(samples: Samples, features: Sequence[str], target: str) -> pd.DataFrame:
    """The rows that are complete and not flagged. An assumed height is no target."""
    samples.require([*features, target])
    flags = [name for name, flag in all_flags().items() if flag.rejects]
    flags += ["height_assumed"] * (target == HEIGHT)
    rows = samples.rows.dropna(subset=[*features, target])
    return rows[~rows.filter(flags).any(axis=1)].reset_index(drop=True)


def _possible(aaod: np.ndarray, aod: np.ndarray, path: Path) -> np.ndarray:
    beyond = aaod > aod
    if beyond.sum() > (aaod <= aod).sum():
        raise InputError(path, f"{AAOD} exceeds {AOD} in most rows; are the two swapped?")
    return np.where(beyond, np.nan, aaod)


def _table(path: Path) -> xr.Dataset:
    reader: Any = create(Reader, "table")
    try:
        return plausible(reader.read(path, placed=False), str(path))
    except (Omega0Error, MemoryError):
        raise
    except ValueError as error:
        raise InputError(path, str(error)) from error
    except Exception as error:  # file libraries fail in many ways on damaged files
        raise InputError(path, f"not readable as a table ({one_line(error)})") from error


def _retrieved_pixels(path: Path) -> xr.Dataset:
    """A product's inputs, such as TROPOMI's heights beside MODIS's optical depths."""
    product = open_product(path)
    inputs = product.drop_dims("wavelength").reset_coords()
    return inputs.assign(
        input_quality=inputs["qa_value"] == 0, height_assumed=has_flag(inputs, "height_assumed")
    )
