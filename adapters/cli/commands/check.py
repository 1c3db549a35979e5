"""`check`: what a file holds, and whether it would be accepted."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import Json
from adapters.cli.output import figure, print_json, print_table, say
from adapters.cli.session import open_site

if TYPE_CHECKING:
    from adapters.inbox.describing import ObjectSummary
    from scheduler.inputs import Reading
    from scheduler.operations.preview import Finding

FINDINGS_SHOWN = 10


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An orbit file, tracking or a burn report.")],
    as_json: Json = False,
) -> None:
    """Tell what a file holds and whether it would be accepted, by the site if there is one. Nothing is stored."""
    from contextlib import nullcontext

    from adapters.inbox.describing import site_findings, site_refusal, summaries
    from adapters.inbox.reading import naming, read_contents, reading_of, tracked
    from adapters.site.settings import SETTINGS_FILE
    from adapters.tracking.contacts import contact_summaries
    from pipeline.orbit.earth import installed_earth
    from scheduler.inputs import Reading, UnusableFileError

    reading, objects, findings = Reading(format=""), [], None
    ignored: list[str] = []
    in_site = context.obj.site != Path() or Path(SETTINGS_FILE).exists()
    with open_site(context) if in_site else nullcontext() as site:
        earth = site.earth() if site else installed_earth()
        try:
            contents = read_contents(file, earth)
            reading, ignored = Reading(format=contents.format), contents.ignored
            with naming(str(file)):
                reading = reading_of(contents, earth)
            objects = summaries(earth, contents, reading)
            findings = site_findings(site, str(file), tracked(str(file), reading)) if site else None
            refusal = (
                f"{file}, {reading.faults[0]}" if site and reading.faults else site_refusal(str(file), findings or [])
            )
        except UnusableFileError as error:
            refusal = str(error)
    contacts = contact_summaries(earth, reading.contacts)
    if as_json:
        verdict = {"file": file, "accepted": refusal is None, "reason": refusal, "format": reading.format or None}
        held = {"objects": objects, "burns": reading.burns, "notes": reading.notes, "ignored": ignored}
        print_json(verdict | held | {"contacts": contacts, "site": findings})
    elif reading.format:
        say(f"{file}: {reading.format}")
        if contacts:
            rows = ((c.satellite, c.station, ", ".join(c.kinds), c.measurements, c.first, c.last) for c in contacts)
            print_table(("Object", "Station", "Measures", "Measurements", "First", "Last"), rows)
        _print_contents(reading, objects, findings)
    if refusal:
        raise UnusableFileError(refusal)
    if not as_json:
        say("The site would take the file." if site else "It can be used. Give --site to match it to a satellite.")


def _print_contents(reading: "Reading", objects: list["ObjectSummary"], findings: "list[Finding] | None") -> None:
    if objects:
        print_table(
            ("Object", "Id", "Frame", "States", "Solutions", "Latest", "Longitude (°)", "Latitude (°)", "1σ of a (m)"),
            (
                (
                    *(one.object_name, one.object_id, ", ".join(one.frames), one.states, one.solutions, one.epoch),
                    *(figure(one.longitude_deg, 4), figure(one.latitude_deg, 4), figure(one.sma_sigma_m, 2)),
                )
                for one in objects
            ),
        )
    if "burn report" in reading.format:
        rows = [
            (b.line, b.satellite, b.command_id, b.thruster, b.start, figure(b.duration_s, 3)) for b in reading.burns
        ]
        print_table(("Line", "Satellite", "Command", "Thruster", "Start", "Duration (s)"), rows, empty="No burns.")
    for note in reading.notes:
        say(note)
    if findings:
        shown = sorted(findings, key=lambda finding: (finding.satellite is not None, finding.time))[-FINDINGS_SHOWN:]
        title = "At this site" + (f" (the last {len(shown)} of {len(findings)})" if len(shown) < len(findings) else "")
        say()
        outcomes = [(finding.satellite, finding.time, finding.outcome, finding.reason) for finding in shown]
        print_table(("Satellite", "Time", "Would be", "Why"), outcomes, title=title)
