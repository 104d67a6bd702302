"""Whether a product is still what a run would make, and if not, why."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from omega0.errors import InputError
from omega0.io.array_file import listing
from omega0.product import read_attributes
from omega0.product.provenance import configuration_of, input_files_of
from omega0.production.checksums import is_intact
from omega0.production.ledger import Ledger
from omega0.production.provenance import TABLES, VERSIONS, deciding
from omega0.production.records import GranuleState, Job, Status

_NAMES_SHOWN = 2


def unchanged(job: Job, ledger: Ledger) -> GranuleState | None:
    """The granule's state if its product is already made from the same things, and is intact."""
    known = ledger.granule(job.primary.path.name, job.primary.header.period)
    directory = job.config.output.directory
    if known is None or not is_current(known, job) or not is_intact(known, directory, ledger):
        return None
    basis = known.basis or job.basis
    return replace(known, status=Status.UNCHANGED, reason="", vanished=(), basis=basis)


def is_current(known: GranuleState, job: Job) -> bool:
    """Whether the job would make the same product again."""
    if TABLES in job.basis or not known.basis:
        return known.fingerprint == job.fingerprint
    return not causes(known, job)  # only a build could tell the table's fingerprint


def causes(known: GranuleState, job: Job) -> list[str]:
    """Each difference between what made the product and what the job would use."""
    found = changed_basis(known.basis, job.basis) if known.basis else _changed_since(known, job)
    before = inputs_of(known, job.config.output.directory)
    old, new = (
        {(entry["name"], entry["sha256"]) for entry in entries}
        for entries in (before, input_files_of(job.attributes))
    )
    gone, come = ({name for name, _ in files} for files in (old - new, new - old))
    kinds = {"changed": gone & come, "new": come - gone, "no longer used": gone - come}
    return found + [f"input {kind}: {some(n)}" for kind, n in kinds.items() if n and before]


def changed_basis(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """The differences that no input file is needed to tell."""
    if not old or old == new:
        return []
    parts = [part for part in {**new, **old} if part in new or part != TABLES]
    return _told([part for part in parts if old.get(part) != new.get(part)])


def _told(changed: list[str]) -> list[str]:
    told = {TABLES: "the table or model has changed", VERSIONS: "a new version is installed"}
    sections = ", ".join(part for part in changed if part not in told)
    found = [f"the configuration has changed ({sections})"] if sections else []
    return found + [told[part] for part in changed if part in told]


def _changed_since(known: GranuleState, job: Job) -> list[str]:
    """The same for a product of release 0.1.0, as far as its own attributes tell."""
    try:
        old = read_attributes(job.config.output.directory / f"{known.product}.nc")
    except InputError:
        return []
    before, now = (deciding(configuration_of(each)) for each in (old, job.attributes))
    changed = [section for section in before if not _still_holds(before[section], now.get(section))]
    changed += ["region"] if "region" in now and "region" not in before else []
    tables = (name for name in old if re.fullmatch("(table|model)_fingerprint", name))
    if any(old[name] != job.attributes.get(name, old[name]) for name in tables):
        changed.append(TABLES)
    return _told(changed)


def _still_holds(old: Any, new: Any) -> bool:
    """Whether settings are the same, but for keys added since and for where files lie."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_still_holds(value, new.get(key)) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_still_holds, old, new))
    if isinstance(old, str) and isinstance(new, str):
        return Path(old).name == Path(new).name if Path(old).is_absolute() else old == new
    return bool(old == new)


def inputs_of(granule: GranuleState, directory: Path) -> list[dict[str, str]]:
    """The files that a granule's product was made from; none if that cannot be told."""
    if granule.input_files:
        return input_files_of({"input_files": granule.input_files})
    try:
        return input_files_of(read_attributes(directory / f"{granule.product}.nc"))
    except InputError:
        return []


def some(names: set[str]) -> str:
    """The first few of some files' names, for a reason."""
    return listing(sorted(names), _NAMES_SHOWN)
