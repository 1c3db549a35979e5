"""Make `troubled-0.1.0.zip`: a backup by release 0.1.0 of a site whose loads went wrong, and what that release showed.

Run it from a checkout of that release: `PYTHONPATH=. python make_troubled.py TARGET`.
"""

import json
import sys
import zipfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.logs import configure_logs

from adapters.exports.burn_report import burn_report_text
from adapters.site.backup import back_up
from scheduler.operations.approval import approve, reject, settle
from scheduler.operations.requesting import request_plan
from scheduler.queries.history import list_burns
from scheduler.queries.plans import list_plans
from scheduler.tick import tick
from tests.rehearsal import DAY, HOUR, ONE, START, Rehearsal

NAMES = ("PRELOADED", "UNCERTAIN", "HALF", "CANCELLED", "REJECTED")


class Link:
    """It takes every load but those of one satellite, of which it can say nothing."""

    name, commands_spacecraft = "link", True

    def serves(self, satellite):
        return True

    def stage(self, load):
        pass

    def send(self, load):
        if load.satellite == "UNCERTAIN":
            raise OSError

    def arrival(self, load):
        return "unknown"


def main(target):
    configure_logs("error")
    with TemporaryDirectory() as scratch, ExitStack() as stack:
        rehearsal = Rehearsal(Path(scratch, "site"), stack)
        site = replace(rehearsal.site, ground=lambda: [Link()], followers=())
        for number, name in enumerate(NAMES):
            mode = "manual" if name == "REJECTED" else "auto"
            values = {"longitude_deg": 115.0 + number, "preload": "east-west", "mode": mode}
            rehearsal.add(name=name, object_id=name, **values).send_orbit()
        tick(site)
        for name in ("PRELOADED", "HALF"):
            request_plan(site, name, ONE)
        approve(site, request_plan(site, "CANCELLED", ONE, cancel=("CANCELLED-0001-1",)), ONE, override="a test")
        reject(site, "REJECTED-0001", ONE, "not this week")
        tick(site)
        rehearsal.now = START + DAY + 7 * HOUR
        flown = next(c for c in list_plans(site, satellite="PRELOADED")[-1].commands if c.action == "fire")
        row = flown.id, flown.thruster, flown.time, flown.duration_s
        rehearsal.drop("report.csv", burn_report_text("PRELOADED", [row]))
        tick(site)
        commands = list_plans(site, satellite="HALF")[1].commands
        lost = [command for command in commands if command.action == "delete"][-1]
        settle(site, "HALF-0002", ONE, "read from the queue", arrived=[c.id for c in commands if c is not lost])
        back_up(site, Path(scratch, "backup.zip"))
        burns = {name: {burn.id: burn.state for burn in list_burns(site, name)} for name in NAMES}
        shown = {"now": rehearsal.now.isoformat(), "burns": burns, "not_deleted": lost.target.id}
        shown["plans"] = {plan.id: [plan.status, plan.outcome] for plan in list_plans(site)}
        with zipfile.ZipFile(Path(scratch, "backup.zip"), "a") as archive:
            archive.writestr("shown.json", json.dumps(shown))
        Path(target).write_bytes(Path(scratch, "backup.zip").read_bytes())


if __name__ == "__main__":
    main(sys.argv[1])
