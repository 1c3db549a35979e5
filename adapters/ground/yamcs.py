"""Live delivery to Yamcs, which takes a repeated request as a second command.

Each command is noted on disk before it is sent, and its id after. One that is noted without an id had an unclear
outcome, and is sent again only when a working command history has gone on not showing it.
"""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Self

import requests
from pydantic import Field, field_validator, model_validator
from requests.auth import HTTPBasicAuth

from adapters.ground.command_file import file_name, fingerprint
from adapters.ground.files import LocalFiles
from adapters.ground.formats.yamcs_stack import YamcsCommand, comment_of, yamcs_command
from adapters.ground.profiles.library import ProfileLibrary
from adapters.ground.profiles.model import INNER_COUNT
from adapters.ground.profiles.sequence import Activity, CommandSequence, ProfileError
from adapters.ground.settings import AdapterSettings, ConfiguredAdapter, Seconds, delivery_errors
from adapters.ground.yamcs_api import Entry, RefusedError, YamcsApi
from adapters.site.secrets import Secret
from pipeline.orbit.earth import Earth
from pipeline.values import stamp
from scheduler.ground import Arrival, DeliveryError
from scheduler.loads import Load

_PUS_TIME_OPTION = "pus11ScheduleAt"
_CLOCK_MARGIN = timedelta(days=1)
_LONGEST_ON_BOARD = timedelta(days=400)
Name = Annotated[str, Field(pattern=r"^\w[\w.-]*$")]


class YamcsSettings(AdapterSettings):
    url: str
    instance: Name
    processor: Name = "realtime"
    profiles: Annotated[tuple[str, ...], Field(min_length=1)]
    user: str | None = None
    password: Secret | None = None
    ca_file: str | None = None
    acknowledgment: Name = "Acknowledge_Sent"
    timeout_s: Seconds = 20.0
    wait_s: Seconds = 30.0

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        if not url.startswith(("http://", "https://")) or set(url) & set("@?# "):
            raise ValueError("write it as https://host:port, and give the login as user and password")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.user is None) != (self.password is None):
            raise ValueError("give both user and password, or neither")
        if self.acknowledgment in ("Acknowledge_Queued", "Acknowledge_Released"):
            raise ValueError(f"{self.acknowledgment} does not show that a command left; wait for a later one")
        return self


class YamcsLink(ConfiguredAdapter):
    def __init__(self, settings: YamcsSettings, site_dir: Path, earth: Earth) -> None:
        super().__init__(settings, site_dir)
        self._settings = settings
        self.destination = (settings.url, settings.instance, settings.processor)

    def stage(self, load: Load) -> None:
        """Yamcs builds each command in a dry run, which checks names, ranges, options and privileges."""
        with self._open(load) as upload, self.profiles.expand(load, as_staged=upload.begun) as sequence:
            for command in upload.commands(sequence):
                upload.api.issue(command, dry_run=True)

    def send(self, load: Load) -> None:
        with self._open(load) as upload, self.profiles.expand(load, as_staged=True) as sequence:
            for command in upload.commands(sequence):
                upload.deliver(command)

    def arrival(self, load: Load) -> Arrival:
        with self._open(load) as upload, self.profiles.expand(load, as_staged=True) as sequence:
            arrivals = {upload.arrival(command) for command in upload.commands(sequence)}
        if "unknown" in arrivals:
            return "unknown"
        return "partial" if len(arrivals) > 1 else next(iter(arrivals), "delivered")

    @contextmanager
    def _open(self, load: Load) -> Iterator["_Upload"]:
        settings, notes = self._settings, self.records / "commands"
        with delivery_errors(settings.url), requests.Session() as session:
            session.trust_env = False
            session.verify = str(self.site_dir / settings.ca_file) if settings.ca_file else True
            if settings.user and settings.password:
                session.auth = HTTPBasicAuth(settings.user.encode(), settings.password.read(self.site_dir).encode())
            LocalFiles().make_folder(notes)
            with (self.records / f"{file_name(load.satellite)}.lock").open("a") as lock:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise DeliveryError(f"another process is delivering a load of {load.satellite}") from None
                api = YamcsApi(session, settings.url, settings.instance, settings.processor, settings.timeout_s)
                yield _Upload(api, settings, self.profiles, notes, load)


