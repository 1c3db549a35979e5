"""Send each alert once to each notifier, and hand events to their followers."""

import time
from datetime import timedelta

import structlog
from sqlmodel import col, select

from pipeline.values import GeokeepError
from scheduler.failures import describe
from scheduler.ports import Notifier
from scheduler.site import Follower, Site
from scheduler.store.audit import event_of
from scheduler.store.database import StoreError
from scheduler.store.tables import AlertRow, CursorRow, EventRow, SiteRow
from scheduler.work import Work, on_site, retry_delay

GIVE_UP_AFTER = timedelta(days=7)
FOLLOWER_ATTEMPTS = 3
# Of each follower, in one tick of the service. Working a long history out again must not hold up the cycle.
FOLLOWER_BUDGET_S = 10.0


def send_alerts(site: Site) -> bool:
    """Returns whether every notifier that was tried answered."""
    with on_site(site) as work:
        unsent = select(AlertRow).where(col(AlertRow.next_attempt).is_not(None))
        if site.unattended:
            unsent = unsent.where(col(AlertRow.next_attempt) <= work.now)
        down: set[str] = set()
        for alert in work.session.exec(unsent.order_by(col(AlertRow.id))).all():
            wanted = not alert.acknowledged and work.now - alert.raised < GIVE_UP_AFTER
            owed = [notifier for notifier in site.notifiers if wanted and notifier.name not in alert.sent_to]
            for notifier in owed:
                if notifier.name not in down and _send(notifier, alert):
                    alert.sent_to = (*alert.sent_to, notifier.name)
                    work.commit()
                else:
                    down.add(notifier.name)
            alert.attempts += bool(owed)
            done = all(notifier.name in alert.sent_to for notifier in owed)
            alert.next_attempt = None if done else work.now + retry_delay(alert.attempts)
            work.commit()
    for name in down:
        structlog.get_logger().warning("AlertNotSent", notifier=name)
    return not down


def _send(notifier: Notifier, alert: AlertRow) -> bool:
    title = " ".join(filter(None, ("geokeep", alert.satellite))) + f": {alert.kind}"
    body = f"{alert.message}{' This has since cleared.' if alert.cleared else ''} (Alert {alert.id}.)"
    try:
        return notifier.notify(title, body)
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
