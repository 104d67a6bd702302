"""The aerosol index against each of its inputs (Sun et al. 2018, section 2.2 and Table 1)."""

from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omega0 import registry
from omega0.analysis.sensitivity.study import COLOURS, Study
from omega0.components import Solver
from omega0.physics import forward
from omega0.physics.aerosol import AerosolModel
from omega0.physics.atmosphere import pressure_at_height
from omega0.physics.layer import Thickness
from omega0.physics.mie import phase_matrix
from omega0.physics.state import State
from omega0.runtime.progress import track
from omega0.variables import DEFAULT_PAIR

_GEOMETRIC_STD = 1.5
_ZENITHS = (0, 15, 30, 45, 60, 75)


@dataclass(frozen=True)
class _Case:
    """The paper's defaults. The index of refraction is the same at all wavelengths."""

    median_radius_um: float = 0.15
    real_index: float = 1.5
    imaginary_index: float = 0.06
    aerosol_layer_height: float = 4.5
    layer_thickness_km: float = 1.0
    aod_550: float = 1.0
    surface_albedo: float = 0.05
    surface_pressure: float = 1013.0
    solar_zenith_angle: float = 30.0
    sensor_zenith_angle: float = 0.0
    relative_azimuth_angle: float = 0.0


class _Sweep(NamedTuple):
    label: str
    values: tuple[float, ...]
    variants: dict[str, dict[str, float]] | None = None
    """Further series by name, each with its changes to the defaults."""


_SWEEPS = {
    "median_radius_um": _Sweep("Median radius (µm)", (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)),
    "real_index": _Sweep("Real refractive index", (1.3, 1.35, 1.4, 1.45, 1.5)),
    "imaginary_index": _Sweep("Imaginary refractive index", (0.04, 0.06, 0.08, 0.1)),
    "aod_550": _Sweep("AOD at 550 nm", (0.5, 1, 1.5, 2)),
    "aerosol_layer_height": _Sweep("Layer height (km)", (2.5, 4.5, 6.5, 8.5)),
    "layer_thickness_km": _Sweep("Layer thickness (km)", (0.5, 1, 1.5, 2)),
    "surface_pressure": _Sweep("Surface pressure (hPa)", (813, 863, 913, 963, 1013)),
    "surface_albedo": _Sweep(
        "Surface albedo", (0.05, 0.1, 0.5, 1), {"ground at 813 hPa": {"surface_pressure": 813}}
    ),
    "solar_zenith_angle": _Sweep(
        "Solar zenith angle (°)", _ZENITHS, {"sensor at 75°": {"sensor_zenith_angle": 75}}
    ),
    "sensor_zenith_angle": _Sweep(
        "Sensor zenith angle (°)", _ZENITHS, {"backscatter side": {"relative_azimuth_angle": 180}}
    ),
    # At nadir the azimuth has no effect.
    "relative_azimuth_angle": _Sweep(
        "Relative azimuth (°; 0 is the glint side)",
        tuple(range(-180, 181, 45)),
        {"sensor at 45°": {"sensor_zenith_angle": 45}},
    ),
}


def index_against_inputs(solver: Solver | None = None) -> Study:
    """Simulate the index with one input changed at a time. The default solver is ``adding``."""
    chosen = solver or registry.create(Solver, "adding")
    points = [
        (name, series, value, replace(_Case(), **changes, **{name: value}))
        for name, sweep in _SWEEPS.items()
        for series, changes in {"default": {}, **(sweep.variants or {})}.items()
        for value in sweep.values
    ]
    simulated = cache(lambda case: _simulate(case, chosen))
    table = pd.DataFrame(
        {"input": name, "series": series, "value": value, **simulated(case), **asdict(case)}
        for name, series, value, case in track(points, "Simulating", len(points))
    )
    largest = table.groupby("input")["uvai"].transform("max")
    table.insert(4, "uvai_normalised", table["uvai"] / largest)
    source = f"smoke of Sun et al. (2018, Table 1), by the {chosen.name} solver"
    return Study(
        "uvai", "The aerosol index against its inputs", source, True, table.round(6), _draw
    )


def _simulate(case: _Case, solver: Solver) -> dict[str, float]:
    size = {"median_radius_um": case.median_radius_um, "geometric_std": _GEOMETRIC_STD}
    model = AerosolModel.model_validate({"modes": [size | {"real_index": case.real_index}]})
    kappa, short = case.imaginary_index, DEFAULT_PAIR[0]
    state = State(
        kappa=kappa,
        delta_kappa=0.0,
        aod_550=case.aod_550,
        layer_pressure=pressure_at_height(case.aerosol_layer_height),
        albedo_short=case.surface_albedo,
        albedo_long=case.surface_albedo,
        surface_pressure=case.surface_pressure,
        solar_zenith=case.solar_zenith_angle,
        sensor_zenith=case.sensor_zenith_angle,
        relative_azimuth=abs(case.relative_azimuth_angle),
    )
    thickness = Thickness(case.layer_thickness_km, "km")
    uvai, *reflectances = map(
        float, forward.simulate(model, state, thickness=thickness, solver=solver)
    )
    phase = phase_matrix(model, short, kappa)
    cosine = np.cos(np.radians(phase.angles_deg))
    return {
        "uvai": uvai,
        **{f"reflectance_{nm}": each for nm, each in zip(DEFAULT_PAIR, reflectances, strict=True)},
        f"reflectance_deficit_{short}": reflectances[0] * (10 ** (uvai / 100) - 1),
        f"ssa_{short}": forward.optics(model, short, kappa, 0.0).ssa,
        f"asymmetry_{short}": np.trapezoid(phase.f11 * cosine, -cosine) / 2,
    }


def _draw(figure: Figure, table: pd.DataFrame) -> None:
    figure.set_size_inches(13, 9)
    *panels, key = figure.subplots(3, 4, sharey=True).flat
    for axes, (name, rows) in zip(panels, table.groupby("input", sort=False), strict=True):
        _draw_sweep(axes, name, rows)
    for axes in panels[::4]:
        axes.set_ylabel("UVAI (354 and 388 nm)")
    defaults = [
        f"{sweep.label.split(' (')[0]}: {getattr(_Case, name):g}" for name, sweep in _SWEEPS.items()
    ]
    key.axis("off")
    key.text(
        0.05, 1, "\n".join(["Defaults (ringed)", *defaults]), transform=key.transAxes, va="top"
    )


def _draw_sweep(axes: Axes, name: str, rows: pd.DataFrame) -> None:
    for colour, (series, line) in zip(COLOURS, rows.groupby("series", sort=False), strict=False):
        axes.plot(line["value"], line["uvai"], "o-", color=colour, markersize=4, label=series)
    default = rows[(rows["series"] == "default") & (rows["value"] == getattr(_Case, name))]
    axes.scatter(default["value"], default["uvai"], 110, facecolor="none", edgecolor=COLOURS[0])
    axes.set_xlabel(_SWEEPS[name].label)
    axes.grid(alpha=0.3)
    if _SWEEPS[name].variants:
        axes.legend(fontsize=9)
