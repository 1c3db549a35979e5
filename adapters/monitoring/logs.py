"""Logs: one line for each event, on standard error."""

import logging
import os
import sys

import structlog
from structlog.typing import EventDict, WrappedLogger

from adapters.cli.output import plain

LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}


def _for_people(_: WrappedLogger, level: str, entry: EventDict) -> str:
    head = [entry.pop("timestamp"), f"{entry.pop('level'):<7}", entry.pop("satellite", None), entry.pop("event") + ":"]
    summary, trace = entry.pop("summary", None), entry.pop("exception", None)
    rest = [f"{key}={value}" for key, value in entry.items() if (key, value) != ("actor", "geokeep")]
    line = plain(" ".join(filter(None, [*head, summary, *rest]))).replace("\n", " ").removesuffix(":")
    return f"{line}\n{trace}" if trace else line


class _Stderr:
    """Looks the stream up at each line, and takes no offence at a full disk or a closed pipe."""

    def msg(self, line: str) -> None:
        try:
            print(line, file=sys.stderr, flush=True)
        except OSError:
            return

    info = warning = error = exception = msg


def configure_logs(level: str) -> None:
    """`GEOKEEP_LOG=json` gives every event as a line of JSON."""
    as_json = os.environ.get("GEOKEEP_LOG", "").lower() == "json"
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="%Y-%m-%dT%H:%M:%SZ", utc=True),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer() if as_json else _for_people,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(LEVELS["info" if as_json else level]),
        logger_factory=lambda *_: _Stderr(),
    )
