"""Made-up training tables with a known law."""

import numpy as np
import pandas as pd
import xarray as xr

from omega0.training.svr.fitting import fit
from omega0.training.svr.samples import Samples
from omega0.training.svr.settings import Settings


def true_aaod(uvai, height, aod):
    return 0.03 * aod + 0.06 * uvai / (1 + 0.2 * height)


def rows(count=300, seed=0, noise=0.003):
    """The index rises with the optical depth, so two corners of the box are empty."""
    random = np.random.default_rng(seed)
    aod, height = random.uniform(0.5, 3, count), random.uniform(1, 7, count)
    uvai = 2 * aod + random.uniform(-0.8, 0.8, count)
    aaod = true_aaod(uvai, height, aod) + random.normal(0, noise, count)
    return pd.DataFrame(
        {"uvai": uvai, "aerosol_layer_height": height, "aod_500": aod, "aaod_500": aaod}
    )


def fitted(table, simulated=False, **settings):
    table = table.assign(ssa_500=1 - table["aaod_500"] / table["aod_500"])
    return fit(Samples(table, "table", (354, 388), simulated), Settings(**settings))


def written(table, path):
    table.to_csv(path, index=False)
    return path


def pixels(**columns):
    """A table for retrieval. A column set to None is left out."""
    defaults = {"time": np.datetime64("2020-09-10T20:30", "ns"), "latitude": 0.0, "longitude": 0.0}
    defaults |= {"uvai": 3.0, "aerosol_layer_height": 4.0, "aod_500": 1.5, "cloud_fraction": 0.0}
    columns = {name: value for name, value in (defaults | columns).items() if value is not None}
    arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
    return xr.Dataset({name: ("pixel", a.copy()) for name, a in zip(columns, arrays, strict=True)})
