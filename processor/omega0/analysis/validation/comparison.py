"""Products against references: the matchups, their scores and the report."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from omega0.analysis.validation import statistics
from omega0.analysis.validation.collection import Comparison
from omega0.analysis.validation.granule import Method, compare_pass, labels
from omega0.errors import ConfigError, Omega0Error
from omega0.io.spreadsheet import write_parts
from omega0.matching.batch import results_by_pass, write_summary
from omega0.matching.inputs import Readers
from omega0.matching.references import Reference, load_references
from omega0.matching.rules import ValidationRules, checked
from omega0.matching.spool import Spool
from omega0.matching.tally import Tally
from omega0.production.file_search import Paths, find_files, refuse_overwriting

_ROWS_AT_ONCE = 2000
_COLUMNS = (
    *("product", "reference", "site", "time", "latitude", "longitude", "wavelength_nm"),
    *("product_ssa", "reference_ssa", "difference", "product_uncertainty", "product_sd"),
    *("reference_sd", "pixels", "records", "product_aod", "reference_aod", "uvai"),
    *("surface_albedo", "angstrom_exponent", "aerosol_type", "local_hour", "product_wavelength_nm"),
    *("product_height", "layer_base", "layer_top", "distance_km", "time_gap_minutes"),
    *("height_assumed", "file", "simulated", "prior_ssa", "prior_difference"),
)


@dataclass(frozen=True)
class ValidationResult:
    """What `validate` wrote."""

    report: Path
    summary: dict[str, Any]
    """The content of ``summary.json``."""
    failures: list[str]
    """One line for each file that could not be used."""


def validate(
    products: Paths,
    against: Paths,
    output: str | PathLike[str],
    *,
    rules: Mapping[str, Any] | None = None,
    reader_options: Mapping[str, Mapping[str, Any]] | None = None,
    workers: int | None = None,
) -> ValidationResult:
    """Write ``report.html``, ``matchups.csv`` and ``summary.json`` into the folder ``output``.

    ``rules`` changes the defaults, as in ``{"aeronet": {"max_distance_km": 25}}``. The keys of
    ``reader_options`` are readers' names or patterns of file names.
    """
    from omega0.analysis.validation.report import (
        write_report,  # a training table needs no matplotlib
    )

    folder, limits = Path(output), checked(ValidationRules, rules)
    if folder.is_file():
        raise ConfigError(f"{folder} is a file; give a folder for the report")
    table = folder / "matchups.csv"
    earlier = [table] if (folder / "summary.json").exists() else []
    files, others = find_files(products, exclude=earlier), find_files(against, exclude=earlier)
    refuse_overwriting(table, files + others)
    options = dict(reader_options or {})
    options["table"] = {"min_qa_value": 0, **options.get("table", {})}  # the rules judge that
    readers, failures = Readers(options), dict[Path, str]()
    readers.check(files + others)
    folder.mkdir(parents=True, exist_ok=True)  # fail now, not after the work
    with TemporaryDirectory(prefix="omega0-") as name:
        scratch = Path(name)
        references = load_references(others, readers, limits.wavelength_nm, scratch, failures)
        if not references:
            raise Omega0Error("\n".join(sorted(failures.values())))
        job = _Job(readers, references, limits, scratch)
        comparisons, simulated = job.run(files, workers, failures)

    summary = _summary(comparisons, limits, simulated, sorted(failures.values()))
    summary["files"] = {"products": len(files), "references": len(others)}
    parts = (
        rows.iloc[start : start + _ROWS_AT_ONCE]
        .assign(product=label, reference=each.reference.name, simulated=simulated)
        .reindex(columns=_COLUMNS)
        for each in comparisons
        for label, rows in each.rows.items()
        for start in range(0, len(rows), _ROWS_AT_ONCE)
    )
    write_parts(parts, _COLUMNS, table)
    write_summary(folder / "summary.json", summary)
    write_report(folder / "report.html", summary, comparisons)
    return ValidationResult(folder / "report.html", summary, summary["failures"])


@dataclass(frozen=True)
class _Job:
    readers: Readers
    references: list[Reference]
    rules: ValidationRules
    scratch: Path

    def run(
        self, files: list[Path], workers: int | None, failures: dict[Path, str]
    ) -> tuple[list[Comparison], bool]:
        """The comparisons, and whether any input was simulated."""
        job = partial(
            compare_pass, readers=self.readers, references=self.references, rules=self.rules
        )
        gathered: dict[Method, dict[int, tuple[Spool, Tally]]] = defaultdict(dict)
        simulated = any(reference.simulated for reference in self.references)
        positions = {path: position for position, path in enumerate(files)}
        for group, result in results_by_pass(job, files, self.readers, workers, failures):
            simulated |= result.simulated
            failures |= result.failures
            own = gathered[result.method]
            for index, (rows, tally) in enumerate(zip(result.rows, result.tallies, strict=True)):
                if index not in own:
                    own[index] = Spool(self.scratch / f"{len(gathered)}-{index}"), Tally(tally.unit)
                own[index][0].add(positions[group.paths[0]], rows)
                own[index][1].add(tally)
        if not gathered:
            raise Omega0Error("\n".join(sorted(failures.values())))
        comparisons = [Comparison(reference) for reference in self.references]
        for index, comparison in enumerate(comparisons):
            for label, method in labels(gathered).items():
                comparison.add(label, *gathered[method][index])
            if self.rules.same_matchups:
                comparison.keep_common()
        return comparisons, simulated


def _summary(
    comparisons: list[Comparison], rules: ValidationRules, simulated: bool, failures: list[str]
) -> dict[str, Any]:
    of_ssa = [each for each in comparisons if each.reference.nm and each.rows]
    names = ["product_ssa", "reference_ssa", "prior_ssa"]
    pairs = [rows[names] for c in of_ssa for rows in c.rows.values()]
    pooled = pd.concat(pairs or [pd.DataFrame()])
    return {
        "simulated": simulated,
        "overall": statistics.scores(pooled),
        **statistics.prior_scores(pooled),
        "wavelengths_nm": sorted({each.reference.nm or 0 for each in of_ssa}),
        "comparisons": [_entry(c, label, rules) for c in comparisons for label in c.tallies],
        "failures": failures,
        "options": rules.model_dump(mode="json"),
    }


def _entry(comparison: Comparison, label: str, rules: ValidationRules) -> dict[str, Any]:
    reference, tally = comparison.reference, comparison.tallies[label]
    entry: dict[str, Any] = {
        "product": label,
        "reference": reference.name,
        "quantity": "ssa" if reference.nm else "layer_height",
        "wavelength_nm": reference.nm,
        "rules": reference.section,
        "counts": tally.as_json(),
    }
    if (rows := comparison.rows.get(label)) is None:
        overall = statistics.scores(pd.DataFrame())
        return entry | {"overall": overall, "no_matchups": tally.last_straw()}
    if reference.nm is None:
        return entry | statistics.height_summary(rows, rules.caliop)
    if reference.section == "merra2":
        entry["plume_spread"] = statistics.plume_spread(rows)
    return entry | statistics.ssa_summary(rows)
