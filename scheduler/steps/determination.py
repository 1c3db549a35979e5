"""One new orbit from the tracking, whenever there are new measurements or what the last fit rested on has changed."""

import hashlib
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from sqlalchemy import ColumnElement
from sqlmodel import and_, col, false, func, not_, or_, select, true, update

from pipeline.determination.stations import Measurement, Network
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.burns import as_burn, end_of, flying
from scheduler.store.tables import BurnRow, EstimateRow, OrbitRow, PlanRow
from scheduler.store.tracking_tables import ExclusionRow, FitRow, MeasurementRow, TrackingRow
from scheduler.work import SatelliteWork

if TYPE_CHECKING:
    from pipeline.evaluation.tracking.fitting import Anchor
    from pipeline.evaluation.tracking.model import OrbitFit

# A report on a burn this long before the newest orbit has it fitted again.
REPORTS_MATTER = timedelta(days=7)
# Tracking needs this long to show a burn. Until then, a fit only assumes it.
UNSEEN = timedelta(hours=3)
RESIDUALS_KEPT = 400
# Two fits' burns that are nearer than this are one.
SAME_BURN = timedelta(hours=13)
TLE_SERVES = timedelta(days=30)


def is_due(work: SatelliteWork) -> bool:
    state = work.session.get(TrackingRow, work.name)
    if state is None or (state.due and state.due <= work.now):
        return state is not None
    return state.fitted_on != _digest(work, state, work.site.network(), _exclusions(work))


def determine(work: SatelliteWork) -> None:
    """The state estimate must be up to date. It is left to be brought up to date again."""
    state, network, exclusions = work.session.get_one(TrackingRow, work.name), work.site.network(), _exclusions(work)
    mine = col(MeasurementRow.satellite) == work.name
    usable = and_(mine, not_(or_(false(), *map(covered_by, exclusions))), _is_weighed(network))
    if end := _last_time(work, usable):
        try:
            _fit(work, state, network, usable, end)
        except GeokeepError as error:
            _say(work, f"No orbit is determined from the tracking to {stamp(end)}: {error}.")
    elif exclusions and work.session.exec(select(FitRow.orbit_id).where(FitRow.satellite == work.name)).first():
        _say(work, "All tracking is excluded. The orbits made from it are still planned from, unless you discard them.")
    coming = select(func.min(MeasurementRow.time)).where(mine, MeasurementRow.time > work.now)
    state.due, state.fitted_until = work.session.exec(coming).one(), end
    state.fitted_on = _digest(work, state, network, exclusions)


def covered_by(exclusion: ExclusionRow) -> ColumnElement[bool]:
    row = MeasurementRow
    return and_(
        col(row.station) == exclusion.station if exclusion.station else true(),
        col(row.time) >= exclusion.start if exclusion.start else true(),
        col(row.time) <= exclusion.end if exclusion.end else true(),
    )


def _exclusions(work: SatelliteWork) -> Sequence[ExclusionRow]:
    applies = or_(col(ExclusionRow.satellite).is_(None), col(ExclusionRow.satellite) == work.name)
    standing = select(ExclusionRow).where(col(ExclusionRow.lifted).is_(None), applies)
    return work.session.exec(standing.order_by(col(ExclusionRow.id))).all()


def _is_weighed(network: Network) -> ColumnElement[bool]:
    """Measurements are stored under the name that the station had, which may since have become an alias."""
    names = [name for station in network.stations for name in (station.name, *station.aliases)]
    return col(MeasurementRow.station).in_(names)


def _digest(work: SatelliteWork, state: TrackingRow, network: Network, exclusions: Sequence[ExclusionRow]) -> str:
    end = state.fitted_until or work.now
    burns = select(BurnRow.id, BurnRow.start, BurnRow.duration_s).where(
        BurnRow.satellite == work.name, BurnRow.state == "flies", col(BurnRow.start).between(end - REPORTS_MATTER, end)
    )
    flown = sorted((name, start.timestamp(), seconds) for name, start, seconds in work.session.exec(burns))
    return hashlib.sha256(f"{network.model_dump_json()}{[one.id for one in exclusions]}{flown}".encode()).hexdigest()


