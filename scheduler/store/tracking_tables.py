"""The tables of tracking: measurements, the fits made of them, and what operators have excluded."""

from datetime import datetime

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from pipeline.determination.model import Residuals
from pipeline.determination.stations import Kind
from pipeline.evaluation.tracking.model import OrbitFit
from scheduler.store.columns import document, words


class MeasurementRow(SQLModel, table=True):
    """Its key makes the same measurement count once, however often it is sent."""

    __tablename__ = "measurement"
    __table_args__ = (Index(None, "satellite", "station", "time"),)
    satellite: str = words(primary_key=True, foreign_key="satellite.name")
    time: datetime = Field(primary_key=True)
    station: str = words(primary_key=True)
    kind: Kind = words(primary_key=True)
    value: float
    tagged_at_transmit: bool
    transponder_removed: bool


class TrackingRow(SQLModel, table=True):
    """One for each satellite that has measurements."""

    __tablename__ = "tracking"
    satellite: str = words(primary_key=True, foreign_key="satellite.name")
    due: datetime | None = None
    """The time of the first measurement that no fit has seen."""
    file_name: str = words()
    file_sha256: str = words()
    """Both of the last file that brought any."""
    fitted_until: datetime | None = None
    fitted_on: str = words(default="")
    """A digest of the stations, exclusions and burns with which the last fit was made."""


class FitRow(SQLModel, table=True):
    """One for each orbit that was determined here."""

    __tablename__ = "fit"
    __table_args__ = (Index(None, "satellite", "orbit_id"),)
    orbit_id: int = Field(primary_key=True, foreign_key="orbit.id")
    satellite: str = words(foreign_key="satellite.name")
    tracked: OrbitFit = document(OrbitFit)
    residuals: tuple[Residuals, ...] | None = document(tuple[Residuals, ...], default=None)
    """Only a satellite's newest fit keeps them."""


class ExclusionRow(SQLModel, table=True):
    """Measurements that are kept out of the fits. What is None does not narrow it."""

    __tablename__ = "exclusion"
    id: int = Field(default=None, primary_key=True)
    station: str | None = words(default=None)
    satellite: str | None = words(default=None)
    start: datetime | None = None
    end: datetime | None = None
    reason: str = words()
    excluded_by: str = words()
    time: datetime
    lifted: datetime | None = None
