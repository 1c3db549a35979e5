"""What the scheduler needs of the outside world, apart from the ground adapters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from pipeline.planning.model import Neighbour
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError, Utc, Value
from scheduler.inputs import Reading
from scheduler.loads import Load

Key = tuple[str | int, ...]
"""The way to a value in a satellite file, such as `("thrusters", 0, "in_service")`."""


class FileChangedError(GeokeepError):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name} has changed since it was shown, so nothing was done; look at it again")


@dataclass(frozen=True)
class SatelliteFile:
    name: str
    satellite: Satellite | None
    error: str = ""
    """Why there is no satellite. It names the file."""


class SatelliteFiles(Protocol):
    """The satellite files as they are on disk. Its methods may raise `OSError`."""

    def __call__(self) -> Sequence[SatelliteFile]: ...

    def one(self, name: str) -> SatelliteFile | None:
        """None where it is gone."""

    def content(self, name: str) -> bytes: ...

    def edit(self, name: str, was: bytes, changes: Mapping[Key, str | bool]) -> None:
        """Set these keys and no others, in one step. Raises `FileChangedError` unless the content is still `was`."""

    def rename(self, name: str, satellite_name: str) -> None:
        """Change the satellite's name in that file, and nothing else."""


@dataclass(frozen=True)
class Outsider:
    object_id: str | None
    neighbour: Neighbour


@dataclass(frozen=True)
class NeighbourFile:
    name: str
    objects: Sequence[Outsider] = ()
    error: str = ""
    """Why it has no objects. It names the file."""


class InboxFile(Protocol):
    """A file whose writer has finished. Its methods may raise `OSError`."""

    @property
    def name(self) -> str: ...

    @property
    def sha256(self) -> str: ...

    @property
    def may_grow(self) -> bool:
        """Whether it changed so lately that, should it be unusable, more of it may be on its way."""

    def read(self) -> Reading:
        """Raises `UnusableFileError`."""

    def archive(self) -> str:
        """Keep a durable copy, and say where."""

    def set_aside(self, reason: str) -> str:
        """Keep a durable copy with the reason beside it, and say where."""

    def remove(self) -> None:
        """Take it out of the inbox, unless it has changed since it was hashed."""


class Inbox(Protocol):
    def waiting(self) -> Iterator[InboxFile]:
        """Oldest first."""


@runtime_checkable
class Withdrawing(Protocol):
    """What a ground adapter also offers if it leaves loads lying in a folder. Its methods may raise `DeliveryError`."""

    @property
    def collected(self) -> bool:
        """Whether the ground system takes the files away."""

    def uncollected(self, load: Load) -> bool: ...

    def withdraw(self, load: Load) -> bool:
        """Take the load back for good, unless it has been collected. Returns whether it could."""


class Notifier(Protocol):
    @property
    def name(self) -> str:
        """Stable, and free of secrets."""

    def notify(self, title: str, body: str) -> bool:
        """Whether it was sent."""


class Event(Value):
    number: int
    time: Utc
    kind: str
    actor: str
    satellite: str | None
    subject: str
    """The id of the plan, command, orbit, alert or file that it is about."""
    summary: str
    data: dict[str, Any]
    hash: str
