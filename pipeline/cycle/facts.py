"""What has happened to a satellite. Facts are only added, and count in that order, whatever their times."""

import hashlib
from datetime import UTC, datetime
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field

from pipeline.planning.model import ManualBurn, Transfer, Trim
from pipeline.spacecraft.burn import Burn, Report, Role
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import Utc, Value, Vector3

# A complete disposal is never forgotten, and a move under way not in an outage of this length.
FOR_GOOD, UNATTENDED = datetime(8000, 1, 1, tzinfo=UTC), 60 * DAY


def mark(content: Value | str) -> str:
    """A short digest. A field that a later release adds leaves it as it is."""
    text = content if isinstance(content, str) else content.model_dump_json(exclude_defaults=True)
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


class Request(Value):
    """What an operator asks of the planner. With nothing but a name, it is the days now open, anew."""

    by: str
    manoeuvre: Literal["double", "triple"] | None = None
    manual: tuple[ManualBurn, ...] = ()
    cancel: tuple[str, ...] = ()
    """Ids of commands to take out of the on-board queue."""
    reason: str = Field(default="", exclude_if=lambda reason: not reason)

    @property
    def by_hand(self) -> bool:
        return bool(self.manual or self.cancel)

    @property
    def only_cancels(self) -> bool:
        return bool(self.cancel) and not self.manual and not self.manoeuvre


class Basis(Value):
    """The inputs of a plan, in brief. A plan is out of date once they are no longer the present ones."""

    satellite: str
    orbit: int | None
    calibration: str = ""
    burns: str = ""
    """These are marks, but for the orbit's number."""
    concerns: tuple[str, ...] = ()
    """The names of the reasons for which no plan would be routine."""


class Command(Value):
    """Of a released burn, as much as the rules need."""

    id: str
    thruster: str
    role: Role
    north_south: bool
    ignition: Utc
    duration_s: float
    delta_v_rtn_m_s: Vector3

    @classmethod
    def of(cls, burn: Burn) -> Self:
        return cls(**{name: getattr(burn, name) for name in cls.model_fields})


class BelievedBurn(NamedTuple):
    """A burn as it is believed to fly: as reported, or else as commanded."""

    id: str
    start: datetime
    duration_s: float


class Decided(Value):
    """A plan has had its answer."""

    kind: Literal["decided"] = "decided"
    time: Utc
    plan_id: str
    outcome: Literal["released", "no-burn", "rejected"]
    basis: Basis
    orbit_epoch: Utc
    east_west_day: Utc | None = None
    north_south_day: Utc | None = None
    recovery: bool = False
    deletes_only: bool = False
    """The planner was asked for nothing but deletes, so it has answered nothing else."""
    by_hand: bool = False
    fires: tuple[Command, ...] = ()
    deletes: tuple[tuple[str, str], ...] = ()
    """Of a released plan: each delete's own id, and that of its target."""
    counted_on: tuple[BelievedBurn, ...] = ()
    """All that flies after the orbit's epoch, as things stood with this answer."""
    left: tuple[str, ...] = ()
    """Burns that were owed a delete, and that this answer leaves on board."""
    overdue: bool = False
    """Its orbit was."""
    unconfirmed: tuple[str, ...] = ()
    """The burns that it took to have failed on their reports alone, before any orbit had shown them."""
    fell_short: bool = False
    """It leaves out a burn that is needed."""
    exit_share: float = 0.0
    """Of a recovery: how far from the centre the satellite would have got without it, in half-widths."""
    trim: Trim | None = None
    transfer: Transfer | None = None
    arrived: bool = False
    """It ends a relocation, so it has to be remembered for as long as the decisions of that relocation are."""

    def until(self, satellite: Satellite) -> datetime:
        """The last time on which it bears, leaving aside the burns that it deletes."""
        if self.transfer and self.transfer.complete:
            return FOR_GOOD
        cycle = satellite.cycle.east_west_days * DAY
        days = (
            self.east_west_day,
            self.north_south_day,
            self.trim and self.trim.due,
            self.time + UNATTENDED if self.transfer or self.arrived else None,
        )
        return max([self.time, *(firing.start for firing in self.counted_on), *(day + cycle for day in days if day)])


class Settled(Value):
    """It has become known which commands of a released load did not arrive. Until then all are taken to arrive."""

    kind: Literal["settled"] = "settled"
    time: Utc
    plan_id: str
    missing: tuple[str, ...]


class Doubted(Value):
    """It is not known what arrived of a load."""

    kind: Literal["doubted"] = "doubted"
    time: Utc
    plan_id: str


class Reported(Value):
    kind: Literal["reported"] = "reported"
    time: Utc
    burn_id: str
    report: Report | None
    """None takes back all reports of the burn so far."""


class Declared(Value):
    """A person has read the on-board queue."""

    kind: Literal["declared"] = "declared"
    time: Utc
    holds: tuple[str, ...]
    gone: tuple[str, ...]
    """The other released burns that were still to come."""
    adopted: tuple[Command, ...] = ()
    """Those that it holds, and of whose release there is no record."""


class Cancelled(Value):
    """A person's cancellation has been approved or, with `stands` false, rejected after all."""

    kind: Literal["cancelled"] = "cancelled"
    time: Utc
    plan_id: str
    burn_ids: tuple[str, ...]
    stands: bool = True


class DayDue(Value):
    kind: Literal["day-due"] = "day-due"
    time: Utc
    axis: str
    day: Utc


class DaysMissed(Value):
    kind: Literal["days-missed"] = "days-missed"
    time: Utc
    axis: str
    days: tuple[Utc, ...]


class Requested(Value):
    kind: Literal["requested"] = "requested"
    time: Utc
    request: Request | None
    """None says that the request before has been answered or dropped."""


class Paused(Value):
    kind: Literal["paused"] = "paused"
    time: Utc
    by: str
    reason: str = ""
    stands: bool = True
    """False resumes."""


class Edited(Value):
    """The figures on which burns are sized have been changed in the satellite file."""

    kind: Literal["edited"] = "edited"
    time: Utc
    trusted: dict[str, str]
    """What they were before the first edit that no approval has followed."""


class Vouched(Value):
    """Burns that a person approved have been released, and with them the file and the orbits that they rest on."""

    kind: Literal["vouched"] = "vouched"
    time: Utc
    orbit_epoch: Utc
    last_orbit_id: int
    """The highest of those accepted by then. A later one is not vouched for, whatever its epoch."""


class Restored(Value):
    kind: Literal["restored"] = "restored"
    time: Utc


class ClockWentBack(Value):
    kind: Literal["clock-went-back"] = "clock-went-back"
    time: Utc
    was: Utc
    matters: bool = True
    """It does not for a satellite that has had no plan."""


Fact = Annotated[
    Decided
    | Settled
    | Doubted
    | Reported
    | Declared
    | Cancelled
    | DayDue
    | DaysMissed
    | Requested
    | Paused
    | Edited
    | Vouched
    | Restored
    | ClockWentBack,
    Field(discriminator="kind"),
]
LASTING = ("requested", "paused", "edited", "vouched", "restored", "clock-went-back")
"""The newest fact of each of these kinds counts however old it is. Others count while their burns and days do."""
