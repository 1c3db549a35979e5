"""`Site`: all that a tick or an operation is handed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.determination.stations import Network
from scheduler.ground import GroundAdapter
from scheduler.ports import Event, Inbox, NeighbourFile, Notifier, SatelliteFiles
from scheduler.store.database import Database

if TYPE_CHECKING:
    from pipeline.orbit.earth import Earth

Clock = Callable[[], datetime]


@dataclass(frozen=True)
class Follower:
    """Is handed each event of its kinds after the commit, at least once and in order."""

    name: str
    kinds: Sequence[str]
    handle: Callable[["Site", Event], None]


@dataclass(frozen=True, kw_only=True)
class Site:
    """What is costly to build, or can change on disk, is handed in as a function."""

    folder: Path
    rehearsal: bool
    version: str
    clock: Clock
    database: Database
    earth: Callable[[], "Earth"]
    satellite_files: SatelliteFiles
    inbox: Inbox
    ground: Callable[[], Sequence[GroundAdapter]]
    neighbour_files: Callable[[datetime], Sequence[NeighbourFile]] = lambda now: ()
    network: Callable[[], Network] = Network
    notifiers: Sequence[Notifier] = ()
    followers: Sequence[Follower] = ()
    unattended: bool = False
    """The service spaces out its retries. A tick that a person starts tries everything at once."""
