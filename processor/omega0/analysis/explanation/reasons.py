"""For an empty pixel: the rule that it met, and the setting that would admit it."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

from omega0.analysis.explanation.inputs import input_names
from omega0.analysis.explanation.pixel import Pixel
from omega0.flags import all_flags
from omega0.product.schema import COORDINATES
from omega0.stages.collocate import belongs_to_primary
from omega0.stages.derive import HEIGHT, PRESSURE
from omega0.stages.screen import BRIGHTEST_AEROSOL
from omega0.variables import CLOUD_FROM_REFLECTANCE, RETRIEVED_CLOUD, family_of, wavelength_pair

# The variable, the key under `screening`, and whether that is a lower limit.
_LIMITS = {
    "high_solar_zenith": ("solar_zenith_angle", "max_solar_zenith_angle", False),
    "low_uvai": ("uvai", "min_uvai", True),
    "low_aod": ("aod_550", "min_aod_550", True),
    "cloudy": ("cloud_fraction", "max_cloud_fraction", False),
}
_OF_THE_READER = ("input_quality", "sun_glint", "snow_ice", "row_anomaly")
_OPTIONS_THAT_DECIDE = {
    "outside_table": ("aerosol_model",),
    "not_converged": ("max_iterations",),
    "outlier": ("min_pixels", "max_gap_pixels", "fence_factor"),
}
_TYPICAL = {HEIGHT: 3, "surface_albedo": 0.05, "surface_pressure": 1013, "aod": 1}


@dataclass(frozen=True)
class Reason:
    """One rule that kept a pixel out."""

    flag: str
    rule: str
    variable: str | None = None
    value: float | None = None
    limit: float | None = None
    settings: list[str] = field(default_factory=list)
    """Arguments of ``--set`` that lift the rule for this pixel."""
    advice: str = ""


def reasons_of(pixel: Pixel) -> list[Reason]:
    """Every rule that applies. Those of screening come before the algorithm is tried."""
    reasons = []
    for flag in pixel.reasons():
        if flag in _LIMITS:
            reasons.append(_beyond_limit(pixel, flag))
        elif flag in _OF_THE_READER:
            reasons.append(_marked_by_source(pixel, flag))
        elif flag == "input_missing":
            reasons += [_lacking(name) for name in _missing_inputs(pixel)] or [_plain(pixel, flag)]
        else:
            beyond = _beyond_table(pixel) if flag == "outside_table" else []
            reasons += beyond or [_plain(pixel, flag)]
    return reasons


def _beyond_limit(pixel: Pixel, flag: str) -> Reason:
    name, key, is_lower = _LIMITS[flag]
    value, limit = pixel.number(name), pixel.setting("screening", key)
    rule = f"{'below' if is_lower else 'above'} screening.{key}"
    rule += "" if limit is None else f" ({limit:g})"
    if value is None or (flag == "cloudy" and _cloud_was_retrieved(pixel, value, limit)):
        rule = f"The retrieved {name}, which is not kept, was {rule}."
        return Reason(flag, rule, name, None, limit, [f"screening.{key}=null"])
    slack = 1e-6 * max(abs(value), 1)  # the product holds single precision
    wanted = math.floor((value - slack) * 100) if is_lower else math.ceil((value + slack) * 100)
    allowed = {"low_aod": wanted >= 0, "cloudy": wanted <= 100, "high_solar_zenith": wanted <= 9000}
    setting = f"screening.{key}={wanted / 100 if allowed.get(flag, True) else 'null'}"
    beyond = [each.rule for each in _beyond_table(pixel) if each.variable == name]
    shown = f"{value:.4g}" if float(f"{value:.4g}") != limit else value
    advice = f"The pixel would still be empty: {beyond[0]}" if beyond else ""
    return Reason(flag, f"{name} is {shown}, {rule}.", name, value, limit, [setting], advice)


def _cloud_was_retrieved(pixel: Pixel, given: float, limit: float | None) -> bool:
    """Whether the input passed the screen, so that the algorithm's own fraction met the limit."""
    if RETRIEVED_CLOUD not in pixel.data:
        return False
    may_be_smoke = bool(pixel.number(CLOUD_FROM_REFLECTANCE)) and given <= BRIGHTEST_AEROSOL
    return may_be_smoke or (limit is not None and given <= limit)


