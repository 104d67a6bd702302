"""Scores of `world` on the simulated nature run, never with a row's own stations in its prior."""

import numpy as np
import pandas as pd
import xarray as xr

import omega0
from omega0.physics.world.climatology import Climatology
from omega0.training.aerosol.world import cells_of
from omega0_plugins.algorithms.optimal_estimation import OptimalEstimation

SCREENING = {"min_uvai": -5, "min_aod_550": 0.1}
ALBEDO = {"surface_albedo_354": 0.05, "surface_albedo_388": 0.05}


def leaving_out(climatology_for=None):
    """`world` without the stations of each pixel's 3° cell. A function may give its own."""

    class Given(OptimalEstimation):
        _statistics: Climatology

        def climatology(self):
            return self._statistics

    class LeavingOut(OptimalEstimation):
        def retrieve(self, pixels):
            cells, one = (
                cells_of(pixels.latitude.values, pixels.longitude.values),
                Given(**dict(self)),
            )
            parts = []
            for cell in np.unique(cells):
                whole = climatology_for(cell) if climatology_for else self.climatology()
                one._statistics = whole.without(cells_of(*whole.positions.T) == cell)
                parts.append(one.retrieve(pixels.isel(pixel=cells == cell)))
            order = np.argsort(np.argsort(cells, kind="stable"))
            return xr.concat(parts, "pixel").isel(pixel=order)

    return LeavingOut(aerosol_model="world")


def nature_run(sample_data):
    """The pixels, and the table with the truth and a column `plume`."""
    path = sample_data / "reference" / "nature.csv"
    table = pd.read_csv(path)
    plume = table.eval("uvai >= 1 and aod_550 >= 0.5 and cloud_fraction <= 0.3")
    return omega0.read(path), table.assign(plume=plume, weak=~plume & (table.aod_550 >= 0.3))


def cases(pixels, truth):
    """Each way of retrieving the rows: its pixels, its constants and its rows."""
    plume, heights = truth.plume.to_numpy(), ["aerosol_layer_height", "aerosol_layer_pressure"]
    order = np.arange(plume.size)
    order[plume] = np.random.default_rng(0).permutation(order[plume])
    moved = {
        name: ("pixel", pixels[name].values[order]) for name in ("time", "latitude", "longitude")
    }
    return {
        "Plume": (pixels, None, plume),
        "Plume, no AOD or exponent": (
            pixels.drop_vars(["aod_550", "angstrom_exponent"]),
            None,
            plume,
        ),
        "Plume, albedo 0.05 and no height": (pixels.drop_vars([*heights, *ALBEDO]), ALBEDO, plume),
        "Plume, places and dates shuffled": (pixels.assign(moved), None, plume),
        "Weak": (pixels, None, truth.weak.to_numpy()),
    }


def compared(algorithm, truth, pixels, constants, rows):
    """The truth of some rows, with `error_<nm>`, `sigma_<nm>` and `prior_error_<nm>`."""
    product = omega0.retrieve(
        pixels.isel(pixel=rows), algorithm, screening=SCREENING, constants=constants
    )
    table = truth[rows].assign(qa_value=product.qa_value.values)
    for nm in {388, 500} & set(product.wavelength.values):
        at = product.sel(wavelength=nm)
        table[f"error_{nm}"] = at.ssa.values - table[f"true_ssa_{nm}"]
        table[f"sigma_{nm}"] = at.ssa_uncertainty.values
        if "ssa_prior" in at:
            table[f"prior_error_{nm}"] = at.ssa_prior.values - table[f"true_ssa_{nm}"]
    return table


def scores(table, nm, column="error"):
    error = table[f"{column}_{nm}"].dropna()
    sigmas = abs(error / table[f"sigma_{nm}"]).dropna()
    return pd.Series(
        {
            "retrieved": error.size / len(table),
            "bias": error.mean(),
            "rmse": np.sqrt(np.mean(error**2)),
            "within_0.03": np.mean(abs(error) <= 0.03),
            "within_1_sigma": np.mean(sigmas <= 1),
            "within_2_sigma": np.mean(sigmas <= 2),
        }
    )


def classes(table):
    """The rows whose bias is told apart."""
    kinds = {kind: table.true_kind == kind for kind in ("dust", "mixed", "fine")}
    return kinds | {"clear": table.true_cloud_cover == 0, "cloudy": table.true_cloud_cover > 0.07}


def as_seen_by_aer_ai(pixels):
    """With the cloud fraction that gives each pixel's brightness, for a cloud albedo of 0.8."""
    from omega0.physics.state import State

    names = (
        "surface_pressure",
        "solar_zenith_angle",
        "sensor_zenith_angle",
        "relative_azimuth_angle",
    )
    table, setting = (
        OptimalEstimation(aerosol_model="world").table((354, 388)),
        [pixels[n].values for n in names],
    )
    clear, overcast = (
        table.simulate(State(0, 0, 0, 500, albedo, albedo, *setting)).reflectance_long
        for albedo in (pixels.surface_albedo_388.values, 0.8)
    )
    fraction = ((pixels.reflectance_388 - clear) / (overcast - clear)).clip(0, 1)
    return pixels.assign(cloud_fraction=fraction, cloud_from_reflectance=xr.ones_like(fraction))


def delhi(sample_data, algorithm):
    """SSA at 500 nm for the measured pairs: ours, our prior's if there is one, and AERONET's."""
    path = sample_data / "real" / "tropomi" / "delhi_pairs.csv"
    product = omega0.retrieve(omega0.read(path), algorithm, screening=SCREENING, constants=ALBEDO)
    names = [name for name in ("ssa", "ssa_prior", "qa_value") if name in product]
    table = product[names].sel(wavelength=500).to_dataframe()
    return table.assign(aeronet=pd.read_csv(path)["aeronet_albedo_500"].to_numpy())
