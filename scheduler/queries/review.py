"""What the console needs beyond the lists: above all, whether a plan still stands and how it differs from the last."""

from datetime import datetime, timedelta
from typing import Literal

from sqlmodel import col, func, select

from pipeline.planning.model import Check, Track
from pipeline.reporting.unburnt import Unburnt, unburnt
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.moves import east_of_deg
from pipeline.spacecraft.satellite import DAY
from pipeline.values import GeokeepError, Utc, Value, stamp
from scheduler.alerts import ADVICE, Severity
from scheduler.cycle.plans import load_of, other_concerns, out_of_date
from scheduler.cycle.record import cycle_state_of
from scheduler.loads import Load
from scheduler.lookup import find_plan
from scheduler.queries.history import EvaluationView, FileView, OrbitView, get_orbit, list_evaluations
from scheduler.queries.plans import PlanDetail, PlanView, plan_detail
from scheduler.site import Site
from scheduler.states import PlanStatus
from scheduler.store.tables import AlertRow, FileRow, OrbitRow, PlanRow, SatelliteRow
from scheduler.work import SatelliteWork

HOUR = timedelta(hours=1)


class BurnChange(Value):
    """A burn of this plan beside the one that was meant for the same day. Either may be missing."""

    before: Burn | None
    after: Burn | None


class CheckChange(Value):
    name: str
    before: Literal["pass", "warn", "fail"] | None
    after: Literal["pass", "warn", "fail"] | None


class Change(Value):
    previous_id: str
    previous_status: PlanStatus
    previous_orbit_epoch: Utc
    longitude_shift_deg: float | None
    longitude_three_sigma_deg: float | None
    """How far east the satellite is of where the last plan expected it, and that plan's envelope there."""
    burns: tuple[BurnChange, ...]
    flown: tuple[Burn, ...]
    """The last plan's own burns that are past, for scale."""
    checks: tuple[CheckChange, ...]


class Review(Value):
    detail: PlanDetail
    obstacle: str | None
    """Why a plan that awaits approval can no longer be approved."""
    newest_id: str
    """The satellite's newest plan."""
    leaves_box_without: Utc | None
    """When the box would be left, within the prediction, if the plan were not sent."""
    no_burn: Unburnt | None
    """Given where the plan replaces burns on board, so that not sending it is not the same as not burning."""
    change: Change | None


def review_plan(site: Site, plan_id: str) -> Review:
    detail = plan_detail(site, plan_id)
    plan, obstacle = detail.plan, None
    with site.database.session() as session:
        work, stale = SatelliteWork(site, session, session.get_one(SatelliteRow, plan.satellite)), None
        if plan.status == "awaiting-approval":
            row, cycle_state = session.get_one(PlanRow, plan.id), cycle_state_of(work)
            stale = out_of_date(work, row, cycle_state) or other_concerns(work, row, cycle_state)
        mine = select(PlanRow.id).where(PlanRow.satellite == plan.satellite)
        newest_id = session.exec(mine.order_by(col(PlanRow.sequence).desc()).limit(1)).one()
    if plan.status == "awaiting-approval":
        if plan.deadline and site.clock() > plan.deadline:
            obstacle = f"Its deadline passed at {stamp(plan.deadline)}."
        elif stale:
            obstacle = f"It is out of date: {stale}."
    change = _change(plan_detail(site, detail.previous_id), detail) if detail.previous_id else None
    replaces = detail.result.deletes and detail.result.burns
    return Review(
        no_burn=unburnt(site.earth(), detail.problem, detail.result) if replaces else None,
        detail=detail,
        obstacle=obstacle,
        newest_id=newest_id,
        leaves_box_without=_exit_without(detail),
        change=change,
    )


def released_load(site: Site, plan_id: str) -> Load:
    with site.database.session() as session:
        plan = find_plan(session, plan_id)
    if not plan.released:
        raise GeokeepError(f"{plan.id} has not been released, so it has no command file")
    return load_of(plan)


def evaluations_of(site: Site, plan: PlanView) -> list[EvaluationView]:
    times = [command.time for command in plan.commands if command.action == "fire"]
    if not (plan.released and times):
        return []
    near = list_evaluations(site, satellite=plan.satellite, start=min(times) - DAY, end=max(times) + DAY)
    return [evaluation for evaluation in near if evaluation.plan_id == plan.id]


