"""What an archive's file name tells of the file's version."""

import re

_STREAMS = ("NRTI", "OFFL", "RPRO")  # worst first
_S5P = r"(?P<id>S5P)_(?P<stream>\w{4})_\w{42}_(?P<orbit>\d+)_\d\d_(?P<rank>\d{6}_\w{15})"
_MODIS = r"(?P<id>.+\.A\d{7})\.(?P<orbit>\d{4})\.(?P<rank>\d{3}(\.\d{13})?)\."  # and VIIRS
_OMI = r"(?P<id>.+)_\d{4}m\d{4}t\d+-o(?P<orbit>\d+)_v(?P<rank>\d+-\d{4}m\d{4}t\d+)"


def version_in_name(name: str) -> tuple[str | None, tuple[int, ...]]:
    """A ``Header``'s orbit and preference: the stream, then the version, then the production."""
    for pattern in (_S5P, _MODIS, _OMI):
        if match := re.match(pattern, name):
            if stream := match.groupdict().get("stream"):
                rank = _STREAMS.index(stream) + 1 if stream in _STREAMS else 0
            else:
                rank = 0 if "NRT" in name else 1
            preference = (rank, *map(int, re.findall(r"\d+", match["rank"])))
            return f"{match['id']} {int(match['orbit'])}", preference
    return None, ()
