"""One load on its way through Yamcs, which takes a repeated request as a second command.

Each command is noted on disk before it is sent, and its id after. One that is noted without an id had an unclear
outcome, and is sent again only when a working command history has gone on not showing it.
"""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from uuid import uuid4

from adapters.ground.command_file import file_name, fingerprint, time_tag
from adapters.ground.files import LocalFiles
from adapters.ground.formats.yamcs_stack import YamcsCommand, comment_of, yamcs_command
from adapters.ground.profiles.library import ProfileLibrary
from adapters.ground.profiles.model import YAMCS_COUNTS
from adapters.ground.profiles.sequence import Activity, CommandSequence, ProfileError
from adapters.ground.yamcs.api import RefusedError, YamcsApi
from adapters.ground.yamcs.entry import PUS_STAGES, PUS_TIME_OPTION, Entry
from adapters.ground.yamcs.reports import has_telemetry, with_reports
from adapters.ground.yamcs.schedule import Schedule
from adapters.ground.yamcs.settings import YamcsSettings
from pipeline.values import stamp
from scheduler.ground import Arrival, DeliveryError
from scheduler.loads import Load
from scheduler.store.locks import LockLostError, confirm_locks

_CLOCK_MARGIN = timedelta(days=1)
_LONGEST_ON_BOARD = timedelta(days=400)
_UNANSWERED = b"?"
# How long a report that is not required is listened for. The way up and back takes a quarter of a second.
_LISTEN_S = 3.0


@dataclass(frozen=True)
class Order:
    """A command to send."""

    command: YamcsCommand
    activity: Activity
    deletes: bool
    filed_under: str | None
    """The variable of the count by which the profile deletes, if it does."""
    reported: bool
    """The spacecraft may send reports of it."""
    target: Entry | None = None
    """The insert that a delete by count takes back."""