def _marked_by_source(pixel: Pixel, flag: str) -> Reason:
    sources = {"inputs.primary": pixel.setting("inputs", "primary") or {}}
    if flag == "snow_ice":  # the only one that auxiliary sources bring too
        auxiliary = pixel.setting("inputs", "auxiliary") or ()
        sources |= {f"inputs.auxiliary.{i}": source for i, source in enumerate(auxiliary)}
    settings = [
        f"{key}.ignore={json.dumps([*source.get('ignore', ()), flag])}"
        for key, source in sources.items()
    ]
    advice = "That overrules the source for every pixel."
    limit = pixel.setting("inputs", "primary", "min_qa_value") if flag == "input_quality" else None
    if limit:
        advice += f" A lower inputs.primary.min_qa_value (now {limit:g}) may be enough."
    return Reason(flag, all_flags()[flag].meaning, limit=limit, settings=settings, advice=advice)


def _missing_inputs(pixel: Pixel) -> list[str]:
    if pixel.algorithm:
        needed = list(pixel.algorithm.requires(wavelength_pair(pixel.data)))
    else:
        optional = ("cloud_fraction", "angstrom_exponent", HEIGHT)
        needed = [name for name in input_names(pixel) if name not in optional]
    data = pixel.data
    return [n for n in (*COORDINATES, *needed) if n not in data.variables or data[n].isnull()]


def _lacking(name: str) -> Reason:
    rule = f"{name} is missing or impossible, and the algorithm needs it."
    constant = HEIGHT if name == PRESSURE else name
    typical = _TYPICAL.get(family_of(constant))
    if typical is None or belongs_to_primary(name):
        return Reason("input_missing", rule, name, advice="No setting stands in for it.")
    advice = "That value is a guess, and is flagged; an auxiliary source that has it is better."
    settings = [f"inputs.constants.{constant}={typical}"]
    return Reason("input_missing", rule, name, settings=settings, advice=advice)


def _beyond_table(pixel: Pixel) -> list[Reason]:
    if "table_fingerprint" not in pixel.data.attrs:
        return []
    from omega0.physics.table import nodes

    ranges: dict[str, Any] = {
        "solar_zenith_angle": (0, nodes.MAX_ZENITH),
        "sensor_zenith_angle": (0, nodes.MAX_ZENITH),
        "surface_pressure": (nodes.MIN_SURFACE_HPA, nodes.MAX_SURFACE_HPA),
        PRESSURE: (nodes.MIN_LAYER_HPA, pixel.number("surface_pressure") or nodes.MAX_SURFACE_HPA),
        "aod_550": (0, nodes.MAX_AOD_550),
    }
    return [
        Reason(
            "outside_table",
            f"{name} is {value:.4g}, and the look-up table covers {low:g} to {high:g}.",
            name,
            value,
            low if value < low else high,
            advice="No setting widens the table.",
        )
        for name, (low, high) in ranges.items()
        if (value := pixel.number(name)) is not None and not low <= value <= high
    ]


def _plain(pixel: Pixel, flag: str) -> Reason:
    options = [
        f"algorithm.{key} (now {value})"
        for key in _OPTIONS_THAT_DECIDE.get(flag, ())
        if (value := pixel.setting("algorithm", key)) is not None
    ]
    advice = f"It depends on {', '.join(options)}." if options else ""
    rule, uvai = all_flags()[flag].meaning, pixel.number("uvai")
    if flag == "outside_table" and uvai is not None:
        return Reason(flag, f"{rule} The index is {uvai:.3g}.", "uvai", uvai, advice=advice)
    return Reason(flag, rule, advice=advice)
