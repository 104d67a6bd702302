"""Aerosol layers from CALIOP's vertical feature mask."""

from __future__ import annotations

import re

from pydantic import Field

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import period_in_name
from omega0.reader_kit.array_reader import ArrayReader
from omega0.reader_kit.times import tai93_times
from omega0.runtime.lazy import np, xr

_MASK = "Feature_Classification_Flags"
# A 5 km record holds three blocks, highest first: profiles, bins, bin depth (km), nominal top (km).
_BLOCKS = ((3, 55, 0.18, 30.1), (5, 200, 0.06, 20.2), (15, 290, 0.03, 8.2))
_COLUMNS = sum(profiles * bins for profiles, bins, _, _ in _BLOCKS)
_LIDAR_BINS, _MASK_BINS = 583, slice(33, 578)
_TROPOSPHERIC, _STRATOSPHERIC = 3, 4
_NO_AEROSOL = -1

# By subtype: eight in the troposphere, then eight in the stratosphere.
_COMMON_TYPES = (
    "unknown",
    "clean marine",
    "dust",
    "polluted continental",
    "clean continental",
    "polluted dust",
    "smoke",
)
_STRATOSPHERIC_TYPES = ("unknown", "polar stratospheric", "volcanic ash", "sulfate", "smoke")
_TYPES = {
    3: (*_COMMON_TYPES, "other", *["stratospheric feature"] * 8),
    4: (*_COMMON_TYPES, "dusty marine", *_STRATOSPHERIC_TYPES, *["unknown"] * 3),
}
_NOT_ABSORBING = ("clean marine", "clean continental", "polar stratospheric", "sulfate")


class CaliopFeatureMask(ArrayReader):
    """CALIOP's aerosol layers (base, top and type) every 5 km, and a layer height from them."""

    name = "caliop_vfm"
    product = "a CALIOP vertical feature mask"
    platform = "CALIPSO"
    instrument = "CALIOP"
    default_distance_km = 100.0
    known_versions = r"[34]-\d+"

    max_gap_km: float = Field(0.2, gt=0)
    """Layers less far apart than this are merged."""
    min_confidence: int = Field(0, ge=0, le=3)
    """The lowest confidence that a feature is aerosol and not cloud: 0 none to 3 high."""

    def matches(self, file: ArrayFile) -> bool:
        # The layer products have an array of this name too, with a column for each layer.
        return _MASK in file and "Layer_Top_Altitude" not in file

    def times(self, file: ArrayFile) -> np.ndarray:
        return tai93_times(file, "Profile_Time").ravel()

    def period_from_name(self, name: str) -> Period | None:
        stamp = r"\.(\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d)Z[DN]"
        return period_in_name(name, stamp, "%Y-%m-%dT%H-%M-%S", minutes=60)

    def load(self, file: ArrayFile) -> xr.Dataset:
        track = {name.lower(): file.values(name).ravel() for name in ("Latitude", "Longitude")}
        track["time"] = self.times(file)
        mask = file.stored(_MASK)
        if list(file.dimensions(_MASK) or ())[-1:] == list(file.dimensions("Latitude") or [""])[:1]:
            mask = mask.T
        if any(mask.shape != (values.size, _COLUMNS) for values in track.values()):
            cause = f"expected {_MASK} of shape {track['time'].size, _COLUMNS}, found {mask.shape}"
            raise InputError(file.path, cause)
        names = np.array([*_TYPES[_version(file)], ""])  # _NO_AEROSOL picks the last
        base, top, subtype = _layers(self._subtypes(mask), *_bins(file), self.max_gap_km)
        track["aerosol_layer_height"] = _centre_of_deepest(base, top, names[subtype])
        layers = {"base": base, "top": top, "type": names[subtype]}
        return xr.Dataset(
            {name: ("pixel", values) for name, values in track.items()}
            | {f"aerosol_layer_{key}": (("pixel", "layer"), part) for key, part in layers.items()}
        )

    def _subtypes(self, mask: np.ndarray) -> np.ndarray:
        """For each record and altitude, the subtype in the first profile that has aerosol there."""
        feature = mask & 7
        aerosol = (feature == _TROPOSPHERIC) | (feature == _STRATOSPHERIC)
        aerosol &= mask >> 3 & 3 >= self.min_confidence
        subtype = (mask >> 9 & 7).astype(np.int8) + np.int8(8) * (feature == _STRATOSPHERIC)
        subtype[~aerosol] = _NO_AEROSOL
        columns, start = [], 0
        for profiles, bins, _, _ in _BLOCKS:
            block = subtype[:, start : start + profiles * bins].reshape(-1, profiles, bins)
            first = (block != _NO_AEROSOL).argmax(axis=1, keepdims=True)
            columns.append(np.take_along_axis(block, first, axis=1)[:, 0])
            start += profiles * bins
        return np.concatenate(columns, axis=1)


def _layers(
    subtypes: np.ndarray, altitudes: np.ndarray, depths: np.ndarray, max_gap_km: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Base, top and prevailing subtype on (record, layer), highest layer first."""
    record, level = np.nonzero(subtypes != _NO_AEROSOL)
    bin_base, bin_top = (altitudes - depths / 2)[level], (altitudes + depths / 2)[level]
    starts = np.ones(record.size, bool)
    gap = (bin_base[:-1] - bin_top[1:] >= max_gap_km) & (np.diff(level) > 1)
    starts[1:] = gap | (np.diff(record) > 0)
    owner = record[starts]
    rank = np.arange(owner.size) - np.searchsorted(owner, owner)
    depth_by_subtype = np.zeros((owner.size, 16))
    np.add.at(depth_by_subtype, (starts.cumsum() - 1, subtypes[record, level]), depths[level])

    shape = (len(subtypes), rank.max(initial=0) + 1)
    base, top = np.full((2, *shape), np.nan, np.float32)
    subtype = np.full(shape, _NO_AEROSOL)
    base[owner, rank], top[owner, rank] = bin_base[np.roll(starts, -1)], bin_top[starts]
    subtype[owner, rank] = depth_by_subtype.argmax(axis=1)
    return base, top, subtype


def _centre_of_deepest(base: np.ndarray, top: np.ndarray, types: np.ndarray) -> np.ndarray:
    """Only a layer that may absorb can be the one that an aerosol index sees."""
    centre = np.where(np.isin(types, _NOT_ABSORBING), np.nan, (base + top) / 2)
    deepest = np.where(np.isnan(centre), 0, top - base).argmax(axis=1)
    return centre[np.arange(len(centre)), deepest]


def _bins(file: ArrayFile) -> tuple[np.ndarray, np.ndarray]:
    """The centre and depth of each bin in km; nominal where the file states no altitudes."""
    from omega0.io.hdf4 import Hdf4File

    depths = np.concatenate([np.full(bins, depth) for _, bins, depth, _ in _BLOCKS])
    if isinstance(file, Hdf4File):
        stated = file.column("metadata", "Lidar_Data_Altitudes")
        if stated.size == _LIDAR_BINS:
            return stated[_MASK_BINS], depths
    nominal = [top - depth * (np.arange(bins) + 0.5) for _, bins, depth, top in _BLOCKS]
    return np.concatenate(nominal), depths


def _version(file: ArrayFile) -> int:
    for text in (file.text("Subsetter_source"), file.text("coremetadata"), file.path.name):
        if match := re.search(r"-V(\d)-\d\d", text):
            return 3 if int(match[1]) <= 3 else 4
    return 4 if "Profile_ID" in file or "ssLatitude" in file else 3
