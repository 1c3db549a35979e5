"""`preview`: the next plan, or a what-if, with nothing stored."""

from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import hand_burn
from adapters.cli.options import Cancel, Double, EveryBurn, Json, TheSatellite, Triple, manoeuvre_of, parse_time
from adapters.cli.output import print_json, print_table, say
from adapters.cli.session import open_site

if TYPE_CHECKING:
    from scheduler.operations.what_if import WhatIf
    from scheduler.queries.plans import PlanDetail


def register(app: typer.Typer) -> None:
    app.command()(preview)


def preview(
    context: typer.Context,
    satellite: TheSatellite = None,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", help="Try this strategy.")] = None,
    day: Annotated[str | None, typer.Option(metavar="DATE", help="Try putting the burns off to this day.")] = None,
    cancel: Cancel = None,
    double: Double = False,
    triple: Triple = False,
    thruster: Annotated[str | None, typer.Option(metavar="NAME", help="Try a burn by hand, with --at.")] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Its ignition.")] = None,
    duration_s: hand_burn.Duration = None,
    delta_v_m_s: hand_burn.DeltaV = None,
    yaw_deg: hand_burn.Yaw = 0.0,
    roll_deg: hand_burn.Roll = 0.0,
    every_burn: EveryBurn = False,
    as_json: Json = False,
) -> None:
    """Show the next plan, whenever it is due, or try a change beside the plan that waits. Nothing is stored."""
    from adapters.cli.plan_text import print_plan
    from adapters.cli.scenarios import strategy_word
    from adapters.json_views import what_if_json
    from pipeline.cycle.trial import Trial
    from scheduler.operations.what_if import what_if

    by_hand = yaw_deg or roll_deg or any(one is not None for one in (thruster, at, duration_s, delta_v_m_s))
    if by_hand and not (thruster and at):
        raise typer.BadParameter("a burn by hand needs --thruster and --at")
    trial = Trial(
        manual=(hand_burn.entered(thruster, at, duration_s, delta_v_m_s, yaw_deg, roll_deg),)
        if thruster and at
        else (),
        cancel=tuple(cancel or ()),
        manoeuvre=manoeuvre_of(double=double, triple=triple),
        strategy=None if strategy is None else strategy_word(strategy),
        day=None if day is None else parse_time(day, "--day"),
    )
    with open_site(context) as site:
        result = what_if(site, satellite, trial)
    if as_json:
        print_json(what_if_json(result))
        return
    print_plan(result.detail, every_burn=every_burn, stored=False)
    if result.waiting:
        say()
        _print_beside(result.waiting, result.detail)
    for note in (*result.notes, f"Nothing is stored. {_how(result)}"):
        say(f"\n{note}")


def _how(result: "WhatIf") -> str:
    command = "burn" if result.trial.manual else "plan"
    return result.to_adopt or f"`geokeep {command}` with these options and --by proposes it."


def _print_beside(waiting: "PlanDetail", tried: "PlanDetail") -> None:
    """The two are compared over the hours that both predict."""
    from datetime import timedelta

    from adapters.cli.plan_text import burns_in_brief, size_m_s, verdict

    hour, pair = timedelta(hours=1), (waiting, tried)
    start = max(one.result.prediction.start for one in pair)
    fires = [[c for c in one.plan.commands if c.action == "fire" and not c.contingency] for one in pair]
    rows: list[tuple[object, ...]] = [
        ("First ignition", *(own[0].time if own else None for own in fires)),
        ("Delta-v m/s", *(f"{size_m_s(own):.4f}" for own in fires)),
        (
            "Burns",
            *(
                len(own) if max(map(len, fires)) > 2 else burns_in_brief(one.plan)
                for own, one in zip(fires, pair, strict=True)
            ),
        ),
        ("Deletes", *(len(one.result.deletes) for one in pair)),
    ]
    for axis in ("longitude", "latitude"):
        predictions = (one.result.prediction for one in pair)
        tracks = [getattr(one, axis).offset_deg[(start - one.start) // hour :] for one in predictions]
        if hours := min(map(len, tracks)):
            label = f"{axis.capitalize()} °, to {start + (hours - 1) * hour:%d %b}"
            rows.append((label, *(f"{min(one[:hours]):+.4f} to {max(one[:hours]):+.4f}" for one in tracks)))
    rows.append(("Checks", *(verdict(one.plan) for one in pair)))
    print_table(("", "Waiting plan", "Preview"), rows, title=f"Beside {waiting.plan.id}:")
