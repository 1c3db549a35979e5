"""The state of each satellite, and of the service, at a glance."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, func, select

from pipeline.cycle.facts import Paused
from pipeline.cycle.moving import describe, transfer_of
from pipeline.spacecraft.moves import east_of_deg
from pipeline.spacecraft.satellite import DAY
from pipeline.spacecraft.thruster import examples_among
from pipeline.values import Series, Utc, Value
from scheduler.cycle.burns import flying
from scheduler.cycle.record import read_ledger
from scheduler.loads import Fire
from scheduler.lookup import find_satellite
from scheduler.queries.plans import PlanView, views_of
from scheduler.site import Site
from scheduler.stalls import stalled_processes
from scheduler.states import UNRELEASED
from scheduler.store.tables import AlertRow, FactRow, ForecastRow, OrbitRow, PlanRow, SatelliteRow, SiteRow

HOUR = timedelta(hours=1)


class Pause(Value):
    by: str
    time: Utc
    reason: str


class SatelliteStatus(Value):
    satellite: str
    station_longitude_deg: float
    longitude_halfwidth_deg: float
    latitude_halfwidth_deg: float
    longitude_offset_deg: float | None
    latitude_deg: float | None
    """Predicted for now. None with no orbit, or past the end of the last forecast."""
    orbit_epoch: Utc | None
    orbit_age_hours: float | None
    orbit_held: bool
    orbit_coarse: bool = False
    """No orbit is accepted, and the place and the orbit above are those of the newest TLE or the like."""
    position_time: Utc | None = None
    """Of a place that is from a coarse orbit: now, or its epoch if it is too old to be carried to now."""
    example_thrusters: bool = False
    propellant_kg: float | None
    """At the orbit's epoch."""
    autonomy_days: float | None
    """From now, at 3σ, if the ground were lost."""
    autonomy_is_lower_bound: bool
    on_board: tuple[Fire, ...]
    """The burns still to fire, in order."""
    plan: PlanView | None
    """The one that awaits approval or release."""
    open_alerts: int
    paused: Pause | None
    move: str | None = None
    """What it is off station for. The box does not bind meanwhile, and the station is the move's destination."""


class Health(Value):
    healthy: bool
    last_tick: Utc | None
    age_s: float | None
    max_age_s: float
    failing_steps: int
    stalled: tuple[str, ...] = ()
    """The processes that are frozen, or have kept others waiting for too long."""


def fleet_status(site: Site, satellite: str | None = None) -> list[SatelliteStatus]:
    now = site.clock()
    with site.database.session() as session:
        active = select(SatelliteRow).where(col(SatelliteRow.active)).order_by(col(SatelliteRow.name))
        rows = session.exec(active).all() if satellite is None else [find_satellite(session, satellite)]
        waiting = session.exec(select(PlanRow).where(col(PlanRow.status).in_(UNRELEASED))).all()
        plans = {plan.satellite: plan for plan in views_of(session, waiting)}
        is_open = col(AlertRow.cleared).is_(None), col(AlertRow.acknowledged).is_(None)
        counted = select(AlertRow.satellite, func.count()).where(*is_open).group_by(col(AlertRow.satellite))
        alerts = dict(session.exec(counted).all())
        found = [_status(session, row, now, plans.get(row.name), alerts.get(row.name, 0)) for row in rows]
        return [
            one if row.orbit_id else _by_coarse_orbit(site, session, row, one)
            for row, one in zip(rows, found, strict=True)
        ]


def name_of(site: Site, satellite: str | None) -> str:
    """Of the satellite that a user means. It may be left out on a site with one."""
    with site.database.session() as session:
        return find_satellite(session, satellite).name


