"""A site among operators who make mistakes, links that fail and a clock that jumps."""

import random
import re
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count

from sqlalchemy import event

from adapters.demo.flight import Flight
from adapters.ground.command_file import fires_in
from adapters.site.backup import back_up, restore
from adapters.text.toml import load_toml
from adapters.wiring import open_site
from pipeline.orbit.earth import installed_earth
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError
from scheduler.operations import approval, controls, corrections
from scheduler.operations.requesting import request_plan
from scheduler.queries.history import list_orbits
from scheduler.queries.plans import list_plans, plan_detail
from scheduler.tick import run_cycle, satellite_names, tick
from tests.rehearsal import DAY, HOUR, ONE, START, TWO, Rehearsal
from tests.scheduler.mishaps.files import FileMishaps
from tests.scheduler.mishaps.promises import Account
from tests.scheduler.mishaps.satellites import KINDS
from tests.scheduler.mishaps.spacecraft import Spacecraft

SETTINGS = '[[ground]]\nkind = "folder"\npath = "outbox"\ncollected = true\n'
EVERYDAY = ("wait", "orbit", "next_day", "next_cycle", "decide", "decide", "mend", "mend")
MISHAPS = (
    *("report", "report_next_id", "report_again", "deny_burn", "withdraw_report", "fail_burn"),
    *("foreign_orbit", "impostor", "feed_back"),
    *("out_of_service", "blackout", "typo", "break_file", "change_mode", "rename", "rename_file"),
    *("ask", "cancel", "pause", "cut_link", "strand_load", "cut_uplink", "garble_uplink", "settle_none", "wipe"),
    *("step_clock", "back_up", "restore"),
)


class Crash(BaseException):
    pass


