"""`report`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import Json, TheSatellite, parse_time
from adapters.cli.output import print_json, say_unwrapped
from adapters.cli.session import open_site


def report(
    context: typer.Context,
    satellite: TheSatellite = None,
    burn: Annotated[str | None, typer.Option(metavar="COMMAND", help="One burn, as `evaluations` lists it.")] = None,
    cycle: Annotated[str | None, typer.Option(metavar="TIME", help="The east-west cycle that holds this time.")] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="A range from this time.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="A range up to, and without, this.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write to. The default is the site's reports/.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a manoeuvre-evaluation report as HTML, CSV and JSON. By default it is of the newest burn's cycle."""
    from adapters.reports.formats import site_reports, write_all
    from scheduler.queries.report import make_report

    if (burn is not None) + (cycle is not None) + (start is not None or end is not None) > 1:
        raise typer.BadParameter("choose --burn, --cycle, or --from and --to")
    cycle_at, start_at, end_at = (
        None if text is None else parse_time(text, option)
        for text, option in ((cycle, "--cycle"), (start, "--from"), (end, "--to"))
    )
    with open_site(context) as site:
        made = make_report(site, satellite, burn=burn, cycle=cycle_at, start=start_at, end=end_at)
    paths = write_all(made, out or site_reports(site.folder, made)) if out or not as_json else []
    if as_json:
        print_json(made)
    else:
        say_unwrapped("\n".join(map(str, paths)))


def register(app: typer.Typer) -> None:
    app.command()(report)
