"""An operator's hold on a satellite: `pause`, `resume`, `queue`, `withdraw-report` and `rename`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import By, Json, Reason, TheSatellite
from adapters.cli.output import print_json, print_table, say
from adapters.cli.session import open_site, operator


def pause(context: typer.Context, by: By, reason: Reason, satellite: TheSatellite = None) -> None:
    """Release nothing but deletes. Orbits are still taken, and the box is watched."""
    from scheduler.operations import controls

    with open_site(context) as site:
        name = controls.pause(site, satellite, operator(site, by), reason)
    say(f"{name} is paused. What is on board still flies, unless you `plan --cancel all`.")


def resume(context: typer.Context, by: By, satellite: TheSatellite = None) -> None:
    """End a pause."""
    from scheduler.operations import controls

    with open_site(context) as site:
        name = controls.resume(site, satellite, operator(site, by))
    say(f"{name} is resumed. The next tick plans what is due.")


def queue(
    context: typer.Context,
    satellite: TheSatellite = None,
    holds: Annotated[
        str | None, typer.Option(metavar="WHICH", help="Declare it: none, or command ids with commas between.")
    ] = None,
    sources: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE", help="After a restore: the command file of a burn that is not known."),
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who declares it, for the audit trail.")] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="How you know, for the audit trail.")] = None,
    as_json: Json = False,
) -> None:
    """Show the burns that are believed to be on board, or declare which are."""
    from adapters.ground.command_file import entry, read_fires, time_tag
    from scheduler.operations import controls
    from scheduler.queries.status import fleet_status, name_of

    ids = [word.strip() for word in (holds or "").split(",") if word.strip()]
    if holds is not None and not (ids and by is not None and reason is not None):
        raise typer.BadParameter("give none or command ids, with --by and --reason", param_hint="--holds")
    if holds is None and (reason is not None or sources):
        raise typer.BadParameter(
            "say what the queue holds, with --holds", param_hint="--from" if sources else "--reason"
        )
    with open_site(context, notice=True) as site:
        if ids:
            held = [] if [word.lower() for word in ids] == ["none"] else ids
            released = [fire for path in sources or () for fire in read_fires(path)]
            controls.declare_queue(
                site, satellite, operator(site, by or ""), reason or "", holds=held, released=released
            )
        fires = fleet_status(site, name_of(site, satellite))[0].on_board
    if as_json:
        print_json([entry(fire) for fire in fires])
        return
    rows = (
        (fire.id, time_tag(fire.time), fire.thruster, f"{fire.duration_s:.3f}", "yes" if fire.contingency else None)
        for fire in fires
    )
    print_table(("Command", "Ignition", "Thruster", "On-time s", "Contingency"), rows, empty="No burn is on board.")


def withdraw_report(
    context: typer.Context,
    command_id: Annotated[str, typer.Argument(metavar="COMMAND", help="The id of the burn that was reported.")],
    by: By,
    reason: Reason,
) -> None:
    """Take back a burn's report. The burn counts as commanded again."""
    from scheduler.operations import corrections

    with open_site(context) as site:
        corrections.withdraw_report(site, command_id, operator(site, by), reason)
    say(f"The report of {command_id} is taken back. The next tick plans without it.")


def rename(
    context: typer.Context,
    satellite: Annotated[str, typer.Argument(metavar="SATELLITE")],
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its new name.")],
    by: By,
) -> None:
    """Rename a satellite, in its file too. It keeps its history and its queue."""
    from scheduler.operations import controls

    with open_site(context) as site:
        name = controls.rename(site, satellite, name, operator(site, by))
    say(f"{satellite} is now called {name}. Its next command file bears that name.")


def register(app: typer.Typer) -> None:
    for command in (pause, resume, queue, withdraw_report, rename):
        app.command()(command)
