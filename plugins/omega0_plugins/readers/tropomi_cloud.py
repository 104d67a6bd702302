"""Cloud fractions on TROPOMI's pixels: its own (CLOUD), and those of the VIIRS imager."""

from __future__ import annotations

from typing import Literal

import structlog
from pydantic import Field

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.reader_kit.array_reader import ArrayReader, swath
from omega0.reader_kit.identify import sentinel5p_product
from omega0.reader_kit.layout import Layout
from omega0.runtime.lazy import np, xr
from omega0.variables import CLOUD_FROM_REFLECTANCE
from omega0_plugins.readers.tropomi import TropomiLayerHeight, passes_qa, sentinel5p_times

_NPP = "BAND3_NPPC"
_CLASSES = ("confidently_cloudy", "probably_cloudy", "probably_clear", "confidently_clear")
_OWN_FOOTPRINT = 0  # the other fields of view are enlarged


class TropomiCloud(ArrayReader):
    """Cloud fraction from Sentinel-5P's L2__CLOUD_ or L2__NP_BD3. Untried on real pixels."""

    name = "tropomi_cloud"
    product = "a Sentinel-5P L2__CLOUD_ or L2__NP_BD3 product"
    platform = "Sentinel-5P"
    instrument = "TROPOMI"
    default_distance_km = TropomiLayerHeight.default_distance_km
    default_time_difference_minutes = TropomiLayerHeight.default_time_difference_minutes
    layout = Layout(time_first=True)
    known_versions = r"\d\d_0[12]\d{4}"

    fraction: Literal["best", "imager", "reflectance"] = "best"
    """`best` is the imager's where there is one, and else that made from TROPOMI's reflectance,
    which takes thick smoke for cloud. NP_BD3 has only the imager's."""
    min_qa_value: float = Field(0.5, ge=0, le=1)
    """CLOUD's own fraction counts as missing below this."""
    count_probably_cloudy: bool = True
    """Whether NP_BD3's probably cloudy pixels count as cloud, besides the confidently cloudy."""

    def matches(self, file: ArrayFile) -> bool:
        if code := sentinel5p_product(file):
            return code in ("L2__CLOUD_", "L2__NP_BD3")
        return _NPP in file or "PRODUCT/cloud_fraction" in file

    def times(self, file: ArrayFile) -> np.ndarray:
        return sentinel5p_times(file, self.time_array(file).rpartition("/")[0])

    def time_array(self, file: ArrayFile) -> str:
        return _located(file, "delta_time")

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        latitude = _located(file, "latitude")
        return _located(file, "longitude"), latitude

    def period_from_name(self, name: str) -> Period | None:
        return TropomiLayerHeight().period_from_name(name)

    def load(self, file: ArrayFile) -> xr.Dataset:
        fields = {name: file.values(_located(file, name), 0) for name in ("latitude", "longitude")}
        imager = own = np.full_like(fields["latitude"], np.nan)
        if _NPP in file:
            if self.fraction == "reflectance":
                raise InputError(file.path, "NP_BD3 has no fraction that is made from reflectance")
            imager = self._share_of_cloudy_pixels(file)
        else:
            if self.fraction != "imager":
                own = self._own_fraction(file)
            if self.fraction != "reflectance":
                stated = _stated_imager_fraction(file, required=self.fraction == "imager")
                imager = imager if stated is None else stated
        data = swath(file, self.times(file), fields | {"imager": imager, "own": own})
        from_reflectance = data["imager"].isnull() & data["own"].notnull()
        fractions = {
            "cloud_fraction": data["imager"].fillna(data["own"]),
            CLOUD_FROM_REFLECTANCE: from_reflectance.astype(np.int8),
        }
        return data.drop_vars(["imager", "own"]).assign(fractions)

    def _own_fraction(self, file: ArrayFile) -> np.ndarray:
        good = passes_qa(file, self.min_qa_value)
        return np.where(good, file.values("PRODUCT/cloud_fraction", 0), np.nan)

    def _share_of_cloudy_pixels(self, file: ArrayFile) -> np.ndarray:
        names = (_located(file, f"vcm_{each}") for each in _CLASSES)
        counts = np.array([file.values(name, (0, ..., _OWN_FOOTPRINT)) for name in names])
        cloudy, total = counts[: 1 + self.count_probably_cloudy].sum(axis=0), counts.sum(axis=0)
        return cloudy / np.where((total > 0) & (counts >= 0).all(axis=0), total, np.nan)


def _stated_imager_fraction(file: ArrayFile, required: bool) -> np.ndarray | None:
    """CLOUD's share of confidently cloudy VIIRS pixels, if the file tells its scale."""
    leaf = "viirs_cloud_fraction"
    name = _located(file, leaf) if required else _search(file, "PRODUCT", leaf)
    if name is None:
        return None
    values, attributes = file.values(name, 0), file.attributes(name)
    if str(attributes.get("units", "")).lower() in ("%", "percent"):
        return values / 100
    if attributes.get("scale_factor", 1) != 1 or file.stored(name, (0, 0)).dtype.kind == "f":
        return values
    cause = f"{leaf} holds whole numbers without a scale"
    if required:
        raise InputError(file.path, cause)
    if np.isfinite(values).any():
        structlog.get_logger().warning("imager not used", file=str(file.path), cause=cause)
    return None


def _located(file: ArrayFile, leaf: str) -> str:
    """An array's path. No whole file was at hand to confirm the groups, so all are searched."""
    root = _NPP if _NPP in file else "PRODUCT"
    if name := _search(file, root, leaf):
        return name
    raise InputError(file.path, f"expected {leaf} within /{root}, found none")


def _search(file: ArrayFile, group: str, leaf: str) -> str | None:
    members = file.members(group)
    if leaf in members:
        return f"{group}/{leaf}"
    return next(filter(None, (_search(file, f"{group}/{each}", leaf) for each in members)), None)
