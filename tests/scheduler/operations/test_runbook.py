"""The runbook's procedures: each alert is brought about, and then dealt with as the runbook says."""

import re
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pytest

from adapters.exports.burn_report import burn_report_text
from pipeline.simulation.true_satellite import Order
from scheduler.alerts import ADVICE
from scheduler.queries.history import list_evaluations, list_orbits
from scheduler.states import AlertKind
from scheduler.tick import tick
from tests.rehearsal import DAY, FIRST_DAY, HOUR, START
from tests.scheduler.mishaps.satellites import SPARE
from tests.scheduler.mishaps.world import SETTINGS

ROOT = Path(__file__).parents[3]
BY = "--by", "operator-1"
WHY = *BY, "--reason", "the runbook"


@pytest.fixture
def do(geokeep):
    """Give a command, and run a tick."""

    def command(rehearsal, *words):
        geokeep(*rehearsal.options, *words)
        rehearsal.tick()

    return command


@pytest.fixture
def auto(empty):
    """With its first burn released."""
    empty.add(SPARE, mode="auto", longitude_halfwidth_deg=0.05)
    empty.observe()
    return empty


def told(rehearsal, *kinds):
    return [bool(rehearsal.alerts(kind)) for kind in kinds] == [True] * len(kinds)


def quiet(rehearsal, *kinds):
    return not any(rehearsal.alerts(kind) for kind in kinds)


def test_every_kind_of_alert_has_its_advice_its_row_and_a_test():
    rows = dict(
        re.findall(r"(?m)^\| `([a-z-]+)` \| (critical|warning|info) \|", (ROOT / "docs/runbook.md").read_text())
    )
    assert rows == {kind: ADVICE[kind].severity for kind in get_args(AlertKind)}
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_runbook*.py"))
    assert [kind for kind in rows if f'"{kind}"' not in tests] == []


def test_plan_waiting_deadline_near_and_plan_expired(rehearsal, do):
    rehearsal.observe()
    rehearsal.wait(rehearsal.waiting.deadline - HOUR)
    rehearsal.tick()
    assert told(rehearsal, "plan-waiting", "deadline-near")
    rehearsal.wait(1.1 * HOUR)
    rehearsal.tick()
    do(rehearsal, "approve", rehearsal.waiting.id, *BY)
    do(rehearsal, "acknowledge", rehearsal.alerts("plan-expired")[0].id, *BY)
    assert quiet(rehearsal, "plan-waiting", "deadline-near", "plan-expired")
    assert len(rehearsal.loads()) == 1


def test_check_failed_and_box_not_held(empty, do):
    ban = "[[constraints.blackouts]]\nstart = 2024-01-01T00:00:00Z\nend = 2024-03-01T00:00:00Z\n"
    empty.add(ban, mode="auto", longitude_halfwidth_deg=0.05, east_west_days=14)
    empty.observe()
    assert told(empty, "check-failed", "box-not-held")
    empty.write(mode="auto", longitude_halfwidth_deg=0.05, east_west_days=14)
    empty.tick()
    assert empty.loads()
    assert quiet(empty, "box-not-held")


def test_day_missed_and_orbit_overdue(empty):
    empty.add(mode="auto", longitude_halfwidth_deg=0.05, east_west_days=14)
    empty.tick()
    empty.wait(2 * DAY)
    empty.tick()
    assert told(empty, "day-missed", "orbit-overdue")
    empty.observe()
    assert quiet(empty, "orbit-overdue")
    assert [plan.recovery for plan in empty.plans("released")] == [True]


def test_burn_anomaly_box_exit_and_burn_forbidden(auto):
    """The failure and its recovery are one notification. The thruster is then taken out of service."""
    sent = []
    pager = type("Pager", (), {"name": "pager", "notify": lambda _, *message: not sent.append(message)})()
    auto.site = replace(auto.site, notifiers=[pager])
    auto.truth.faults[auto.plans()[0].commands[0].id] = 0.0
    auto.observe(FIRST_DAY + DAY)
    ((_, body),) = sent
    assert all(words in body for words in ("WARNING: ", "did not fire", "box may be left", "Next: Compare"))
    assert "Done: Recovery DEMO-1-0002 released" in body
    assert quiet(auto, "box-exit")
    path = auto.folder / "satellites/DEMO-1.toml"
    path.write_text(path.read_text().replace('name = "W"\n', 'name = "W"\nin_service = false\n'))
    auto.tick()
    auto.wait(HOUR / 60)
    assert {order.thruster for order in auto.truth.queue.values()} == {"W2"}
    assert auto.alerts("burn-forbidden", open_only=False)
    assert (quiet(auto, "burn-forbidden"), len(sent)) == (True, 2)


