"""Options that many commands share."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
SatelliteName = Annotated[str | None, typer.Option("--satellite", metavar="NAME", help="Only this satellite.")]
By = Annotated[str, typer.Option("--by", metavar="NAME", help="Who does this, for the audit trail.")]
Reason = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why, for the audit trail.")]
Last = Annotated[int | None, typer.Option("--last", min=1, max=10**9, metavar="N", help="Only the newest N.")]
PlanId = Annotated[str, typer.Argument(metavar="PLAN", help="A plan's id, such as DEMO-1-0007.")]
TheSatellite = Annotated[
    str | None, typer.Argument(metavar="[SATELLITE]", help="May be left out on a site with one satellite.")
]
EveryBurn = Annotated[bool, typer.Option("--burns", help="List each burn, however many there are.")]
Double = Annotated[bool, typer.Option("--double", help="Make it a double manoeuvre.")]
Triple = Annotated[bool, typer.Option("--triple", help="Make it a triple manoeuvre.")]
Cancel = Annotated[
    list[str] | None,
    typer.Option("--cancel", metavar="COMMAND", help="Delete this burn on board, or all. May be repeated."),
]


@dataclass(frozen=True)
class Options:
    """What stands before the command's name. A command finds it in `context.obj`."""

    site: Path
    now: datetime | None


def parse_time(text: str, option: str) -> datetime:
    """A time without an offset is UTC, as are all times here."""
    from adapters.text.dates import parse_utc
    from pipeline.values import GeokeepError

    try:
        moment = parse_utc(text)
    except GeokeepError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None
    if not 1972 <= moment.year <= 2099:
        raise typer.BadParameter(f"{text!r} is outside 1972 to 2099; check the year", param_hint=option)
    return moment


def chosen(given: list[str] | None, words: Any, option: str) -> list[Any]:
    """The values of a repeated option, each one of a `Literal`'s words."""
    values = [value.strip().lower().replace("_", "-") for value in given or ()]
    for value in values:
        if value not in get_args(words):
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(get_args(words))}", param_hint=option)
    return values


def manoeuvre_of(*, double: bool, triple: bool) -> Literal["double", "triple"] | None:
    if double and triple:
        raise typer.BadParameter("choose --double or --triple")
    return "double" if double else "triple" if triple else None
