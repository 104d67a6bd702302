"""The conformance check for writers."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from omega0.components import Writer
from omega0.runtime.atomic import PARTIAL_SUFFIX
from omega0.testing.expectations import check_component, expect, left_unchanged, succeeding
from omega0.testing.samples import sample_product, sample_swath


def check_writer(writer: Writer) -> None:
    """Check a writer on a swath, a table and a granule where nothing was retrieved."""
    check_component(writer, Writer)
    suffix = getattr(writer, "suffix", None)
    expect(
        isinstance(suffix, str) and re.fullmatch(r"[\w.-]*\.\w+", suffix),
        f"suffix should end a file's name, as '.nc' does, not be {suffix!r}",
    )
    with succeeding("prepare()"):
        writer.prepare()
    data = sample_swath()
    cases = {
        "a swath": data,
        "a table of pixels": data.isel(ground_pixel=0),
        "a granule where nothing was retrieved": data.assign(uvai=data["uvai"] * 0),
    }
    contents = [_written(writer, sample_product(given), case) for case, given in cases.items()]
    expect(len(set(contents)) > 1, "different products give the same output")


def _written(writer: Writer, product: xr.Dataset, case: str) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, f".sample{PARTIAL_SUFFIX}")
        with left_unchanged(product, "write()"), succeeding(f"writing {case}"):
            writer.write(product, path)
        names = sorted(each.name for each in Path(folder).iterdir())
        expect(
            names == [path.name],
            f"write() should make exactly the path given, {path.name}, but made {names}",
        )
        files = sorted(each for each in Path(folder).rglob("*") if each.is_file())
        content = b"".join(file.read_bytes() for file in files)
    expect(content, f"the output for {case} is empty")
    return content
