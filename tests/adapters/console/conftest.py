import shutil
import threading
from contextlib import ExitStack

import pytest
from argon2 import PasswordHasher
from playwright.sync_api import expect, sync_playwright

from adapters.console import serving
from scheduler.accounts import passwords as account_passwords
from tests.adapters.console.support import Served
from tests.rehearsal import Rehearsal, empty, geokeep, new_rehearsal, on_each_database, rehearsal
from tests.rehearsal import cluster as cluster

__all__ = ["empty", "geokeep", "new_rehearsal", "on_each_database", "rehearsal"]
expect.set_options(timeout=30_000)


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


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium (Debian: chromium)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, served):
    """Opens a page as somebody. At the end, no script may have failed and nothing may have broken the policy."""
    contexts, faults = [], []

    def open_page(path, name="operator-1", role="operator", *, logged_in=True, **options):
        contexts.append(browser.new_context(base_url=served.url, **options))
        if logged_in:
            cookie = {"name": served.console.cookie, "value": served.session(name, role), "url": served.url}
            contexts[-1].add_cookies([cookie])
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(served.url) or faults.append(request.url))
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
