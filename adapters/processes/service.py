"""The service as a process: its signals, and the watcher that wakes it when a file changes."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import structlog
import watchfiles

from adapters.inbox.folder import InboxFolder, is_left_alone
from scheduler.queries.events import activity
from scheduler.service import Service
from scheduler.site import Site
from scheduler.store.database import StoreError
from scheduler.tick import tick

WATCHED = ("inbox", "satellites")
GLANCE_MS = 250


def run_service(site: Site, *, interval_s: float) -> None:
    """Returns after SIGTERM or SIGINT."""
    service = Service(site, tick, interval_s=interval_s)
    with _stopped_by_signals(service.stop), watching(site, service.wake):
        service.run()


@contextmanager
def _stopped_by_signals(stop: Callable[[], None]) -> Iterator[None]:
    before = {number: signal.signal(number, lambda *_: stop()) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def watching(site: Site, wake: Callable[[], None]) -> Iterator[None]:
    """Wakes for a file, for one that is settling, and for an approval given by another process."""
    done = threading.Event()
    threads = [threading.Thread(target=watch, args=(site, wake, done), daemon=True) for watch in (_files, _store)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join(timeout=5)


def _files(site: Site, wake: Callable[[], None], done: threading.Event) -> None:
    """Should it fail, files wait for the next regular tick, and it starts again."""
    warned = False
    while not done.is_set():
        try:
            for _ in watchfiles.watch(
                *(site.folder / name for name in WATCHED),
                watch_filter=lambda _, path: not is_left_alone(path.rpartition("/")[2]),
                debounce=GLANCE_MS,
                stop_event=done,
                raise_interrupt=False,
            ):
                wake()
        except Exception as error:
            if not warned:
                structlog.get_logger().warning("WatcherFailed", cause=str(error))
            warned = True
            done.wait(5)


def _store(site: Site, wake: Callable[[], None], done: threading.Event) -> None:
    seen = None
    while not done.wait(1.0):
        try:
            mark = activity(site)
        except StoreError:
            continue
        if mark != seen or (isinstance(site.inbox, InboxFolder) and site.inbox.look_again):
            wake()
        seen = mark
