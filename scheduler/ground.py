"""The protocol of a ground adapter."""

from typing import Literal, Protocol

from pipeline.values import GeokeepError
from scheduler.loads import Load

Arrival = Literal["delivered", "absent", "partial", "unknown"]


class DeliveryError(GeokeepError):
    """The load, or part of it, may not have arrived. The message holds no secret."""

    def __init__(self, message: str, *, retry: bool = True) -> None:
        super().__init__(message)
        self.retry = retry
        """False where another try could do harm or cannot help, so that a person must look."""


class GroundAdapter(Protocol):
    """Delivery has two steps, so that a crash at any point neither loses a load nor doubles it.

    The scheduler calls `stage` until it succeeds, records that, and from then on calls only `send` and `arrival`.
    Each may raise `DeliveryError`, and each ends within a bounded time.
    """

    @property
    def name(self) -> str:
        """Unique within the site. Delivery states are stored under it."""

    @property
    def commands_spacecraft(self) -> bool:
        """False for a copy meant for people, whose arrival does not put the load on board."""

    def serves(self, satellite: str) -> bool: ...

    def stage(self, load: Load) -> None:
        """Do all that can be done without the ground system seeing a command. Safe to repeat."""

    def send(self, load: Load) -> None:
        """Hand the staged load over. Safe to repeat: it first finds out what arrived, and sends only the rest."""

    def arrival(self, load: Load) -> Arrival:
        """What became of a staged load. It sends nothing."""
