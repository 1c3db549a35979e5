"""Facts take the place of the flags and of the table of burn days. Each queue stays as it was."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlmodel import UTCDateTime

revision = "0002"
down_revision = "0001"

DAY = timedelta(days=1)
Row = dict[str, Any]
Fact = tuple[datetime, dict[str, Any]]
"""The last time on which it bears, and its content."""


def upgrade() -> None:
    table = op.create_table(
        "fact",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("satellite", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("until", UTCDateTime(), nullable=False),
        sa.Column("fact", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["satellite"], ["satellite.name"], name=op.f("fk_fact_satellite")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_fact")),
    )
    op.create_index(op.f("ix_fact_satellite_until"), "fact", ["satellite", "until"])
    op.create_index(op.f("ix_fact_satellite_kind_id"), "fact", ["satellite", "kind", "id"])
    for name, column in (
        ("satellite", sa.Column("unusable_file", sa.Text(), nullable=False, server_default="")),
        ("satellite", sa.Column("former_names", sa.Text(), nullable=False, server_default="[]")),
        ("satellite", sa.Column("calibration_mark", sa.Text(), nullable=False, server_default="")),
        ("satellite", sa.Column("outlook", sa.Text(), nullable=True)),
        ("plan", sa.Column("basis", sa.Text(), nullable=True)),
        ("plan", sa.Column("owed", sa.Text(), nullable=False, server_default="{}")),
        ("plan", sa.Column("not_routine", sa.Text(), nullable=False, server_default="[]")),
        ("plan", sa.Column("planner", sa.Integer(), nullable=False, server_default="1")),
        ("plan", sa.Column("released_as", sa.Text(), nullable=True)),
        ("knowledge", sa.Column("doubt", sa.Text(), nullable=True)),
        ("alert", sa.Column("done", sa.Text(), nullable=True)),
        ("delivery", sa.Column("uncollected", sa.Boolean(), nullable=False, server_default=sa.false())),
    ):
        op.add_column(name, column)
    op.create_index(op.f("ix_alert_satellite_done"), "alert", ["satellite", "done"])
    op.create_index(op.f("ix_knowledge_satellite_doubt"), "knowledge", ["satellite", "doubt"])
    op.create_index(op.f("ix_delivery_satellite_uncollected"), "delivery", ["satellite", "uncollected"])
    op.execute("UPDATE alert SET done = ''")
    op.execute("UPDATE plan SET released_as = satellite WHERE released IS NOT NULL")
    op.execute("UPDATE file SET read_again = true WHERE sha256 NOT IN (SELECT file_sha256 FROM orbit)")

    old = sa.MetaData()
    old.reflect(op.get_bind())
    for satellite in _rows(old, "satellite"):
        mine = {name: _rows(old, name, satellite["name"]) for name in ("plan", "burn", "duty", "alert")}
        facts = [
            {
                "satellite": satellite["name"],
                "kind": fact["kind"],
                "until": until,
                "fact": json.dumps(fact, default=str),
            }
            for until, fact in _facts(satellite, mine)
        ]
        op.bulk_insert(table, facts)
        _carry_over(old, satellite, mine)

    op.drop_table("duty")
    flags = ("revision", "revised_for", "watched", "recovery_needed", "recovered_orbit_id", "retry_recovery", "request")
    for name, columns in (("satellite", flags), ("plan", ("revision", "missing")), ("burn", ("unwanted",))):
        with op.batch_alter_table(name) as batch:
            for gone in columns:
                batch.drop_column(gone)


def _rows(old: sa.MetaData, name: str, satellite: str | None = None) -> list[Row]:
    table = old.tables[name]
    query = sa.select(table) if satellite is None else sa.select(table).where(table.c.satellite == satellite)
    return [{key: _in_utc(value) for key, value in row.items()} for row in op.get_bind().execute(query).mappings()]


def _in_utc(value: object) -> object:
    if not isinstance(value, datetime):
        return value
    return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def _carry_over(old: sa.MetaData, satellite: Row, mine: dict[str, list[Row]]) -> None:
    """Days that were missed have been told of, and a waiting plan that was out of date still is."""
    start = max([satellite["calendar_from"], *(d["day"] + DAY for d in mine["duty"] if d["state"] == "missed")])
    waiting = (plan for plan in mine["plan"] if plan["status"] in ("awaiting-approval", "approved"))
    stale = any(plan["revision"] != satellite["revision"] for plan in waiting)
    table = old.tables["satellite"]
    changes = {"calendar_from": start, "calibration_mark": "changed" if stale else ""}
    op.get_bind().execute(sa.update(table).where(table.c.name == satellite["name"]).values(changes))


def _facts(satellite: Row, mine: dict[str, list[Row]]) -> list[Fact]:
    plans, burns = sorted(mine["plan"], key=lambda plan: plan["sequence"]), {burn["id"]: burn for burn in mine["burn"]}
    times = [plan["released"] or plan["created"] for plan in plans]
    # No fact may seem to come from a clock that was ahead.
    now = times[-1] if times else min([satellite["calendar_from"], *(burn["start"] for burn in burns.values())])
    facts: list[Fact] = []
    duties: dict[str, list[Row]] = {}
    for duty in mine["duty"]:
        facts.append((duty["day"] + DAY, {"kind": "day-due", "time": now, "axis": duty["axis"], "day": duty["day"]}))
        if duty["state"] in ("served", "no-burn", "rejected"):
            duties.setdefault(duty["plan_id"], []).append(duty)
    for plan in plans:
        if plan["released"] or plan["id"] in duties:
            facts += _of_plan(plan, duties.get(plan["id"], []), burns, now)
        cancel = json.loads(plan["request"] or "{}").get("cancel")
        if cancel and (plan["released"] or plan["status"] == "approved"):
            fact = {"kind": "cancelled", "time": now, "plan_id": plan["id"], "burn_ids": cancel}
            facts.append((max(_ignition(burns[name]) for name in cancel), fact))
    for burn in burns.values():
        if burn["report"]:
            fact = {"kind": "reported", "time": now, "burn_id": burn["id"], "report": json.loads(burn["report"])}
            facts.append((max(burn["start"], _ignition(burn)), fact))
    if plans and satellite["orbit_epoch"]:
        facts.append(_last_word(satellite, list(burns.values()), now))
    if satellite["request"]:
        facts.append((now, {"kind": "requested", "time": now, "request": json.loads(satellite["request"])}))
    if any(one["kind"] == "site-restored" and not (one["acknowledged"] or one["cleared"]) for one in mine["alert"]):
        facts.append((now, {"kind": "restored", "time": now}))
    return facts


def _ignition(burn: Row) -> datetime:
    start: datetime = datetime.fromisoformat(json.loads(burn["fire"])["time"]) if burn["fire"] else burn["start"]
    return start


def _of_plan(plan: Row, duties: list[Row], burns: dict[str, Row], now: datetime) -> list[Fact]:
    commands = json.loads(plan["commands"]) if plan["released"] else []
    deletes = [(one["id"], one["target"]["id"]) for one in commands if one["action"] == "delete"]
    fires = [json.loads(burns[one["id"]]["burn"]) for one in commands if one["action"] == "fire"]
    kept = ("id", "thruster", "role", "north_south", "ignition", "duration_s", "delta_v_rtn_m_s")
    ends = [_ignition(burns[name]) for name in (*(fire["id"] for fire in fires), *(name for _, name in deletes))]
    until = max([plan["created"], *ends, *(duty["day"] + DAY for duty in duties)])
    rejected = plan["status"] == "rejected"
    decided = {
        "kind": "decided",
        "time": min(plan["released"] or plan["created"], now),
        "plan_id": plan["id"],
        "outcome": "released" if plan["released"] else "rejected" if rejected else "no-burn",
        "basis": {"satellite": "", "orbit": duties[0]["orbit_id"] if duties else plan["orbit_id"]},
        "orbit_epoch": plan["orbit_epoch"],
        **{f"{duty['axis'].replace('-', '_')}_day": duty["day"] for duty in duties},
        "recovery": bool(plan["recovery"]),
        "fires": [{key: fire[key] for key in kept} for fire in fires],
        "deletes": deletes,
        "overdue": any(duty["provisional"] for duty in duties),
    }
    facts: list[Fact] = [(until, decided)]
    if missing := json.loads(plan["missing"]):
        facts.append((until, {"kind": "settled", "time": now, "plan_id": plan["id"], "missing": missing}))
    if plan["outcome"] == "uncertain":
        facts.append((until, {"kind": "doubted", "time": now, "plan_id": plan["id"]}))
    return facts


def _last_word(satellite: Row, burns: list[Row], now: datetime) -> Fact:
    """A decision that counts on the queue as it stands, but for the burns that were to be deleted."""
    epoch = satellite["orbit_epoch"]
    flying = [burn for burn in burns if burn["state"] == "flies" and burn["start"] >= epoch]
    retry = satellite["retry_recovery"]
    fact = {
        "kind": "decided",
        "time": min(retry - DAY / 2, now) if retry else now,
        "plan_id": "the last plan before the upgrade",
        "outcome": "no-burn",
        "basis": {"satellite": "", "orbit": satellite["recovered_orbit_id"]},
        "orbit_epoch": epoch,
        "recovery": bool(retry),
        "fell_short": bool(retry),
        "counted_on": [(one["id"], one["start"], one["duration_s"]) for one in flying if not one["unwanted"]],
    }
    return max([now, epoch, *(burn["start"] for burn in flying)]), fact
