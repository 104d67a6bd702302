"""Saying what a file is, for the message when it is not what was wanted."""

import re
from pathlib import Path

from omega0.errors import InputError
from omega0.io.array_file import ArrayFile, listing
from omega0.io.arrays import container_format, open_arrays
from omega0.io.packed import packing
from omega0.io.workbook import is_workbook
from omega0.reader_kit.names import version_in_name, version_spelt

OMI_ATTRIBUTES = "HDFEOS/ADDITIONAL/FILE_ATTRIBUTES"

_OMI_PRODUCTS = {
    "SWATHS/Aerosol NearUV Swath": "OMAERUV",
    "GRIDS/Aerosol NearUV Grid": "OMAERUVd",
    "SWATHS/ColumnAmountAerosol": "OMAERO",
    "GRIDS/ColumnAmountAerosol": "gridded OMAERO",
    "GRIDS/EarthSurfaceReflectanceClimatology": "OMLER",
    "SWATHS/OMI Total Column Amount SO2": "OMSO2",
    "SWATHS/OMI Column Amount O3": "OMTO3",
    "SWATHS/ColumnAmountNO2": "OMNO2",
}
_OTHER_SIGNATURES = {
    b"PK\x03\x04": "a zip archive",
    b"\x1f\x8b": "a gzip-compressed file",
    b"BZh": "a bzip2-compressed file, which must be unpacked first",
    b"\xfd7zXZ": "an xz-compressed file, which must be unpacked first",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or CSV",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"version https://git-lfs": "a Git LFS pointer in place of the data",
    b"netcdf ": "a text dump (CDL) of a netCDF file",
    b"\xff\xfe": "a text file",
    b"\xfe\xff": "a text file",
}


def describe_file(path: Path) -> str:
    """A short phrase such as "an empty file" or "a Sentinel-5P L2__CH4___ product"."""
    if container_format(path) is None:
        return _describe_bytes(path)
    try:
        with open_arrays(path) as file:
            return _describe_arrays(file)
    except InputError as error:
        return error.cause


def sentinel5p_product(file: ArrayFile) -> str | None:
    """The ten-letter product code, such as ``L2__AER_AI``, if the metadata hold one."""
    if name := file.text("ProductShortName", "METADATA/GRANULE_DESCRIPTION"):
        return name
    match = re.match(r"S5P_\w{4}_(\w{10})_", file.text("id"))
    return match[1] if match else None


def version_of(file: ArrayFile) -> tuple[str | None, tuple[int, ...]]:
    """A ``Header``'s orbit and preference. A renamed file may still hold its archive's name."""
    return version_in_name(_archive_name(file))


def stated_version(file: ArrayFile) -> str | None:
    """The collection or the processor version, as the archive's name for the file spells it."""
    return version_spelt(_archive_name(file))


def _archive_name(file: ArrayFile) -> str:
    if version_spelt(file.path.name) is not None:
        return file.path.name
    names = [file.text(key) for key in ("id", "Filename", "GranuleID", "product_name")]
    names.append(inventory_value(file, "LOCALGRANULEID") or "")
    return next((name for name in names if version_spelt(name) is not None), "")


def inventory_value(file: ArrayFile, key: str) -> str | None:
    """An entry, such as ``SHORTNAME``, of the inventory in NASA's HDF4 products."""
    inventory = file.text("CoreMetadata.0") or file.text("coremetadata")
    match = re.search(rf'\bOBJECT\s*=\s*{key}\s.*?VALUE\s*=\s*"?([^"\n]*)', inventory, re.DOTALL)
    return match[1].strip() if match else None


def _describe_bytes(path: Path) -> str:
    if path.is_dir():
        return "a folder"
    try:
        with path.open("rb") as file:
            start = file.read(1024)
    except OSError as error:
        return f"no readable file ({error.strerror})"
    if not start:
        return "an empty file"
    if is_workbook(path):
        return "an Excel workbook"
    if packing(path) == "tar":
        return "a tar archive"
    for signature, description in _OTHER_SIGNATURES.items():
        if start.startswith(signature):
            return description
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        return "a web page, as a failed download leaves"
    return "a binary file of unknown format" if b"\0" in start else "a text file"


def _describe_arrays(file: ArrayFile) -> str:
    attributes, members = file.attributes(), file.members()
    if "errors" in attributes and not members:
        reply = str(attributes["errors"]).partition(" Subset parameters")[0]
        reply = re.sub(r"^File \S+", "the granule", " ".join(reply.split()))
        return f"the subsetter's empty reply: {reply[:200].rstrip('.')}"
    if product := sentinel5p_product(file):
        return f"a Sentinel-5P {product} product"
    for kind in ("SWATHS", "GRIDS"):
        if structures := file.members(f"HDFEOS/{kind}"):
            product = _OMI_PRODUCTS.get(f"{kind}/{structures[0]}")
            return f"an OMI {product} product" if product else f"HDF-EOS5 data of {structures[0]}"
    if product := inventory_value(file, "SHORTNAME") or attributes.get("ShortName"):
        return f"a {product} product"
    container = "an HDF4" if container_format(file.path) == "HDF4" else "a netCDF or HDF5"
    title = f" titled '{str(attributes['title']).strip()[:80]}'" if "title" in attributes else ""
    return f"{container} file{title} holding {listing(members) or 'nothing'}"
