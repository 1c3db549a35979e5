"""The fold of a satellite's facts: the on-board queue, and what else stands. Nothing else gives a burn its state."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Literal

from pipeline.cycle import facts
from pipeline.cycle.facts import BelievedBurn, Command, Decided, Fact, Request, mark
from pipeline.spacecraft.burn import Report

BurnState = Literal["flies", "deleted", "undelivered"]
EVER = datetime.min.replace(tzinfo=UTC)
CLOCK_SKEW = timedelta(minutes=10)
# Within these, a report tells nothing new to a plan. Beyond `UPSET` times as much, it overturns one.
START_TOLERANCE = timedelta(seconds=6)
ON_TIME_TOLERANCE = 0.005
UPSET = 10


def differs(one: Report | BelievedBurn, other: Report | BelievedBurn, tolerances: int = 1) -> bool:
    return (
        abs(one.start - other.start) > tolerances * START_TOLERANCE
        or abs(one.duration_s - other.duration_s) > tolerances * ON_TIME_TOLERANCE * other.duration_s
    )


@dataclass
class Entry:
    """One burn. One that was reported and never commanded has no command."""

    id: str
    command: Command | None = None
    arrived: bool = True
    deleted_by: set[str] = field(default_factory=set)
    """The ids of the deletes that reached it."""
    declared_gone: bool = False
    adopted: bool = False
    cancelled_by: str | None = None
    """The plan with which a person cancelled it."""
    reports: list[Report] = field(default_factory=list)

    @property
    def report(self) -> Report | None:
        return self.reports[-1] if self.reports else None

    @property
    def state(self) -> BurnState:
        if self.report and self.report.duration_s > 0:
            return "flies"
        if not self.arrived:
            return "undelivered"
        return "deleted" if self.command is None or self.deleted_by or self.declared_gone else "flies"

    @property
    def commanded(self) -> BelievedBurn:
        command = self.command
        return (
            BelievedBurn(self.id, command.ignition, command.duration_s) if command else BelievedBurn(self.id, EVER, 0.0)
        )

    @property
    def start(self) -> datetime:
        """Of its firing."""
        return self.reports[-1].start if self.reports else self.command.ignition if self.command else EVER

    @property
    def firing(self) -> BelievedBurn:
        return BelievedBurn(self.id, self.report.start, self.report.duration_s) if self.report else self.commanded


class Ledger:
    """With `since`, it needs only the facts that bear on the time from then on, and answers only for that time."""

    def __init__(self, known: Iterable[Fact] = (), since: datetime = EVER) -> None:
        self.since = since
        self.entries: dict[str, Entry] = {}
        self.decisions: dict[str, Decided] = {}
        self.missing: dict[str, tuple[str, ...]] = {}
        """For each settled load, the commands that did not arrive."""
        self.doubted: dict[str, datetime | None] = {}
        """The loads in doubt, each with the time of the first declaration of the queue since."""
        self.days_due: set[tuple[str, datetime]] = set()
        self.request: Request | None = None
        self.paused: facts.Paused | None = None
        self.edited: facts.Edited | None = None
        self.vouched: facts.Vouched | None = None
        self.disturbance: facts.Restored | facts.ClockWentBack | None = None
        self.declared: datetime | None = None
        """When the queue was last declared, if that came after the disturbance."""
        self.backed_up: set[str] = set()
        """The plans that were decided before the last restore."""
        self.untimely: set[str] = set()
        """The plans that were decided at a time to which the clock had not truly come."""
        self.answer: Decided | None = None
        """The last decision, unless a load has been settled, the queue declared or a day missed since."""
        self.latest = EVER
        """The clock's furthest reading since it last went back."""
        self.set_back_from: datetime | None = None
        for fact in known:
            self.add(fact)

    def add(self, fact: Fact) -> None:
        self.latest = max(self.latest, fact.time)
        match fact:
            case Decided():
                self._decide(fact)
            case facts.Settled():
                self._settle(fact)
            case facts.Doubted():
                self.doubted[fact.plan_id] = None
            case facts.Reported():
                entry = self.entries.setdefault(fact.burn_id, Entry(fact.burn_id))
                entry.reports = [*entry.reports, fact.report] if fact.report else []
            case facts.Declared():
                self._declare(fact)
            case facts.Cancelled():
                for entry in self._known(fact.burn_ids):
                    entry.cancelled_by = fact.plan_id if fact.stands else None
            case facts.DayDue():
                self.days_due.add((fact.axis, fact.day))
            case facts.DaysMissed():
                self.answer = None
            case facts.Requested():
                self.request = fact.request
            case facts.Paused():
                self.paused = fact if fact.stands else None
            case facts.Edited():
                self.edited = fact
            case facts.Vouched():
                self.edited, self.vouched = None, fact
            case facts.Restored():
                self.backed_up = set(self.decisions)
                self.disturbance, self.declared = fact, None
            case facts.ClockWentBack():
                self.set_back_from, self.latest, self.answer = fact.was, fact.time, None
                if fact.matters:
                    self.disturbance, self.declared = fact, None
                self.untimely |= {name for name, one in self.decisions.items() if one.time > fact.time + CLOCK_SKEW}

    def _known(self, burn_ids: Iterable[str]) -> list[Entry]:
        return [self.entries[name] for name in burn_ids if name in self.entries]

    def _decide(self, decision: Decided) -> None:
        self.decisions[decision.plan_id] = self.answer = decision
        for command in decision.fires:
            self.entries[command.id] = Entry(command.id, command)
        for delete_id, target in decision.deletes:
            for entry in self._known([target]):
                entry.deleted_by.add(delete_id)

    def _settle(self, fact: facts.Settled) -> None:
        self.missing[fact.plan_id], self.answer = fact.missing, None
        self.doubted.pop(fact.plan_id, None)
        if (load := self.decisions.get(fact.plan_id)) is None:
            return
        for entry in self._known(command.id for command in load.fires):
            entry.arrived = entry.id not in fact.missing
            entry.declared_gone = entry.declared_gone and not entry.arrived
        for delete_id, target in load.deletes:
            for entry in self._known([target]):
                (entry.deleted_by.discard if delete_id in fact.missing else entry.deleted_by.add)(delete_id)

    def _declare(self, fact: facts.Declared) -> None:
        before = self.flying(fact.time)
        self.entries |= {command.id: Entry(command.id, command, adopted=True) for command in fact.adopted}
        for entry in self._known(fact.holds):
            entry.arrived, entry.declared_gone, entry.deleted_by = True, False, set()
        for entry in self._known(fact.gone):
            entry.declared_gone = True
        self.doubted = {name: declared or fact.time for name, declared in self.doubted.items()}
        self.declared = self.declared or fact.time
        if self.flying(fact.time) != before:
            self.answer = None

    def flying(self, start: datetime) -> list[BelievedBurn]:
        """The burns that count as flown or as on board, from `start` on and in order."""
        start = max(start, self.since)
        found = [entry.firing for entry in self.entries.values() if entry.start >= start and entry.state == "flies"]
        return sorted(found, key=lambda one: (one.start, one.id))

    def on_board(self, after: datetime) -> list[Command]:
        """The on-board queue: the released burns that are still to fire after this time."""
        entries = (self.entries[firing.id] for firing in self.flying(after) if firing.start > after)
        return [entry.command for entry in entries if entry.command and not entry.report]

    def is_vouched_for(self, orbit_id: int, epoch: datetime) -> bool:
        """Whether a person has approved burns since this orbit was accepted."""
        vouched = self.vouched
        return vouched is not None and epoch <= vouched.orbit_epoch and orbit_id <= vouched.last_orbit_id

    def is_lost(self, decision: Decided) -> bool:
        """Whether it is a released load of which nothing arrived."""
        return 0 < len(self.missing.get(decision.plan_id, ())) == len(decision.fires) + len(decision.deletes)

    def in_effect(self) -> list[Decided]:
        """The decisions on which the satellite is flown, oldest first."""
        return list(self.newest_in_effect())[::-1]

    def newest_in_effect(self) -> Iterator[Decided]:
        """The same, newest first."""
        return (one for one in reversed(self.decisions.values()) if not one.deletes_only and not self.is_lost(one))

    def departs_from(self, decision: Decided, tolerances: int) -> bool:
        """Whether what flies is other than the decision counted on. What a person has cancelled does not count."""
        start = max(decision.orbit_epoch, self.since)
        cancelled = {entry.id for entry in self.entries.values() if entry.cancelled_by}
        then, now = (
            {one.id: one for one in firings if one.start >= start and one.id not in cancelled}
            for firings in (decision.counted_on, self.flying(start))
        )
        return then.keys() != now.keys() or any(differs(now[name], then[name], tolerances) for name in now)

    def burns_mark(self, start: datetime) -> str:
        entries = [self.entries[firing.id] for firing in self.flying(start)]
        return burns_mark((entry.commanded, entry.firing) for entry in entries)


def burns_mark(burns: Iterable[tuple[BelievedBurn, BelievedBurn]]) -> str:
    """Of burns as commanded and as believed. A report that bears out its command leaves the mark as it is."""
    words = (
        f"{flown.id} {flown.start.timestamp()} {flown.duration_s}" if differs(flown, commanded) else flown.id
        for commanded, flown in burns
    )
    return mark(",".join(sorted(words)))
