"""Send each alert once to each notifier, and hand events to their followers."""

import time
from collections import defaultdict
from datetime import timedelta

import structlog
from sqlalchemy import bindparam
from sqlmodel import col, or_, select

from pipeline.values import GeokeepError, stamp
from scheduler.alerts import SEVERITIES, advice
from scheduler.cycle import plans
from scheduler.failures import describe
from scheduler.ports import Notifier
from scheduler.site import Follower, Site
from scheduler.store.audit import event_of
from scheduler.store.database import StoreError
from scheduler.store.tables import AlertRow, CursorRow, EventRow, SiteRow
from scheduler.work import LONGEST_RETRY, SatelliteWork, Work, on_site, retry_delay

GIVE_UP_AFTER = timedelta(days=7)
ALERTS_SHOWN = 8
DEEDS = ("CommandsReleased", "LoadHalted", "LoadWithdrawn")
FOLLOWER_ATTEMPTS = 3
# Of each follower, in one tick of the service. Working a long history out again must not hold up the cycle.
FOLLOWER_BUDGET_S = 10.0
_INCOMPLETE = select(AlertRow).where(AlertRow.satellite == bindparam("satellite"), col(AlertRow.done).is_(None))
_UNSENT = select(AlertRow).where(col(AlertRow.next_attempt).is_not(None)).order_by(col(AlertRow.id))


def say_what_was_done(work: SatelliteWork) -> None:
    """At the end of a satellite's share of a tick, complete the alerts that were raised since the last one."""
    if not (alerts := work.session.exec(_INCOMPLETE, params={"satellite": work.name}).all()):
        return
    deeds = [f"{event.summary.rstrip('.')}." for event in work.committed if event.kind in DEEDS]
    deeds = deeds or ["No command has been sent in answer."]
    if (plan := plans.unreleased(work)) and plan.deadline and plan.status == "awaiting-approval":
        deeds.append(f"{'Recovery plan' if plan.recovery else 'Plan'} {plan.id} waits until {stamp(plan.deadline)}.")
    for alert in alerts:
        alert.done = " ".join(deeds)


def send_alerts(site: Site, *, complete_only: bool = False) -> bool:
    """Returns whether every notifier that was tried answered. A satellite's alerts go out as one notification."""
    with on_site(site) as work:
        unsent = _UNSENT
        if complete_only:
            unsent = unsent.where(or_(col(AlertRow.done).is_not(None), AlertRow.satellite == ""))
        by_satellite: dict[str, list[AlertRow]] = defaultdict(list)
        for alert in work.session.exec(unsent):
            # A time far ahead was set by a clock that has since gone back.
            if not (site.unattended and work.now < (alert.next_attempt or work.now) <= work.now + LONGEST_RETRY):
                by_satellite[alert.satellite].append(alert)
        down: set[str] = set()
        for alerts in by_satellite.values():
            _send_together(work, alerts, down)
    for name in down:
        structlog.get_logger().warning("AlertNotSent", notifier=name)
    return not down


def _send_together(work: Work, alerts: list[AlertRow], down: set[str]) -> None:
    wanted = [alert for alert in alerts if not alert.acknowledged and work.now - alert.raised < GIVE_UP_AFTER]
    again: list[AlertRow] = []
    for notifier in work.site.notifiers:
        if not (owed := [alert for alert in wanted if notifier.name not in alert.sent_to]):
            continue
        if notifier.name not in down and _send(notifier, owed):
            for alert in owed:
                alert.sent_to = (*alert.sent_to, notifier.name)
            work.commit()
        else:
            down.add(notifier.name)
            again += owed
    for alert in alerts:
        retry = any(alert is other for other in again)
        alert.attempts += retry
        alert.next_attempt = work.now + retry_delay(alert.attempts) if retry else None
    work.commit()


def _send(notifier: Notifier, alerts: list[AlertRow]) -> bool:
    """The gravest alert that still stands gives the title. The next actions are those of all that stand."""
    ranked = sorted(alerts, key=lambda alert: (bool(alert.cleared), SEVERITIES.index(advice(alert.kind).severity)))
    first, shown = ranked[0], ranked[:ALERTS_SHOWN]
    lines = [f"{one.message}{' This has since cleared.' if one.cleared else ''} (Alert {one.id}.)" for one in shown]
    lines[0] = f"{'info' if first.cleared else advice(first.kind).severity}: ".upper() + lines[0]
    if len(alerts) > len(shown):
        lines.append(f"`geokeep alerts` lists {len(alerts) - len(shown)} more.")
    if done := dict.fromkeys(alert.done for alert in alerts if alert.done):
        lines.append(f"Done: {' '.join(done)}")
    actions = dict.fromkeys(advice(alert.kind).next_action for alert in shown if not alert.cleared)
    lines.append(f"Next: {' '.join(actions) or 'Nothing.'}")
    try:
        title = " ".join(filter(None, ("geokeep", first.satellite))) + f": {first.kind}"
        return notifier.notify(title, "\n".join(lines))
    except Exception:
        return False


def send_test(site: Site) -> list[str]:
    """Returns the names of the notifiers, if every one took the message."""
    if not site.notifiers:
        raise GeokeepError("site.toml names nowhere to send alerts; give `urls` in its [alerts] table")
    body = f"Alerts of the site in {site.folder} arrive here."
    if failed := [notifier.name for notifier in site.notifiers if not notifier.notify("geokeep: test", body)]:
        raise GeokeepError(f"the test was not sent to {', '.join(failed)}; check the URL and that its server answers")
    return [notifier.name for notifier in site.notifiers]


def feed_followers(site: Site) -> list[str]:
    """Returns what failed. An event that a follower keeps failing on is skipped, with an alert."""
    with on_site(site) as work:
        return [failure for follower in site.followers for failure in _feed(work, follower)]


def _feed(work: Work, follower: Follower) -> list[str]:
    session, failures, began = work.session, [], time.monotonic()
    end = session.exec(select(SiteRow.events)).one()
    cursor = session.get(CursorRow, follower.name) or CursorRow(name=follower.name)
    fresh = select(EventRow).where(col(EventRow.kind).in_(follower.kinds), EventRow.number > cursor.number)
    for event in session.exec(fresh.where(EventRow.number <= end).order_by(col(EventRow.number))).all():
        if work.site.unattended and time.monotonic() - began > FOLLOWER_BUDGET_S:
            break
        subject = f"{follower.name} {event.number}"
        try:
            follower.handle(work.site, event_of(event))
        except StoreError:
            raise
        except Exception as error:
            failures.append(f"{follower.name} failed for {event.subject}: {describe(error)}")
            work.alert("step-failed", subject, failures[-1])
            cursor.failures += 1
            if cursor.failures < FOLLOWER_ATTEMPTS:
                session.add(cursor)
                work.commit()
                break
        else:
            work.clear("step-failed", subject)
        cursor.number, cursor.failures = event.number, 0
        session.add(cursor)
        work.commit()
    return failures
