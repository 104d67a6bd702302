"""The limits of matching. Each is an option; `null` turns off one that may be absent."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from omega0.config.model import RegionOption
from omega0.options import Options, as_config_error

Distance = Annotated[float, Field(gt=0, le=2000)]
Minutes = Annotated[float, Field(gt=0, le=1e6)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0)]
Wavelength = Annotated[int, Field(ge=300, le=2500)]
Rules = TypeVar("Rules", bound=Options)


class RecordRules(Options):
    """Which ground records count."""

    use_flags: bool = True
    """Drop what its own flags reject: clouds, odd spectra, row anomaly, glint, snow."""
    min_data_level: Amount | None = 1.5
    """The lowest AERONET quality level."""
    min_aod_440: Amount | None = None
    """Ground records count only above this optical depth."""


class MatchupRules(RecordRules):
    """What makes a training sample. The defaults are those of Sun et al. (2019)."""

    max_distance_km: Distance = 50.0
    """From the pixel's centre to the site."""
    max_time_difference_minutes: Minutes = 180.0
    """Ground records within this time of the pixel are averaged."""
    max_solar_zenith_angle: Annotated[float, Field(ge=0, le=180)] | None = 75.0
    """Of the pixel, in degrees."""
    max_cloud_fraction: Fraction | None = 0.3
    """Of the pixel."""
    max_ssa_difference: Fraction | None = 0.03
    """Between the satellite's own SSA and the ground's."""
    max_aod_difference: Amount | None = 0.05
    """Between the satellite's own AOD and the ground's, as a fraction of the ground's."""
    wavelength_nm: Wavelength = 500
    """Where SSA, AOD and AAOD are compared and tabulated."""
    spectral_rule: Literal["linear", "power_law"] = "linear"
    """How the ground's spectra are interpolated to that wavelength."""


class SsaRules(RecordRules):
    """What makes a matchup of SSA with a table of stations or a swath."""

    max_distance_km: Distance = 50.0
    """Pixels within this distance are averaged."""
    box_degrees: Annotated[float, Field(gt=0, le=10)] | None = None
    """The side of a box around the site, used in place of the distance."""
    max_time_difference_minutes: Minutes = 180.0
    """The reference's values within this time are averaged."""
    min_pixels: int = Field(default=1, ge=1)
    """The fewest pixels in a mean."""
    min_aod: Amount | None = None
    """Both sides' AOD must exceed this, at the wavelength compared."""
    max_ssa_deviation: Fraction | None = None
    """The largest standard deviation of the reference's SSA within the time window."""
    max_wavelength_gap_nm: Amount = 15.0
    """How far off the product's nearest wavelength may be, where it cannot be interpolated."""
    uncertainty: Fraction = 0.03
    """Of the reference's SSA, for judging the product's stated uncertainty."""


class AeronetRules(SsaRules):
    """As Sun et al. (2019), where AERONET's SSA is good to 0.03."""

    min_aod_440: Amount | None = 0.4


class SkynetRules(SsaRules):
    """As Jethva and Torres (2019)."""

    box_degrees: Annotated[float, Field(gt=0, le=10)] | None = 0.5
    min_aod: Amount | None = 0.3
    max_ssa_deviation: Fraction | None = 0.1


class Merra2Rules(SsaRules):
    """As Sun et al. (2019): the mean of 12:00 to 15:00 local time."""

    max_distance_km: Distance = 45.0
    max_time_difference_minutes: Minutes = 90.0
    max_wavelength_gap_nm: Amount = 50.0
    local_hour: Annotated[float, Field(ge=0, le=24)] | None = 13.5
    """The middle of the time window, in mean solar time; null for the overpass."""


class CaliopRules(Options):
    """What makes a matchup of layer height, and how good it must be."""

    max_distance_km: Distance = 100.0
    """From the pixel's centre to the profile."""
    max_time_difference_minutes: Minutes = 360.0
    """Between the two overpasses."""
    all_profiles: bool = False
    """Compare with every profile in reach, not only the nearest that has a layer."""
    low_limits_km: tuple[Amount, Amount, Amount] = (3.0, 2.0, 1.0)
    """Threshold, target and optimal differences for low layers."""
    high_limits_km: tuple[Amount, Amount, Amount] = (4.0, 3.0, 2.0)
    """The same for high layers."""
    high_from_km: Amount = 10.0
    """The altitude from which a layer is high."""


class ValidationRules(Options):
    """The rules of a comparison, with a section for each kind of reference."""

    wavelength_nm: Wavelength = 500
    """Where SSA is compared. A reference that does not span it is taken at its nearest."""
    min_qa_value: Fraction = 0.5
    """The lowest qa_value of a pixel."""
    same_matchups: bool = True
    """With several algorithms, keep only the matchups that all of them have."""
    region: RegionOption | None = None
    """West, south, east and north. Only the sites, cells or pixels in it are scored."""
    aeronet: AeronetRules = Field(default_factory=AeronetRules)
    skynet: SkynetRules = Field(default_factory=SkynetRules)
    stations: SsaRules = Field(default_factory=SsaRules)
    swath: SsaRules = Field(default_factory=SsaRules)
    merra2: Merra2Rules = Field(default_factory=Merra2Rules)
    caliop: CaliopRules = Field(default_factory=CaliopRules)


def checked(kind: type[Rules], given: Rules | Mapping[str, Any] | None) -> Rules:
    """Rules from a mapping of changes to the defaults."""
    with as_config_error():
        return kind.model_validate(given or {})


def listed(rules: Options, prefix: str = "") -> Iterator[tuple[str, Any, str]]:
    """Each rule's dotted name, value and meaning."""
    for name in type(rules).model_fields:
        value = getattr(rules, name)
        if isinstance(value, Options):
            yield from listed(value, f"{prefix}{name}.")
        else:
            # A section that only changes a default leaves the meaning to its base.
            kinds = [kind for kind in type(rules).__mro__ if issubclass(kind, Options)]
            fields = [kind.model_fields[name] for kind in kinds if name in kind.model_fields]
            meaning = next(field.description for field in fields if field.description)
            yield prefix + name, value, " ".join(meaning.split())
