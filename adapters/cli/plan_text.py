"""A plan, for a person at a terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from math import hypot

from adapters.cli.output import plain, print_fields, print_json, print_table, say
from adapters.ground.command_file import time_tag
from adapters.json_views import plan_json
from adapters.wording import check_word
from pipeline.planning.model import Check, Plan
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import listed
from scheduler.loads import Delete, Fire
from scheduler.queries.plans import PlanDetail, PlanView, plan_detail
from scheduler.site import Site

MANY_BURNS = 7
"""From so many on, burns are shown as sums and a timeline."""
MARKS_PER_DAY = 48


def present(site: Site, plan_id: str, *, as_json: bool) -> None:
    detail = plan_detail(site, plan_id)
    if as_json:
        print_json(plan_json(detail.plan))
    else:
        print_plan(detail)


def print_plan(detail: PlanDetail, *, every_burn: bool = False, stored: bool = True) -> None:
    plan = detail.plan
    fields = _fields(plan, detail.result, detail.problem.satellite, stored=stored)
    print_fields((label, value) for label, value in fields if value)
    say()
    if every_burn or len(plan.commands) < MANY_BURNS:
        _print_commands(plan.commands)
    else:
        _print_many(plan.commands)
        again = f"`geokeep show {plan.id} --burns`" if stored else "--burns"
        say(f"\n{again} lists all {len(plan.commands)} commands.")
    say()
    rows = ((check.name, _result(check), _remark(check)) for check in plan.checks)
    print_table(("Check", "Result", "Remark"), rows, empty="No checks.")


def verdict(plan: PlanView) -> str:
    words = Counter[str](map(check_word, plan.checks))
    found = (f"{words[word]} {shown}" for word, shown in (("failed", "failed"), ("warning", "warned")) if words[word])
    return ", ".join(found) or "passed"


def burns_in_brief(plan: PlanView) -> str | None:
    fires = [command for command in plan.commands if isinstance(command, Fire) and not command.contingency]
    if len(fires) < MANY_BURNS:
        return ", ".join(f"{fire.thruster} {on_time(fire.duration_s)}" for fire in fires) or None
    sums = (f"{name} {len(own)} in {on_time(_total_s(own))}" for name, own in _by_thruster(fires).items())
    return f"{len(fires)} in all: {', '.join(sums)}"


def on_time(duration_s: float) -> str:
    return f"{duration_s:.1f} s" if duration_s < 1800 else f"{duration_s / 3600:.1f} h"


def size_m_s(fires: Sequence[Fire]) -> float:
    return sum(hypot(*fire.expected_delta_v_rtn_m_s) for fire in fires)


def _total_s(fires: Sequence[Fire]) -> float:
    return sum(fire.duration_s for fire in fires)


def _by_thruster(fires: Sequence[Fire]) -> dict[str, list[Fire]]:
    return {name: [fire for fire in fires if fire.thruster == name] for name in sorted({f.thruster for f in fires})}


def _result(check: Check) -> str:
    word = check_word(check)
    return word.upper() if word in ("failed", "warning") else word


def _remark(check: Check) -> str:
    if check.value is None or check.limit is None:
        return check.message
    unit = check.unit if check.unit in ("", "°") else f" {check.unit}"
    return f"{check.message} Limit {check.limit:.4g}{unit}."


def _fields(plan: PlanView, result: Plan, satellite: Satellite, *, stored: bool) -> Iterator[tuple[str, object]]:
    if stored:
        yield "Plan", f"{plan.id} ({plan.purpose})"
        yield "Status", plan.status + (f": {plan.status_reason}" if plan.status_reason else "")
    else:
        yield "Preview", f"{satellite.name} ({plan.purpose})"
    yield "Why", plan.reason
    shown = {check.message for check in plan.checks}
    yield "Not routine", " ".join(why for why in plan.not_routine if stored or why not in shown)
    if stored:
        yield "Asked for by", plan.request and plan.request.by
        yield "Made", f"{plain(plan.created)}, from orbit {plan.orbit_id} of {plain(plan.orbit_epoch)}"
    else:
        yield "As of", f"{plain(plan.created)}, from the orbit of {plain(plan.orbit_epoch)}"
    yield "Cycle from" if satellite.electric else "East-west day", plan.east_west_day
    yield "North-south day", plan.north_south_day
    if trim := result.trim:
        yield (
            "Trim to come",
            f"About {abs(trim.delta_v_m_s):.3f} m/s, in the 24 hours from {plain(trim.day)}. It gets a plan of its "
            f"own on the first orbit after {plain(trim.after)}, or else at {plain(trim.due)}.",
        )
    yield "Deadline", plan.deadline
    yield "Content hash", stored and plan.content_hash
    for approval in plan.approvals:
        override = f", override: {approval.override}" if approval.override else ""
        yield "Approved", f"{plain(approval.time)} by {approval.approver}{override}"
    if plan.status == "awaiting-approval" and plan.approvers_needed > 1:
        yield "Approvers", f"{len(plan.approvals)} of {plan.approvers_needed}"
    yield "Released", plan.released and f"{plain(plan.released)}, load {plan.outcome}"
    for delivery in plan.deliveries:
        yield "Delivery", f"{delivery.adapter}: {delivery.state}" + (f" ({delivery.error})" if delivery.error else "")


def _print_commands(commands: Sequence[Delete | Fire]) -> None:
    rows = [_command(command) for command in commands]
    optional = ("On-time s", "R, T, N m/s", "Yaw °", "Roll °", "Members", "Deletes")
    print_table(("Command", "Action", "Ignition", "Thruster", *optional), rows, empty="No commands.", optional=optional)


def _command(command: Delete | Fire) -> tuple[object, ...]:
    if isinstance(command, Delete):
        target = command.target
        return command.id, "delete", time_tag(target.time), target.thruster, *[None] * 5, target.id
    return (
        command.id,
        "fire (contingency)" if command.contingency else "fire",
        time_tag(command.time),
        command.thruster,
        f"{command.duration_s:.3f}",
        " ".join(f"{part:+.5f}" for part in command.expected_delta_v_rtn_m_s),
        f"{command.yaw_deg:g}" if command.yaw_deg else None,
        f"{command.roll_deg:g}" if command.roll_deg else None,
        ", ".join(f"{member.thruster} {member.duration_s:.3f} s" for member in command.members) or None,
        None,
    )


def _print_many(commands: Sequence[Delete | Fire]) -> None:
    fires = [command for command in commands if isinstance(command, Fire)]
    own, spare = [fire for fire in fires if not fire.contingency], [fire for fire in fires if fire.contingency]
    if len(own) >= MANY_BURNS:
        _print_sums(own)
    else:
        _print_commands(own)
    if spare:
        span = f"from {plain(spare[0].time)} to {plain(spare[-1].time)}"
        say(f"\nContingency burns: {len(spare)}, of {size_m_s(spare):.3f} m/s in all, {span}.")
    if deleted := [command.target.id for command in commands if isinstance(command, Delete)]:
        say(f"\nDeleted from the on-board queue: {listed(deleted)}.")


def _print_sums(fires: Sequence[Fire]) -> None:
    groups = _by_thruster(fires)
    marks = {name: chr(ord("a") + k) if k < 26 else chr(ord("A") + k % 26) for k, name in enumerate(groups)}
    rows = (
        (name, marks.get(name), len(own), *(f"{s / 3600:.2f}" for s in hours), f"{size_m_s(own):.4f}", members)
        for name, own in (*groups.items(), ("(all)", fires))
        for hours in [(_total_s(own), max(fire.duration_s for fire in own))]
        for members in [" + ".join(one.thruster for one in own[0].members) if name in groups else None]
    )
    headings = ("Thruster", "Mark", "Burns", "On-time h", "Longest h", "Delta-v m/s", "Members")
    print_table(headings, rows, optional=("Members",))
    say()
    print_table(("Day", "0 h         6           12          18        24", "Burns"), _timeline(fires, marks))


def _timeline(fires: Sequence[Fire], marks: dict[str, str]) -> Iterator[tuple[str, str, int]]:
    """A row for each UTC day with a burn in it, and a thruster's mark in each half hour in which it fires."""
    step, days = timedelta(days=1) / MARKS_PER_DAY, dict[str, list[str]]()
    for fire in fires:
        midnight = fire.time.replace(hour=0, minute=0, second=0, microsecond=0)
        start, end = fire.time - midnight, fire.time - midnight + timedelta(seconds=fire.duration_s)
        for slot in range(start // step, -(-end // step)):
            row = days.setdefault(f"{midnight + slot * step:%a %Y-%m-%d}", ["."] * MARKS_PER_DAY)
            row[slot % MARKS_PER_DAY] = marks[fire.thruster]
    counts = Counter(f"{fire.time:%a %Y-%m-%d}" for fire in fires)
    return ((day, "".join(row), counts[day]) for day, row in days.items())