class _Upload:
    """One load, in one session with the server."""

    def __init__(
        self, api: YamcsApi, settings: YamcsSettings, profiles: ProfileLibrary, notes: Path, load: Load
    ) -> None:
        self.api, self._profiles, self._notes, self._deadline = api, profiles, notes, load.deadline
        self._acknowledgment, self._wait_s = settings.acknowledgment, settings.wait_s
        self._since = min(load.released, api.mission_time()) - _CLOCK_MARGIN
        self._begun = notes / f"load-{fingerprint(*load.commands)}"

    @property
    def begun(self) -> bool:
        return self._begun.exists()

    def commands(self, sequence: CommandSequence) -> list[YamcsCommand]:
        commands = []
        for instruction in sequence.instructions:
            if INNER_COUNT not in sequence.command(instruction).variables:
                commands.append(yamcs_command(sequence, instruction))
            elif (count := self._count_on_board(instruction.activity)) is not None:
                commands.append(yamcs_command(sequence, instruction, {INNER_COUNT: count}))
        return commands

    def deliver(self, command: YamcsCommand) -> None:
        entry = self._find(command.name, command.comment, self._since)
        if entry is None or entry.never_left:
            entry = self._issue(command)
        for _ in _patiently(self._wait_s):
            if entry.failure(self._acknowledgment) or entry.status(self._acknowledgment) == "OK":
                break
            entry = self.api.entry(entry.id) or entry
        what = f"{command.name} ({command.comment})"
        if failure := entry.failure(self._acknowledgment):
            raise DeliveryError(f"{what} failed, and nothing after it was sent: {failure}", retry=entry.never_left)
        if entry.status(self._acknowledgment) != "OK":
            raise DeliveryError(f"{what} has no {self._acknowledgment} yet; look at the command queue of Yamcs")
        if _ran_untagged(command, entry):
            raise DeliveryError(
                f"{what} left without its time tag, so it RAN AT ONCE, and nothing after it was sent; check the "
                "spacecraft, and give the link org.yamcs.pus.PusCommandPostprocessor",
                retry=False,
            )

    def arrival(self, command: YamcsCommand) -> Arrival:
        try:
            entry = self._find(command.name, command.comment, self._since)
        except _UnclearError:
            return "unknown"
        if entry is None or entry.never_left or entry.rejected:
            return "absent"
        arrived = entry.status(self._acknowledgment) == "OK" and not entry.failure(self._acknowledgment)
        return "delivered" if arrived and not _ran_untagged(command, entry) else "unknown"

    def _issue(self, command: YamcsCommand) -> Entry:
        if (
            now := self.api.mission_time()
        ) > self._deadline:  # A delivery takes time, and a rehearsal's clock is false.
            raise DeliveryError(
                f"it is {stamp(now)} at Yamcs, past the deadline of {stamp(self._deadline)}; nothing more is sent",
                retry=False,
            )
        files, note = LocalFiles(), self._notes / file_name(command.comment)
        if not self.begun:
            files.replace(self._begun, b"")
        files.replace(note, b"")
        try:
            command_id = self.api.issue(command)
        except RefusedError:
            files.remove(note)
            raise
        files.replace(note, command_id.encode())
        return self._accepted(command_id, command.comment)

    def _find(self, name: str, comment: str, since: datetime) -> Entry | None:
        """The command's latest entry that counts. None only where it is safe to say that Yamcs has not sent it."""
        note = LocalFiles().read(self._notes / file_name(comment))
        noted = self._accepted(note.decode(), comment) if note else None
        if noted and not noted.never_left:
            return noted
        for _ in _patiently(self._wait_s):
            # An operator may have sent it from a stack, or another copy of this site.
            entries = (entry for entry in self.api.history(name, since) if entry.attributes.get("comment") == comment)
            if found := next((entry for entry in entries if not entry.never_left), None):
                return found
            if note != b"":
                return noted
        if next(self.api.history(name.rpartition("/")[0], since - _LONGEST_ON_BOARD), None) is None:
            raise _UnclearError(f"it is unclear whether {comment} was sent, and the command history is empty")
        return None

    def _accepted(self, command_id: str, comment: str) -> Entry:
        for _ in _patiently(self.api.timeout_s):
            if entry := self.api.entry(command_id):
                return entry
        raise _UnclearError(f"Yamcs took {comment} as {command_id}, but its command history does not show it")

    def _count_on_board(self, activity: Activity) -> int | None:
        """The sequence count that Yamcs gave a step of an earlier load; None if that load stopped short of it."""
        name, comment = activity.command_name(activity.step), comment_of(activity.label, activity)
        entry = self._find(name, comment, self._since - _LONGEST_ON_BOARD)
        if (entry is None or entry.never_left or entry.rejected) and self._profiles.profile_of(activity.burn):
            return None
        if entry is None or "ccsds-seqcount" not in entry.attributes:
            raise ProfileError(
                f"{activity.label} must be deleted, but the command history has no sequence count for it; "
                "check the command queue of Yamcs and the on-board schedule"
            )
        return int(entry.attributes["ccsds-seqcount"] or 0)


def _patiently(limit_s: float) -> Iterator[None]:
    """At once, and then ever more slowly until the limit."""
    end, pause_s = time.monotonic() + limit_s, 0.01
    yield
    while time.monotonic() < end:
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.5)
        yield


class _UnclearError(DeliveryError):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f"{cause}; it is not sent again. Check that Yamcs records commands, and lets this user see them"
        )


def _ran_untagged(command: YamcsCommand, entry: Entry) -> bool:
    """The whole server accepts the option once one link knows it, and any other link ignores it."""
    return _PUS_TIME_OPTION in command.options and not any(name.startswith("pus11-") for name in entry.attributes)
