"""`export`: a plan's ephemeris and burns, for others."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import Json, PlanId
from adapters.cli.output import print_json, say_unwrapped
from adapters.cli.session import open_site


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    context: typer.Context,
    plan_id: PlanId,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path(),
    recipient: Annotated[
        str | None, typer.Option("--for", metavar="NAME", help="space-track or tracss, as site.toml has it if it does.")
    ] = None,
    formats: Annotated[
        list[str] | None, typer.Option("--format", metavar="KIND", help="oem, opm or ocm. It may be repeated.")
    ] = None,
    frame: Annotated[str | None, typer.Option(metavar="NAME", help="Such as GCRF, EME2000 or ITRF2000.")] = None,
    covariance: Annotated[str | None, typer.Option(metavar="AXES", help="At each state: none, frame or rtn.")] = None,
    originator: Annotated[str | None, typer.Option(metavar="NAME", help="Who the files say they are from.")] = None,
    file_name: Annotated[str | None, typer.Option(metavar="PATTERN", help="Such as {plan}.{extension}.")] = None,
    as_json: Json = False,
) -> None:
    """Write a plan's predicted ephemeris (OEM, OCM) and burns (OPM), before approval too."""
    from adapters.exports.plan import export_plan, is_for
    from adapters.exports.settings import ExportSettings
    from adapters.site.settings import read_settings
    from adapters.text.toml import validate_table
    from scheduler.queries.plans import plan_detail

    options = {"formats": formats, "frame": frame, "covariance": covariance}
    options |= {"originator": originator, "file_name": file_name}
    with open_site(context) as site:
        table: dict[str, object] = {}
        if recipient:
            name, satellite = recipient.strip().casefold(), plan_detail(site, plan_id).plan.satellite
            own = (each for each in read_settings(site.folder).exports if each.recipient == name)
            table = next((each.model_dump() for each in own if is_for(each, satellite)), {"recipient": name})
        table |= {key: value for key, value in options.items() if value}
        paths = export_plan(site, plan_id, out, validate_table("export", table, ExportSettings))
    if as_json:
        print_json(paths)
        return
    for path in paths.values():
        say_unwrapped(str(path))