class World(Account, FileMishaps):
    def __init__(self, folder, stack, seed, *, mode=None, preload=None, kind=None, mishaps=()):
        super().__init__()
        self.random, self._stack, self._numbers = random.Random(seed), stack, count()
        self.values = {
            "name": "DEMO-1",
            "mode": mode or self.random.choice(["auto", "auto", "auto", "manual"]),
            "preload": preload or self.random.choice(["none", "next-east-west"]),
        }
        self.kind = KINDS[kind or self.random.choices(list(KINDS), [one.weight for one in KINDS.values()])[0]]
        # With all of them at once a site is seldom fit to release, and rare pairs never meet. So most sites have a few.
        self.mishaps = [*mishaps] or self.random.sample(MISHAPS, self.random.choice([4, 6, 8, 12, len(MISHAPS)]))
        self.mishaps += ["back_up"] * ("restore" in self.mishaps)
        rehearsal = Rehearsal(folder, stack, settings=SETTINGS)
        self.folder, self.file, self.now = folder, "DEMO-1.toml", START
        self.dead = self.mistyped = self.uplink_down = False
        self.ban, self.approvers, self.backup, self.reports, self.history = None, 1, None, [], []
        self._next, self.aliases = [], []
        self._write()
        satellite = load_toml(folder / "satellites" / self.file, Satellite)
        self.flight = Flight(folder, installed_earth(), satellite, START, self.kind.errors, seed=seed)
        self.craft = Spacecraft(self.flight.truth)
        self.site = replace(rehearsal.site, clock=self.clock, followers=())
        self.flight.send_orbit()

    def clock(self):
        return self.now + self.clock_error

    def step(self, deed=None, then=None):
        deed = deed or (self._next and self._next.pop())
        deed = deed or self.random.choice(EVERYDAY if self.random.random() < 0.5 else self.mishaps)
        then = then or self.random.choices(["tick", "crash", "worker"], [8, 1, 1])[0]
        self.history.append(f"{self.now:%d %H:%M} {deed}, {then}")
        with suppress(GeokeepError):
            getattr(self, deed)()
        self.look_in_outbox()
        getattr(self, f"_{then}")()
        self.look_in_outbox()
        self._uplink()
        if then == "tick":
            self.check_queue()

    # What runs the site.

    def _tick(self):
        failures = tick(self.site)
        assert not [failure for failure in failures if "internal error" in failure], failures

    def _worker(self):
        """One satellite's share of a tick, with the satellite files as they were last read."""
        for name in satellite_names(self.site):
            assert not [failure for failure in run_cycle(self.site, name) if "internal error" in failure]

    def _crash(self):
        with self._crashing(self.random.choice([0, 1, 2, self.random.randrange(3, 16)])), suppress(Crash):
            self._tick()
        self.site.database.close()

    @contextmanager
    def _crashing(self, commits):
        left = count(commits, -1)

        def on_commit(connection):
            if next(left) <= 0:
                connection.connection.dbapi_connection.rollback()
                raise Crash

        event.listen(self.site.database.engine, "commit", on_commit)
        yield
        event.remove(self.site.database.engine, "commit", on_commit)

    def _uplink(self, share=1.0):
        """Loads go up in sequence, and one that is too late does not."""
        for load, path in [] if self.uplink_down or self.link_down else self.lying():
            if datetime.fromisoformat(load["deadline"]) >= self.now:
                path.unlink()
                self.craft.take(load, [c["id"] for c in load["commands"] if self.random.random() < share])

    # Everyday deeds.

    def wait(self, hours=None):
        self.now += timedelta(minutes=round(60 * (hours or self.random.uniform(0.2, 30))))
        # At the very instant of ignition a burn is neither on board nor flown, and either view would be right.
        if any(fire.ignition == self.now for fire in self.craft.queue.values()):
            self.now += timedelta(minutes=1)
        self.craft.fly(self.now)

    def orbit(self):
        self.flight.send_orbit()

    def next_day(self):
        self.wait()
        self.orbit()

    def next_cycle(self):
        """On to when the next east-west plan is due, with an orbit for it."""
        cycle = self.flight.satellite.cycle.east_west_days * DAY
        self.wait((cycle - (self.now - START) % cycle) / HOUR)
        self.orbit()

    def decide(self):
        for plan in list_plans(self.site, statuses=["awaiting-approval"]):
            if self.random.random() < 0.15:
                approval.reject(self.site, plan.id, ONE, "a whim")
                self.cancelled -= {command.target.id for command in plan.commands if command.action == "delete"}
            else:
                self.approve(plan)

    def approve(self, plan):
        if any(check.status == "fail" and check.name in ("on-time", "burn-time") for check in plan.checks):
            return
        complete = approval.approve(self.site, plan.id, TWO if plan.approvals else ONE, override="whatever it says")
        self.approvals[plan.id] += 1
        # It counts from the approval, even if this load never leaves.
        if complete and any(command.action == "fire" for command in plan.commands):
            self.unvouched = False
        if complete and plan.request:
            self.cancelled |= set(plan.request.cancel)

    def mend(self):
        """Put right a few of the things that are wrong, one after another. A link comes back by itself."""
        for _ in range(1 if self.link_down else self.random.randint(1, 5)):
            self.mend_one()

    def mend_one(self):
        if self.clock_error:
            self._tick()
            self.disturbed = self.disturbed or (self.clock_error > timedelta(0) and bool(self.seen))
            self.clock_error = timedelta(0)
        elif self.link_down or self.uplink_down:
            if self.link_down:
                (self.folder / "outbox").unlink()
                (self.folder / "aside").rename(self.folder / "outbox")
            self.link_down = self.uplink_down = False
        elif self.disturbed or self.has_load("uncertain"):
            self._declare()
        elif self.paused:
            self.pause()
        else:
            for orbit in list_orbits(self.site):
                if orbit.file_name.startswith("impostor") and orbit.status != "discarded":
                    corrections.discard_orbit(self.site, orbit.id, ONE, "it is the neighbour's")
            self.dead = self.mistyped = self.broken = False
            self.ban = None
            self._write()

    def _declare(self):
        """The runbook's procedure: declare the queue, with the command files at hand, and supply an orbit."""
        released = [fire for name, load in self.seen.items() for fire in fires_in(name, load["text"])]
        try:
            controls.declare_queue(self.site, None, ONE, "as read", holds=list(self.craft.queue), released=released)
        except GeokeepError as error:
            if (asked := re.search(r'add "(.+)" to `aliases`', str(error))) and asked[1] not in self.aliases:
                self._edit(aliases=[*self.aliases, asked[1]])
                return self._declare()
            assert self.clock_error or self.link_down, f"the queue cannot be declared: {error}"
            raise
        self.unknown_queue = self.disturbed = False
        return self.orbit()

    # Operators.

    def ask(self):
        request_plan(self.site, None, ONE)

    def cancel(self):
        which = self.random.choice([*self.craft.queue, "all"])
        self.approve(plan_detail(self.site, request_plan(self.site, None, ONE, cancel=(which,))).plan)

    def pause(self):
        controls.resume(self.site, None, ONE) if self.paused else controls.pause(self.site, None, ONE, "an anomaly")
        self.paused = not self.paused

    def wipe(self):
        if not (self.clock_error or self.link_down):
            self.craft.queue = {}
            self._declare()

    def settle_none(self):
        for load, _ in self.lying()[-1:]:
            approval.settle(self.site, load["plan_id"], ONE, "the uplink is down", arrived=[])

    # Bad luck.

    def cut_link(self):
        if not self.link_down:
            (self.folder / "outbox").rename(self.folder / "aside")
            (self.folder / "outbox").touch()
            self.link_down = True

    def strand_load(self):
        """The link fails just as a load is released, and often comes back after one more mishap."""
        if self.random.random() < 0.7:
            self._next = ["mend_one", self.random.choice(self.mishaps)]
        self.cut_link()
        self.next_cycle()
        self._tick()
        self.decide()

    def cut_uplink(self):
        self.uplink_down = True

    def garble_uplink(self):
        """Some commands of a new load are lost on the way up, and an operator says which."""
        if self.link_down or self.uplink_down or self.clock_error or self.lying():
            return
        self.ask()
        self._tick()
        self.look_in_outbox()
        for load, path in self.lying()[:1]:
            arrived = [command["id"] for command in load["commands"] if self.random.random() < 0.5]
            path.unlink()
            self.craft.take(load, arrived)
            approval.settle(self.site, load["plan_id"], ONE, "read from the queue", arrived=arrived)

    def step_clock(self):
        if not self.clock_error:
            self._tick()
            self.look_in_outbox()
            self.clock_error = self.random.choice([-30, -3, 3, 170]) * HOUR
            self.disturbed = self.disturbed or (self.clock_error < timedelta(0) and bool(self.seen))

    def back_up(self):
        if not (self.link_down or self.broken):
            self._tick()
            self.backup = self.folder.with_name(f"backup-{next(self._numbers)}.zip"), self.paused
            back_up(self.site, self.backup[0])

    def restore(self):
        """The old site is lost with its outbox. The satellite file is put back as it was last."""
        if self.backup is None or self.link_down:
            return
        (source, self.paused), self.backup = self.backup, None
        self.flight.folder = self.folder = self.folder.with_name(f"site-{next(self._numbers)}")
        restore(source, self.folder, clock=self.clock)
        self.site = replace(self._stack.enter_context(open_site(self.folder, clock=self.clock)), followers=())
        for path in (self.folder / "satellites").glob("*.toml"):
            path.unlink()
        self._edit(unknown_queue=True, disturbed=True, cancelled=set(), unvouched=False)