def _status(session: Session, row: SatelliteRow, now: datetime, plan: PlanView | None, alerts: int) -> SatelliteStatus:
    satellite, forecast = row.definition, session.get(ForecastRow, row.name)
    transfer = transfer_of(satellite, read_ledger(session, row.name, now), now)
    if transfer and not transfer.begun and row.outlook and row.outlook.at_old_station:
        satellite, transfer = satellite.before(transfer.first_unmade), None
    station = satellite.station_at(now)
    offset_deg, boxed = None, None if transfer and transfer.kind == "disposal" else forecast
    hours = (now - forecast.start) / HOUR if forecast else 0.0
    if forecast and (offset_deg := _at(hours, forecast.longitude_offset_deg)) is not None:
        aim_deg = satellite.aim_at(forecast.start).longitude_deg
        offset_deg = (
            offset_deg if aim_deg == station.longitude_deg else east_of_deg(aim_deg + offset_deg, station.longitude_deg)
        )
    pauses = select(col(FactRow.fact)).where(FactRow.satellite == row.name, FactRow.kind == "paused")
    last = session.exec(pauses.order_by(col(FactRow.id).desc()).limit(1)).first()
    return SatelliteStatus(
        satellite=row.name,
        station_longitude_deg=station.longitude_deg,
        longitude_halfwidth_deg=station.longitude_halfwidth_deg,
        latitude_halfwidth_deg=station.latitude_halfwidth_deg,
        longitude_offset_deg=offset_deg,
        move=describe(transfer) if transfer and transfer.move.start <= now else None,
        latitude_deg=_at(hours, forecast.latitude_deg) if forecast else None,
        orbit_epoch=row.orbit_epoch,
        orbit_age_hours=(now - row.orbit_epoch) / HOUR if row.orbit_epoch else None,
        orbit_held=row.orbit_held,
        example_thrusters=bool(examples_among(row.definition.thrusters)),
        propellant_kg=None if row.mass_kg is None else row.mass_kg - row.definition.spacecraft.dry_mass_kg,
        autonomy_days=max(boxed.autonomy_days - (now - boxed.start) / DAY, 0.0) if boxed else None,
        autonomy_is_lower_bound=bool(boxed and boxed.beyond_horizon),
        on_board=tuple(burn.fire for burn in flying(session, row.name, now) if burn.fire),
        plan=plan,
        open_alerts=alerts,
        paused=Pause.model_validate(last, from_attributes=True) if isinstance(last, Paused) and last.stands else None,
    )


def _by_coarse_orbit(site: Site, session: Session, row: SatelliteRow, status: SatelliteStatus) -> SatelliteStatus:
    now, satellite = site.clock(), row.definition
    coarse = select(OrbitRow).where(OrbitRow.satellite == row.name, OrbitRow.status == "monitoring")
    order = (col(OrbitRow.epoch) <= now).desc(), col(OrbitRow.epoch).desc()
    if (newest := session.exec(coarse.order_by(*order).limit(1)).first()) is None:
        return status
    from pipeline.evaluation.estimate import first_estimate
    from pipeline.propagator.forecast import forecast

    time = now if abs(now - newest.epoch) <= satellite.limits.max_orbit_age_days * DAY else newest.epoch
    place = forecast(site.earth(), newest.orbit, time, srp_m2_kg=first_estimate(satellite, newest.orbit).srp_m2_kg)
    # An inclined orbit crosses the equator near its mean longitude.
    longitude_deg = place.mean.longitude_deg if satellite.station.box_at == "nodes" else place.longitude_deg
    seen = {
        "longitude_offset_deg": (longitude_deg - status.station_longitude_deg + 180) % 360 - 180,
        "latitude_deg": place.latitude_deg,
        "orbit_epoch": newest.epoch,
        "orbit_age_hours": (now - newest.epoch) / HOUR,
        "orbit_coarse": True,
        "position_time": time,
    }
    return status.model_copy(update=seen)


def _at(hours: float, hourly: Series) -> float | None:
    if not -1 <= hours < len(hourly) - 1:
        return None
    before = max(int(hours), 0)
    return hourly[before] + (hours - before) * (hourly[before + 1] - hourly[before])


def health(site: Site, *, max_age_s: float) -> Health:
    """Healthy while ticks complete. What fails within a tick has its own alert."""
    with site.database.session() as session:
        row = session.exec(select(SiteRow)).one()
        failing = select(func.count()).where(col(AlertRow.cleared).is_(None), AlertRow.kind == "step-failed")
        failing_steps = session.exec(failing).one()
    age_s = (site.clock() - row.last_tick).total_seconds() if row.last_tick else None
    stalled = stalled_processes(site, max_age_s)
    return Health(
        healthy=age_s is not None and abs(age_s) <= max_age_s and not stalled,
        stalled=stalled,
        last_tick=row.last_tick,
        age_s=age_s,
        max_age_s=max_age_s,
        failing_steps=failing_steps,
    )
