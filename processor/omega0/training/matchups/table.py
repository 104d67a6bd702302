"""The table from which a model is trained."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from omega0.errors import ConfigError, InputError, Omega0Error
from omega0.io.spreadsheet import write_parts
from omega0.matching.batch import results_by_pass, write_summary
from omega0.matching.inputs import Readers
from omega0.matching.records import Records, joined, record_values, slimmed
from omega0.matching.rules import MatchupRules, checked
from omega0.matching.spool import Spool, shortened
from omega0.matching.tally import Tally
from omega0.production.file_search import Paths, find_files, refuse_overwriting
from omega0.training.matchups.samples import DUPLICATE, OPTICS, UNIT, column_names, samples_of_pass
from omega0.variables import DEFAULT_PAIR, WavelengthPair

_SIMULATED = "SIMULATED: some or all of the inputs of this table were not measured."


@dataclass(frozen=True)
class MatchupResult:
    """What `matchup` wrote."""

    table: Path
    samples: int
    counts: dict[str, Any]
    """What each rule removed, as stored beside the table."""
    simulated: bool
    failures: list[str]
    """One line for each file that could not be used."""


def matchup(
    primaries: Paths,
    against: Paths,
    output: str | PathLike[str],
    *,
    rules: Mapping[str, Any] | None = None,
    reader_options: Mapping[str, Mapping[str, Any]] | None = None,
    workers: int | None = None,
) -> MatchupResult:
    """Write a CSV table of satellite pixels beside ground inversions, and its ``.counts.json``.

    ``rules`` changes the defaults. The keys of ``reader_options`` are readers' names or patterns
    of file names.
    """
    table, limits = Path(output), checked(MatchupRules, rules)
    if table.is_dir():
        raise ConfigError(f"{table} is a folder; give the name of the table to write")
    counts, ground = table.with_suffix(".counts.json"), find_files(against)
    earlier = [table] if counts.exists() else []
    files = find_files(primaries, exclude=earlier + ground)
    refuse_overwriting(table, files + ground)
    readers, failures = Readers(reader_options or {}), dict[Path, str]()
    readers.check(files + ground)
    table.parent.mkdir(parents=True, exist_ok=True)  # fail now, not after the work
    with TemporaryDirectory(prefix="omega0-") as scratch:
        records, simulated = _ground(ground, readers, limits, Path(scratch), failures)
        spool, tally, pairs = Spool(Path(scratch, "rows")), Tally(UNIT), {}
        firsts: dict[str, int] = {}
        job = partial(samples_of_pass, readers=readers, records=records, rules=limits)
        positions = {path: position for position, path in enumerate(files)}
        groups = results_by_pass(job, files, readers, workers, failures)
        for group, path, samples in ((g, *each) for g, found in groups for each in found.items()):
            if isinstance(samples, str):
                failures[path] = samples
                continue
            spool.add(position := positions[path], samples.rows)
            tally.add(samples.tally)
            # Repeated samples would stand on both sides of the split into training and test.
            if path == group.paths[0]:  # a renamed copy is in no pass with its original
                first, repeated = sorted([position, firsts.get(samples.identity, position)])
                firsts[samples.identity] = first
                if repeated != first:
                    tally.count("duplicate", DUPLICATE, spool.drop(repeated))
            simulated |= samples.simulated
            pairs[samples.pair] = files[position]
            _refuse_mixed(pairs)
        if not pairs:
            raise Omega0Error("\n".join(sorted(failures.values())))
        (pair,) = pairs
        _write(spool, pair, limits.wavelength_nm, table, simulated)
    result = MatchupResult(table, tally.kept, tally.as_json(), simulated, sorted(failures.values()))
    facts = {"simulated": simulated, "wavelength_pair": pair, "options": limits.model_dump()}
    used = {"primary_files": len(files), "ground_files": len(ground), "failures": result.failures}
    write_summary(counts, facts | used | result.counts)
    return result


def _ground(
    files: list[Path],
    readers: Readers,
    rules: MatchupRules,
    scratch: Path,
    failures: dict[Path, str],
) -> tuple[Records, bool]:
    parts = {}
    for path in files:
        try:
            parts[path] = slimmed(readers.load(path), path)
        except InputError as error:
            failures[path] = str(error)
    if not parts:
        raise Omega0Error("\n".join(failures.values()))
    data = joined(parts, failures)
    values = record_values(data, rules.wavelength_nm, rules.spectral_rule)
    whole = np.isfinite(sum(values[name] for name in OPTICS))
    if not whole.any():
        cause = f"no ground record has a place and both SSA and AOD at {rules.wavelength_nm} nm"
        raise Omega0Error("\n".join([*failures.values(), f"{cause}; give inversion files"]))
    values = {name: column[whole] for name, column in values.items()}
    records = Records.store(data.isel(pixel=whole), values, scratch / "records.npy")
    return records, "simulated" in data.attrs


def _refuse_mixed(pairs: dict[WavelengthPair, Path]) -> None:
    if len(pairs) > 1:
        found = " and ".join(
            f"{short}/{long} nm in {path}" for (short, long), path in pairs.items()
        )
        raise ConfigError(f"a table holds one kind of index, but found {found}")


def _write(spool: Spool, pair: WavelengthPair, nm: int, path: Path, simulated: bool) -> None:
    names = [name for name in column_names(pair, nm) if name in spool.columns]
    # The table reader tells the pair from the two reflectances, or else from the index's label.
    evident = pair == DEFAULT_PAIR or {f"reflectance_{each}" for each in pair} <= spool.columns
    labels = [f"uvai ({pair[0]}/{pair[1]})" if n == "uvai" and not evident else n for n in names]
    parts = (part.reindex(columns=names) for part in spool)
    write_parts(map(shortened, parts), labels, path, _SIMULATED if simulated else None)
