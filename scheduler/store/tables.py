"""The tables. What is large has a table of its own, so that lists and the idle tick never read it."""

from datetime import datetime, timedelta

from sqlalchemy import Index, UniqueConstraint, text
from sqlmodel import Field, SQLModel

from pipeline.calibration.model import Verdict
from pipeline.cycle.facts import Basis, Fact, Request
from pipeline.cycle.ledger import BurnState
from pipeline.cycle.owed import Owed
from pipeline.evaluation.model import Arc, Evaluation, StateEstimate
from pipeline.orbit.solution import Orbit
from pipeline.planning.model import BoxExit, Check, Plan, PlanningProblem
from pipeline.spacecraft.burn import Burn, Report
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import Series, Value
from scheduler.loads import Delete, Fire
from scheduler.states import (
    AlertKind,
    DeliveryState,
    LoadOutcome,
    OrbitStatus,
    PlanStatus,
)
from scheduler.store.columns import document, words

_UNRELEASED = text("status IN ('awaiting-approval', 'approved')")


class SiteRow(SQLModel, table=True):
    """The only row. It holds the end of the audit chain."""

    __tablename__ = "site"
    id: int = Field(default=1, primary_key=True)
    events: int = 0
    last_hash: str = words(default="")
    last_tick: datetime | None = None


class EventRow(SQLModel, table=True):
    __tablename__ = "event"
    __table_args__ = (Index(None, "satellite", "number"), Index(None, "subject"), Index(None, "kind", "number"))
    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    time: datetime
    kind: str = words()
    actor: str = words()
    satellite: str | None = words(default=None)
    subject: str = words()
    summary: str = words()
    data: str = words()
    """JSON."""
    hash: str = words()


class CursorRow(SQLModel, table=True):
    """How far a follower has got through the events."""

    __tablename__ = "follower"
    name: str = words(primary_key=True)
    number: int = 0
    failures: int = 0


class AlertRow(SQLModel, table=True):
    __tablename__ = "alert"
    __table_args__ = (
        Index(None, "satellite", "kind", "cleared"),
        Index(None, "cleared", "acknowledged"),
        Index(None, "next_attempt"),
        Index(None, "satellite", "done"),
    )
    id: int | None = Field(default=None, primary_key=True)
    satellite: str = words()
    """Empty for an alert of the whole site."""
    kind: AlertKind = words()
    subject: str = words()
    message: str = words()
    done: str | None = words(default=None)
    """What geokeep did in the tick that raised it. None until that satellite's share of the tick is over."""
    raised: datetime
    cleared: datetime | None = None
    acknowledged: datetime | None = None
    acknowledged_by: str | None = words(default=None)
    sent_to: tuple[str, ...] = document(tuple[str, ...], default=())
    attempts: int = 0
    next_attempt: datetime | None = None
    """None once there is nobody left to tell."""


class FileRow(SQLModel, table=True):
    __tablename__ = "file"
    __table_args__ = (Index(None, "refused", "received"),)
    sha256: str = words(primary_key=True)
    name: str = words()
    received: datetime
    refused: bool
    format: str | None = words(default=None)
    remark: str = words(default="")
    """Why it was refused, or else the notes on it."""
    kept_at: str = words()
    """Relative to the site."""
    read_again: bool = False
    """It holds burn reports, or orbits of unknown objects, so it may have an effect if it is dropped a second time."""


class BoxWatch(Value):
    """What takes a propagation to find out, kept with the marks of all that it was worked out from."""

    satellite: str
    burns: str
    forbidden: dict[str, str]
    checked: str = ""
    """The mark of the burns that were on board when `forbidden` was worked out."""
    forecast: str = ""
    exits: tuple[BoxExit, ...] = ()
    at_old_station: bool = False


