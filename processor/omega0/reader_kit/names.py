"""What an archive's file name tells of the file's version."""

import re
from collections.abc import Callable

Rank = tuple[int, ...]

_S5P_STANDARD = {"NRTI": 1, "OFFL": 2, "RPRO": 2}
_OMI_NEAR_REAL_TIME = range(800, 900)  # v883 and v888, judging by their production times
_NEAR_REAL_TIME = re.compile(r"(?i)[._-]NRT(?![a-z])")


def version_in_name(name: str) -> tuple[str | None, Rank]:
    """A ``Header``'s orbit and preference.

    Standard beats near real time, then the later collection or reprocessing wins, and only then
    the production time.
    """
    for pattern, rank in _ARCHIVES.items():
        if match := re.search(pattern, _NEAR_REAL_TIME.sub("", name)):
            orbit = int(match["orbit"]) if match["orbit"].isdecimal() else match["orbit"]
            standard, *rest = rank(match)
            produced = _numbers(match.groupdict().get("produced"))
            standard = 0 if _NEAR_REAL_TIME.search(name) else standard
            return f"{match['id']} {orbit}", (standard, *rest, *produced)
    return None, ()


def version_spelt(name: str) -> str | None:
    """The version as it stands in an archive's name; None for any other name."""
    matches = (re.search(pattern, _NEAR_REAL_TIME.sub("", name)) for pattern in _ARCHIVES)
    return next((match.groupdict().get("version", "") for match in matches if match), None)


def _numbers(text: str | None) -> Rank:
    return tuple(map(int, re.findall(r"\d+", text or "")))


def _sentinel5p(match: re.Match[str]) -> Rank:
    stream, (collection, processor) = match["stream"], _numbers(match["version"])
    return _S5P_STANDARD.get(stream, 0), collection, int(stream == "RPRO"), processor


def _modis(match: re.Match[str]) -> Rank:
    collection = int(match["version"])  # 006 is 6.0, 061 is 6.1 and 007 is 7.0
    return 1, collection * 10 if collection < 10 else collection


def _omi(match: re.Match[str]) -> Rank:
    version = _numbers(match["version"])
    return int(version[0] not in _OMI_NEAR_REAL_TIME), *version


def _merra2(match: re.Match[str]) -> Rank:
    decade, reprocessing = divmod(int(match["version"]), 100)
    return 1, reprocessing, decade


def _gome2(match: re.Match[str]) -> Rank:
    return int(match["use"] == "O"), int(match["mode"] == "R")  # operational; reprocessed


def _plain(match: re.Match[str]) -> Rank:
    return int(match.groupdict().get("stream") != "Exp"), *_numbers(match["version"])


_ARCHIVES: dict[str, Callable[[re.Match[str]], Rank]] = {
    r"(?P<id>S5P)_(?P<stream>\w{4})_\w{42}_(?P<orbit>\d+)_(?P<version>\d\d_\d{6})_"
    r"(?P<produced>\d{8}T\d{6})": _sentinel5p,
    # VIIRS too
    r"(?P<id>(M[OY]D|AER|^)\w+\.A\d{7})\.(?P<orbit>\d{4})\.(?P<version>\d{3})"
    r"(?P<produced>\.\d{13})?(\D|$)": _modis,
    r"(?P<id>[A-Z][\w-]+)_\d{4}m\d{4}t\d+-o(?P<orbit>\d+)_v(?P<version>\d+(-\d\d)?)-"
    r"(?P<produced>\d{4}m\d{4}t\d+)": _omi,
    r"MERRA2_(?P<version>\d{3})\.(?P<id>\w+)\.(?P<orbit>\d{6,8})": _merra2,
    r"(?P<id>O3M_GOME_\w{3}_\d\d_M\d\d)_(?P<orbit>\d{8})\d{6}Z_\d{14}Z_(?P<mode>\w)_(?P<use>\w)_"
    r"(?P<produced>\d{14})Z": _gome2,
    r"(?P<id>PACE_OCI)\.(?P<orbit>\d{8}T\d{6})\.L2\.\w+\.V(?P<version>\d+(_\d+)*)": _plain,
    r"(?P<id>CAL_LID_L2_\w+)-(?P<stream>\w+)-V(?P<version>\d+-\d+)\."
    r"(?P<orbit>[\d-]{10}T[\d-]{8}Z[DN])": _plain,
}
