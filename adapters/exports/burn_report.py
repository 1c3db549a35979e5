"""A burn report, as telemetry would give it."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime

from adapters.exports.kvn import kvn_time


def burn_report_text(satellite: str, firings: Iterable[tuple[str | None, str, datetime, float]]) -> str:
    """Each firing is its command's id (None if it had none), its thruster, its start and its duration in seconds."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("satellite", "command_id", "thruster", "start", "duration_s"))
    for command_id, thruster, start, duration_s in firings:
        writer.writerow((satellite, command_id, thruster, f"{kvn_time(start)}Z", f"{duration_s:.6f}"))
    return text.getvalue()
