"""`CycleState`: all that the rules are told of a satellite at one reading of the clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from pipeline.cycle.facts import mark
from pipeline.cycle.ledger import Ledger
from pipeline.cycle.moving import is_held_up, transfer_of
from pipeline.planning.model import Transfer, Trim, earliest_command
from pipeline.spacecraft.satellite import Satellite


@dataclass(frozen=True, kw_only=True)
class CycleState:
    satellite: Satellite
    now: datetime
    ledger: Ledger
    orbit_id: int | None
    orbit_epoch: datetime | None
    calibration: str = ""
    """The number, epoch and calibration's mark of the newest accepted orbit."""
    orbit_held: bool = False
    orbit_doubts: tuple[str, ...] = ()
    """What speaks against accepted orbits for which no person has vouched."""
    unusable_file: str = ""
    """The mark of what the satellite file holds, while that is refused and its last good content is in force."""
    forbidden: Mapping[str, str] = field(default_factory=dict)
    """The burns on board that the satellite file has come to forbid, each with the reason."""
    at_old_station: bool = False
    """The satellite rests near the station that its move is to leave."""

    @cached_property
    def satellite_mark(self) -> str:
        return mark(self.satellite)

    @cached_property
    def earliest(self) -> datetime:
        """The first moment at which a burn that is planned now could fly."""
        return earliest_command(self.satellite, self.now)

    @property
    def earliest_delete(self) -> datetime:
        """The first ignition that a delete could still prevent."""
        return self.now + timedelta(minutes=self.satellite.cycle.upload_lead_minutes)

    @property
    def transfer(self) -> Transfer | None:
        return transfer_of(self.satellite, self.ledger, self.now)

    @property
    def keeps_old_box(self) -> bool:
        """Station keeping goes on for as long as a move waits for a person."""
        return self.at_old_station and is_held_up(self.satellite, self.transfer, self.now)

    @property
    def trim(self) -> Trim | None:
        """What the newest plan that was not rejected has announced."""
        return next((one.trim for one in self.ledger.newest_in_effect() if one.outcome != "rejected"), None)
