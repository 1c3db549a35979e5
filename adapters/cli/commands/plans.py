"""Plans: seeing them, deciding on them and asking for them."""

from typing import Annotated, get_args

import typer

from adapters.cli import hand_burn
from adapters.cli.options import (
    By,
    Cancel,
    Double,
    EveryBurn,
    Json,
    Last,
    PlanId,
    Reason,
    SatelliteName,
    TheSatellite,
    Triple,
    chosen,
    manoeuvre_of,
)
from adapters.cli.output import print_json, print_table, say, warn
from adapters.cli.session import open_site, operator
from scheduler.states import PlanStatus


def plans(
    context: typer.Context,
    status: Annotated[
        list[str] | None, typer.Option(metavar="S", help=f"One of {', '.join(get_args(PlanStatus))}. May be repeated.")
    ] = None,
    satellite: SatelliteName = None,
    last: Last = None,
    as_json: Json = False,
) -> None:
    """List plans, oldest first."""
    from adapters.cli.plan_text import burns_in_brief, verdict
    from adapters.json_views import plan_json
    from scheduler.queries.plans import list_plans

    statuses = chosen(status, PlanStatus, "--status")
    with open_site(context) as site:
        found = list_plans(site, satellite=satellite, statuses=statuses, limit=last)
    if as_json:
        print_json([plan_json(plan) for plan in found])
        return
    rows = []
    for plan in found:
        burns = [command for command in plan.commands if command.action == "fire" and not command.contingency]
        state = plan.status + (f" (load {plan.outcome})" if plan.outcome in ("pending", "uncertain") else "")
        first = burns[0].time if burns else None
        rows.append((plan.id, state, verdict(plan), first, plan.purpose, plan.deadline, burns_in_brief(plan)))
    headings = ("Plan", "Status", "Checks", "Ignition", "For", "Deadline", "Burns")
    print_table(headings, rows, empty="No plans. `geokeep preview` shows the next one.")


def show(context: typer.Context, plan_id: PlanId, every_burn: EveryBurn = False, as_json: Json = False) -> None:
    """Show a plan: why, its commands as they are sent, and its checks."""
    from adapters.cli.plan_text import print_plan
    from adapters.json_views import plan_detail_json
    from scheduler.queries.plans import plan_detail

    with open_site(context) as site:
        detail = plan_detail(site, plan_id)
    if as_json:
        print_json(plan_detail_json(detail))
    else:
        print_plan(detail, every_burn=every_burn)


def approve(
    context: typer.Context,
    plan_id: PlanId,
    by: By,
    override: Annotated[str | None, typer.Option(metavar="REASON", help="Approve though a check fails.")] = None,
    content_hash: Annotated[
        str | None, typer.Option("--hash", metavar="HASH", help="Refuse unless the content hash begins so.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Approve a plan. The next tick releases it."""
    from adapters.json_views import plan_json
    from scheduler.operations import approval
    from scheduler.queries.plans import get_plan

    with open_site(context) as site:
        complete = approval.approve(site, plan_id, operator(site, by), override=override, expected_hash=content_hash)
        plan = get_plan(site, plan_id)
    if as_json:
        print_json(plan_json(plan))
    elif complete:
        say(f"{plan.id} is approved. The next tick releases it.")
    else:
        say(f"Your approval of {plan.id} is recorded. It needs another approver.")


def reject(context: typer.Context, plan_id: PlanId, by: By, reason: Reason, as_json: Json = False) -> None:
    """Reject a plan. Its day waits for a newer orbit, or for `plan`."""
    from adapters.json_views import plan_json
    from pipeline.values import listed
    from scheduler.operations import approval
    from scheduler.queries.plans import get_plan

    with open_site(context) as site:
        approval.reject(site, plan_id, operator(site, by), reason)
        plan = get_plan(site, plan_id)
    if kept := [command.target.id for command in plan.commands if command.action == "delete"]:
        warn(f"It would have deleted {listed(kept)}. They stay on board and fly, unless you `plan --cancel` them.")
    if as_json:
        print_json(plan_json(plan))
    else:
        say(f"{plan.id} is rejected.")


def plan(
    context: typer.Context,
    by: By,
    satellite: TheSatellite = None,
    double: Double = False,
    triple: Triple = False,
    cancel: Cancel = None,
    as_json: Json = False,
) -> None:
    """Ask for a new plan now. It supersedes one that waits."""
    from adapters.cli.plan_text import present
    from scheduler.operations.requesting import request_plan

    manoeuvre = manoeuvre_of(double=double, triple=triple)
    with open_site(context) as site:
        made = request_plan(
            site,
            satellite,
            operator(site, by),
            manoeuvre=manoeuvre,
            cancel=tuple(cancel or ()),
        )
        present(site, made, as_json=as_json)


def burn(
    context: typer.Context,
    by: By,
    thruster: Annotated[str, typer.Option(metavar="NAME")],
    at: Annotated[str, typer.Option(metavar="TIME", help="Ignition.")],
    satellite: TheSatellite = None,
    duration_s: hand_burn.Duration = None,
    delta_v_m_s: hand_burn.DeltaV = None,
    yaw_deg: hand_burn.Yaw = 0.0,
    roll_deg: hand_burn.Roll = 0.0,
    as_json: Json = False,
) -> None:
    """Enter a burn by hand. It is checked, and waits for approval even in auto mode."""
    from adapters.cli.plan_text import present
    from scheduler.operations.requesting import request_plan

    entered = hand_burn.entered(thruster, at, duration_s, delta_v_m_s, yaw_deg, roll_deg)
    with open_site(context) as site:
        present(site, request_plan(site, satellite, operator(site, by), manual=(entered,)), as_json=as_json)


def settle(
    context: typer.Context,
    plan_id: PlanId,
    arrived: Annotated[str, typer.Option(metavar="WHICH", help="all, none, or command ids with commas between.")],
    by: By,
    reason: Reason,
) -> None:
    """Say which commands of a released load reached the satellite."""
    from scheduler.operations import approval

    words = [word.strip() for word in arrived.split(",")]
    ids = {"all": None, "none": []}.get(arrived.strip().lower(), words)
    with open_site(context) as site:
        approval.settle(site, plan_id, operator(site, by), reason, arrived=ids)
    say(f"{plan_id} is settled. The next tick plans from what is on board.")


def replay(context: typer.Context, plan_id: PlanId, as_json: Json = False) -> None:
    """Make a plan again from its recorded inputs, and compare."""
    from scheduler.operations.replay import replay

    with open_site(context) as site:
        result = replay(site, plan_id)
    if as_json:
        print_json(result)
    elif result.reproduced:
        say(f"{result.id} is reproduced{' exactly' if result.identical else ': the same commands and verdicts'}.")
    elif not result.mismatch:
        say(f"{result.id} was made by geokeep {result.made_by}, and the planner has changed since. It now gives:")
        for difference in result.differences:
            say(f"  {difference}")
    if result.mismatch:
        from pipeline.values import GeokeepError

        versions = f"made by geokeep {result.made_by}, replayed by {result.replayed_by}"
        raise GeokeepError("\n".join([f"{result.id} is not reproduced ({versions}):", *result.differences]))


def register(app: typer.Typer) -> None:
    for command in (plans, show, approve, reject, plan, burn, settle, replay):
        app.command()(command)
