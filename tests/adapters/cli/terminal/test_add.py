import json
import tomllib
from datetime import UTC, datetime

import pytest

from adapters.exports.opm import opm_text
from adapters.inbox.reading import read_bytes
from scheduler.cycle import gate, plans
from scheduler.work import on_satellite
from tests.rehearsal import DAY, HOUR, START, satellite_text
from tests.tles import tle

# Early in the day, when the first burn day is farthest off.
NOW = datetime(2026, 12, 21, 3, 5, tzinfo=UTC)


@pytest.fixture
def add(geokeep, tmp_path, monkeypatch):
    """On a site that is no rehearsal."""
    monkeypatch.setattr("adapters.wiring.real_clock", lambda: NOW)
    monkeypatch.chdir(tmp_path)
    geokeep("init", ".")

    def add(text, *options, status=0):
        (tmp_path / "orbit.txt").write_text(text, encoding="utf-8")
        return geokeep("add", "orbit.txt", *options, status=status)

    return add


def written(folder):
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(folder.glob("satellites/*.toml"))]


@pytest.mark.parametrize(
    ("name", "age_days", "orbit", "slot_deg"),
    [
        ("Türksat 5A", 3, {"longitude_deg": 31.0}, 31.0),
        ("OLD", 1500, {}, 117.0),
        ("AHEAD", -0.1, {"longitude_deg": 75.0}, 75.0),
        ("GOES 16 (GOES-R)", 2, {"longitude_deg": -75.2, "inclination_deg": 9.0}, -75.2),
        ("AT REST", 400, {"longitude_deg": 74.8, "inclination_deg": 3.0}, 74.8),
        ("DRIFTER", 3, {"longitude_deg": 179.0, "drift_deg_day": 1.0}, -177.0),
    ],
)
def test_one_tle_gives_a_plan_with_a_burn(add, geokeep, tmp_path, name, age_days, orbit, slot_deg):
    add(tle(name, NOW - age_days * DAY, **orbit))
    (file,) = written(tmp_path)
    assert file["name"] == name.replace("(", "").replace(")", "")
    assert file["station"]["longitude_deg"] == pytest.approx(slot_deg, abs=0.11)
    assert 0 < (file["cycle"]["start"] - NOW) / DAY <= 1.01
    assert (file["cycle"]["north_south_days"] == 0) == ("inclination_deg" in orbit)
    plan = json.loads(geokeep("preview", "--json").out)
    assert "fire" in [command["action"] for command in plan["commands"]]
    assert plan["coarse"]
    assert max(map(abs, plan["prediction"]["longitude"]["offset_deg"])) < file["station"]["longitude_halfwidth_deg"]
    assert any("as of its epoch" in note for note in plan["notes"]) == (age_days > 10)
    (status,) = json.loads(geokeep("status", "--json").out)
    assert status["orbit_coarse"]
    assert abs(status["longitude_offset_deg"]) < file["station"]["longitude_halfwidth_deg"]
    assert "needs an accepted orbit" in geokeep("run", "--once").out.splitlines()[-1]
    assert "geokeep_orbit_age_seconds{" not in geokeep("metrics").out


def test_a_precise_orbit_of_years_ago_gives_a_plan_too(add, geokeep, earth):
    (reading,) = read_bytes("a.tle", tle("X", START).encode(), earth).orbits
    assert "days old" in add(opm_text("DEMO-1", "2020-001A", reading.orbit)).out
    plan = json.loads(geokeep("preview", "--json").out)
    assert not plan["coarse"]
    assert plan["commands"][0]["time"].startswith("2024-01")


def test_of_several_objects_one_is_chosen_and_no_file_is_overwritten(add, geokeep, tmp_path):
    both = tle("ONE", START) + tle("TWO", START, number=99002, longitude_deg=10.0)
    assert "--object: ONE (99001), TWO (99002)" in add(both, status=1).err
    assert "no object THREE" in add(both, "--object", "THREE", status=1).err
    assert "begins with a letter" in add(both, "--object", "two", "--name", "../x", status=1).err
    assert written(tmp_path) == []
    add(both, "--object", "99002", "--name", "Mine", "--longitude-deg", "10.02")
    assert "has the name mine already" in add(both, "--name", "mine", status=1).err
    add(both)
    assert "a satellite of this site already" in add(both, status=1).err
    assert [(one["name"], one["station"]["longitude_deg"]) for one in written(tmp_path)] == [
        ("Mine", 10.02),
        ("ONE", 117.0),
    ]
    assert [orbit["satellite"] for orbit in json.loads(geokeep("orbits", "--json").out)] == ["Mine", "ONE"]
    assert "name one of" in geokeep("preview", status=1).err
    assert "not a rehearsal site" in geokeep("rehearse", "ONE", status=1).err


def with_example(rehearsal, **values):
    text = satellite_text(**values).replace('name = "S"', 'name = "S"\nexample = true')
    (rehearsal.folder / "satellites" / "DEMO-1.toml").write_text(text)


def test_nothing_is_released_with_an_example_thruster_by_auto_mode_an_override_or_the_gate(rehearsal, geokeep):
    with_example(rehearsal, mode="auto")
    rehearsal.observe()
    plan = rehearsal.waiting
    refused = geokeep(*rehearsal.options, "approve", plan.id, "--by", "me", "--override", "do it", status=1)
    assert "example thrusters (S)" in refused.err
    with on_satellite(rehearsal.site, "DEMO-1") as work:
        assert "example thrusters" in gate.refusal(work, plans.unreleased(work)).reason
    assert "put the real thrusters" in geokeep(*rehearsal.options, "run", "--once").out
    assert rehearsal.loads() == []
    rehearsal.write(mode="auto")
    rehearsal.tick()
    assert len(rehearsal.loads()) == 1


def test_a_burn_can_be_deleted_whatever_the_thrusters(rehearsal, geokeep):
    rehearsal.observe()
    rehearsal.release()
    with_example(rehearsal)
    rehearsal.wait(HOUR)
    geokeep(*rehearsal.options, "plan", "--cancel", "all", "--by", "me")
    assert [command.action for command in rehearsal.release().commands] == ["delete"]
