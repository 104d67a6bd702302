"""Under which name a feature's error enters the budget."""

from omega0.variables import family_of

_SOURCES = {
    "aerosol_layer_height": "height",
    "aerosol_layer_pressure": "height",
    "surface_albedo": "albedo",
} | {family: family for family in ("uvai", "aod", "reflectance")}


def source_of_error(feature: str) -> str | None:
    """None for a feature that is known well, such as an angle."""
    return _SOURCES.get(family_of(feature))
