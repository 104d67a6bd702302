"""What a run leaves for its operator: a summary, metrics and a page of quicklooks."""

import json
import time
from typing import Any

import structlog

from omega0.errors import one_line
from omega0.io.pages import render
from omega0.production.records import GranuleState, RunReport, Status
from omega0.runtime.atomic import write_text

SUMMARY_FORMAT_VERSION = 1


def publish(report: RunReport) -> None:
    """Write ``index.html`` and, in ``reports/``, the summary and the metrics."""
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
        "granules": [granule_summary(granule) for granule in report.granules],
    }


def granule_summary(granule: GranuleState) -> dict[str, Any]:
    """What an operator wants to know of one granule."""
    shown = ("primary", "status", "reason", "pixels", "retrieved", "seconds", "updated")
    return {name: getattr(granule, name) for name in shown} | {"outputs": sorted(granule.outputs)}


def metrics(report: RunReport) -> str:
    """The run in Prometheus's text format, for the node exporter's text-file collector."""
    made = [granule for granule in report.granules if granule.status is Status.DONE]
    by_status = {f'{{status="{status}"}}': count for status, count in report.counts.items()}
    gauges: dict[str, tuple[str, dict[str, Any]]] = {
        "granules": ("Granules of the last run, by status.", by_status),
        "problems": ("Faults outside any one granule.", {"": len(report.problems)}),
        "pixels": ("Pixels in the products made.", {"": sum(each.pixels for each in made)}),
        "pixels_retrieved": ("Those with an SSA.", {"": sum(each.retrieved for each in made)}),
        "exit_status": ("Exit status of the last run.", {"": report.exit_status}),
        "duration_seconds": ("Duration of the last run.", {"": round(report.seconds, 2)}),
        "timestamp_seconds": ("When the last run ended.", {"": int(time.time())}),
    }
    lines = []
    for suffix, (meaning, samples) in gauges.items():
        name = f"omega0_run_{suffix}"
        lines += [f"# HELP {name} {meaning}", f"# TYPE {name} gauge"]
        lines += [f"{name}{labels} {value}" for labels, value in samples.items()]
    return "\n".join(lines) + "\n"


def index_page(report: RunReport) -> str:
    """A static page of the run's faults and quicklooks."""
    return render("omega0.production", "index.html", report=report)
