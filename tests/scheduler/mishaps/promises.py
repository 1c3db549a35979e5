"""The promises that a site must keep, judged by a separate account of its file, its approvals and the queue."""

import re
from collections import Counter
from datetime import timedelta

from sqlmodel import col, select

from scheduler.queries.events import list_alerts, verify_audit_trail
from scheduler.queries.history import list_orbits
from scheduler.queries.plans import plan_detail
from scheduler.queries.status import fleet_status
from scheduler.store.tables import PlanRow
from tests.rehearsal import HOUR
from tests.scheduler.mishaps.spacecraft import read


class Account:
    """What is true. Whoever acts on the site keeps this up to date, with `site`, `folder`, `craft` and `now`."""

    def __init__(self):
        self.clock_error = timedelta(0)
        self.broken = self.paused = self.link_down = False
        self.unvouched = False
        """A thruster's figures were edited, and no burn has been approved since."""
        self.unknown_queue = self.disturbed = False
        self.in_force = {"dead": (), "ban": None, "approvals": 0}
        self.approvals, self.cancelled, self.seen = Counter(), set(), {}
        self.impostors = set()
        """The positions in other objects' orbits that bore this name, until a person approves a burn."""

    def lying(self):
        folder = self.folder / ("aside" if self.link_down else "outbox")
        return sorted(((read(path), path) for path in folder.glob("*.commands.json")), key=lambda x: x[0]["sequence"])

    def has_load(self, *outcomes):
        with self.site.database.session() as session:
            return bool(session.exec(select(PlanRow.id).where(col(PlanRow.outcome).in_(outcomes))).first())

    def _forbids(self, fire):
        ban = self.in_force["ban"]
        return fire.thruster in self.in_force["dead"] or (ban and ban[0] < fire.ignition < ban[1])

    def look_in_outbox(self):
        before = []
        for load, _ in self.lying():
            if load["plan_id"] not in self.seen:
                self.seen[load["plan_id"]] = load
                self.craft.see(load)
                self._check_load(load, before)
            before.append(load)

    def _check_load(self, load, before):
        name, people = load["plan_id"], self.approvals[load["plan_id"]]
        if not load["fires"]:
            return
        assert not self.paused, f"{name} fires in a pause"
        assert not any(map(self._forbids, load["fires"])), f"{name} has a burn that the satellite file forbids"
        assert people >= self.in_force["approvals"], f"{name} has too few approvals"
        if people:
            self.unvouched, self.impostors = False, set()
            return
        assert not (self.broken or self.unvouched or self.disturbed), f"{name} was not routine"
        detail = plan_detail(self.site, name)
        orbit = detail.problem.estimate.orbit
        assert round(orbit.position_gcrf_m[0], -2) not in self.impostors, f"{name} rests on another object's orbit"
        flown = {one for one, fire in self.craft.fired.items() if fire.ignition >= orbit.epoch}
        coming = {one for one, fire in self.craft.after(before).items() if fire.ignition >= self.now}
        # An electric thruster's missed burn is routine, on its report alone.
        electric = detail.problem.satellite.electric
        heeded = {burn.id for burn in detail.problem.burns if burn.flown_share > 0 or (electric and burn.north_south)}
        unheeded = (flown | coming) - heeded - self.craft.truth.faults.keys()
        assert not unheeded, f"{name} was made without {unheeded}, and doubles it"

    def check_queue(self):
        if self.clock_error or self.unknown_queue or self.has_load("pending", "uncertain"):
            return
        (status,) = fleet_status(self.site)
        coming = self.craft.after([load for load, _ in self.lying()])
        queue = {name: fire for name, fire in coming.items() if fire.ignition >= self.now}
        assert {fire.id for fire in status.on_board} == queue.keys(), "the queue is not what the site believes"
        for name, fire in queue.items():
            assert not self._forbids(fire) or self._told_of(name), f"{name} is forbidden, and nobody is told"
            if fire.ignition <= self.now + HOUR or status.orbit_epoch is None:
                continue
            if name in self.cancelled:
                asked_again = status.plan and status.plan.approvers_needed > len(status.plan.approvals)
                assert asked_again or self._told_of(name), f"the cancel of {name} is lost"

    def _told_of(self, name):
        """An alert may give four ids or more as `A-0007-1 to A-0007-30`."""
        plan, _, number = name.rpartition("-")
        told = " ".join(alert.message for alert in list_alerts(self.site))
        runs = re.findall(rf"{plan}-(\d+)(?: to {plan}-(\d+))?", told)
        return any(int(first) <= int(number) <= int(last or first) for first, last in runs)

    def finish(self):
        strange = [orbit for orbit in list_orbits(self.site) if orbit.file_name.startswith(("foreign", "export"))]
        assert not strange, f"{strange[0].file_name} was taken for tracking"
        verify_audit_trail(self.site)
