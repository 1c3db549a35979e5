"""`export`: a plan's ephemeris and burns, for others."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import Json, PlanId
from adapters.cli.output import print_json, say
from adapters.cli.session import open_site


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    context: typer.Context,
    plan_id: PlanId,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path(),
    as_json: Json = False,
) -> None:
    """Write a plan's predicted ephemeris (OEM) and burns (OPM), before approval too."""
    from adapters.exports.plan import export_plan

    with open_site(context) as site:
        paths = export_plan(site, plan_id, out)
    if as_json:
        print_json({path.suffix[1:]: path for path in paths})
        return
    for path in paths:
        say(str(path))
