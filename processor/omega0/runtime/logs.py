"""Structured logs on standard error."""

import logging
import sys
from dataclasses import dataclass
from typing import Any

import structlog


@dataclass(frozen=True)
class LogSettings:
    """How to log; workers are given the settings of the process that started the run."""

    json: bool = False
    level: int = logging.INFO


_settings = LogSettings()


def configure_logging(settings: LogSettings) -> None:
    """Send this process's logs to standard error."""
    global _settings
    _settings = settings
    renderers: list[Any]
    if settings.json:
        renderers = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    else:
        renderers = [
            structlog.dev.ConsoleRenderer(
                colors=sys.stderr.isatty(),
                exception_formatter=structlog.dev.plain_traceback,
                pad_event_to=0,
                sort_keys=False,
            )
        ]
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="%Y-%m-%dT%H:%M:%SZ"),
            *renderers,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(settings.level),
        # Looked up for each line, because a progress bar swaps the stream while it shows.
        logger_factory=lambda *_: structlog.WriteLogger(sys.stderr),
    )


def ensure_logging() -> LogSettings:
    """Keep logs off standard output, unless the calling program has set up structlog itself."""
    if not structlog.is_configured():
        configure_logging(_settings)
    return _settings
