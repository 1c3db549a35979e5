"""Plans, with their approvals and deliveries."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from pipeline.cycle.facts import Request
from pipeline.cycle.owed import Owed
from pipeline.planning.model import Check, Plan, PlanningProblem
from pipeline.spacecraft.burn import Burn
from pipeline.values import Utc, Value
from scheduler.cycle.plans import commanded_burns
from scheduler.cycle.problems import standing_problem
from scheduler.loads import Delete, Fire
from scheduler.lookup import find_plan, find_satellite
from scheduler.site import Site
from scheduler.states import DeliveryState, LoadOutcome, PlanStatus
from scheduler.store.tables import ApprovalRow, DeliveryRow, PlanRecordRow, PlanRow
from scheduler.work import SatelliteWork

IDS_PER_QUERY = 500


class ApprovalView(Value):
    approver: str
    time: Utc
    override: str | None


class DeliveryView(Value):
    adapter: str
    commands_spacecraft: bool
    state: DeliveryState
    attempts: int
    error: str


class PlanView(Value):
    id: str
    satellite: str
    sequence: int
    status: PlanStatus
    status_reason: str
    reason: str
    created: Utc
    deadline: Utc | None
    east_west_day: Utc | None
    north_south_day: Utc | None
    recovery: bool
    request: Request | None
    orbit_id: int
    orbit_epoch: Utc
    checks: tuple[Check, ...]
    commands: tuple[Delete | Fire, ...]
    not_routine: tuple[str, ...]
    """Why auto mode would leave it to a person."""
    owed: Owed
    """What it was made to answer."""
    content_hash: str
    approvers_needed: int
    approvals: tuple[ApprovalView, ...]
    released: Utc | None
    outcome: LoadOutcome | None
    deliveries: tuple[DeliveryView, ...]
    version: str
    planner: int

    @property
    def purpose(self) -> str:
        request, move = self.request, self.owed.move
        # An electric load has only an east-west day, and keeps the inclination too.
        pushes = (c.expected_delta_v_rtn_m_s for c in self.commands if c.action == "fire" and not c.contingency)
        both = not self.north_south_day and sum(abs(normal) > abs(along) for _, along, normal in pushes) > 2
        parts = {
            "relocation": move == "relocation",
            "disposal": move == "disposal",
            "recovery": self.recovery,
            "north-south": self.north_south_day and move != "disposal",
            "both axes" if both else "east-west": self.east_west_day and not move,
            "trim": self.owed.trim,
            "double": request and request.manoeuvre == "double",
            "triple": request and request.manoeuvre == "triple",
            "by hand": request and request.manual,
            "cancel": request and request.cancel,
        }
        other = "on request" if request else "delete" if self.owed.take_back else "contingency"
        return " + ".join(name for name, present in parts.items() if present) or other


class PlanDetail(Value):
    plan: PlanView
    problem: PlanningProblem
    result: Plan
    burns: tuple[Burn, ...]
    """All that fly after the orbit's epoch if this plan is sent, in order and with their ids."""
    previous_id: str | None
    """The satellite's plan before this one."""


def list_plans(
    site: Site,
    *,
    satellite: str | None = None,
    statuses: Sequence[PlanStatus] = (),
    start: datetime | None = None,
    end: datetime | None = None,
    limit: int | None = None,
) -> list[PlanView]:
    """The newest `limit` of those made from `start` to `end`, oldest first."""
    with site.database.session() as session:
        query = select(PlanRow).order_by(
            col(PlanRow.created).desc(), col(PlanRow.satellite).desc(), col(PlanRow.sequence).desc()
        )
        if satellite is not None:
            query = query.where(PlanRow.satellite == find_satellite(session, satellite).name)
        if statuses:
            query = query.where(col(PlanRow.status).in_(statuses))
        if start:
            query = query.where(PlanRow.created >= start)
        if end:
            query = query.where(PlanRow.created < end)
        return views_of(session, session.exec(query.limit(limit)).all()[::-1])


def get_plan(site: Site, plan_id: str) -> PlanView:
    with site.database.session() as session:
        return views_of(session, [find_plan(session, plan_id)])[0]


def plan_detail(site: Site, plan_id: str) -> PlanDetail:
    with site.database.session() as session:
        row = find_plan(session, plan_id)
        record = session.get_one(PlanRecordRow, row.id)
        before = select(PlanRow.id).where(PlanRow.satellite == row.satellite, PlanRow.sequence < row.sequence)
        kept = [burn for burn in record.problem.burns if burn.id not in record.result.deletes]
        return PlanDetail(
            plan=views_of(session, [row])[0],
            problem=record.problem,
            result=record.result,
            burns=tuple(sorted(kept + commanded_burns(row, record.result), key=lambda burn: burn.start)),
            previous_id=session.exec(before.order_by(col(PlanRow.sequence).desc()).limit(1)).first(),
        )


def current_problem(site: Site, satellite: str | None) -> PlanningProblem:
    """The satellite as it is known now, with the burns on board and nothing due."""
    with site.database.session() as session:
        return standing_problem(SatelliteWork(site, session, find_satellite(session, satellite)))


def views_of(session: Session, rows: Sequence[PlanRow]) -> list[PlanView]:
    approvals: dict[str, list[ApprovalView]] = defaultdict(list)
    deliveries: dict[str, list[DeliveryView]] = defaultdict(list)
    for first in range(0, len(rows), IDS_PER_QUERY):
        ids = [row.id for row in rows[first : first + IDS_PER_QUERY]]
        given = select(ApprovalRow).where(col(ApprovalRow.plan_id).in_(ids)).order_by(col(ApprovalRow.time))
        for approval in session.exec(given):
            approvals[approval.plan_id].append(ApprovalView.model_validate(approval, from_attributes=True))
        tried = select(DeliveryRow).where(col(DeliveryRow.plan_id).in_(ids)).order_by(col(DeliveryRow.adapter))
        for delivery in session.exec(tried):
            deliveries[delivery.plan_id].append(DeliveryView.model_validate(delivery, from_attributes=True))
    stored = PlanView.model_fields.keys() - {"approvals", "deliveries"}
    return [
        PlanView(
            **{name: getattr(row, name) for name in stored},
            approvals=tuple(approvals[row.id]),
            deliveries=tuple(deliveries[row.id]),
        )
        for row in rows
    ]