def orbits_of_file(site: Site, sha256: str) -> list[OrbitView]:
    query = select(OrbitRow.id).where(OrbitRow.file_sha256 == sha256).order_by(col(OrbitRow.epoch))
    with site.database.session() as session:
        numbers = session.exec(query).all()
    return [get_orbit(site, number) for number in numbers]


def count_open_alerts(site: Site, severity: Severity | None = None) -> int:
    is_open = [col(AlertRow.cleared).is_(None), col(AlertRow.acknowledged).is_(None)]
    if severity:
        is_open.append(col(AlertRow.kind).in_([kind for kind, one in ADVICE.items() if one.severity == severity]))
    with site.database.session() as session:
        return session.exec(select(func.count()).where(*is_open)).one()


def get_file(site: Site, sha256: str) -> FileView | None:
    with site.database.session() as session:
        row = session.get(FileRow, sha256)
    return FileView.model_validate(row, from_attributes=True) if row else None


def _exit_without(detail: PlanDetail) -> datetime | None:
    satellite, prediction = detail.problem.satellite, detail.result.prediction
    if detail.result.transfer:
        return None
    controlled = [(prediction.longitude, satellite.station.longitude_halfwidth_deg)]
    if satellite.cycle.north_south_days:
        controlled.append((prediction.latitude, satellite.station.latitude_halfwidth_deg))
    hours = [
        hour
        for track, halfwidth_deg in controlled
        for hour, offset_deg in enumerate(track.without_deg or track.offset_deg)
        if abs(offset_deg) > halfwidth_deg
    ]
    return prediction.start + min(hours) * HOUR if hours else None


def _change(old: PlanDetail, new: PlanDetail) -> Change:
    now, sent = new.plan.created, old.plan.status in ("released", "no-burn")
    meant = [burn for burn in old.burns if burn.ignition > now]
    pairs = []
    for burn in (burn for burn in new.burns if burn.ignition > now):
        alike = [
            one for one in meant if one.north_south == burn.north_south and abs(one.ignition - burn.ignition) < DAY
        ]
        twin = min(alike, key=lambda one: abs(one.ignition - burn.ignition), default=None)
        meant = [one for one in meant if one is not twin]
        if twin is None or twin.id != burn.id:
            pairs.append(BurnChange(before=twin, after=burn))
    pairs += [BurnChange(before=burn, after=None) for burn in meant]

    hour = round((new.result.prediction.start - old.result.prediction.start) / HOUR)
    expected = _expected(old.result.prediction.longitude, hour, sent=sent)
    # Each prediction is counted from the station that its plan aimed for.
    aims_deg = (each.problem.satellite.aim_at(each.problem.now).longitude_deg for each in (new, old))
    here_deg = new.result.prediction.longitude.offset_deg[0] + east_of_deg(*aims_deg)
    before, after = _statuses(old.plan.checks), _statuses(new.plan.checks)
    return Change(
        previous_id=old.plan.id,
        previous_status=old.plan.status,
        previous_orbit_epoch=old.plan.orbit_epoch,
        longitude_shift_deg=east_of_deg(here_deg, expected[0]) if expected else None,
        longitude_three_sigma_deg=expected[1] if expected else None,
        burns=tuple(pairs),
        flown=tuple(b for b in old.burns if sent and old.plan.created < b.ignition <= now),
        checks=tuple(
            CheckChange(name=name, before=before.get(name), after=after.get(name))
            for name in before | after
            if before.get(name, "pass") != after.get(name, "pass")
        ),
    )


def _expected(track: Track, hour: int, *, sent: bool) -> tuple[float, float] | None:
    offsets_deg = track.offset_deg if sent else track.without_deg or track.offset_deg
    return (offsets_deg[hour], track.three_sigma_deg[hour]) if 0 <= hour < len(offsets_deg) else None


def _statuses(checks: tuple[Check, ...]) -> dict[str, Literal["pass", "warn", "fail"]]:
    return {check.name: check.status for check in checks}
