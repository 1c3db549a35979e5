"""The service. APScheduler and the inbox watcher only wake the loop; all that is due is in the database."""

import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import structlog
from apscheduler.schedulers.background import BackgroundScheduler

from scheduler.failures import describe
from scheduler.site import Clock, Site

Tick = Callable[[Site, Callable[[], bool]], list[str]]
"""A tick, given the site and a way to ask whether to stop. It returns what failed."""


def running_clock(start: datetime, speed: float) -> Clock:
    """A rehearsal's clock: it starts at `start` and runs `speed` times as fast as a real one."""
    began = time.monotonic()
    return lambda: start + timedelta(seconds=(time.monotonic() - began) * speed)


class Service:
    def __init__(self, site: Site, one_tick: Tick, *, interval_s: float) -> None:
        self._site, self._one_tick, self._interval_s = site, one_tick, interval_s
        self._woken = threading.Event()
        self._stopping = False
        self._failures: set[str] = set()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """The satellite in hand is finished first. It takes no lock, so a signal handler may call it."""
        self._stopping = True

    def run(self) -> None:
        """Ticks run here, in the caller's thread, so that one never overlaps the next and none is cut short."""
        log = structlog.get_logger()
        timer = BackgroundScheduler(timezone=UTC)
        timer.add_job(self.wake, "interval", seconds=self._interval_s, misfire_grace_time=None, coalesce=True)
        timer.start()
        log.info("ServiceStarted", site=str(self._site.folder), version=self._site.version)
        try:
            while not self._stopping:
                self._woken.clear()
                self._tick()
                self._wait()
        finally:
            timer.shutdown(wait=False)
        log.info("ServiceStopped")

    def _wait(self) -> None:
        """The timer follows the wall clock, which can be set back, so the wait has a limit of its own."""
        limit = time.monotonic() + 2 * self._interval_s
        while not self._stopping and not self._woken.wait(0.1) and time.monotonic() < limit:
            pass

    def _tick(self) -> None:
        try:
            failures = set(self._one_tick(self._site, lambda: self._stopping))
        except Exception as error:
            failures = {describe(error)}
            if failures != self._failures:
                self._tell_directly(describe(error))
        for failure in failures - self._failures:
            structlog.get_logger().error("TickFailed", cause=failure)
        self._failures = failures

    def _tell_directly(self, cause: str) -> None:
        """With the database out of use, no alert can be stored."""
        for notifier in self._site.notifiers:
            try:
                notifier.notify("geokeep: the service cannot work", f"{cause}. It keeps trying.")
            except Exception:
                structlog.get_logger().warning("AlertNotSent", notifier=notifier.name)
