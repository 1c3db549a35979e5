"""The command line, as an operator and a script use it."""

import json
import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlmodel import select

from adapters.monitoring.icalendar import calendar_text
from scheduler.queries.agenda import AgendaItem
from scheduler.store.tables import PlanRecordRow
from tests.rehearsal import DAY, FIRST_DAY, HOUR, START

LISTS = ("status", "plans", "orbits", "files", "evaluations", "calibration", "agenda", "alerts", "audit")
BY = ("--by", "operator-1")


def imported_by(*words):
    script = (
        "import sys, atexit; atexit.register(lambda: print(*sys.modules)); from adapters.cli.main import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", script, *map(str, words)], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_help_loads_no_numerical_stack_and_a_pass_loads_nothing_that_it_does_not_need(empty):
    assert imported_by("--help") & {"numpy", "scipy", "numba", "sqlmodel", "sqlalchemy"} == set()
    unneeded = {"alembic", "apprise", "apscheduler", "fastapi", "matplotlib", "procrastinate", "watchfiles"}
    assert imported_by(*empty.options, "run", "--once") & unneeded == set()


def test_a_week_at_the_terminal(rehearsal, geokeep):
    def as_json(*words):
        return json.loads(geokeep(*rehearsal.options, *words, "--json").out)

    rehearsal.flight.send_orbit()
    assert "DEMO-1-0001 proposed" in geokeep(*rehearsal.options, "run", "--once").out
    (plan,) = as_json("plans", "--status", "awaiting-approval")
    assert plan["content_hash"] in geokeep(*rehearsal.options, "show", plan["id"].lower()).out
    assert as_json("show", plan["id"])["prediction"]["longitude"]["three_sigma_deg"]
    geokeep(*rehearsal.options, "approve", plan["id"], *BY, "--hash", plan["content_hash"][:8])
    geokeep(*rehearsal.options, "run", "--once")
    assert [load["commands"] for load in rehearsal.loads()] == [plan["commands"]]
    assert as_json("status")[0]["on_board"] == plan["commands"]
    assert "released" in geokeep(*rehearsal.options, "reject", plan["id"], *BY, "--reason", "late", status=1).err

    rehearsal.observe(2 * DAY)
    assert as_json("evaluations")[0]["command_id"] == plan["commands"][0]["id"]
    assert as_json("replay", plan["id"])["identical"]
    entered = as_json("burn", *BY, "--thruster", "W", "--at", "2024-01-06T09:00Z", "--delta-v-m-s", 0.01)
    assert entered["commands"][0]["expected_delta_v_rtn_m_s"][1] == pytest.approx(-0.01, rel=0.01)
    geokeep(*rehearsal.options, "reject", entered["id"], *BY, "--reason", "[bold]no[/red] \x1b[2J")
    for command in LISTS:
        assert isinstance(as_json(command), list)
        assert "\x1b" not in geokeep(*rehearsal.options, command).out
    assert "[bold]no[/red]" in geokeep(*rehearsal.options, "audit", "--subject", entered["id"]).out

    metrics = geokeep(*rehearsal.options, "metrics").out
    assert 'geokeep_orbit_age_seconds{satellite="DEMO-1"} 0.0\n' in metrics
    assert all(re.fullmatch(r'# (HELP|TYPE) \w+ .+|\w+(\{\w+="[^"]*"\})? [-+.\de]+', m) for m in metrics.splitlines())


def test_replay_tells_when_a_plan_does_not_follow_from_its_inputs(rehearsal, geokeep):
    rehearsal.observe()
    with rehearsal.site.database.session() as session:
        record = session.exec(select(PlanRecordRow)).one()
        heavier = record.problem.estimate.model_copy(update={"mass_kg": 2500.0})
        record.problem = record.problem.model_copy(update={"estimate": heavier})
        session.commit()
    assert "duration_s: was" in geokeep(*rehearsal.options, "replay", "DEMO-1-0001", status=1).err


def test_health_is_the_age_of_the_last_tick(empty, geokeep):
    assert "no tick has ever" in geokeep(*empty.options, "health", status=1).err
    empty.tick()
    geokeep(*empty.options, "health")
    empty.now += HOUR
    assert json.loads(geokeep(*empty.options, "health", "--json", status=1).out)["age_s"] == 3600
    geokeep(*empty.options, "health", "--max-age-s", 4000)


