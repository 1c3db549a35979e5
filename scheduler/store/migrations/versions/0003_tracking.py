"""Measurements, the fits made of them, and exclusions."""

import sqlalchemy as sa
from alembic import op
from sqlmodel import UTCDateTime

revision = "0003"
down_revision = "0002"


def _of_satellite(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f(f"fk_{table}_satellite"))


def upgrade() -> None:
    op.create_table(
        "measurement",
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("time", UTCDateTime(), nullable=False),
        sa.Column("station", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("value", sa.Float(), nullable=False),
        sa.Column("tagged_at_transmit", sa.Boolean(), nullable=False),
        sa.Column("transponder_removed", sa.Boolean(), nullable=False),
        _of_satellite("measurement"),
        sa.PrimaryKeyConstraint("satellite", "time", "station", "kind", name=op.f("pk_measurement")),
    )
    op.create_index(op.f("ix_measurement_satellite_station_time"), "measurement", ["satellite", "station", "time"])
    op.create_table(
        "tracking",
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("due", UTCDateTime(), nullable=True),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("file_sha256", sa.Text(), nullable=False),
        sa.Column("fitted_until", UTCDateTime(), nullable=True),
        sa.Column("fitted_on", sa.Text(), nullable=False),
        _of_satellite("tracking"),
        sa.PrimaryKeyConstraint("satellite", name=op.f("pk_tracking")),
    )
    op.create_table(
        "fit",
        sa.Column("orbit_id", sa.Integer(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("tracked", sa.Text(), nullable=False),
        sa.Column("residuals", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["orbit_id"], ["orbit.id"], name=op.f("fk_fit_orbit_id")),
        _of_satellite("fit"),
        sa.PrimaryKeyConstraint("orbit_id", name=op.f("pk_fit")),
    )
    op.create_index(op.f("ix_fit_satellite_orbit_id"), "fit", ["satellite", "orbit_id"])
    op.create_table(
        "exclusion",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("station", sa.Text(), nullable=True),
        sa.Column("satellite", sa.Text(), nullable=True),
        sa.Column("start", UTCDateTime(), nullable=True),
        sa.Column("end", UTCDateTime(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("excluded_by", sa.Text(), nullable=False),
        sa.Column("time", UTCDateTime(), nullable=False),
        sa.Column("lifted", UTCDateTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_exclusion")),
    )
