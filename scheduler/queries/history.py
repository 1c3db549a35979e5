"""Orbits, files, evaluations and what was known when."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import col, select

from pipeline.calibration.model import Verdict
from pipeline.cycle.ledger import BurnState
from pipeline.evaluation.model import Arc, Evaluation, StateEstimate
from pipeline.spacecraft.burn import Burn, Report
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import Matrix, Utc, Value, Vector3, stored_as
from scheduler.lookup import find_orbit, find_satellite
from scheduler.site import Site
from scheduler.states import OrbitStatus
from scheduler.store.tables import BurnRow, EstimateRow, EvaluationRow, FileRow, OrbitRow, SatelliteRow


class OrbitView(Value):
    id: int
    satellite: str
    epoch: Utc
    received: Utc
    status: OrbitStatus
    reason: str
    file_name: str
    file_sha256: str
    position_km: Vector3
    velocity_km_s: Vector3
    covariance_km_km_s: Matrix | None
    """These three are in GCRF."""


class FileView(Value):
    name: str
    sha256: str
    received: Utc
    refused: bool
    format: str | None
    remark: str
    kept_at: str


class EvaluationView(Evaluation):
    satellite: str
    plan_id: str | None
    orbit_before: Utc
    orbit_after: Utc
    verdict: Verdict | None
    """What the calibration made of it."""
    excluded: str | None
    """By whom, and why."""


class BurnView(Value):
    id: str
    satellite: str
    plan_id: str | None
    state: BurnState
    thruster: str
    start: Utc
    duration_s: float
    burn: Burn | None
    report: Report | None


class EstimateView(Value):
    orbit_id: int
    epoch: Utc
    estimate: StateEstimate = stored_as("knowledge")
    arc: Arc | None


def _orbit_view(row: OrbitRow) -> OrbitView:
    orbit, covariance = row.orbit, row.orbit.covariance_gcrf
    in_km = {
        "position_km": [part / 1000 for part in orbit.position_gcrf_m],
        "velocity_km_s": [part / 1000 for part in orbit.velocity_gcrf_m_s],
        "covariance_km_km_s": covariance and [[term / 1e6 for term in line] for line in covariance],
    }
    return OrbitView.model_validate({name: getattr(row, name, None) for name in OrbitView.model_fields} | in_km)


def list_orbits(
    site: Site, *, satellite: str | None = None, statuses: Sequence[OrbitStatus] = (), limit: int | None = None
) -> list[OrbitView]:
    """The newest `limit`, oldest first, as in all these lists."""
    with site.database.session() as session:
        query = select(OrbitRow).order_by(col(OrbitRow.epoch).desc(), col(OrbitRow.id).desc()).limit(limit)
        if satellite is not None:
            query = query.where(OrbitRow.satellite == find_satellite(session, satellite).name)
        if statuses:
            query = query.where(col(OrbitRow.status).in_(statuses))
        return [_orbit_view(row) for row in session.exec(query)][::-1]


def get_orbit(site: Site, orbit_id: int) -> OrbitView:
    with site.database.session() as session:
        return _orbit_view(find_orbit(session, orbit_id))


def list_files(site: Site, *, refused_only: bool = False, limit: int | None = None) -> list[FileView]:
    query = select(FileRow).order_by(col(FileRow.received).desc(), col(FileRow.name).desc()).limit(limit)
    with site.database.session() as session:
        rows = session.exec(query.where(col(FileRow.refused)) if refused_only else query)
        return [FileView.model_validate(row, from_attributes=True) for row in rows][::-1]


def list_evaluations(
    site: Site,
    *,
    satellite: str | None = None,
    command_id: str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
    limit: int | None = None,
) -> list[EvaluationView]:
    with site.database.session() as session:
        query = (
            select(EvaluationRow, BurnRow.plan_id, BurnRow.excluded)
            .outerjoin(BurnRow, col(BurnRow.id) == EvaluationRow.command_id)
            .order_by(col(EvaluationRow.time).desc(), col(EvaluationRow.command_id).desc())
        )
        if satellite is not None:
            query = query.where(EvaluationRow.satellite == find_satellite(session, satellite).name)
        if command_id is not None:
            query = query.where(EvaluationRow.command_id == command_id)
        if start:
            query = query.where(EvaluationRow.time >= start)
        if end:
            query = query.where(EvaluationRow.time < end)
        return [
            EvaluationView(
                **dict(row.evaluation),
                satellite=row.satellite,
                plan_id=plan_id,
                orbit_before=row.before,
                orbit_after=row.after,
                verdict=row.verdict,
                excluded=excluded,
            )
            for row, plan_id, excluded in session.exec(query.limit(limit))
        ][::-1]


def list_burns(
    site: Site, satellite: str | None, *, start: datetime | None = None, end: datetime | None = None
) -> list[BurnView]:
    """All that were released or reported, deleted and undelivered ones too."""
    with site.database.session() as session:
        query = select(BurnRow).where(BurnRow.satellite == find_satellite(session, satellite).name)
        if start:
            query = query.where(BurnRow.start >= start)
        if end:
            query = query.where(BurnRow.start < end)
        rows = session.exec(query.order_by(col(BurnRow.start)))
        return [BurnView.model_validate(row, from_attributes=True) for row in rows]


def list_estimates(
    site: Site,
    satellite: str | None,
    *,
    start: datetime | None = None,
    end: datetime | None = None,
    limit: int | None = None,
) -> list[EstimateView]:
    """At each accepted orbit from `start` to `end`, both included."""
    with site.database.session() as session:
        query = select(EstimateRow).where(EstimateRow.satellite == find_satellite(session, satellite).name)
        if start:
            query = query.where(EstimateRow.epoch >= start)
        if end:
            query = query.where(EstimateRow.epoch <= end)
        rows = session.exec(query.order_by(col(EstimateRow.epoch).desc()).limit(limit))
        return [EstimateView.model_validate(row, from_attributes=True) for row in rows][::-1]


def list_satellites(site: Site, satellite: str | None = None) -> list[Satellite]:
    """The content in force of the satellite files: of the one named, or else of all."""
    with site.database.session() as session:
        if satellite is not None:
            return [find_satellite(session, satellite).definition]
        query = select(SatelliteRow).where(col(SatelliteRow.active)).order_by(col(SatelliteRow.name))
        return [row.definition for row in session.exec(query)]
