"""A plan, for a person at a terminal."""

from collections.abc import Iterator

from adapters.cli.output import plain, print_fields, print_json, print_table, say
from adapters.ground.command_file import time_tag
from adapters.json_views import plan_json
from scheduler.loads import Delete, Fire
from scheduler.queries.plans import PlanView, get_plan
from scheduler.site import Site


def present(site: Site, plan_id: str, *, as_json: bool) -> None:
    plan = get_plan(site, plan_id)
    if as_json:
        print_json(plan_json(plan))
    else:
        print_plan(plan)


def print_plan(plan: PlanView) -> None:
    print_fields((label, value) for label, value in _fields(plan) if value)
    say()
    headings = ("Command", "Action", "Ignition", "Thruster", "On-time s", "Yaw °", "Roll °", "R m/s", "T m/s", "N m/s")
    print_table(headings, map(_command, plan.commands), empty="No commands.")
    say()
    print_table(
        ("Check", "Status", "Value", "Limit", "Unit", "Remark"),
        (
            (c.name, c.status.upper() if c.status != "pass" else "pass", _g(c.value), _g(c.limit), c.unit, c.message)
            for c in plan.checks
        ),
        empty="No checks.",
    )


def verdict(plan: PlanView) -> str:
    counts = {status: sum(check.status == status for check in plan.checks) for status in ("fail", "warn")}
    return ", ".join(f"{count} {status}" for status, count in counts.items() if count) or "pass"


def _g(value: float | None) -> str | None:
    return None if value is None else f"{value:.4g}"


def _fields(plan: PlanView) -> Iterator[tuple[str, object]]:
    yield "Plan", f"{plan.id} ({plan.purpose})"
    yield "Status", plan.status + (f": {plan.status_reason}" if plan.status_reason else "")
    yield "Why", plan.reason
    yield "Not routine", " ".join(plan.not_routine)
    yield "Asked for by", plan.request and plan.request.by
    yield "Made", f"{plain(plan.created)}, from orbit {plan.orbit_id} of {plain(plan.orbit_epoch)}"
    yield "East-west day", plan.east_west_day
    yield "North-south day", plan.north_south_day
    yield "Deadline", plan.deadline
    yield "Content hash", plan.content_hash
    for approval in plan.approvals:
        override = f", override: {approval.override}" if approval.override else ""
        yield "Approved", f"{plain(approval.time)} by {approval.approver}{override}"
    if plan.status == "awaiting-approval" and plan.approvers_needed > 1:
        yield "Approvers", f"{len(plan.approvals)} of {plan.approvers_needed}"
    yield "Released", plan.released and f"{plain(plan.released)}, load {plan.outcome}"
    for delivery in plan.deliveries:
        yield "Delivery", f"{delivery.adapter}: {delivery.state}" + (f" ({delivery.error})" if delivery.error else "")


def _command(command: Delete | Fire) -> tuple[object, ...]:
    if isinstance(command, Delete):
        target = command.target
        return command.id, f"delete {target.id}", time_tag(target.time), target.thruster, *[None] * 6
    return (
        command.id,
        "fire (contingency)" if command.contingency else "fire",
        time_tag(command.time),
        command.thruster,
        f"{command.duration_s:.3f}",
        f"{command.yaw_deg:g}",
        f"{command.roll_deg:g}",
        *(f"{part:+.5f}" for part in command.expected_delta_v_rtn_m_s),
    )
