"""Stores a small site as this release writes it, for later releases to open: `python -m tests.reference.make_site`."""

import io
import json
import zipfile
from contextlib import ExitStack, redirect_stdout, suppress
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.site.folder import template
from scheduler.operations.controls import declare_queue, pause, resume
from scheduler.operations.exclusions import exclude_tracking
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, Rehearsal, command_line

LISTS = ("plans", "evaluations", "calibration", "orbits", "files")


def printed(*words):
    with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
        command_line(*words)
    return json.loads(text.getvalue())


def fly(rehearsal):
    """Two burns flown and evaluated, a file refused, the controls used, tracking, a preload and a plan waiting."""
    site = rehearsal.site
    (rehearsal.folder / "stations.toml").write_text(template("stations.toml"))
    rehearsal.add(north_south_days=14, preload="next-east-west")
    for due in (FIRST_DAY - 2 * DAY, FIRST_DAY):
        rehearsal.observe(due - 6 * HOUR)
        rehearsal.release()
    rehearsal.drop("notes.txt", "not an orbit")
    rehearsal.observe(FIRST_DAY + 2 * DAY)
    pause(site, None, ONE, "a payload test")
    on_board = printed(*rehearsal.options, "queue", "--json")
    declare_queue(site, None, ONE, "read from telemetry", holds=[fire["id"] for fire in on_board])
    resume(site, None, ONE)
    exclude_tracking(site, ONE, "maintenance", station="NORTH", start=rehearsal.now, end=rehearsal.now + 6 * HOUR)
    rehearsal.wait(FIRST_DAY + 7 * DAY - 6 * HOUR)
    rehearsal.flight.send_tracking(rehearsal.flight.passes.since_last())
    rehearsal.tick()


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "site")
        with ExitStack() as stack:
            rehearsal = Rehearsal(folder, stack, now=FIRST_DAY - 2 * DAY - 6 * HOUR)
            fly(rehearsal)
        shown = {name: printed(*rehearsal.options, name, "--json") for name in LISTS}
        target = Path(__file__).with_name(f"site-{version('geokeep')}.zip")
        with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as stored:
            stored.writestr("shown.json", json.dumps({"now": rehearsal.now.isoformat(), "lists": shown}))
            for path in sorted(folder.rglob("*")):
                stored.write(path, path.relative_to(scratch))
