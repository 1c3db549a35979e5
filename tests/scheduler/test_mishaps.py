"""Whatever happens, in whatever order, the site's book of the on-board queue is the satellite's own queue."""

import json
import random
from contextlib import suppress

import pytest

from pipeline.values import GeokeepError
from scheduler.operations.approval import approve, reject, settle
from scheduler.operations.requesting import request_plan
from scheduler.queries.events import verify_audit_trail
from scheduler.queries.history import list_burns, list_evaluations
from scheduler.tick import tick
from tests.rehearsal import DAY, HOUR, ONE, START


class Mishaps:
    def __init__(self, rehearsal, seed):
        self.rehearsal, self.site, self.random = rehearsal, rehearsal.site, random.Random(seed)
        self.values = {
            "mode": self.random.choice(["auto", "manual"]),
            "preload": self.random.choice(["none", "next-east-west", "all"]),
            "east_west_days": 3,
            "north_south_days": 6,
            "plan_lead_hours": self.random.choice([6, 30]),
            "latitude_halfwidth_deg": 0.1,
        }
        self.flight = rehearsal.add("[limits]\norbit_overdue_hours = 24\n", **self.values)
        self.late, self.seen = [], set()
        self.outbox, self.aside = rehearsal.folder / "outbox", rehearsal.folder / "aside"

    def happen(self):
        deeds = [self.wait] * 4 + [self.orbit, self.decide] * 3
        deeds += [self.late_orbit, self.flight.send_report, self.ask, self.edit, self.cut_link, self.fail_burn]
        self.random.choice(deeds)()
        assert [failure for failure in tick(self.site) if "not been delivered" not in failure] == []
        self.garble_uplink()
        # The satellite refuses a command that is in the past or is there already, and a delete of one that is not.
        self.flight.uplink()
        if self.aside.exists() and self.random.random() < 0.4:
            self.outbox.unlink()
            self.aside.rename(self.outbox)

    def garble_uplink(self):
        """Now and then some commands of the newest load are lost on the way up, and an operator says which."""
        paths = sorted(set(self.outbox.rglob("*.commands.json")) - self.seen)
        self.seen.update(paths)
        if paths and self.random.random() < 0.25 and self.rehearsal.plans("released")[-1].outcome == "delivered":
            load = json.loads(paths[-1].read_text())
            load["commands"] = [command for command in load["commands"] if self.random.random() < 0.5]
            paths[-1].write_text(json.dumps(load))
            arrived = [command["id"] for command in load["commands"]]
            settle(self.site, load["plan_id"], ONE, "read from the queue", arrived=arrived)
            self.flight.uplink()
            tick(self.site)
            self.seen.update(self.outbox.rglob("*.commands.json"))

    def wait(self):
        self.rehearsal.wait(self.random.uniform(0.2, 30) * HOUR)

    def orbit(self):
        self.flight.send_orbit()

    def late_orbit(self):
        self.flight.send_orbit(self.late.pop()) if self.late else self.late.append(self.flight.truth.orbit())

    def decide(self):
        for plan in self.rehearsal.plans("awaiting-approval"):
            with suppress(GeokeepError):
                if self.random.random() < 0.8:
                    approve(self.site, plan.id, ONE, override="whatever it says")
                else:
                    reject(self.site, plan.id, ONE, "a whim")

    def ask(self):
        cancel = tuple(self.flight.truth.queue)[: self.random.randrange(2)]
        with suppress(GeokeepError):
            request_plan(self.site, None, ONE, cancel=cancel)

    def edit(self):
        halfwidth_deg = self.random.choice([0.06, 0.1])
        self.rehearsal.write(
            "[limits]\norbit_overdue_hours = 24\n", longitude_halfwidth_deg=halfwidth_deg, **self.values
        )

    def cut_link(self):
        if not self.aside.exists():
            self.outbox.rename(self.aside)
            self.outbox.touch()

    def fail_burn(self):
        for command_id in list(self.flight.truth.queue)[:1]:
            self.flight.truth.faults[command_id] = self.random.choice([0.0, 0.5])


@pytest.mark.parametrize("seed", [1])
def test_the_book_of_the_queue_stays_true(new_rehearsal, seed):
    rehearsal = new_rehearsal(now=START - 2 * DAY)
    mishaps = Mishaps(rehearsal, seed)
    mishaps.orbit()
    for _ in range(30):
        mishaps.happen()
        if all(plan.outcome != "pending" for plan in rehearsal.plans()):
            booked = {burn.id for burn in list_burns(rehearsal.site, None) if burn.state == "flies"}
            assert booked == {*rehearsal.truth.queue, *(firing.command.id for firing in rehearsal.truth.firings)}
    regular = {
        command.id: (command.thruster == "S", (command.time - START - 6 * HOUR).days)
        for plan in rehearsal.plans("released")
        if not plan.recovery and plan.outcome == "delivered"
        for command in plan.commands
        if command.action == "fire"
    }
    flown = [firing.command.id for firing in rehearsal.truth.firings if firing.command.id in regular]
    loads_by_day = {(regular[name], name.rpartition("-")[0]) for name in flown}
    assert flown
    assert len(loads_by_day) == len({day for day, _ in loads_by_day}), "two loads fired on one axis on one day"
    assert {one.command_id for one in list_evaluations(rehearsal.site)} <= {
        f.command.id for f in rehearsal.truth.firings
    }
    verify_audit_trail(rehearsal.site)
