"""The tick: all that is to be done at the time that the site's clock gives. It is safe to run at any time."""

import os
from collections.abc import Callable
from contextlib import suppress

import structlog
from sqlalchemy import bindparam
from sqlmodel import col, select, update

from scheduler.cycle.on_board import settle_by_orbit
from scheduler.cycle.problems import slot_mates
from scheduler.failures import describe, is_foreseen
from scheduler.site import Site
from scheduler.steps import box_forecast, determination, watch
from scheduler.steps.definitions import read_satellite_files
from scheduler.steps.delivery import deliver
from scheduler.steps.evaluation import evaluate
from scheduler.steps.ingest import ingest
from scheduler.steps.notify import feed_followers, say_what_was_done, send_alerts
from scheduler.steps.planning import plan_what_is_due, retire_stale_plan
from scheduler.steps.release import release
from scheduler.store.database import StoreError
from scheduler.store.locks import BusyError
from scheduler.store.tables import SatelliteRow, SiteRow
from scheduler.store.tracking_tables import TrackingRow
from scheduler.work import NotFoundError, SatelliteWork, on_satellite, on_site

# Plans of one satellite in one tick. With a plan lead longer than the cycle, several days are due at once.
MAX_PLANS = 16
INBOX_LOCK = "the inbox"
_TRACKED = select(TrackingRow.satellite).where(col(TrackingRow.due) <= bindparam("now"))
_WITH_NEWS = select(SatelliteRow).where(
    col(SatelliteRow.active), col(SatelliteRow.refold_from).is_not(None) | col(SatelliteRow.name).in_(_TRACKED)
)


def _never() -> bool:
    return False


def tick(site: Site, stopping: Callable[[], bool] = _never) -> list[str]:
    """Returns what failed. Only a database that cannot be used ends it early, with a `StoreError`."""
    failures = take_in(site, stopping=stopping)
    # An alert does not wait for the other satellites; nor do they all wait for a notifier that is down.
    prompt = bool(site.notifiers)
    for name in satellite_names(site):
        if stopping():
            return failures
        failures += run_cycle(site, name)
        prompt = prompt and _send_alerts(site, complete_only=True)
    return failures + finish(site)


def take_in(site: Site, *, stopping: Callable[[], bool] = _never) -> list[str]:
    """All that comes before the satellites' own cycles."""
    failures = _read_files(site, stopping)
    # A plan keeps clear of the others in its slot, so their new orbits must be in before any of them is planned.
    with site.database.session() as session:
        behind = session.exec(_WITH_NEWS, params={"now": site.clock()}).all()
        names = [row.name for row in behind if slot_mates(session, row, with_orbit=False)]
    for name in names:
        with suppress(BusyError, NotFoundError), on_satellite(site, name) as work:
            Cycle(work).catch_up()
    return failures


def _read_files(site: Site, stopping: Callable[[], bool]) -> list[str]:
    try:
        with site.database.lock(INBOX_LOCK):
            unread = read_satellite_files(site)
            # A file that names no known satellite may be for the one whose satellite file cannot be read.
            return unread + ingest(site, keep_unknown=bool(unread), stopping=stopping)
    except (OSError, BusyError) as error:
        message = f"The site's files cannot be read: {describe(error)}"
        with on_site(site) as work:
            work.alert("step-failed", "inbox folder", message)
        return [message]


def notice_satellite_files(site: Site) -> None:
    """So that a view shows a satellite before its first tick. A view never waits or fails for the sake of it."""
    with suppress(BusyError, StoreError, OSError), site.database.lock(INBOX_LOCK, patience_s=0):
        read_satellite_files(site, only_new=True)


def notice_edits(site: Site) -> None:
    """For what acts outside a tick. Should this fail, the gate still holds back all that an edit could bear on."""
    with suppress(BusyError, OSError), site.database.lock(INBOX_LOCK):
        read_satellite_files(site)


def satellite_names(site: Site) -> list[str]:
    with site.database.session() as session:
        return list(session.exec(select(SatelliteRow.name).order_by(col(SatelliteRow.name))))


