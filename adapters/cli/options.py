"""Options that many commands share."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
SatelliteName = Annotated[str | None, typer.Option("--satellite", metavar="NAME", help="Only this satellite.")]
By = Annotated[str, typer.Option("--by", metavar="NAME", help="Who does this, for the audit trail.")]
Reason = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why, for the audit trail.")]


@dataclass(frozen=True)
class Options:
    """What stands before the command's name. A command finds it in `context.obj`."""

    site: Path
    now: datetime | None


def parse_time(text: str, option: str) -> datetime:
    """ISO 8601. A time without an offset is UTC, as are all times here."""
    try:
        moment = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").strip())
        moment = moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)
    except (ValueError, OverflowError):
        raise typer.BadParameter(
            f"{text!r} is not a time; write it as 2024-01-03T06:00:00Z", param_hint=option
        ) from None
    if not 1972 <= moment.year <= 2099:
        raise typer.BadParameter(f"{text!r} is outside 1972 to 2099; check the year", param_hint=option)
    return moment
