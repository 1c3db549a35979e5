"""How things stand: `status`, `agenda`, `alerts`, `health`, `metrics` and `audit`."""

import sys
from typing import Annotated

import typer

from adapters.cli.options import By, Json, Last, SatelliteName
from adapters.cli.output import figure, plain, print_json, print_table, say
from adapters.cli.session import open_site, operator

ALERTS_SHOWN = 10


def status(context: typer.Context, satellite: SatelliteName = None, as_json: Json = False) -> None:
    """Show each satellite's place in its box, next burn, autonomy, and what needs a person."""
    from adapters.json_views import status_json
    from scheduler.queries.events import list_alerts
    from scheduler.queries.status import fleet_status

    with open_site(context, notice=True) as site:
        fleet, open_alerts = fleet_status(site, satellite), list_alerts(site, satellite=satellite)
    if as_json:
        print_json([status_json(one) for one in fleet])
        return
    rows = (
        (
            one.satellite,
            "off station" if one.move else _in_box(one.longitude_offset_deg, one.longitude_halfwidth_deg),
            figure(one.latitude_deg, 3) if one.move else _in_box(one.latitude_deg, one.latitude_halfwidth_deg),
            _age(one.orbit_age_hours),
            (">" if one.autonomy_is_lower_bound else "") + figure(one.autonomy_days, 1),
            figure(one.propellant_kg, 2),
            one.on_board[0].time if one.on_board else None,
            one.plan and f"{one.plan.id} {one.plan.status}",
        )
        for one in fleet
    )
    headings = ("Satellite", "Longitude °", "Latitude °", "Orbit age", "Autonomy days", "Propellant kg", "Next burn")
    print_table((*headings, "Plan"), rows, empty="No satellites: `geokeep add ORBIT_FILE` adds one.")
    for one in fleet:
        if one.orbit_coarse:
            say(
                f"\n{one.satellite} has only coarse orbits, such as TLEs, which put it there at "
                f"{plain(one.position_time)}. Plans need a determined orbit; `geokeep preview` does not."
            )
        if one.move:
            say(f"\n{one.satellite} is {one.move}.")
        if one.example_thrusters:
            say(f"\n{one.satellite} has example thrusters, so nothing is released for it.")
    for one in fleet:
        if one.paused:
            say(f"\n{one.satellite} is paused, by {one.paused.by} since {plain(one.paused.time)}: {one.paused.reason}")
    if open_alerts:
        say(f"\nOpen alerts: {len(open_alerts)}" + (", the newest below" if len(open_alerts) > ALERTS_SHOWN else ""))
        for alert in open_alerts[-ALERTS_SHOWN:]:
            say(
                f"  {alert.id}  {alert.satellite or 'site'}  {alert.kind} ({alert.severity}): {alert.message}",
                later=" " * 6,
            )


def _age(hours: float | None) -> str | None:
    return None if hours is None else f"{hours:.1f} h" if hours < 100 else f"{hours / 24:.0f} days"


def _in_box(offset_deg: float | None, halfwidth_deg: float) -> str | None:
    if offset_deg is None:
        return None
    return f"{offset_deg:+.3f} of ±{halfwidth_deg:g}" + (" OUT" if abs(offset_deg) > halfwidth_deg else "")


def agenda(
    context: typer.Context,
    days: Annotated[int, typer.Option(min=1, max=3660, metavar="N", help="How far ahead.")] = 28,
    satellite: SatelliteName = None,
    ical: Annotated[bool, typer.Option("--ical", help="Print it as iCalendar.")] = False,
    as_json: Json = False,
) -> None:
    """Show what is coming: plans due, burn days, deadlines and burns on board."""
    from adapters.monitoring.icalendar import calendar_text
    from scheduler.queries.agenda import agenda

    if ical and as_json:
        raise typer.BadParameter("choose --ical or --json")
    with open_site(context, notice=True) as site:
        items, now = agenda(site, days=days, satellite=satellite), site.clock()
    if as_json:
        print_json(items)
    elif ical:
        sys.stdout.write(calendar_text(items, now))
    else:
        rows = ((f"{item.start:%a} {plain(item.start)}", item.satellite, item.summary) for item in items)
        print_table(("When", "Satellite", "What"), rows, empty=f"Nothing in the next {days} days.")


