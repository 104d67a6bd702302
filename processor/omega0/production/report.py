"""What a run leaves for its operator: a summary, metrics and a page of quicklooks."""

import json
import time
from collections import Counter
from dataclasses import asdict
from datetime import UTC
from typing import Any

import structlog

from omega0.errors import one_line
from omega0.io.pages import render
from omega0.production.drift import (
    clean_air_by_day,
    drift_gauges,
    drift_summary,
    drift_warning,
    warn_of_drift,
)
from omega0.production.gauges import Gauges, gauge_text, labelled
from omega0.production.records import OPEN, GranuleState, RunReport, SourceState, Status
from omega0.runtime.atomic import write_text

SUMMARY_FORMAT_VERSION = 1


def publish(report: RunReport) -> None:
    """Write ``index.html`` and, in ``reports/``, the summary and the metrics."""
    warn_of_drift(clean_air_by_day(report.granules))
    stamp = report.started.replace("-", "").replace(":", "")
    text = json.dumps(summary(report), indent=2) + "\n"
    files = {
        f"reports/summary-{stamp}.json": text,
        "reports/summary.json": text,
        "reports/omega0.prom": metrics(report),
        "index.html": index_page(report),
    }
    try:
        for name, content in files.items():
            write_text(report.directory / name, content)
    except OSError as error:  # such as a full disk, which must not hide the run's own result
        structlog.get_logger().error("run report not written", cause=one_line(error))
        report.problems.append(one_line(error))


def summary(report: RunReport) -> dict[str, Any]:
    """The run as plain data."""
    return {
        "format_version": SUMMARY_FORMAT_VERSION,
        "started": report.started,
        "seconds": round(report.seconds, 2),
        "exit_status": report.exit_status,
        "counts": report.counts,
        "problems": report.problems,
        "sources": [_source_summary(source) for source in report.sources],
        **drift_summary(clean_air_by_day(report.granules)),
        "backlog": [granule_summary(granule) for granule in report.backlog],
        "granules": [granule_summary(granule) for granule in report.granules],
    }


def granule_summary(granule: GranuleState) -> dict[str, Any]:
    """What an operator wants to know of one granule."""
    shown = ("primary", "status", "reason", "pixels", "retrieved", "seconds", "updated")
    lists = {"outputs": sorted(granule.outputs), "sources_without_files": list(granule.without)}
    return {name: getattr(granule, name) for name in shown} | lists


def _source_summary(source: SourceState) -> dict[str, Any]:
    time = source.newest_time and f"{source.newest_time:%Y-%m-%dT%H:%M:%SZ}"
    return asdict(source) | {"newest_time": time}


def metrics(report: RunReport) -> str:
    """The run in Prometheus's text format, for the node exporter's text-file collector."""
    made = [granule for granule in report.granules if granule.status is Status.DONE]
    by_status = {labelled(status=status): count for status, count in report.counts.items()}
    gauges: Gauges = {
        "granules": ("Granules of the last run, by status.", by_status),
        "problems": ("Faults outside any one granule.", {"": len(report.problems)}),
        "pixels": ("Pixels in the products made.", {"": sum(each.pixels for each in made)}),
        "pixels_retrieved": ("Those with an SSA.", {"": sum(each.retrieved for each in made)}),
        "exit_status": ("Exit status of the last run.", {"": report.exit_status}),
        "duration_seconds": ("Duration of the last run.", {"": round(report.seconds, 2)}),
        "timestamp_seconds": ("When the last run ended.", {"": int(time.time())}),
    }
    groups = {"run": gauges, "backlog": _backlog(report), "source": _sources(report.sources)}
    groups["clean_air"] = drift_gauges(clean_air_by_day(report.granules))
    return "".join(gauge_text(*group) for group in groups.items())


def _backlog(report: RunReport) -> Gauges:
    counts = Counter(granule.status for granule in report.backlog)
    by_status = {labelled(status=status): counts[status] for status in OPEN}
    return {
        "granules": ("Granules of any day that are not made yet.", by_status),
        "overdue_granules": ("Those from before the last run's days.", {"": report.overdue}),
    }


def _sources(sources: list[SourceState]) -> Gauges:
    named = {labelled(source=s.source, required=str(s.required).lower()): s for s in sources}
    newest = {
        labels: int(each.newest_time.replace(tzinfo=UTC).timestamp()) if each.newest_time else 0
        for labels, each in named.items()
        if each.newest_time or not each.newest_file
    }
    shares = {key: round(s.pixel_share, 4) for key, s in named.items() if s.pixel_share is not None}
    without = {labels: each.products_without for labels, each in named.items()}
    return {
        "newest_timestamp_seconds": ("The end of its newest file's data; 0 without one.", newest),
        "pixel_share": ("The share of the run's pixels to which it gave a value.", shares),
        "products_without": ("The run's products that were made without a file of it.", without),
    }


def index_page(report: RunReport) -> str:
    """A static page of the run's faults and quicklooks."""
    return render(
        "omega0.production",
        "index.html",
        report=report,
        drift=drift_warning(clean_air_by_day(report.granules)),
    )
