"""An operator's desk: a rehearsal site in auto mode, the command line, a pager, and the spacecraft's own queue."""

from dataclasses import replace

from adapters.demo.flight import Flight
from adapters.exports.burn_report import burn_report_text
from adapters.site.backup import back_up, restore
from adapters.text.toml import load_toml
from adapters.wiring import open_site
from pipeline.orbit.earth import installed_earth
from pipeline.spacecraft.satellite import Satellite
from scheduler.queries.status import fleet_status
from scheduler.tick import tick
from tests.rehearsal import DAY, HOUR, Rehearsal
from tests.scheduler.mishaps.satellites import KINDS

BY = "--by", "operator-1"
WHY = *BY, "--reason", "a test"
MINUTE = HOUR / 60


class Pager:
    name = "pager"

    def __init__(self):
        self.bodies = []

    def notify(self, title, body):
        self.bodies.append(body)
        return True


class Desk(Rehearsal):
    def __init__(self, folder, stack, geokeep, **options):
        super().__init__(folder, stack, **options)
        self.pager, self.stack, self._geokeep = Pager(), stack, geokeep
        self.site = replace(self.site, notifiers=[self.pager])

    def open(self, kind="optimal", more="", *, observe=True, **values):
        """With a weekly cycle, unless it is electric. The first plan is made, and taken on board."""
        values = {"mode": "auto", "east_west_days": 3 if kind == "electric" else 7} | values
        self.path = self.folder / "satellites" / f"{values.get('name', 'DEMO-1')}.toml"
        self.path.write_text(KINDS[kind].text(**values) + more)
        satellite = load_toml(self.path, Satellite)
        self.flights.append(Flight(self.folder, installed_earth(), satellite, self.now, KINDS[kind].errors))
        if observe:
            self.observe()
        return self

    @property
    def queue(self):
        """What the spacecraft holds once it has taken the outbox, by the spacecraft's own account."""
        self.flight.uplink()
        return sorted(self.truth.queue.values(), key=lambda order: order.ignition)

    @property
    def agrees(self):
        believed = fleet_status(self.site, self.flight.satellite.name)[0].on_board
        return [fire.id for fire in believed] == [order.id for order in self.queue]

    def do(self, *words, status=0):
        """Give a command, and run a tick. Returns all that the command printed."""
        printed = self._geokeep(*self.options, *words, status=status)
        tick(self.site)
        return printed.out + printed.err

    def edit(self, old, new, *, run=True):
        text = self.path.read_text()
        assert old in text
        self.path.write_text(text.replace(old, new, 1))
        if run:
            tick(self.site)

    def retire(self, thruster, *, run=True):
        self.edit(f'name = "{thruster}"\n', f'name = "{thruster}"\nin_service = false\n', run=run)

    def black_out(self, start, end):
        with self.path.open("a") as file:
            file.write(f"[[constraints.blackouts]]\nstart = {start:%FT%TZ}\nend = {end:%FT%TZ}\n")
        tick(self.site)

    def cancel(self, which):
        self.do("plan", self.flight.satellite.name, "--cancel", which, *BY)
        self.do("approve", self.waiting.id, *BY, "--override", "it must not fire")

    def report(self, order, share=1.0):
        row = order.id, order.thruster, order.ignition, order.duration_s * share
        self.drop("report.csv", burn_report_text(self.flight.satellite.name, [row]))
        self.tick()

    def cut_link(self):
        self.flight.uplink()
        (self.folder / "outbox").rename(self.folder / "aside")
        (self.folder / "outbox").touch()

    def mend_link(self):
        (self.folder / "outbox").unlink()
        (self.folder / "aside").rename(self.folder / "outbox")
        tick(self.site)

    def reopened(self):
        return open_site(self.folder, clock=lambda: self.now)

    def back_up(self):
        back_up(self.site, self.folder.with_name("backup.zip"))

    def restore(self):
        """Returns the old site's command files."""
        self.flight.uplink()
        old, self.folder = self.folder, self.folder.with_name("restored")
        restore(old.with_name("backup.zip"), self.folder, clock=self.site.clock)
        site = self.stack.enter_context(self.reopened())
        self.site, self.path = replace(site, notifiers=[self.pager]), self.folder / "satellites" / self.path.name
        for flight in self.flights:
            flight.folder = self.folder
        self.tick()
        return sorted((old / "outbox").rglob("*.commands.json"))

    def track(self, days, change=lambda one: one):
        self.wait(days * DAY)
        self.flight.send_tracking([change(one) for one in self.flight.passes.since_last()])
        self.tick()

    def days(self, count, *, reports=False):
        """Routine: an orbit each day."""
        for _ in range(count):
            self.wait(DAY)
            while any(flight.truth.burning for flight in self.flights):
                self.wait(10 * MINUTE)
            for flight in self.flights if reports else ():
                flight.send_report()
            self.observe()
