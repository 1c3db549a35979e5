"""A rehearsal site with a simulated satellite, and the fixtures that make them."""

import gc
import json
import multiprocessing
import re
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from sqlalchemy import Engine, event

from adapters.cli.main import main
from adapters.demo.flight import Flight
from adapters.monitoring.logs import configure_logs
from adapters.site.folder import make_folders, template
from adapters.text.toml import load_toml
from adapters.wiring import init_site, open_site
from pipeline.orbit.earth import installed_earth
from pipeline.simulation.true_satellite import Errors, ThrusterError
from pipeline.spacecraft.satellite import Satellite
from scheduler.operations.approval import approve
from scheduler.queries.events import list_alerts, list_events
from scheduler.queries.history import list_orbits
from scheduler.queries.plans import list_plans
from scheduler.requests import actor
from scheduler.tick import tick
from tests import postgres

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
FIRST_DAY = datetime(2024, 1, 3, tzinfo=UTC)
START = FIRST_DAY - 6 * HOUR
"""When the first east-west plan falls due."""
ONE, TWO = actor("operator-1"), actor("operator-2")
ERRORS = Errors(thrusters={"W": ThrusterError(efficiency=0.94)})


def satellite_text(more="", **values):
    """The example file, with a wide box and no north-south days, and with the given keys changed."""
    values = {"north_south_days": 0, "longitude_halfwidth_deg": 0.1, "latitude_halfwidth_deg": 2.0} | values
    text = template("satellite.toml")
    for key, value in values.items():
        shown = value.isoformat() if isinstance(value, datetime) else json.dumps(value, ensure_ascii=False)
        text, found = re.subn(rf"(?m)^{key} = .*$", f"{key} = {shown}", text, count=1)
        assert found, key
    return text.replace("[approval]\n", "[approval]\napprovers = 1\n") + more


class CompiledStatements(dict):
    """SQLAlchemy's cache, by kind of database and not by engine: compiling anew would be a third of a short test."""

    def get(self, key, default=None):
        return super().get((key[0].name, *key[1:]), default)

    def __setitem__(self, key, statement):
        super().__setitem__((key[0].name, *key[1:]), statement)


_COMPILED = CompiledStatements()


@event.listens_for(Engine, "engine_connect")
def _share_compiled_statements(connection):
    connection.execution_options(compiled_cache=_COMPILED)


@cache
def _empty_database():
    with TemporaryDirectory() as folder:
        init_site(Path(folder), rehearsal=True)
        return Path(folder, "geokeep.db").read_bytes()


class Rehearsal:
    def __init__(self, folder, stack, *, database=None, settings="", now=START):
        self.folder, self.now, self.flights = folder, now, []
        folder.mkdir()
        named = f'database = "{database}"\n' if database else ""
        (folder / "site.toml").write_text(f"rehearsal = true\n{named}{settings}")
        make_folders(folder)
        if not database:
            (folder / "geokeep.db").write_bytes(_empty_database())
        self.site = stack.enter_context(open_site(folder, clock=lambda: self.now))

    def add(self, more="", *, errors=ERRORS, **values):
        path = self.write(more, **values)
        self.flights.append(Flight(self.folder, installed_earth(), load_toml(path, Satellite), self.now, errors))
        return self.flights[-1]

    def write(self, more="", **values):
        path = self.folder / "satellites" / f"{values.get('name', 'DEMO-1')}.toml"
        path.write_text(satellite_text(more, **values))
        return path

    @property
    def flight(self):
        return self.flights[0]

    @property
    def truth(self):
        return self.flight.truth

    def tick(self):
        assert tick(self.site) == []

    def wait(self, until):
        """The satellites take what is in the outbox on board, and fly. The site is not run."""
        self.now = self.now + until if isinstance(until, timedelta) else until
        for flight in self.flights:
            flight.uplink()
            flight.truth.fly(self.now)

    def observe(self, at=timedelta(0)):
        self.wait(at)
        orbits = [flight.send_orbit() for flight in self.flights]
        self.tick()
        return orbits[0]

    def observe_late(self):
        """The site runs a minute after the orbit's epoch."""
        self.flight.send_orbit()
        self.wait(HOUR / 60)
        self.tick()

    def release(self, override=None):
        plan = self.waiting
        approve(self.site, plan.id, ONE, override=override)
        self.tick()
        return self.plan(plan.id)

    def fly_first_burn(self):
        """Up to the orbit after it. Returns its command."""
        self.observe()
        (fire,) = self.release().commands
        self.observe(FIRST_DAY + 2 * DAY)
        return fire

    def drop(self, name, text):
        (self.folder / "inbox" / name).write_text(text)

    def plans(self, *statuses):
        return list_plans(self.site, statuses=statuses)

    def plan(self, plan_id):
        return next(plan for plan in self.plans() if plan.id == plan_id)

    @property
    def waiting(self):
        (plan,) = self.plans("awaiting-approval")
        return plan

    def statuses(self):
        return [plan.status for plan in self.plans()]

    def orbits(self):
        return [orbit.status for orbit in list_orbits(self.site)]

    def alerts(self, kind, *, open_only=True):
        return [alert for alert in list_alerts(self.site, open_only=open_only) if alert.kind == kind]

    def events(self, *kinds):
        return list_events(self.site, kinds=kinds)

    def loads(self):
        return loads_in(self.folder)

    @property
    def options(self):
        return "--site", self.folder, "--now", self.now.isoformat()


def loads_in(folder):
    return [json.loads(path.read_text()) for path in sorted((folder / "outbox").rglob("*.commands.json"))]


def in_child(function, *arguments):
    """A real process, forked so that it need not import and compile all again."""
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments, daemon=True)
    gc.freeze()  # Or else the child would copy every page of the parent, only to look for garbage in it.
    process.start()
    gc.unfreeze()
    return process


def until(condition, patience_s=60):
    limit = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < limit, "it did not happen in time"
        time.sleep(0.03)
    return result


def command_line(*words):
    main([str(word) for word in words])


@pytest.fixture
def geokeep(capsys):
    """Runs a command, asserts its exit status, and gives what it printed."""

    def run(*words, status=0):
        with pytest.raises(SystemExit) as stop:
            command_line(*words)
        printed = capsys.readouterr()
        assert stop.value.code == status, printed
        assert "Traceback" not in printed.err
        assert "internal error" not in printed.err
        return printed

    return run


@pytest.fixture
def new_rehearsal(tmp_path, monkeypatch):
    # What follows events, such as exports and reports, has tests of its own.
    monkeypatch.setattr("adapters.wiring.FOLLOWERS", ())
    configure_logs("error")
    with ExitStack() as stack:
        yield lambda name="site", **options: Rehearsal(tmp_path / name, stack, **options)


@pytest.fixture
def empty(new_rehearsal):
    return new_rehearsal()


@pytest.fixture
def rehearsal(empty):
    """One satellite in manual mode, at the time when its first plan falls due."""
    empty.add()
    return empty


@pytest.fixture(scope="session")
def cluster():
    if not postgres.programs():
        pytest.skip("needs PostgreSQL's server (Debian: postgresql)")
    with postgres.cluster() as running:
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def on_each_database(request, new_rehearsal):
    """An empty rehearsal."""
    url = request.getfixturevalue("cluster").new_database() if request.param == "postgresql" else None
    return new_rehearsal(database=url)
