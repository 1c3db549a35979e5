"""From what a user types to the row that is meant."""

from sqlmodel import Session, col, func, select

from pipeline.spacecraft.names import name_key
from pipeline.values import GeokeepError
from scheduler.store.columns import storable
from scheduler.store.tables import AlertRow, BurnRow, OrbitRow, PlanRow, SatelliteRow
from scheduler.work import NotFoundError

_LARGEST_ID = 2**31 - 1


def find_satellite(session: Session, name: str | None) -> SatelliteRow:
    """The name may be left out on a site with one satellite."""
    listed = select(SatelliteRow.name, SatelliteRow.active, SatelliteRow.former_names)
    names = session.exec(listed.order_by(col(SatelliteRow.name))).all()
    active = [known for known, is_active, _ in names if is_active]
    matches = active
    if name is not None:
        wanted = name_key(name)
        matches = (
            [known for known, _, _ in names if known == name]
            or [known for known, _, _ in names if name_key(known) == wanted]
            or [known for known, _, former in names if wanted in map(name_key, former)]
        )
        matches = ([known for known in matches if known in active] or matches)[:1]
    if len(matches) == 1:
        return session.get_one(SatelliteRow, matches[0])
    if not active:
        raise NotFoundError("this site knows no satellite yet; `geokeep add ORBIT_FILE` adds one")
    if name is None:
        raise GeokeepError(f"this site has several satellites; name one of {', '.join(active)}")
    raise NotFoundError(f"this site has no satellite {name}; it has {', '.join(active)}")


def find_plan(session: Session, plan_id: str) -> PlanRow:
    any_case = select(PlanRow).where(func.lower(PlanRow.id) == storable(plan_id.strip().lower()))
    plan = session.get(PlanRow, plan_id) or session.exec(any_case).first()
    if plan is None:
        raise NotFoundError(f"there is no plan {plan_id}; `geokeep plans` lists them")
    return plan


def find_burn(session: Session, command_id: str) -> BurnRow:
    burn = session.get(BurnRow, command_id) or session.get(BurnRow, command_id.strip().upper())
    if burn is None:
        raise NotFoundError(f"no burn {command_id} has been released or reported; `geokeep evaluations` lists the ids")
    return burn


def find_orbit(session: Session, orbit_id: int) -> OrbitRow:
    orbit = session.get(OrbitRow, orbit_id) if 0 < orbit_id <= _LARGEST_ID else None
    if orbit is None:
        raise NotFoundError(f"there is no orbit {orbit_id}; `geokeep orbits` lists them")
    return orbit


def find_alert(session: Session, alert_id: int) -> AlertRow:
    alert = session.get(AlertRow, alert_id) if 0 < alert_id <= _LARGEST_ID else None
    if alert is None:
        raise NotFoundError(f"there is no alert {alert_id}; `geokeep alerts` lists them")
    return alert
