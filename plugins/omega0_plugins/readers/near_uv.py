"""The arrays of NASA's near-UV algorithm, which OMAERUV and TROPOMAER share."""

from __future__ import annotations

import structlog
from pydantic import Field

from omega0.io.array_file import ArrayFile
from omega0.reader_kit.array_reader import ArrayReader, Fields, by_wavelength, masked, swath
from omega0.runtime.lazy import np, xr

_WAVELENGTHS = (354, 388, 500)
_RETRIEVED = {
    "aod": "FinalAerosolOpticalDepth",
    "aaod": "FinalAerosolAbsOpticalDepth",
    "ssa": "FinalAerosolSingleScattAlb",
}
_AEROSOL_TYPES = ("unknown", "smoke", "dust", "sulfate")


class NearUvReader(ArrayReader):
    """A product of NASA's near-UV algorithm."""

    max_algorithm_flag: int = Field(0, ge=0, le=8)
    """The product's own optical depths and SSA count as missing where FinalAlgorithmFlags is
    higher: 0 is most reliable, 1 possibly cloudy. The index is not affected."""

    def near_uv_swath(self, file: ArrayFile, group: str, fields: Fields) -> xr.Dataset:
        """Add the arrays of ``group`` to ``fields``, which hold the geolocation."""
        fields = fields | {"uvai": _index(file, group)} | self._retrieval(file, group)
        fields |= file.available({"cloud_fraction": f"{group}/CloudFraction"})
        fields |= _spectrum(file, group, "SurfaceAlbedo", "surface_albedo")
        if "solar_zenith_angle" in fields:
            to_reflectance = np.pi / np.cos(np.radians(fields["solar_zenith_angle"]))
            radiances = _spectrum(file, group, "NormRadiance", "reflectance")
            fields |= {name: radiance * to_reflectance for name, radiance in radiances.items()}
        if "surface_pressure" in fields and (name := f"{group}/FinalAerosolLayerHeight") in file:
            fields |= _assumed_height(file.values(name), fields["surface_pressure"])
        if (name := f"{group}/AerosolType") in file:
            code = file.flags(name, missing=0)
            fields["aerosol_type"] = np.where(code < len(_AEROSOL_TYPES), code, 0).astype(np.int8)
        data = swath(file, self.times(file), fields)
        if "aerosol_type" in data:
            data["aerosol_type"].attrs = {
                "flag_values": np.arange(len(_AEROSOL_TYPES), dtype=np.int8),
                "flag_meanings": " ".join(_AEROSOL_TYPES),
            }
        return data

    def _retrieval(self, file: ArrayFile, group: str) -> Fields:
        fields: Fields = {}
        for family, name in _RETRIEVED.items():
            fields |= _spectrum(file, group, name, family)
        if (name := f"{group}/FinalAlgorithmFlags") not in file:
            if fields:
                _warn(
                    file, "FinalAlgorithmFlags is absent, so optical depth and SSA are unscreened"
                )
            return fields
        return masked(fields, file.values(name) <= self.max_algorithm_flag)


def near_uv_arrays(group: str) -> list[str]:
    """Those that every version has, and that a retrieval misses."""
    return [f"{group}/{name}" for name in ("SurfaceAlbedo", "NormRadiance")]


def _index(file: ArrayFile, group: str) -> np.ndarray:
    residue, index = f"{group}/Residue", f"{group}/UVAerosolIndex"
    if residue in file or index not in file:
        return file.values(residue)
    # Versions with a cloud fraction have redefined UVAerosolIndex; earlier ones have no Residue.
    if f"{group}/CloudFraction" in file:
        _warn(file, "Residue is absent, and UVAerosolIndex may be the Mie-cloud index instead")
    return file.values(index)


def _spectrum(file: ArrayFile, group: str, name: str, family: str) -> Fields:
    if (array := f"{group}/{name}") not in file:
        return {}
    wavelengths = list(_WAVELENGTHS)
    if f"{group}/Wavelength" in file:
        stated = file.values(f"{group}/Wavelength")
        wavelengths = [round(nm) for nm in stated[np.isfinite(stated)].tolist()]
    if file.shape(array)[2:] == (2,):  # only the two that are measured
        wavelengths = [nm for nm in wavelengths if nm in sorted(wavelengths)[:2]]
    return by_wavelength(file, array, family, wavelengths)


def _assumed_height(above_ground_km: np.ndarray, surface_pressure: np.ndarray) -> Fields:
    from omega0.physics.atmosphere import height_at_pressure

    height = above_ground_km + height_at_pressure(surface_pressure).astype(np.float32)
    return {"aerosol_layer_height": height, "height_assumed": np.isfinite(height)}


def _warn(file: ArrayFile, message: str) -> None:
    structlog.get_logger().warning(message, file=str(file.path))
