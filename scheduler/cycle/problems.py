"""From the store to a planning problem."""

from datetime import datetime

from sqlmodel import Session, col, select

from pipeline.cycle.moving import before_move, transfer_of
from pipeline.cycle.problems import EARLIER
from pipeline.evaluation.model import StateEstimate
from pipeline.planning.model import Neighbour, PlanningProblem
from pipeline.spacecraft.burn import Burn
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.burns import as_burn, flying
from scheduler.cycle.plans import commanded_burns
from scheduler.cycle.record import cycle_state_of
from scheduler.site import Site
from scheduler.states import UNRELEASED
from scheduler.store.tables import EstimateRow, PlanRecordRow, PlanRow, SatelliteRow
from scheduler.work import SatelliteWork

# Boxes this near count as one slot: 0.02° is 15 km.
SLOT_MARGIN_DEG = 0.02


def problem_of(
    work: SatelliteWork, now: datetime | None = None, estimate: StateEstimate | None = None
) -> PlanningProblem:
    """As things stand, with nothing asked of the planner. `estimate` stands in for the stored one."""
    site, session, row = work.site, work.session, work.row
    if row.orbit_id is None:
        raise GeokeepError(
            f"{row.name} has no accepted orbit; drop an orbit file into the inbox and run `geokeep run --once`"
        )
    estimate, burns = _state(site, session, row, estimate)
    now = now or site.clock()
    if now < estimate.orbit.epoch:
        raise GeokeepError(
            f"the clock says {stamp(now)}, which is before the newest orbit of {row.name} "
            f"({stamp(estimate.orbit.epoch)}); set the clock"
        )
    epoch, cycle_state = estimate.orbit.epoch, cycle_state_of(work)
    earlier = (burn for burn in flying(session, row.name, epoch - EARLIER) if burn.start < epoch)
    return PlanningProblem(
        satellite=row.definition,
        estimate=estimate,
        now=now,
        burns=burns,
        earlier=tuple(as_burn(site, row.definition, estimate, burn) for burn in earlier),
        newer_orbit_held=row.orbit_held,
        trim=cycle_state.trim,
        transfer=transfer_of(row.definition, cycle_state.ledger, now),
    )


def standing_problem(work: SatelliteWork) -> PlanningProblem:
    """The same, with the box that is being kept: the old one, while a move is held up."""
    problem = problem_of(work)
    return before_move(problem) if cycle_state_of(work).keeps_old_box else problem


def slot_mates(session: Session, row: SatelliteRow, *, with_orbit: bool = True) -> list[str]:
    others = select(SatelliteRow.name, SatelliteRow.longitude_deg, SatelliteRow.halfwidth_deg).where(
        col(SatelliteRow.active), SatelliteRow.name != row.name
    )
    if with_orbit:
        others = others.where(col(SatelliteRow.orbit_id).is_not(None))
    return sorted(
        name
        for name, longitude_deg, halfwidth_deg in session.exec(others)
        if abs((longitude_deg - row.longitude_deg + 180) % 360 - 180)
        < halfwidth_deg + row.halfwidth_deg + SLOT_MARGIN_DEG
    )


def neighbour(site: Site, session: Session, name: str) -> Neighbour:
    """A plan of its that waits is taken as flown, so that two plans never claim the same time."""
    row = session.get_one(SatelliteRow, name, populate_existing=True)
    waiting = select(PlanRow).where(PlanRow.satellite == name, col(PlanRow.status).in_(UNRELEASED))
    plan = session.exec(waiting).first()
    estimate, burns = _state(site, session, row)
    dropped: tuple[str, ...] = ()
    if plan:
        result = session.get_one(PlanRecordRow, plan.id).result
        planned = commanded_burns(plan, result)
        gone, dropped = {burn.id for burn in planned}, result.deletes
        burns = tuple(sorted([*(b for b in burns if b.id not in gone), *planned], key=lambda burn: burn.start))
    return Neighbour(name=name, estimate=estimate, burns=burns, satellite=row.definition, dropped=dropped)


def _state(
    site: Site, session: Session, row: SatelliteRow, estimate: StateEstimate | None = None
) -> tuple[StateEstimate, tuple[Burn, ...]]:
    newest = select(EstimateRow).where(EstimateRow.satellite == row.name).order_by(col(EstimateRow.epoch).desc())
    estimate = estimate or session.exec(newest.limit(1)).one().estimate
    rows = flying(session, row.name, estimate.orbit.epoch)
    return estimate, tuple(as_burn(site, row.definition, estimate, burn) for burn in rows)
