"""Filling a new ledger from the products that are already there."""

import json
from functools import partial
from pathlib import Path

import yaml

from omega0.config.model import Output
from omega0.engine import Pool
from omega0.product import open_product
from omega0.production.checksums import checksum
from omega0.production.ledger import Ledger
from omega0.production.provenance import recorded_facts
from omega0.production.records import HEADER_JSON, GranuleState, Status
from omega0.production.versions import SUPERSEDED_FOLDER
from omega0.runtime.progress import track


def stored_products(directory: Path) -> list[Path]:
    """The netCDF files that may be current products."""
    retired = directory / SUPERSEDED_FOLDER
    return sorted(path for path in directory.rglob("*.nc") if retired not in path.parents)


def rebuild(output: Output, ledger: Ledger, pool: Pool) -> None:
    """Enter each netCDF product that opens whole and has its other writers' files beside it."""
    paths = stored_products(output.directory)
    results = pool.map(partial(_granule_of, output), paths)
    found = [result for _, result in track(results, "Rebuilding the ledger", len(paths))]
    granules = [granule for granule in found if isinstance(granule, GranuleState)]
    for granule in sorted(granules, key=lambda granule: granule.updated):
        ledger.record(granule)
    if not pool.stopped:
        ledger.mark_complete()


def _granule_of(output: Output, path: Path) -> GranuleState:
    product = open_product(path)
    attributes = product.attrs
    name = str(path.relative_to(output.directory)).removesuffix(".nc")
    used = {
        each["name"] for each in yaml.safe_load(attributes["configuration"])["output"]["writers"]
    }
    files = [name + writer.suffix for writer in output.writers if writer.name in used]
    return GranuleState(
        json.loads(attributes["input_files"])[0]["name"],
        Status.DONE,
        product=name,
        outputs={file: checksum(output.directory / file) for file in files},
        # A file that was renamed is not the product that its fingerprint stands for.
        fingerprint=attributes["processing_fingerprint"] if attributes["id"] == path.stem else "",
        header=HEADER_JSON.validate_json(attributes["primary_header"]),
        pixels=product["qa_value"].size,
        retrieved=int((product["qa_value"] > 0).sum()),
        updated=attributes["date_created"],
        **recorded_facts(attributes),
    )