@pytest.mark.parametrize("hours", [6, 24])
def test_steady_force(auto, hours):
    leak = '[[outside_delta_v]]\nname = "leak"\ntime = 2024-01-05T01:00:00Z\n'
    leak += "delta_v_rtn_m_s = [0, 0.0005, 0]\nevery_days = 0.25\n"
    auto.observe(START + 2 * DAY)
    for _ in range(8 * 4):
        auto.wait(6 * HOUR)
        auto.truth.state_gcrf[3:] *= 1 + 0.0005 / 3075
        if (auto.now - START) % (hours * HOUR) == 0 * HOUR:
            auto.observe()
    assert re.search(r"\+(1\.[5-9]|2\.[0-4]) mm/s a day", auto.alerts("steady-force")[0].message)
    assert set(auto.orbits()) == {"accepted"}
    assert [one.verdict for one in list_evaluations(auto.site)][-1] == "excluded"
    assert not [alert for alert in auto.alerts("burn-anomaly") if "orbit" not in alert.subject]
    auto.write(SPARE + leak, mode="auto", longitude_halfwidth_deg=0.05)
    auto.tick()
    assert quiet(auto, "steady-force")


def test_thruster_layout(empty):
    empty.write("[limits]\nmax_east_west_m_s = 0.001\n")
    empty.tick()
    assert told(empty, "thruster-layout")
    empty.write()
    empty.tick()
    assert quiet(empty, "thruster-layout")


def test_propellant_low(empty):
    empty.add(dry_mass_kg=1995.0)
    empty.observe()
    assert told(empty, "propellant-low")
    empty.write(dry_mass_kg=1980.0)
    empty.tick()
    assert quiet(empty, "propellant-low")


@pytest.mark.parametrize("remedy", ["report", "accept", "discard"])
def test_orbit_held(auto, do, remedy):
    auto.observe(2 * DAY)
    auto.truth.load([stray := Order(id="stray", thruster="E", ignition=auto.now + HOUR, duration_s=6)])
    auto.observe(DAY)
    assert told(auto, "orbit-held")
    if remedy == "report":
        auto.drop("report.csv", burn_report_text("DEMO-1", [(None, "E", stray.ignition, 6)]))
        auto.tick()
    else:
        do(auto, remedy, list_orbits(auto.site)[-1].id, *WHY)
    assert quiet(auto, "orbit-held")


def test_orbit_unused_file_refused_satellite_file_and_step_failed(auto, do):
    path = auto.folder / "satellites/DEMO-1.toml"
    text = path.read_text()
    path.write_text(text + "mode = manual")
    auto.drop("junk.opm", "junk")
    auto.observe(auto.plans()[0].commands[0].time + HOUR / 3600)
    assert told(auto, "orbit-unused", "file-refused", "satellite-file")
    (auto.folder / "inbox").rmdir()
    assert tick(auto.site)
    assert told(auto, "step-failed")
    (auto.folder / "inbox").mkdir()
    path.write_text(text)
    auto.observe(DAY)
    do(auto, "acknowledge", *(auto.alerts(kind)[0].id for kind in ("orbit-unused", "file-refused")), *BY)
    assert quiet(auto, "orbit-unused", "file-refused", "satellite-file", "step-failed")


def test_delivery_failed_and_load_lost(empty):
    outbox = empty.folder / "outbox"
    outbox.rmdir()
    outbox.touch()
    empty.add(mode="auto").send_orbit()
    assert tick(empty.site)
    assert told(empty, "delivery-failed")
    empty.now = empty.plans()[0].deadline + HOUR / 60
    assert tick(empty.site)
    assert told(empty, "load-lost")
    outbox.unlink()
    outbox.mkdir()
    empty.tick()
    assert (quiet(empty, "delivery-failed"), len(empty.loads())) == (True, 1)


@pytest.mark.parametrize("collected", [True, False])
def test_load_uncollected_and_load_uncertain(new_rehearsal, do, collected):
    rehearsal = new_rehearsal(settings=SETTINGS)
    rehearsal.add(mode="auto").send_orbit()
    rehearsal.tick()
    assert quiet(rehearsal, "load-uncollected")
    rehearsal.now = rehearsal.plans()[0].deadline - HOUR
    rehearsal.tick()
    assert told(rehearsal, "load-uncollected")
    if collected:
        next((rehearsal.folder / "outbox").glob("*.commands.json")).unlink()
    rehearsal.now += 1.1 * HOUR
    rehearsal.tick()
    assert told(rehearsal, "load-uncertain") != collected
    if not collected:
        do(rehearsal, "settle", "DEMO-1-0001", "--arrived", "none", *WHY)
        assert [load["plan_id"] for load in rehearsal.loads()] == [rehearsal.plans()[-1].id] != ["DEMO-1-0001"]
    assert quiet(rehearsal, "load-uncollected", "load-uncertain")


def test_clock_went_back(empty, do):
    empty.add(mode="auto").send_orbit()
    empty.now = START + 7 * DAY
    empty.tick()
    (wrong,) = empty.plans("released")[0].commands
    empty.now = START
    empty.tick()
    assert wrong.id in empty.alerts("clock-went-back")[0].message
    assert len(empty.loads()) == 1
    empty.wait(HOUR)
    do(empty, "queue", "--holds", wrong.id, *WHY)
    assert len(empty.loads()) == 1
    empty.observe(HOUR)
    empty.wait(HOUR)
    assert quiet(empty, "clock-went-back")
    assert [order.ignition.date() for order in empty.truth.queue.values()] == [FIRST_DAY.date()]
