"""The gauges that a fetch leaves beside those of the run."""

import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import structlog

from omega0.errors import one_line
from omega0.production.fetching.records import Fetched, Outcome, exit_status
from omega0.production.gauges import Gauges, gauge_text, labelled
from omega0.runtime.atomic import write_text


def publish(results: Sequence[Fetched], directory: Path) -> None:
    """Write ``reports/omega0_fetch.prom``."""
    counts = Counter(result.outcome for result in results)
    by_outcome = {labelled(outcome=outcome): counts[outcome] for outcome in Outcome}
    gauges: Gauges = {
        "items": ("Files, days and notices of the last fetch, by outcome.", by_outcome),
        "exit_status": ("Exit status of the last fetch.", {"": exit_status(results)}),
        "timestamp_seconds": ("When the last fetch ended.", {"": int(time.time())}),
    }
    try:
        write_text(directory / "reports/omega0_fetch.prom", gauge_text("fetch", gauges))
    except OSError as error:  # such as a full disk, which must not hide the fetch's own result
        structlog.get_logger().error("fetch report not written", cause=one_line(error))
