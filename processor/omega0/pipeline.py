"""One granule from read to write. Start here: every way into omega0 comes through these lines."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from omega0.config.model import Config, Method
from omega0.period import Period
from omega0.product import assemble
from omega0.product.provenance import aerosol_model_in
from omega0.stages.clean_air import watch
from omega0.stages.collocate import collocate_files, pixels_supplied
from omega0.stages.cut import cut
from omega0.stages.derive import derive
from omega0.stages.flag import flag
from omega0.stages.read import read_primary
from omega0.stages.require import require_inputs
from omega0.stages.retrieve import retrieve_pixels, select
from omega0.stages.scanlines import scanlines_near
from omega0.stages.screen import screen
from omega0.stages.uncertainty import with_uncertainties
from omega0.stages.write import write
from omega0.variables import wavelength_pair

INHERITED_ATTRIBUTES = (
    "platform",
    "instrument",
    "simulated",
    "source_pixels",
    "clean_air",
    "calibration_fingerprint",
    "calibration_warning",
)

AuxiliaryFiles = Sequence[Sequence[Path]]
"""The files of each auxiliary source, in the order of the configuration."""


def process(
    config: Config,
    primary: Path,
    auxiliary: AuxiliaryFiles,
    attributes: Mapping[str, str],
    directory: Path,
    threads: int = 1,
) -> tuple[xr.Dataset, list[Path]]:
    """A granule's product, and the files that it was written to."""
    data = gather(config, primary, auxiliary, threads)
    product = make_product(data, config.method, attributes, threads)
    del data  # an orbit's inputs are large
    return product, write(product, config.output.writers, directory, threads)


def gather(
    config: Config, primary: Path, auxiliary: AuxiliaryFiles, threads: int = 1
) -> xr.Dataset:
    """Read, collocate and derive: all the inputs on the primary's pixels."""
    # An algorithm that fits pixels together needs those outside the region too.
    region = config.region if config.algorithm.pixelwise else None
    data = cut(read_primary(config.inputs.primary, primary, region), region)
    required, period = config.algorithm.requires(wavelength_pair(data)), Period.of(data)
    supplied, number = [data["latitude"].size], 1  # files count as in the attribute input_files
    for source, files in zip(config.inputs.auxiliary, auxiliary, strict=True):
        near = scanlines_near(data, source.distance_limit_km) if region else None
        before, data = (
            data,
            collocate_files(
                data, source, files, period, required, threads, choose=near, first_number=number
            ),
        )
        number += len(files)
        supplied.append(pixels_supplied(before, data))
    data = derive(data, config.inputs.constants).assign_attrs(source_pixels=json.dumps(supplied))
    require_inputs(data, config.algorithm, primary)
    return data.assign_attrs(clean_air=watch(data))


def make_product(
    data: xr.Dataset, method: Method, attributes: Mapping[str, str], threads: int = 1
) -> xr.Dataset:
    """Screen, retrieve and flag a granule whose inputs are complete."""
    pair = wavelength_pair(data)
    required = method.algorithm.requires(pair)
    screened = screen(data, method.screening, required, method.algorithm.outputs(pair))
    pixels = with_uncertainties(select(screened), method.uncertainties)
    result = retrieve_pixels(pixels, method.algorithm, method.chunk_size, threads)
    flagged = flag(screened, pixels, result, method.screening, required, threads)
    inherited = {name: str(data.attrs[name]) for name in INHERITED_ATTRIBUTES if name in data.attrs}
    model = aerosol_model_in(dict(method.algorithm))
    named = {"algorithm": method.algorithm.name} | ({"aerosol_model": model} if model else {})
    return assemble(cut(flagged, method.region), {**inherited, **attributes, **named})