def _last_time(work: SatelliteWork, usable: ColumnElement[bool]) -> datetime | None:
    """No orbit has its epoch during a burn, so what was measured since ignition waits for a later one."""
    latest = select(func.max(MeasurementRow.time)).where(usable)
    end: datetime | None = work.session.exec(latest.where(MeasurementRow.time <= work.now)).one()
    for burn in reversed(flying(work.session, work.name, end - REPORTS_MATTER)) if end else ():
        if end and burn.start < end < end_of(burn) + UNSEEN * _is_in_doubt(work, burn):
            end = work.session.exec(latest.where(MeasurementRow.time <= burn.start)).one()
    return end


def _is_in_doubt(work: SatelliteWork, burn: BurnRow) -> bool:
    """Whether an orbit after it would be taken as proof of what it did."""
    if burn.burn is None or burn.plan_id is None:
        return True
    if burn.report:
        late_s = (burn.start - burn.burn.ignition).total_seconds()
        return abs(late_s) > 60 or abs(burn.duration_s / burn.burn.duration_s - 1) > 0.1
    return work.session.get_one(PlanRow, burn.plan_id).outcome != "delivered"


def _fit(work: SatelliteWork, state: TrackingRow, network: Network, usable: ColumnElement[bool], end: datetime) -> None:
    from pipeline.evaluation.tracking.fitting import arc_start, track

    session, earth = work.session, work.site.earth()
    before = _estimate(work, end - timedelta(microseconds=1))
    still_open = [name for name, _ in before.estimate.open_burns] if before else []
    opened = [burn for name in still_open if (burn := session.get(BurnRow, name))]
    opened += [row for row in flying(session, work.name, before.epoch) if row.start < end] if before else []
    start = arc_start(end, (row.start for row in opened))
    anchor = _anchor(work, start, end)
    if anchor.is_evidence:
        start = max(start, anchor.estimate.orbit.epoch + timedelta(microseconds=1))
    columns = select(*MeasurementRow.__table__.columns)  # type: ignore[attr-defined]
    names = {name: station.name for station in network.stations for name in (station.name, *station.aliases)}
    measurements = [
        Measurement(names[m.station], m.kind, earth.tt_s(m.time), m.value, m.tagged_at_transmit, m.transponder_removed)
        for m in session.connection().execute(columns.where(usable, col(MeasurementRow.time).between(start, end)))
    ]
    rows = flying(session, work.name, min(start, anchor.estimate.orbit.epoch))
    last = max(end, anchor.estimate.orbit.epoch)
    burns = [as_burn(work.site, work.satellite, anchor.estimate, row) for row in rows if row.start < last]
    orbit, tracked, result = track(earth, work.satellite, network, measurements, anchor, burns, [r.id for r in opened])
    _say(work, " ".join(tracked.summary.notes))

    mine = col(FitRow.satellite) == work.name
    earlier = session.exec(select(FitRow).where(mine).order_by(col(FitRow.orbit_id).desc()).limit(1)).first()
    if earlier and earlier.tracked == tracked and session.get_one(OrbitRow, earlier.orbit_id).orbit == orbit:
        return
    _discard_outdated(work, orbit.epoch)
    row = OrbitRow(
        satellite=work.name,
        epoch=orbit.epoch,
        received=work.now,
        file_name=f"tracking to {state.file_name}",
        file_sha256=state.file_sha256,
        orbit=orbit,
    )
    session.add(row)
    session.flush()
    _tell(work, row, tracked, earlier.tracked if earlier else None)
    if earlier:
        session.exec(update(FitRow).where(col(FitRow.orbit_id) == earlier.orbit_id).values(residuals=None))
    session.add(
        FitRow(orbit_id=row.id, satellite=work.name, tracked=tracked, residuals=result.residuals(RESIDUALS_KEPT))
    )
    work.row.refold(orbit.epoch)


