"""Each satellite's newest fit, its stations, and what is excluded."""

from sqlmodel import Session, col, select

from pipeline.determination.model import FitSummary, Residuals, StationFit, by_station
from pipeline.determination.stations import GroundStation
from pipeline.values import Utc, Value, stamp
from scheduler.lookup import find_satellite
from scheduler.site import Site
from scheduler.states import OrbitStatus
from scheduler.store.tables import OrbitRow
from scheduler.store.tracking_tables import ExclusionRow, FitRow, MeasurementRow


class ExclusionView(Value):
    id: int
    station: str | None
    satellite: str | None
    start: Utc | None
    end: Utc | None
    what: str
    """Those four, in words."""
    reason: str
    excluded_by: str
    time: Utc


class StationView(Value):
    name: str
    last_contact: Utc | None
    """Its newest measurement of this satellite, used or not."""
    fit: StationFit | None
    """None if the newest fit has nothing of it."""


class TrackingView(Value):
    satellite: str
    orbit_id: int | None = None
    epoch: Utc | None = None
    status: OrbitStatus | None = None
    reason: str = ""
    consistent: bool | None = None
    fit: FitSummary | None = None
    """These six are of the newest orbit that was determined here."""
    stations: tuple[StationView, ...]
    residuals: tuple[Residuals, ...] = ()
    exclusions: tuple[ExclusionView, ...]


def exclusion_view(row: ExclusionRow) -> ExclusionView:
    parts = (
        f"the tracking by {row.station}" if row.station else "all tracking",
        row.satellite and f"of {row.satellite}",
        row.start and f"from {stamp(row.start)}",
        row.end and f"to {stamp(row.end)}",
    )
    return ExclusionView(**row.model_dump(exclude={"lifted"}), what=" ".join(part for part in parts if part))


def tracking_of(site: Site, satellite: str | None = None) -> TrackingView:
    with site.database.session() as session:
        name = find_satellite(session, satellite).name
        newest = select(FitRow).where(FitRow.satellite == name).order_by(col(FitRow.orbit_id).desc())
        fit = session.exec(newest.limit(1)).first()
        fitted = {one.name: one for one in by_station(fit.tracked.summary)} if fit else {}
        standing = select(ExclusionRow).where(col(ExclusionRow.lifted).is_(None)).order_by(col(ExclusionRow.id))
        view = TrackingView(
            satellite=name,
            stations=tuple(_station(session, name, one, fitted.get(one.name)) for one in site.network().stations),
            exclusions=tuple(exclusion_view(row) for row in session.exec(standing) if row.satellite in (None, name)),
        )
        if fit is None:
            return view
        orbit, summary = session.get_one(OrbitRow, fit.orbit_id), fit.tracked.summary
        of_orbit = {"orbit_id": orbit.id, "epoch": orbit.epoch, "status": orbit.status, "reason": orbit.reason}
        of_fit = {"consistent": summary.consistent, "fit": summary, "residuals": fit.residuals or ()}
        return view.model_copy(update=of_orbit | of_fit)


def _station(session: Session, satellite: str, station: GroundStation, fit: StationFit | None) -> StationView:
    own = select(MeasurementRow.time).where(
        MeasurementRow.satellite == satellite, col(MeasurementRow.station).in_((station.name, *station.aliases))
    )
    last = session.exec(own.order_by(col(MeasurementRow.time).desc()).limit(1)).first()
    return StationView(name=station.name, last_contact=last, fit=fit)
