"""The tables. What is large has a table of its own, so that lists and the idle tick never read it."""

from datetime import datetime, timedelta

from sqlalchemy import Index, UniqueConstraint, text
from sqlmodel import Field, SQLModel

from pipeline.calibration.model import Verdict
from pipeline.evaluation.model import Arc, Evaluation, StateEstimate
from pipeline.orbit.solution import Orbit
from pipeline.planning.model import Check, Plan, PlanningProblem
from pipeline.spacecraft.burn import Burn, Report
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import Series
from scheduler.loads import Delete, Fire
from scheduler.requests import Request
from scheduler.states import (
    AlertKind,
    Axis,
    BurnDayState,
    BurnState,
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
    )
    id: int | None = Field(default=None, primary_key=True)
    satellite: str = words()
    """Empty for an alert of the whole site."""
    kind: AlertKind = words()
    subject: str = words()
    message: str = words()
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
    """It also holds orbits of other objects, which may have a satellite file by the time it is dropped again."""


class SatelliteRow(SQLModel, table=True):
    __tablename__ = "satellite"
    name: str = words(primary_key=True)
    file: str = words()
    active: bool = True
    definition: Satellite = document(Satellite)
    """The last good content of its file."""
    longitude_deg: float
    halfwidth_deg: float
    calendar_from: datetime
    """Days that were over by then are not its concern."""
    orbit_id: int | None = None
    orbit_epoch: datetime | None = None
    mass_kg: float | None = None
    """These three are of the newest accepted orbit."""
    orbit_held: bool = False
    refold_from: datetime | None = None
    """What is known from this time on must be worked out again."""
    revision: int = 0
    """Rises whenever an input of planning changes."""
    revised_for: str = words(default="")
    watched: bool = False
    """Whether the box forecast is up to date."""
    recovery_needed: bool = False
    recovered_orbit_id: int | None = None
    """The orbit on which a recovery was last decided."""
    retry_recovery: datetime | None = None
    """When to try again, after a recovery that found no permitted time."""
    request: Request | None = document(Request, default=None)
    last_sequence: int = 0
    next_serial: int = 0

    def refold(self, moment: datetime) -> None:
        self.refold_from = min(moment, self.refold_from or moment)

    def revise(self, cause: str) -> None:
        self.revision += 1
        self.revised_for, self.watched = cause, False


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
        """One that came well before its epoch says nothing of the burns up to it. A rehearsal gets its files early."""
        return not rehearsal and not self.accepted_by and self.epoch > self.received + timedelta(hours=1)


class EstimateRow(SQLModel, table=True):
    """One for each accepted orbit."""

    __tablename__ = "knowledge"
    __table_args__ = (UniqueConstraint("satellite", "epoch"),)
    orbit_id: int = Field(primary_key=True, foreign_key="orbit.id")
    satellite: str = words(foreign_key="satellite.name")
    epoch: datetime
    mass_kg: float
    estimate: StateEstimate = document(StateEstimate, sa_column_kwargs={"name": "knowledge"})
    arc: Arc | None = document(Arc, default=None)
    """From the accepted orbit before."""


class BurnDayRow(SQLModel, table=True):
    """One day of the cycle, from the time at which its plan is due."""

    __tablename__ = "duty"
    satellite: str = words(primary_key=True, foreign_key="satellite.name")
    axis: Axis = words(primary_key=True)
    day: datetime = Field(primary_key=True)
    state: BurnDayState = words(default="open")
    plan_id: str | None = words(default=None)
    orbit_id: int | None = None
    revision: int | None = None
    """The inputs on which it was last decided."""
    provisional: bool = False
    """Served from an overdue orbit, or on what has proved untrue."""

    __table_args__ = (Index(None, "satellite", "day"), Index(None, "satellite", "state"))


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
    revision: int
    reason: str = words()
    commands: tuple[Delete | Fire, ...] = document(tuple[Delete | Fire, ...])
    checks: tuple[Check, ...] = document(tuple[Check, ...])
    content_hash: str = words()
    approvers_needed: int = 1
    version: str = words()
    released: datetime | None = None
    outcome: LoadOutcome | None = words(default=None)
    missing: tuple[str, ...] = document(tuple[str, ...], default=())
    """The ids of its commands that are known not to have arrived."""

    @property
    def fires(self) -> list[Fire]:
        return [command for command in self.commands if isinstance(command, Fire)]

    @property
    def deletes(self) -> list[Delete]:
        return [command for command in self.commands if isinstance(command, Delete)]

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
    __table_args__ = (Index(None, "satellite", "state"),)
    plan_id: str = words(primary_key=True, foreign_key="plan.id")
    adapter: str = words(primary_key=True)
    satellite: str = words(foreign_key="satellite.name")
    commands_spacecraft: bool
    state: DeliveryState = words(default="waiting")
    staged: bool = False
    attempts: int = 0
    last_attempt: datetime | None = None
    error: str = words(default="")


class BurnRow(SQLModel, table=True):
    """A burn that was released from here, or that telemetry reported."""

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
    unwanted: bool = False
    """It is to be deleted: its delete did not arrive, or it was planned on what has proved untrue."""
    excluded: str | None = words(default=None)
    """Why its evaluation is kept out of the calibration."""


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
