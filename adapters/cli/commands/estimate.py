"""What is known: orbits, files, evaluations and calibration, and an operator's word on them."""

from typing import Annotated, get_args

import typer

from adapters.cli.options import By, EveryBurn, Json, Last, Reason, SatelliteName, chosen
from adapters.cli.output import figure, print_json, print_table, say
from adapters.cli.session import open_site, operator
from scheduler.states import OrbitStatus

OrbitId = Annotated[int, typer.Argument(metavar="ORBIT", help="An orbit's number, as `orbits` lists it.")]
CommandId = Annotated[str, typer.Argument(metavar="COMMAND", help="A burn's id, as `evaluations` lists it.")]


def orbits(
    context: typer.Context,
    status: Annotated[
        list[str] | None, typer.Option(metavar="S", help=f"One of {', '.join(get_args(OrbitStatus))}. May be repeated.")
    ] = None,
    satellite: SatelliteName = None,
    last: Last = None,
    as_json: Json = False,
) -> None:
    """List orbits, and why any is not used."""
    from scheduler.queries.history import list_orbits

    statuses = chosen(status, OrbitStatus, "--status")
    with open_site(context) as site:
        found = list_orbits(site, satellite=satellite, statuses=statuses, limit=last)
    if as_json:
        print_json(found)
    else:
        rows = (
            (orbit.id, orbit.satellite, orbit.epoch, orbit.status, orbit.file_name, orbit.reason) for orbit in found
        )
        print_table(("Orbit", "Satellite", "Epoch", "Status", "File", "Remark"), rows, empty="No orbits.")


def files(
    context: typer.Context,
    refused: Annotated[bool, typer.Option("--refused", help="Only those that were set aside.")] = False,
    last: Last = None,
    as_json: Json = False,
) -> None:
    """List the files that came through the inbox."""
    from scheduler.queries.history import list_files

    with open_site(context) as site:
        found = list_files(site, refused_only=refused, limit=last)
    if as_json:
        print_json(found)
    else:
        rows = ((f.received, f.name, "refused" if f.refused else f.format, f.sha256[:12], f.remark) for f in found)
        print_table(("Received", "File", "Read as", "SHA-256", "Remark"), rows, empty="No files.")


def accept(context: typer.Context, orbit_id: OrbitId, by: By, reason: Reason) -> None:
    """Accept an orbit that is quarantined."""
    from scheduler.operations.corrections import accept_orbit
    from scheduler.queries.history import get_orbit

    with open_site(context) as site:
        accept_orbit(site, orbit_id, operator(site, by), reason)
        orbit = get_orbit(site, orbit_id)
    say(f"Orbit {orbit.id} is {orbit.status}. {orbit.reason}")


def discard(context: typer.Context, orbit_id: OrbitId, by: By, reason: Reason) -> None:
    """Discard an orbit, quarantined or accepted."""
    from scheduler.operations.corrections import discard_orbit

    with open_site(context) as site:
        discard_orbit(site, orbit_id, operator(site, by), reason)
    say(f"Orbit {orbit_id} is discarded.")


def evaluations(
    context: typer.Context,
    satellite: SatelliteName = None,
    last: Last = None,
    every_burn: EveryBurn = False,
    as_json: Json = False,
) -> None:
    """List each burn as the orbits on either side show it."""
    from adapters.cli.evaluation_text import print_evaluations
    from scheduler.queries.history import list_evaluations

    with open_site(context) as site:
        found = list_evaluations(site, satellite=satellite, limit=last)
    if as_json:
        print_json(found)
        return
    print_evaluations(found, every_burn=every_burn)


def exclude(context: typer.Context, command_id: CommandId, by: By, reason: Reason) -> None:
    """Keep a burn's evaluation out of the calibration."""
    from scheduler.operations.corrections import set_excluded

    with open_site(context) as site:
        set_excluded(site, command_id, operator(site, by), reason, excluded=True)
    say(f"{command_id} is excluded, and the calibration has been worked out again.")


def include(context: typer.Context, command_id: CommandId, by: By, reason: Reason) -> None:
    """Let an excluded evaluation back in."""
    from scheduler.operations.corrections import set_excluded

    with open_site(context) as site:
        set_excluded(site, command_id, operator(site, by), reason, excluded=False)
    say(f"{command_id} is included, and the calibration has been worked out again.")


def calibration(context: typer.Context, satellite: SatelliteName = None, as_json: Json = False) -> None:
    """Show how each thruster differs from its data sheet, and the radiation pressure from the file's."""
    from scheduler.queries.calibration import thruster_summaries

    with open_site(context, notice=True) as site:
        found = thruster_summaries(site, satellite)
    if as_json:
        print_json(found)
        return
    rows = (
        (
            thruster.satellite,
            thruster.thruster,
            thruster.burns_used,
            figure(thruster.efficiency, 4, thruster.efficiency_sigma),
            figure(thruster.efficiency_per_year, 4, thruster.efficiency_per_year_sigma),
            " ".join(f"{part:+.4f}" for part in thruster.direction_rtn),
            figure(thruster.direction_sigma_deg, 2),
        )
        for thruster in found
    )
    headings = ("Satellite", "Thruster", "Burns", "Efficiency", "Drift a year", "Direction R, T, N", "Its 1σ °")
    print_table(headings, rows, empty="No satellites.")
    for one in {thruster.satellite: thruster for thruster in found}.values():
        learned = figure(one.srp_m2_kg, 4, one.srp_sigma_m2_kg)
        say(f"\nCr·A/m of {one.satellite} is {learned} m²/kg; its file gives {one.file_srp_m2_kg:.4f}.")
    late = [
        (one.satellite, one.thruster, f"{point.pulses:g}", figure(point.error_s, 5, point.error_sigma_s))
        for one in found
        if one.burns_used
        for point in one.pulse_centroid
    ]
    if late:
        say("")
        print_table(("Satellite", "Thruster", "Pulses", "Centroid late by s"), late)


def register(app: typer.Typer) -> None:
    for command in (orbits, files, accept, discard, evaluations, exclude, include, calibration):
        app.command()(command)
