import threading
from contextlib import ExitStack

import pytest
from argon2 import PasswordHasher

from adapters.console import serving
from scheduler.accounts import passwords as account_passwords
from tests.adapters.console.support import Served
from tests.rehearsal import Rehearsal, empty, geokeep, new_rehearsal, on_each_database, rehearsal
from tests.rehearsal import cluster as cluster

__all__ = ["empty", "geokeep", "new_rehearsal", "on_each_database", "rehearsal"]


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    """The same argon2, at a cost that tests can afford. `demo --serve` is tested at the real one."""
    monkeypatch.setattr(account_passwords, "HASHER", PasswordHasher(time_cost=1, memory_cost=64, parallelism=1))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with ExitStack() as stack:
        running = serving.server_of(Rehearsal(tmp_path_factory.mktemp("console") / "site", stack).site)
        listener = stack.enter_context(serving.listen("127.0.0.1", 0))
        thread = threading.Thread(target=running.run, args=([listener],), daemon=True)
        thread.start()
        yield running, serving.url_of(listener)
        running.should_exit = True
        thread.join()


@pytest.fixture
def served(server, empty):
    running, url = server
    with ExitStack() as stack:
        yield Served(running.config.app, url, empty, stack)


@pytest.fixture
def waiting(served):
    """The plan that awaits approval on the served site."""
    served.rehearsal.add()
    served.rehearsal.observe()
    return served.rehearsal.waiting
