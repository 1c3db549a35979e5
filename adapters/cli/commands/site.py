"""Setting a site up and running it: `init`, `add`, `run` and `rehearse`."""

import math
import shlex
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import Json, TheSatellite
from adapters.cli.output import plain, print_json, say, warn
from adapters.cli.session import Speed, ending_on_sigterm, open_site, open_unattended

DEEDS = {
    "SatelliteAdded": ("satellite", "added"),
    "FileIngested": ("file", "read"),
    "FileRefused": ("file", "refused"),
    "OrbitAccepted": ("orbit", "accepted"),
    "OrbitHeld": ("orbit", "quarantined"),
    "BurnEvaluated": ("burn", "evaluated"),
    "PlanProposed": ("plan", "made"),
    "CommandsReleased": ("plan", "released"),
    "AlertRaised": ("alert", "raised"),
}
# Their alerts tell of these.
ALERTED = ("FileRefused", "OrbitHeld", "DayMissed")
# Of these kinds, more than a few events are only counted.
COUNTED, FEW = ("OrbitIngested", "OrbitAccepted", "BurnEvaluated", "ThrusterCalibrated"), 6


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    rehearsal: Annotated[bool, typer.Option("--rehearsal", help="Make a site whose clock --now can set.")] = False,
) -> None:
    """Make a site with no satellite."""
    from adapters.wiring import init_site

    init_site(folder, rehearsal=rehearsal)
    say(f"Made {'a rehearsal' if rehearsal else 'a'} site in {folder}.")
    say(f"Next: `geokeep --site {shlex.quote(str(folder))} add ORBIT_FILE`, with any orbit of your satellite or a TLE.")


def add(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="ORBIT_FILE", help="In any format that the inbox takes.")],
    wanted: Annotated[
        str | None, typer.Option("--object", metavar="NAME", help="Which of the file's objects, by name or id.")
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="In place of the file's name for it.")
    ] = None,
    longitude_deg: Annotated[
        float | None, typer.Option(min=-180, max=360, metavar="X", help="Its slot, in place of where it is.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Add a satellite from an orbit file or a TLE, with example thrusters."""
    from adapters.inbox.reading import MAX_FILE_BYTES, naming
    from adapters.site.adding import add_satellite
    from adapters.text.decoding import read_limited

    with naming(str(file)):
        data = read_limited(file, MAX_FILE_BYTES)
    with open_site(context) as site:
        added = add_satellite(site, str(file), data, wanted=wanted, name=name, longitude_deg=longitude_deg)
    if as_json:
        print_json(added)
        return
    slot = f"{abs(added.longitude_deg):g}°{'W' if added.longitude_deg < 0 else 'E'}"
    say(f"Added {added.name} ({added.object_id}) at {slot}. Its cycle starts on {added.cycle_start:%Y-%m-%d}.")
    for note in added.notes:
        say(note)
    say(f"Its thrusters are examples. Nothing is released until you put the real ones into {added.file}.")
    say("Next: `geokeep preview` shows its first plan.")


def rehearse(
    context: typer.Context,
    satellite: TheSatellite = None,
    efficiency: Annotated[
        float, typer.Option(min=0.1, max=2, metavar="X", help="What the thrusters give of their data sheet's thrust.")
    ] = 0.97,
) -> None:
    """On a rehearsal site, fly the satellite up to now, and put its orbit into the inbox."""
    from adapters.demo import rehearsing

    if not math.isfinite(efficiency):
        raise typer.BadParameter("give a number", param_hint="--efficiency")
    with open_site(context) as site:
        file, start, burns = rehearsing.rehearse(site, satellite, efficiency=efficiency)
    say(f"Flown from {plain(start)}, with {_counted(burns, 'burn')}. Its simulated orbit is in {file}.")


def run(
    context: typer.Context,
    once: Annotated[bool, typer.Option("--once", help="Do what is due now, and stop.")] = False,
    speed: Speed = None,
    as_json: Json = False,
) -> None:
    """Ingest, evaluate, calibrate, plan and release, until stopped."""
    if once and not speed:
        _run_once(context, as_json)
        return
    if as_json:
        raise typer.BadParameter("it needs --once; for the service's log, set GEOKEEP_LOG=json", param_hint="--json")
    with ending_on_sigterm(), open_unattended(context, speed, once=once) as (site, settings):
        from adapters.processes.service import run_service

        run_service(site, interval_s=settings.interval_seconds)


def _run_once(context: typer.Context, as_json: bool) -> None:
    from scheduler.queries.events import count_events, list_events
    from scheduler.queries.next_step import next_step
    from scheduler.tick import tick

    with open_site(context) as site:
        site.ground()
        before = count_events(site)
        failures = tick(site)
        events = [event for event in list_events(site, limit=count_events(site) - before) if event.number > before]
        coming = "" if as_json else next_step(site)
    counts = Counter(event.kind for event in events)
    untold = (*ALERTED, *(kind for kind in COUNTED if counts[kind] > FEW))
    if as_json:
        print_json({"events": events, "failures": failures})
    for event in events:
        where = f"{event.satellite}: " if event.satellite else ""
        if event.kind == "AlertRaised":
            if not any(failure.removeprefix(where) in event.summary for failure in failures):
                warn(f"{where}{event.data['alert']}: {event.summary}")
        elif not as_json and event.kind not in untold:
            say(where + event.summary, later="  ")
    for failure in failures:
        warn(f"geokeep: {failure}")
    if not as_json:
        deeds = [f"{_counted(counts[kind], noun)} {verb}" for kind, (noun, verb) in DEEDS.items() if counts[kind]]
        deeds += [f"{_counted(len(failures), 'step')} failed"] if failures else []
        done = f"Done: {', '.join(deeds)}." if deeds else "Done." if events else "Nothing to do."
        say(f"{done} Next: {coming}.")
    if failures:
        raise typer.Exit(1)


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def register(app: typer.Typer) -> None:
    for command in (init, add, run, rehearse):
        app.command()(command)