class SatelliteRow(SQLModel, table=True):
    __tablename__ = "satellite"
    name: str = words(primary_key=True)
    file: str = words()
    active: bool = True
    definition: Satellite = document(Satellite)
    """The last good content of its file."""
    unusable_file: str = words(default="")
    """The mark of what its file holds instead, while that is refused."""
    former_names: tuple[str, ...] = document(tuple[str, ...], default=())
    longitude_deg: float
    halfwidth_deg: float
    calendar_from: datetime
    """Days that were over by then have been accounted for, or are not its concern."""
    orbit_id: int | None = None
    orbit_epoch: datetime | None = None
    mass_kg: float | None = None
    calibration_mark: str = words(default="")
    """These four are of the newest accepted orbit."""
    orbit_held: bool = False
    refold_from: datetime | None = None
    """What is known from this time on must be worked out again."""
    outlook: BoxWatch | None = document(BoxWatch, default=None)
    last_sequence: int = 0
    next_serial: int = 0

    def refold(self, moment: datetime) -> None:
        """Have the next evaluation judge the orbits from this time on again."""
        self.refold_from = min(moment, self.refold_from or moment)


class ForecastRow(SQLModel, table=True):
    """Where the satellite goes on the commands now on board."""

    __tablename__ = "forecast"
    satellite: str = words(primary_key=True, foreign_key="satellite.name")
    start: datetime
    autonomy_days: float
    beyond_horizon: bool
    longitude_offset_deg: Series = document(Series)
    latitude_deg: Series = document(Series)
    """Both for each hour from `start`."""


class OrbitRow(SQLModel, table=True):
    __tablename__ = "orbit"
    __table_args__ = (Index(None, "satellite", "epoch"), Index(None, "satellite", "status", "epoch"))
    id: int = Field(default=None, primary_key=True)
    satellite: str = words(foreign_key="satellite.name")
    epoch: datetime
    created: datetime | None = None
    received: datetime
    file_name: str = words()
    file_sha256: str = words()
    orbit: Orbit = document(Orbit)
    status: OrbitStatus = words(default="new")
    reason: str = words(default="")
    accepted_by: str | None = words(default=None)
    discarded_by: str | None = words(default=None)

    def issue(self) -> tuple[datetime, int]:
        """Of two solutions for one epoch, the greater is the re-issue."""
        return self.created or self.received, self.id

    def is_prediction(self, *, rehearsal: bool) -> bool:
        """Whether it was received well before its epoch. A rehearsal may be handed its orbits early."""
        return not rehearsal and not self.accepted_by and self.epoch > self.received + timedelta(hours=1)


class EstimateRow(SQLModel, table=True):
    """One for each accepted orbit."""

    __tablename__ = "knowledge"
    __table_args__ = (UniqueConstraint("satellite", "epoch"), Index(None, "satellite", "doubt"))
    orbit_id: int = Field(primary_key=True, foreign_key="orbit.id")
    satellite: str = words(foreign_key="satellite.name")
    epoch: datetime
    mass_kg: float
    estimate: StateEstimate = document(StateEstimate, sa_column_kwargs={"name": "knowledge"})
    arc: Arc | None = document(Arc, default=None)
    """From the accepted orbit before."""
    doubt: str | None = words(default=None)
    """What speaks against that arc."""


class FactRow(SQLModel, table=True):
    """Only ever added."""

    __tablename__ = "fact"
    __table_args__ = (Index(None, "satellite", "until"), Index(None, "satellite", "kind", "id"))
    id: int = Field(default=None, primary_key=True)
    satellite: str = words(foreign_key="satellite.name")
    kind: str = words()
    until: datetime
    """The last time on which it bears, so that a tick reads no more of a long history than of a short one."""
    fact: Fact = document(Fact)


