"""A site's tracking: the newest fit, and keeping a station or a span out of it."""

from typing import Annotated

import typer

from adapters.cli.commands.determine import print_fit
from adapters.cli.options import By, Json, Reason, SatelliteName, TheSatellite, parse_time
from adapters.cli.output import print_fields, print_json, print_table, say
from adapters.cli.session import open_site, operator


def register(app: typer.Typer) -> None:
    app.command()(tracking)
    app.command("exclude-tracking")(exclude_tracking)
    app.command("include-tracking")(include_tracking)


def tracking(context: typer.Context, satellite: TheSatellite = None, as_json: Json = False) -> None:
    """Show the newest fit to the tracking, each station's last contact, and what is excluded."""
    from scheduler.queries.tracking import tracking_of

    with open_site(context, notice=True) as site:
        view = tracking_of(site, satellite)
    if as_json:
        print_json(view)
        return
    if view.fit:
        orbit = f"{view.orbit_id}, {view.status}. {view.reason}".strip()
        print_fields([("Orbit".ljust(21), orbit), ("Arc from", view.fit.start), ("Epoch", view.epoch)])
        print_fit(view.fit)
    else:
        say(f"No orbit of {view.satellite} has been determined from tracking.")
    say()
    contacts = ((station.name, station.last_contact) for station in view.stations)
    print_table(("Station", "Last contact"), contacts, empty="The site has no stations; list them in stations.toml.")
    if view.exclusions:
        say()
        rows = ((one.id, one.what, one.excluded_by, one.reason) for one in view.exclusions)
        print_table(("Exclusion", "Of", "By", "Reason"), rows)


def exclude_tracking(
    context: typer.Context,
    by: By,
    reason: Reason,
    station: Annotated[str | None, typer.Option(metavar="NAME", help="Only this station.")] = None,
    satellite: SatelliteName = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Only from this time.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Only up to this time.")] = None,
) -> None:
    """Keep a station, or a span of tracking, out of the fits."""
    from scheduler.operations import exclusions

    first, last = (parse_time(text, option) if text else None for text, option in ((start, "--from"), (end, "--to")))
    with open_site(context) as site:
        made = exclusions.exclude_tracking(
            site, operator(site, by), reason, station=station, satellite=satellite, start=first, end=last
        )
    say(f"Exclusion {made.id}: {made.what}. The next tick fits the orbit again.")


def include_tracking(
    context: typer.Context,
    exclusion_id: Annotated[int, typer.Argument(metavar="EXCLUSION", help="Its number, as `tracking` lists it.")],
    by: By,
    reason: Reason,
) -> None:
    """Let excluded tracking back in."""
    from scheduler.operations import exclusions

    with open_site(context) as site:
        lifted = exclusions.include_tracking(site, exclusion_id, operator(site, by), reason)
    say(f"Exclusion {lifted.id} is lifted: {lifted.what}. The next tick fits the orbit again.")