def run_cycle(site: Site, name: str) -> list[str]:
    """One satellite's share of a tick."""
    try:
        with on_satellite(site, name) as work:
            return Cycle(work).run()
    except BusyError as error:
        return [str(error)]
    except NotFoundError:
        return []


def finish(site: Site) -> list[str]:
    """Followers and alerts, and then the mark by which health is judged."""
    failures = []
    # Whoever holds the lock is doing the same work.
    with suppress(BusyError), site.database.lock("the followers", patience_s=0):
        failures = feed_followers(site)
    _send_alerts(site)
    with on_site(site) as work:
        work.session.connection().execute(update(SiteRow), {"last_tick": work.now})
    return failures


def _send_alerts(site: Site, *, complete_only: bool = False) -> bool:
    with suppress(BusyError), site.database.lock("the alerts", patience_s=0):
        return send_alerts(site, complete_only=complete_only)
    return True


class Cycle:
    """Runs a satellite's steps. Each is committed by itself, and one that fails stops only those that rest on it."""

    def __init__(self, work: SatelliteWork) -> None:
        self._work = work
        self.failures: dict[str, str] = {}
        self._undelivered: list[str] = []
        self._planned = self._released = self._tracking_due = False

    def run(self) -> list[str]:
        work = self._work
        if self.catch_up():
            self._plan_and_release()
            if self._step("outlook", box_forecast.look_ahead):
                self._step("forecast", box_forecast.forecast)
        if work.row.active:
            self._step("watch", watch.watch_disturbance, watch.watch_propellant, watch.watch_deadline)
        for alert in work.standing("step-failed"):
            if alert.subject not in self.failures:
                alert.cleared = work.now
        say_what_was_done(work)
        return [*self.failures.values(), *self._undelivered]

    def catch_up(self) -> bool:
        """All that comes before planning. Returns whether it is safe to plan."""
        row = self._work.row
        if not self._step("clock", watch.watch_clock):
            return False
        if row.active:
            self._step("determination", self._look_at_tracking)
        if row.active and (row.refold_from or self._tracking_due):
            # An orbit is judged once it is known what was lost, and the gate decides once the orbit has been judged.
            self._step("delivery", lambda work: deliver(work, sending=False))
            if self._step("evaluation", evaluate) and self._tracking_due:
                self._step("determination", determination.determine)
                self._step("evaluation", evaluate)
        self._step("delivery", self._deliver)
        if not row.active:
            return False
        evaluated = "evaluation" not in self.failures and self._step("evaluation", evaluate, settle_by_orbit)
        kept = self._step("calendar", retire_stale_plan, watch.keep_calendar, watch.watch_orbit_age)
        return evaluated and kept

    def release(self) -> None:
        """Release the plan that is approved, if the gate lets it through, and hand it over."""
        if self._step("release", self._release) and self._released:
            self._step("delivery", self._deliver)

    def _plan_and_release(self) -> None:
        for _ in range(MAX_PLANS):
            self._planned = self._released = False
            self._step("outlook", box_forecast.look_ahead)
            self._step("planning", self._plan)
            self.release()
            if not (self._planned or self._released):
                return

    def _look_at_tracking(self, work: SatelliteWork) -> None:
        self._tracking_due = determination.is_due(work)

    def _plan(self, work: SatelliteWork) -> None:
        self._planned = plan_what_is_due(work) is not None

    def _release(self, work: SatelliteWork) -> None:
        self._released = release(work)

    def _deliver(self, work: SatelliteWork) -> None:
        self._undelivered = deliver(work)

    def _step(self, name: str, *handlers: Callable[[SatelliteWork], object]) -> bool:
        work = self._work
        try:
            with work.site.database.faults():
                for handler in handlers:
                    handler(work)
                work.commit()
        except StoreError:
            raise
        except Exception as error:
            work.rollback()
            if os.environ.get("GEOKEEP_TRACEBACK") and not is_foreseen(error):
                structlog.get_logger().exception("StepFailed", satellite=work.name, step=name)
            self.failures[name] = f"{work.name}: {name} failed: {describe(error)}"
            work.alert("step-failed", name, f"The {name} step fails: {describe(error)}")
            work.commit()
            return False
        return True