def test_refusals_name_their_cause(empty, geokeep):
    empty.write()
    empty.tick()
    for words, status, cause in [
        (("show", "DEMO-1-0042"), 1, "no plan DEMO-1-0042"),
        (("approve", "DEMO-1-0001"), 2, "--by"),
        (("approve", "DEMO-1-0001", "--by", " "), 1, "needs a name"),
        (("approve", "DEMO-1-0001", "--by", "geokeep"), 1, "give your own"),
        (("plans", "--status", "waiting"), 2, "awaiting-approval"),
        (("status", "--satellite", "DEMO-2"), 1, "it has DEMO-1"),
        (("accept", 10**30, *BY, "--reason", "x"), 1, "no orbit"),
        (("exclude", "nothing", *BY, "--reason", "x"), 1, "no burn nothing"),
        (("plan", *BY), 1, "no accepted orbit"),
        (("plan", *BY, "--double", "--triple"), 2, "choose"),
        (("burn", *BY, "--thruster", "W", "--at", "2024-01-03T00:00Z", "--duration-s", "nan"), 2, "above 0"),
        (("burn", *BY, "--thruster", "W", "--at", "soon", "--duration-s", 2), 2, "--at"),
    ]:
        assert cause in geokeep(*empty.options, *words, status=status).err, words


def test_the_agenda_as_icalendar(empty, geokeep):
    empty.write()
    empty.tick()
    text = geokeep(*empty.options, "agenda", "--days", 8, "--ical").out
    assert re.findall(r"DTSTART:(\w+)\r\n", text) == [
        f"{moment + weeks * 7 * DAY:%Y%m%dT%H%M%SZ}" for weeks in (0, 1) for moment in (START, FIRST_DAY)
    ]
    empty.now += HOUR
    later = geokeep(*empty.options, "agenda", "--days", 8, "--ical").out
    assert re.findall(r"UID:.*", later) == re.findall(r"UID:.*", text)[1:]


@given(st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=200))
def test_a_calendar_s_text_survives_folding_and_escaping(summary):
    item = AgendaItem(key="k", satellite="S", kind="burn", start=START, end=START, summary=summary)
    text = calendar_text([item], START)
    assert max(len(line.encode()) for line in text.split("\r\n")) <= 75
    (written,) = re.findall(r"SUMMARY:S: ([^\r]*)\r\n", text.replace("\r\n ", ""))
    assert re.sub(r"\\(.)", r"\1", written) == summary


def test_the_demo_converges_keeps_its_box_and_leaves_a_plan_waiting(tmp_path, monkeypatch, geokeep):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("adapters.wiring.FOLLOWERS", ())
    (tmp_path / "geokeep-demo").mkdir()
    now = ("--now", "2025-04-01T09:00:00Z")
    weeks = [line.split() for line in geokeep(*now, "demo").out.splitlines() if re.match(r" +\d+  ", line)]
    assert len(weeks) == 13
    assert float(weeks[-1][1]) == pytest.approx(0.92, abs=0.01)
    assert float(weeks[-1][6]) < float(weeks[0][6])
    assert max(float(figure) for week in weeks for figure in week[-2:]) < 0.05
    waiting = geokeep("--site", "geokeep-demo-2", *now, "plans", "--status", "awaiting-approval", "--json")
    assert len(json.loads(waiting.out)) == 1
    burns = json.loads(geokeep("--site", "geokeep-demo-2", *now, "evaluations", "--json").out)
    east_west = [burn for burn in burns if not burn["north_south"]]
    assert max(burn["efficiency_eccentricity_sigma"] for burn in east_west) < 0.02
    assert max(burn["direction_error_sigma_deg"] for burn in east_west) < 2
    # Tracking hands a burn to the calibration some orbits later, and its report must wait for that.
    report = json.loads(
        geokeep("--site", "geokeep-demo-2", *now, "report", "--burn", east_west[5]["command_id"], "--json").out
    )
    before, after = (report["calibration"][end]["thrusters"][1]["burns_used"] for end in (0, -1))
    assert after > before
    assert "not an empty folder" in geokeep("demo", "geokeep-demo-2", status=1).err
