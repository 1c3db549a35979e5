"""The first tables."""

import sqlalchemy as sa
from alembic import op
from sqlmodel import UTCDateTime

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "account",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.Column("created", UTCDateTime(), nullable=False),
        sa.Column("enabled", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_account")),
    )
    op.create_table(
        "alert",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("raised", UTCDateTime(), nullable=False),
        sa.Column("cleared", UTCDateTime(), nullable=True),
        sa.Column("acknowledged", UTCDateTime(), nullable=True),
        sa.Column("acknowledged_by", sa.Text(), nullable=True),
        sa.Column("sent_to", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("next_attempt", UTCDateTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alert")),
    )
    op.create_index(op.f("ix_alert_cleared_acknowledged"), "alert", ["cleared", "acknowledged"])
    op.create_index(op.f("ix_alert_next_attempt"), "alert", ["next_attempt"])
    op.create_index(op.f("ix_alert_satellite_kind_cleared"), "alert", ["satellite", "kind", "cleared"])
    op.create_table(
        "event",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time", UTCDateTime(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=True),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("data", sa.Text(), nullable=False),
        sa.Column("hash", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_event")),
    )
    op.create_index(op.f("ix_event_kind_number"), "event", ["kind", "number"])
    op.create_index(op.f("ix_event_satellite_number"), "event", ["satellite", "number"])
    op.create_index(op.f("ix_event_subject"), "event", ["subject"])
    op.create_table(
        "file",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("received", UTCDateTime(), nullable=False),
        sa.Column("refused", sa.Boolean(), nullable=False),
        sa.Column("format", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=False),
        sa.Column("kept_at", sa.Text(), nullable=False),
        sa.Column("read_again", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", name=op.f("pk_file")),
    )
    op.create_index(op.f("ix_file_refused_received"), "file", ["refused", "received"])
    op.create_table(
        "follower",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_follower")),
    )
    op.create_table(
        "login_attempt",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name_digest", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("time", UTCDateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_login_attempt")),
    )
    op.create_index(op.f("ix_login_attempt_time"), "login_attempt", ["time"])
    op.create_table(
        "satellite",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("definition", sa.Text(), nullable=False),
        sa.Column("longitude_deg", sa.Float(), nullable=False),
        sa.Column("halfwidth_deg", sa.Float(), nullable=False),
        sa.Column("calendar_from", UTCDateTime(), nullable=False),
        sa.Column("orbit_id", sa.Integer(), nullable=True),
        sa.Column("orbit_epoch", UTCDateTime(), nullable=True),
        sa.Column("mass_kg", sa.Float(), nullable=True),
        sa.Column("orbit_held", sa.Boolean(), nullable=False),
        sa.Column("refold_from", UTCDateTime(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("revised_for", sa.Text(), nullable=False),
        sa.Column("watched", sa.Boolean(), nullable=False),
        sa.Column("recovery_needed", sa.Boolean(), nullable=False),
        sa.Column("recovered_orbit_id", sa.Integer(), nullable=True),
        sa.Column("retry_recovery", UTCDateTime(), nullable=True),
        sa.Column("request", sa.Text(), nullable=True),
        sa.Column("last_sequence", sa.Integer(), nullable=False),
        sa.Column("next_serial", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_satellite")),
    )
    op.create_table(
        "site",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("events", sa.Integer(), nullable=False),
        sa.Column("last_hash", sa.Text(), nullable=False),
        sa.Column("last_tick", UTCDateTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_site")),
    )
    op.create_table(
        "credential",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("account", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("created", UTCDateTime(), nullable=False),
        sa.Column("expires", UTCDateTime(), nullable=False),
        sa.ForeignKeyConstraint(["account"], ["account.key"], name=op.f("fk_credential_account")),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_credential")),
    )
    op.create_table(
        "duty",
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("axis", sa.Text(), nullable=False),
        sa.Column("day", UTCDateTime(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("plan_id", sa.Text(), nullable=True),
        sa.Column("orbit_id", sa.Integer(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=True),
        sa.Column("provisional", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_duty_satellite")),
        sa.PrimaryKeyConstraint("satellite", "axis", "day", name=op.f("pk_duty")),
    )
    op.create_index(op.f("ix_duty_satellite_day"), "duty", ["satellite", "day"])
    op.create_index(op.f("ix_duty_satellite_state"), "duty", ["satellite", "state"])
    op.create_table(
        "evaluation",
        sa.Column("command_id", sa.Text(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("time", UTCDateTime(), nullable=False),
        sa.Column("before", UTCDateTime(), nullable=False),
        sa.Column("after", UTCDateTime(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=True),
        sa.Column("evaluation", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_evaluation_satellite")),
        sa.PrimaryKeyConstraint("command_id", name=op.f("pk_evaluation")),
    )
    op.create_index(op.f("ix_evaluation_satellite_after"), "evaluation", ["satellite", "after"])
    op.create_index(op.f("ix_evaluation_time"), "evaluation", ["time"])
    op.create_table(
        "forecast",
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("start", UTCDateTime(), nullable=False),
        sa.Column("autonomy_days", sa.Float(), nullable=False),
        sa.Column("beyond_horizon", sa.Boolean(), nullable=False),
        sa.Column("longitude_offset_deg", sa.Text(), nullable=False),
        sa.Column("latitude_deg", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_forecast_satellite")),
        sa.PrimaryKeyConstraint("satellite", name=op.f("pk_forecast")),
    )
    op.create_table(
        "orbit",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("epoch", UTCDateTime(), nullable=False),
        sa.Column("created", UTCDateTime(), nullable=True),
        sa.Column("received", UTCDateTime(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("file_sha256", sa.Text(), nullable=False),
        sa.Column("orbit", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("accepted_by", sa.Text(), nullable=True),
        sa.Column("discarded_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_orbit_satellite")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_orbit")),
    )
    op.create_index(op.f("ix_orbit_satellite_epoch"), "orbit", ["satellite", "epoch"])
    op.create_index(op.f("ix_orbit_satellite_status_epoch"), "orbit", ["satellite", "status", "epoch"])
    op.create_table(
        "knowledge",
        sa.Column("orbit_id", sa.Integer(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("epoch", UTCDateTime(), nullable=False),
        sa.Column("mass_kg", sa.Float(), nullable=False),
        sa.Column("knowledge", sa.Text(), nullable=False),
        sa.Column("arc", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["orbit_id"], ["orbit.id"], name=op.f("fk_knowledge_orbit_id")),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_knowledge_satellite")),
        sa.PrimaryKeyConstraint("orbit_id", name=op.f("pk_knowledge")),
        sa.UniqueConstraint("satellite", "epoch", name=op.f("uq_knowledge_satellite_epoch")),
    )
    op.create_table(
        "plan",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Integer(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("status_reason", sa.Text(), nullable=False),
        sa.Column("created", UTCDateTime(), nullable=False),
        sa.Column("deadline", UTCDateTime(), nullable=True),
        sa.Column("east_west_day", UTCDateTime(), nullable=True),
        sa.Column("north_south_day", UTCDateTime(), nullable=True),
        sa.Column("recovery", sa.Boolean(), nullable=False),
        sa.Column("request", sa.Text(), nullable=True),
        sa.Column("orbit_id", sa.Integer(), nullable=False),
        sa.Column("orbit_epoch", UTCDateTime(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("commands", sa.Text(), nullable=False),
        sa.Column("checks", sa.Text(), nullable=False),
        sa.Column("content_hash", sa.Text(), nullable=False),
        sa.Column("approvers_needed", sa.Integer(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("released", UTCDateTime(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=True),
        sa.Column("missing", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["orbit_id"], ["orbit.id"], name=op.f("fk_plan_orbit_id")),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_plan_satellite")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_plan")),
        sa.UniqueConstraint("satellite", "sequence", name=op.f("uq_plan_satellite_sequence")),
    )
    op.create_index(op.f("ix_plan_created"), "plan", ["created"])
    op.create_index(op.f("ix_plan_satellite_outcome"), "plan", ["satellite", "outcome"])
    op.create_index(op.f("ix_plan_status_satellite"), "plan", ["status", "satellite"])
    op.create_index(
        "one_unreleased_plan",
        "plan",
        ["satellite"],
        unique=True,
        sqlite_where=sa.text("status IN ('awaiting-approval', 'approved')"),
        postgresql_where=sa.text("status IN ('awaiting-approval', 'approved')"),
    )
    op.create_table(
        "approval",
        sa.Column("plan_id", sa.Text(), nullable=False),
        sa.Column("approver", sa.Text(), nullable=False),
        sa.Column("time", UTCDateTime(), nullable=False),
        sa.Column("content_hash", sa.Text(), nullable=False),
        sa.Column("override", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["plan_id"], ["plan.id"], name=op.f("fk_approval_plan_id")),
        sa.PrimaryKeyConstraint("plan_id", "approver", name=op.f("pk_approval")),
    )
    op.create_table(
        "burn",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("plan_id", sa.Text(), nullable=True),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("thruster", sa.Text(), nullable=False),
        sa.Column("start", UTCDateTime(), nullable=False),
        sa.Column("duration_s", sa.Float(), nullable=False),
        sa.Column("fire", sa.Text(), nullable=True),
        sa.Column("burn", sa.Text(), nullable=True),
        sa.Column("report", sa.Text(), nullable=True),
        sa.Column("unwanted", sa.Boolean(), nullable=False),
        sa.Column("excluded", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["plan_id"], ["plan.id"], name=op.f("fk_burn_plan_id")),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_burn_satellite")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_burn")),
    )
    op.create_index(op.f("ix_burn_plan_id"), "burn", ["plan_id"])
    op.create_index(op.f("ix_burn_satellite_start"), "burn", ["satellite", "start"])
    op.create_table(
        "delivery",
        sa.Column("plan_id", sa.Text(), nullable=False),
        sa.Column("adapter", sa.Text(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("commands_spacecraft", sa.Boolean(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("staged", sa.Boolean(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("last_attempt", UTCDateTime(), nullable=True),
        sa.Column("error", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["plan_id"], ["plan.id"], name=op.f("fk_delivery_plan_id")),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_delivery_satellite")),
        sa.PrimaryKeyConstraint("plan_id", "adapter", name=op.f("pk_delivery")),
    )
    op.create_index(op.f("ix_delivery_satellite_state"), "delivery", ["satellite", "state"])
    op.create_table(
        "plan_record",
        sa.Column("plan_id", sa.Text(), nullable=False),
        sa.Column("problem", sa.Text(), nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["plan_id"], ["plan.id"], name=op.f("fk_plan_record_plan_id")),
        sa.PrimaryKeyConstraint("plan_id", name=op.f("pk_plan_record")),
    )
    op.execute("INSERT INTO site (id, events, last_hash) VALUES (1, 0, '')")
