"""``omega0.retrieve``: the pipeline for a dataset in memory."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from omega0.components import Algorithm
from omega0.config.inputs import Constants
from omega0.config.model import EngineSettings, Method, Screening, Uncertainties
from omega0.errors import InputError
from omega0.flags import has_flag
from omega0.options import as_config_error
from omega0.pipeline import make_product
from omega0.product.schema import VERSION_ATTRIBUTE
from omega0.runtime.logs import ensure_logging
from omega0.stages.derive import derive
from omega0.stages.plausibility import plausible
from omega0.stages.read import as_primary
from omega0.stages.require import require_inputs
from omega0.variables import wavelength_pair

_FLAGS_OF_INPUTS = (
    "input_quality",
    "sun_glint",
    "snow_ice",
    "row_anomaly",
    "height_assumed",
    "albedo_assumed",
    "aod_assumed",
    "cloud_unscreened",
)


class _Arguments(Method):
    constants: Constants


def retrieve(
    dataset: xr.Dataset,
    algorithm: Algorithm | Mapping[str, Any] | str = "rtm_lut",
    *,
    screening: Screening | Mapping[str, Any] | None = None,
    uncertainties: Uncertainties | Mapping[str, Any] | None = None,
    constants: Mapping[str, float] | None = None,
    chunk_size: int = EngineSettings().chunk_size,
    **options: Any,
) -> xr.Dataset:
    """Turn a swath or a table of canonical variables into a Level 2 product, in memory.

    The arguments are those of the configuration, and ``options`` are the algorithm's::

        omega0.retrieve(omega0.read("pixels.csv"), algorithm="rtm_lut", delta_kappa=0.2)
    """
    ensure_logging()
    if VERSION_ATTRIBUTE in dataset.attrs and "quality_flags" in dataset:  # an earlier product
        flags = {name: has_flag(dataset, name) for name in _FLAGS_OF_INPUTS}
        dataset = dataset.drop_dims("wavelength", errors="ignore").assign(flags)
    if isinstance(algorithm, Algorithm) and options:
        algorithm = {"name": algorithm.name, **algorithm.model_dump()}
    if not isinstance(algorithm, Algorithm):
        algorithm = {
            **({"name": algorithm} if isinstance(algorithm, str) else algorithm),
            **options,
        }
    with as_config_error():
        given = _Arguments.model_validate(
            {
                "algorithm": algorithm,
                "screening": screening or {},
                "uncertainties": uncertainties or {},
                "constants": constants,
                "chunk_size": chunk_size,
            }
        )
    try:
        data = derive(as_primary(plausible(dataset, "dataset"), "dataset"), given.constants)
    except ValueError as error:
        raise InputError("dataset", str(error)) from None
    require_inputs(data, given.algorithm, "dataset")
    return make_product(data, given, given.algorithm.prepare(wavelength_pair(data)))