def _estimate(work: SatelliteWork, latest: datetime) -> EstimateRow | None:
    by_then = select(EstimateRow).where(EstimateRow.satellite == work.name, EstimateRow.epoch <= latest)
    return work.session.exec(by_then.order_by(col(EstimateRow.epoch).desc()).limit(1)).first()


def _anchor(work: SatelliteWork, start: datetime, end: datetime) -> "Anchor":
    """The last orbit before the arc; or the first of all; or a TLE; or the satellite's longitude."""
    from pipeline.determination.problem import orbit_over
    from pipeline.evaluation.estimate import first_estimate
    from pipeline.evaluation.tracking.fitting import Anchor

    if row := _estimate(work, start):
        return Anchor(estimate=row.estimate, is_evidence=True)
    estimates = select(EstimateRow).where(EstimateRow.satellite == work.name)
    if row := work.session.exec(estimates.order_by(col(EstimateRow.epoch)).limit(1)).first():
        from_file = work.session.get(FitRow, row.orbit_id) is None
        return Anchor(estimate=row.estimate, is_evidence=from_file and row.epoch < end)
    coarse = select(OrbitRow).where(
        OrbitRow.satellite == work.name, OrbitRow.status == "monitoring", OrbitRow.epoch > end - TLE_SERVES
    )
    tle = work.session.exec(coarse.order_by(col(OrbitRow.epoch).desc()).limit(1)).first()
    guess = tle.orbit if tle else orbit_over(work.site.earth(), end, work.satellite.rough_longitude_deg(end))
    return Anchor(estimate=first_estimate(work.satellite, guess), is_evidence=False)


def _discard_outdated(work: SatelliteWork, epoch: datetime) -> None:
    """The orbits whose last measurements have since been excluded or rejected, and those of fits in doubt."""
    outdated = or_(OrbitRow.epoch > epoch, col(OrbitRow.status) == "held")
    found = select(OrbitRow, FitRow).join(FitRow).where(OrbitRow.satellite == work.name, outdated)
    for row, fit in work.session.exec(found.where(col(OrbitRow.discarded_by).is_(None))).all():
        if row.epoch > epoch or fit.tracked.doubt:
            row.accepted_by, row.discarded_by = None, "a later fit"
            work.row.refold(row.epoch)


def _tell(work: SatelliteWork, row: OrbitRow, tracked: "OrbitFit", earlier: "OrbitFit | None") -> None:
    summary = tracked.summary
    used, rejected = sum(one.used for one in summary.series), sum(one.rejected for one in summary.series)
    said = f"orbit {row.id} of {stamp(row.epoch)} from {used} measurements, with {rejected} rejected"
    work.record("OrbitDetermined", str(row.id), said, consistent=summary.consistent)
    # What an inconsistent fit finds may be only its way to account for bad measurements.
    told = earlier.summary.found_burns if earlier and earlier.summary.consistent else ()
    for burn in summary.found_burns if summary.consistent else ():
        if all(abs(old.time - burn.time) > SAME_BURN for old in told):
            sizes = ", ".join(f"{part:+.4f}" for part in burn.delta_v_rtn_m_s)
            when = f"{stamp(burn.time)} ± {burn.time_sigma_s / 60:.0f} min"
            message = f"The tracking shows a burn that was never commanded: ({sizes}) m/s in RTN, at {when}."
            work.alert("burn-anomaly", f"tracking {stamp(burn.time)}", message)


def _say(work: SatelliteWork, message: str) -> None:
    """The alert stands for as long as the same is to be said, whatever its numbers."""
    subject = f"fit {hashlib.sha256(re.sub(r'[-+.0-9]+', '', message).encode()).hexdigest()[:8]}"
    for alert in work.standing("tracking"):
        if alert.subject != subject:
            alert.cleared = work.now
    if message:
        work.alert("tracking", subject, message, told=work.row.orbit_held)
