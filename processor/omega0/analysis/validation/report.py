"""The comparison as one page that needs no other file."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from omega0.analysis.validation import figures
from omega0.analysis.validation.collection import Comparison
from omega0.analysis.validation.statistics import BINNED
from omega0.io.pages import render
from omega0.plotting import plain_style
from omega0.runtime.atomic import write_text

# Jethva and Torres (2019), section 3.2: OMAERUV against SKYNET at 388 or 400 nm, AOD above 0.3.
_PUBLISHED = {
    "smoke": {"rmsd": 0.035, "q03": 0.61, "q05": 0.84},
    "all aerosol": {"n": 1223, "rmsd": 0.047, "q03": 0.51, "q05": 0.72},
}
_FEWEST_TO_JUDGE = 20
_FAIR_COVERAGE = (0.55, 0.85)  # around the 68 % of a normal distribution


def write_report(path: Path, summary: dict[str, Any], comparisons: list[Comparison]) -> None:
    """Draw the figures and write the page."""
    with plain_style():
        sections = [_section(comparison, summary) for comparison in comparisons]
    times = [rows["time"] for each in comparisons for rows in each.rows.values()]
    period = times and (min(t.min() for t in times), max(t.max() for t in times))
    page = render(
        "omega0.analysis.validation",
        "report.html",
        {"number": _number, "verdict": _verdict},
        summary=summary,
        sections=sections,
        period=period,
        published=_PUBLISHED,
        version=version("omega0"),
    )
    write_text(path, page)


def _section(comparison: Comparison, summary: dict[str, Any]) -> dict[str, Any]:
    reference = comparison.reference
    entries = [entry for entry in summary["comparisons"] if entry["reference"] == reference.name]
    scored = [entry for entry in entries if "no_matchups" not in entry]
    section: dict[str, Any] = {"name": reference.name, "nm": reference.nm, "entries": entries}
    section |= {"scored": scored, "options": summary["options"][reference.section]}
    section |= {"figures": {}, "binned": {}}
    rows = comparison.rows
    if rows and reference.nm is None:
        section["figures"] = {
            f"The product's height against the {edge} of each layer.": figures.height_scatter(
                rows, edge
            )
            for edge in ("base", "top")
        }
    elif rows:
        section["figures"] = {
            "Product against reference. The bands are ±0.03 and ±0.05.": figures.scatter(rows),
            "Differences over time, with the same bands.": figures.time_series(rows),
            f"The mean difference of {next(iter(rows))} at each place.": figures.site_map(rows),
        }
        section["binned"] = {
            label: figures.binned(bins, label)
            for name, label in BINNED.items()
            for bins in [{entry["product"]: entry["binned"][name] for entry in scored}]
            if any(len(own) > 1 for own in bins.values())
        }
    return section


def _number(value: Any, form: str) -> str:
    if not isinstance(value, int | float):
        return "–"
    return format(value, form).replace("-", "−").replace("%", "\u202f%")


def _verdict(coverage: dict[str, Any]) -> str:
    if not coverage["n"]:
        return "states no uncertainty"
    if coverage["n"] < _FEWEST_TO_JUDGE:
        return "has too few matchups to judge its uncertainty"
    share = coverage["within_1_sigma_combined"]
    if share < _FAIR_COVERAGE[0]:
        return "states too small an uncertainty: it does not cover the differences"
    spare = " with room to spare" if share > _FAIR_COVERAGE[1] else ""
    return f"states an uncertainty that, with the reference's, covers the differences{spare}"