class Upload:
    """In one session with the server."""

    def __init__(
        self, api: YamcsApi, settings: YamcsSettings, profiles: ProfileLibrary, notes: Path, load: Load
    ) -> None:
        self.api, self._profiles, self._notes, self._deadline = api, profiles, notes, load.deadline
        self._settings, self._acknowledgment, self._wait_s = settings, settings.acknowledgment, settings.wait_s
        self._since = min(load.released, api.mission_time()) - _CLOCK_MARGIN
        self._begun = notes / f"load-{fingerprint(*load.commands)}"
        self._schedules: dict[str, Schedule] = {}

    @property
    def begun(self) -> bool:
        return self._begun.exists()

    def orders(self, sequence: CommandSequence) -> list[Order]:
        counts = sequence.profile.delete.variables & YAMCS_COUNTS if sequence.profile.delete else ()
        variable, orders = next(iter(counts), None), []
        speaks_pus = sequence.profile.yamcs_time_option == PUS_TIME_OPTION
        reported = self._acknowledgment in PUS_STAGES or (speaks_pus and has_telemetry(self.api, self._since))
        for instruction in sequence.instructions:
            activity, deletes = instruction.activity, instruction.deletes
            if not (deletes and variable):
                orders.append(Order(yamcs_command(sequence, instruction), activity, deletes, variable, reported))
            elif target := self._insert_of(activity, variable, reported=reported):
                command = yamcs_command(sequence, instruction, {variable: target.packet_ids[variable].count_})
                orders.append(Order(command, activity, deletes, variable, reported, target))
        return orders

    def deliver(self, order: Order) -> None:
        command = order.command
        note = self._note(command.comment)
        entry = self._find(command.name, command.comment, self._since)
        if entry is None or entry.never_left:
            self._guard_ids_before(order)
            entry = self._issue(order, note)
        entry = self._awaited(order, entry, self._acknowledgment, self._wait_s)
        # A refusal counts even where the settings ask for no report.
        if order.reported and self._acknowledgment not in PUS_STAGES:
            entry = self._awaited(order, entry, "PUS_Completion", min(_LISTEN_S, self._wait_s))
        what = f"{command.name} ({command.comment})"
        if failure := entry.failure(self._acknowledgment):
            raise DeliveryError(f"{what} failed, and nothing after it was sent: {failure}", retry=entry.never_left)
        if entry.status(self._acknowledgment) != "OK":
            where = "the spacecraft's reports" if entry.status("Acknowledge_Sent") == "OK" else "the queue of Yamcs"
            raise DeliveryError(f"{what} has no {self._acknowledgment} yet; look at {where}")
        if _ran_untagged(command, entry):
            raise DeliveryError(
                f"{what} left without its time tag, so it RAN AT ONCE, and nothing after it was sent; check the "
                "spacecraft, and give the link org.yamcs.pus.PusCommandPostprocessor",
                retry=False,
            )
        self._guard_ids_after(order, entry)

    def arrival(self, order: Order) -> Arrival:
        command = order.command
        try:
            entry = self._find(command.name, command.comment, self._since)
        except _UnclearError:
            return "unknown"
        if entry is None or (entry := self._heard(entry, reported=order.reported)).never_left or entry.rejected:
            return "absent"
        arrived = entry.status(self._acknowledgment) == "OK" and not entry.failure(self._acknowledgment)
        return "delivered" if arrived and not _ran_untagged(command, entry) else "unknown"

    def _awaited(self, order: Order, entry: Entry, acknowledgment: str, limit_s: float) -> Entry:
        """As it stands once it has that acknowledgment, or has failed, or the time is up."""
        for _ in _patiently(limit_s):
            entry = self._heard(entry, reported=order.reported)
            if entry.failure(self._acknowledgment) or entry.status(acknowledgment) == "OK":
                break
            entry = self.api.entry(entry.id) or entry
        return entry

    def _heard(self, entry: Entry, *, reported: bool) -> Entry:
        return with_reports(self.api, entry, self._settings.reports) if reported else entry

    def _guard_ids_before(self, order: Order) -> None:
        if (schedule := self._schedule(order)) is None:
            return
        now = self.api.mission_time()
        if order.target and (others := schedule.sharing(order.target, now)):
            raise DeliveryError(
                f"{order.activity.label} is not deleted, and nothing after it is sent: {others[0]} is on board with "
                "the same sequence count, as after a restart of Yamcs. Delete it by its time, and declare the queue",
                retry=False,
            )
        if not order.deletes and (others := schedule.in_the_way(now)):
            raise DeliveryError(
                f"{order.activity.label} waits: Yamcs is about to give out the id of {others[0]}, which is on board. "
                "Send harmless commands on that APID until its count has passed those on board"
            )

    def _guard_ids_after(self, order: Order, entry: Entry) -> None:
        if (schedule := self._schedule(order)) is None:
            return
        schedule.add(entry)
        if not order.deletes and (others := schedule.sharing(entry, self.api.mission_time())):
            raise DeliveryError(
                f"{order.activity.label} went on board with the sequence count of {others[0]}, as after a restart of "
                "Yamcs. Neither can be deleted by it, and nothing more is sent; check the on-board schedule",
                retry=False,
            )

    def _schedule(self, order: Order) -> Schedule | None:
        """Of the commands of the step's space system. It is read once."""
        if order.filed_under is None:
            return None
        system = order.activity.command_name(order.activity.step).rpartition("/")[0]
        if system not in self._schedules:
            newest_first = list(self.api.history(f"{system}/", self._since - _LONGEST_ON_BOARD))
            self._schedules[system] = Schedule(reversed(newest_first), order.filed_under, self._due)
        return self._schedules[system]

    def _due(self, entry: Entry) -> datetime | None:
        """When an insert runs: by its option, or by the note of one whose time is an argument."""
        if (due := entry.time(PUS_TIME_OPTION)) or not entry.comment.startswith("geokeep "):
            return due
        noted = LocalFiles().read(self._notes / f"{file_name(entry.comment)}.due")
        return datetime.fromisoformat(noted.decode()) if noted else None

    def _note(self, comment: str) -> bytes | None:
        return LocalFiles().read(self._notes / file_name(comment))

    @contextmanager
    def _sole_sender(self, comment: str) -> Iterator[None]:
        """A process that freezes in here may still send when it wakes, so nobody else does until it has ended."""
        with (self._notes / f"{file_name(comment)}.lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise _UnclearError(f"another process is sending {comment}", "End it, if it is frozen") from None
            yield

    def _issue(self, order: Order, note_before: bytes | None) -> Entry:
        command, files = order.command, LocalFiles()
        note = self._notes / file_name(command.comment)
        # A delivery takes time, and a rehearsal's clock is false.
        if (now := self.api.mission_time()) > self._deadline:
            raise DeliveryError(
                f"it is {stamp(now)} at Yamcs, past the deadline of {stamp(self._deadline)}; nothing more is sent",
                retry=False,
            )
        if not self.begun:
            files.replace(self._begun, b"")
        if not order.deletes and PUS_TIME_OPTION not in command.options:
            files.replace(note.with_name(f"{note.name}.due"), time_tag(order.activity.time).encode())
        with self._sole_sender(command.comment):
            if self._note(command.comment) != note_before:
                raise DeliveryError(f"another process is delivering {command.comment}")
            files.replace(note, _UNANSWERED + uuid4().hex.encode())
            try:
                confirm_locks()
                command_id = self.api.issue(command)
            except (RefusedError, LockLostError):
                files.remove(note)
                raise
            files.replace(note, command_id.encode())
        return self._accepted(command_id, command.comment)

    def _find(self, name: str, comment: str, since: datetime) -> Entry | None:
        """The command's latest entry that counts. None only where it is safe to say that Yamcs has not sent it."""
        note = self._note(comment)
        unanswered = note is not None and note[:1] in (b"", _UNANSWERED)
        noted = self._accepted(note.decode(), comment) if note and not unanswered else None
        if noted and not noted.never_left:
            return noted
        # An operator may have sent it from a stack, or another copy of this site.
        if (found := self._in_history(name, comment, since)) or not unanswered:
            return found or noted
        with self._sole_sender(comment):
            pass  # Its sender has finished or died, so from here the request has `wait_s` to arrive.
        for _ in _patiently(self._wait_s):
            if found := self._in_history(name, comment, since):
                return found
        if next(self.api.history(name.rpartition("/")[0], since - _LONGEST_ON_BOARD), None) is None:
            raise _UnclearError(f"it is unclear whether {comment} was sent, and the command history is empty")
        return None

    def _in_history(self, name: str, comment: str, since: datetime) -> Entry | None:
        return next((e for e in self.api.history(name, since) if e.comment == comment and not e.never_left), None)

    def _accepted(self, command_id: str, comment: str) -> Entry:
        for _ in _patiently(self.api.timeout_s):
            if entry := self.api.entry(command_id):
                if entry.comment != comment:
                    raise _UnclearError(f"Yamcs shows another command as {command_id}, which was {comment}")
                return entry
        raise _UnclearError(f"Yamcs took {comment} as {command_id}, but its command history does not show it")

    def _insert_of(self, activity: Activity, variable: str, *, reported: bool) -> Entry | None:
        """A step of an earlier load, with the count that Yamcs gave it; None if it never got on board."""
        name, comment = activity.command_name(activity.step), comment_of(activity.label, activity)
        entry = self._find(name, comment, self._since - _LONGEST_ON_BOARD)
        absent = entry is None or entry.never_left or self._heard(entry, reported=reported).rejected
        if absent and self._profiles.profile_of(activity.burn):
            return None
        if entry is None or variable not in entry.packet_ids:
            raise ProfileError(
                f"{activity.label} must be deleted, but the command history has no sequence count for it; "
                "check the command queue of Yamcs and the on-board schedule"
            )
        return entry


def _patiently(limit_s: float) -> Iterator[None]:
    """At once, and then ever more slowly until the limit."""
    end, pause_s = time.monotonic() + limit_s, 0.01
    yield
    while time.monotonic() < end:
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.5)
        yield


class _UnclearError(DeliveryError):
    def __init__(self, cause: str, remedy: str = "Check that Yamcs records commands, and lets this user see them"):
        super().__init__(f"{cause}; it is not sent again. {remedy}")


def _ran_untagged(command: YamcsCommand, entry: Entry) -> bool:
    """The whole server accepts the option once one link knows it, and any other link ignores it."""
    return PUS_TIME_OPTION in command.options and not entry.wrapped
