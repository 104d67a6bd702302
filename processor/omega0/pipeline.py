"""One granule from read to write. Start here: every way into omega0 comes through these lines."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from omega0.config.model import Config, Method
from omega0.product import assemble
from omega0.product.provenance import origin_of
from omega0.runtime.warm_up import warming_up
from omega0.stages.clean_air import watch
from omega0.stages.collocate import collocate_sources
from omega0.stages.cut import cut
from omega0.stages.derive import derive
from omega0.stages.flag import flag
from omega0.stages.read import read_primary
from omega0.stages.require import require_inputs
from omega0.stages.retrieve import retrieve_pixels, select
from omega0.stages.screen import screen
from omega0.stages.uncertainty import with_uncertainties
from omega0.stages.write import write
from omega0.variables import wavelength_pair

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
    with warming_up(threads):
        data = cut(read_primary(config.inputs.primary, primary, region), region)
    sources = zip(config.inputs.auxiliary, auxiliary, strict=True)
    required = config.algorithm.requires(wavelength_pair(data))
    data = collocate_sources(data, sources, required, threads, only_near=region is not None)
    data = derive(data, config.inputs.constants)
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
    return assemble(cut(flagged, method.region), origin_of(data, method.algorithm, attributes))