class PlanRow(SQLModel, table=True):
    __tablename__ = "plan"
    __table_args__ = (
        UniqueConstraint("satellite", "sequence"),
        Index("one_unreleased_plan", "satellite", unique=True, sqlite_where=_UNRELEASED, postgresql_where=_UNRELEASED),
        Index(None, "status", "satellite"),
        Index(None, "satellite", "outcome"),
        Index(None, "created"),
    )
    id: str = words(primary_key=True)
    satellite: str = words(foreign_key="satellite.name")
    sequence: int
    status: PlanStatus = words()
    status_reason: str = words(default="")
    created: datetime
    deadline: datetime | None = None
    east_west_day: datetime | None = None
    north_south_day: datetime | None = None
    recovery: bool = False
    request: Request | None = document(Request, default=None)
    orbit_id: int = Field(foreign_key="orbit.id")
    orbit_epoch: datetime
    basis: Basis | None = document(Basis, default=None)
    """The inputs on which it was made, or last confirmed. None for a plan of release 0.1.0."""
    owed: Owed = document(Owed)
    not_routine: tuple[str, ...] = document(tuple[str, ...], default=())
    """Why auto mode would not release it."""
    reason: str = words()
    commands: tuple[Delete | Fire, ...] = document(tuple[Delete | Fire, ...])
    checks: tuple[Check, ...] = document(tuple[Check, ...])
    content_hash: str = words()
    approvers_needed: int = 1
    version: str = words()
    planner: int
    released: datetime | None = None
    released_as: str | None = words(default=None)
    """The satellite's name at the time, under which the ground adapters know the load."""
    outcome: LoadOutcome | None = words(default=None)

    @property
    def fires(self) -> list[Fire]:
        return [command for command in self.commands if isinstance(command, Fire)]

    @property
    def deletes(self) -> list[Delete]:
        return [command for command in self.commands if isinstance(command, Delete)]

    @property
    def is_cancel(self) -> bool:
        """Whether it does nothing but delete what an operator named."""
        return bool(self.request and self.request.only_cancels and not self.fires)

    @property
    def shortfall(self) -> str:
        """Why a burn that is needed could not be made, if that is so."""
        return " ".join(check.message for check in self.checks if check.name == "burn-possible")

    @property
    def failed_checks(self) -> list[Check]:
        return [check for check in self.checks if check.status == "fail"]


class PlanRecordRow(SQLModel, table=True):
    """All that went into the planner, and all that came out."""

    __tablename__ = "plan_record"
    plan_id: str = words(primary_key=True, foreign_key="plan.id")
    problem: PlanningProblem = document(PlanningProblem)
    result: Plan = document(Plan)


class ApprovalRow(SQLModel, table=True):
    __tablename__ = "approval"
    plan_id: str = words(primary_key=True, foreign_key="plan.id")
    approver: str = words(primary_key=True)
    time: datetime
    content_hash: str = words()
    override: str | None = words(default=None)


class DeliveryRow(SQLModel, table=True):
    __tablename__ = "delivery"
    __table_args__ = (Index(None, "satellite", "state"), Index(None, "satellite", "uncollected"))
    plan_id: str = words(primary_key=True, foreign_key="plan.id")
    adapter: str = words(primary_key=True)
    satellite: str = words(foreign_key="satellite.name")
    commands_spacecraft: bool
    state: DeliveryState = words(default="waiting")
    staged: bool = False
    uncollected: bool = False
    """Its file is in a folder that the ground system empties, and has not been seen to go."""
    attempts: int = 0
    last_attempt: datetime | None = None
    error: str = words(default="")


class BurnRow(SQLModel, table=True):
    """A burn that was released from here, or that telemetry reported. Its state and times copy the ledger's."""

    __tablename__ = "burn"
    __table_args__ = (Index(None, "satellite", "start"), Index(None, "plan_id"))
    id: str = words(primary_key=True)
    satellite: str = words(foreign_key="satellite.name")
    plan_id: str | None = words(default=None, foreign_key="plan.id")
    state: BurnState = words(default="flies")
    thruster: str = words()
    start: datetime
    duration_s: float
    """Both as reported, or else as commanded."""
    fire: Fire | None = document(Fire, default=None)
    burn: Burn | None = document(Burn, default=None)
    """Neither for a firing that was not commanded from here."""
    report: Report | None = document(Report, default=None)
    excluded: str | None = words(default=None)
    """Why its evaluation is kept out of the calibration."""

    @classmethod
    def commanded(cls, satellite: str, fire: Fire, burn: Burn, plan_id: str | None = None) -> "BurnRow":
        return cls(
            id=fire.id,
            satellite=satellite,
            plan_id=plan_id,
            thruster=burn.thruster,
            start=fire.time,
            duration_s=fire.duration_s,
            fire=fire,
            burn=burn,
        )


class EvaluationRow(SQLModel, table=True):
    __tablename__ = "evaluation"
    __table_args__ = (Index(None, "satellite", "after"), Index(None, "time"))
    command_id: str = words(primary_key=True)
    satellite: str = words(foreign_key="satellite.name")
    time: datetime
    before: datetime
    after: datetime
    """The epochs of the orbits on either side."""
    verdict: Verdict | None = words(default=None)
    evaluation: Evaluation = document(Evaluation)