def alerts(
    context: typer.Context,
    everything: Annotated[bool, typer.Option("--all", help="Also those that are cleared or acknowledged.")] = False,
    test: Annotated[bool, typer.Option("--test", help="Send a test message to each alert URL.")] = False,
    satellite: SatelliteName = None,
    last: Last = None,
    as_json: Json = False,
) -> None:
    """List the open alerts."""
    from scheduler.queries.events import list_alerts
    from scheduler.steps.notify import send_test

    with open_site(context) as site:
        if test:
            say(f"Sent to {', '.join(send_test(site))}.")
            return
        found = list_alerts(site, satellite=satellite, open_only=not everything, limit=last)
    if as_json:
        print_json(found)
        return
    rows = []
    for alert in found:
        state = "acknowledged" if alert.acknowledged else "cleared" if alert.cleared else "open"
        state += ", not sent" if alert.unsent else ""
        words = (
            alert.message,
            alert.done and f"Done: {alert.done}",
            "" if alert.cleared else f"Next: {alert.next_action}",
        )
        rows.append(
            (alert.id, alert.raised, alert.satellite, alert.kind, alert.severity, state, " ".join(filter(None, words)))
        )
    print_table(("Alert", "Raised", "Satellite", "Kind", "Severity", "State", "Message"), rows, empty="No alerts.")


def acknowledge(
    context: typer.Context,
    alert_ids: Annotated[list[int], typer.Argument(metavar="ALERT...", help="As `alerts` numbers them.")],
    by: By,
) -> None:
    """Acknowledge alerts."""
    from scheduler.operations import corrections

    with open_site(context) as site:
        person = operator(site, by)
        for alert_id in dict.fromkeys(alert_ids):
            corrections.acknowledge(site, alert_id, person)
            say(f"Alert {alert_id} is acknowledged.")


def health(
    context: typer.Context,
    max_age_s: Annotated[
        float | None, typer.Option(min=0, max=1e9, metavar="S", help="In place of service.healthy_seconds.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Exit with 0 if a tick has completed lately, and else with 1."""
    from adapters.site.settings import read_settings
    from pipeline.values import GeokeepError
    from scheduler.queries.status import health

    with open_site(context) as site:
        limit_s = read_settings(site.folder).service.healthy_seconds if max_age_s is None else max_age_s
        found = health(site, max_age_s=limit_s)
    age = "no tick has ever completed" if found.age_s is None else f"the last tick completed {found.age_s:.0f} s ago"
    if as_json:
        print_json(found)
    elif found.healthy:
        say(f"Healthy: {age}" + (f", with {found.failing_steps} failing step(s)." if found.failing_steps else "."))
    if found.stalled:
        raise GeokeepError(f"unhealthy: {', '.join(found.stalled)} has stalled; end it")
    if not found.healthy:
        raise GeokeepError(f"unhealthy: {age} (limit {limit_s:g} s); see that `geokeep run` is running")


def metrics(context: typer.Context) -> None:
    """Print metrics in Prometheus's text format."""
    from adapters.monitoring.metrics import metrics_text

    with open_site(context) as site:
        sys.stdout.write(metrics_text(site))


def audit(
    context: typer.Context,
    verify: Annotated[bool, typer.Option("--verify", help="Check the hash chain.")] = False,
    through: Annotated[
        str | None, typer.Option(metavar="HASH", help="Check also that it passes through a hash noted earlier.")
    ] = None,
    satellite: SatelliteName = None,
    subject: Annotated[str | None, typer.Option(metavar="ID", help="Only about this plan, burn or orbit.")] = None,
    last: Last = None,
    as_json: Json = False,
) -> None:
    """Show who did what and when, or verify that the record is unchanged."""
    from scheduler.queries.events import list_events, verify_audit_trail

    with open_site(context) as site:
        if verify or through:
            end = verify_audit_trail(site, through=through)
            if as_json:
                print_json(end)
            else:
                say(f"The audit trail is intact: {end.events} events, ending in {end.last_hash or 'no hash yet'}")
            return
        events = list_events(site, satellite=satellite, subject=subject, limit=last)
    if as_json:
        print_json(events)
    else:
        rows = ((e.number, e.time, e.actor, e.satellite, e.kind, e.summary) for e in events)
        print_table(("Event", "Time", "Who", "Satellite", "Kind", "What"), rows, empty="No events.")


def register(app: typer.Typer) -> None:
    for command in (status, agenda, alerts, acknowledge, health, metrics, audit):
        app.command()(command)
