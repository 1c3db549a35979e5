"""site.toml, the satellite files and the IERS files."""

import threading
from pathlib import Path

import astropy_iers_data
import pytest

from adapters.site.folder import SatelliteFolder
from pipeline.planning import planner
from scheduler.queries.history import list_satellites
from scheduler.queries.plans import plan_detail
from scheduler.tick import tick
from tests.rehearsal import FIRST_DAY, satellite_text


def test_init_makes_a_working_site_once(tmp_path, geokeep):
    site = tmp_path / "a new" / "site?%"
    geokeep("init", site)
    assert geokeep("--site", site, "run", "--once").out.startswith("Nothing to do. Next: add a satellite")
    assert geokeep("--site", site, "plans", "--json").out == "[]\n"
    assert "already a site" in geokeep("init", site, status=1).err
    assert "not a rehearsal site" in geokeep("--site", site, "--now", "2024-01-01T00:00Z", "status", status=1).err
    assert "not a rehearsal site" in geokeep("--site", site, "run", "--speed", 10, status=1).err
    assert "is not a site" in geokeep("--site", tmp_path, "status", status=1).err


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("rehersal = true", "rehersal"),
        ("[service]\ninterval_seconds = -1", "service.interval_seconds"),
        ('database = "mysql://127.0.0.1/x"', "database"),
        ('database = "postgresql://geokeep:not-for-logs@127.0.0.1/x"', "database_password"),
        ('[[ground]]\nkind = "pigeon"', "pigeon"),
    ],
)
def test_a_wrong_setting_is_named_with_its_file(empty, geokeep, setting, named):
    (empty.folder / "site.toml").write_text(setting)
    complaint = geokeep("--site", empty.folder, "run", "--once", status=1).err
    assert "site.toml" in complaint
    assert named in complaint
    assert "not-for-logs" not in complaint


def test_a_broken_edit_keeps_the_last_good_file_and_alerts_until_it_is_mended(rehearsal):
    rehearsal.tick()
    rehearsal.write(longitude_deg=500.0)
    rehearsal.observe()
    rehearsal.tick()
    (alert,) = rehearsal.alerts("satellite-file")
    assert "satellites/DEMO-1.toml" in alert.message
    assert "station.longitude_deg" in alert.message
    assert rehearsal.statuses() == ["awaiting-approval"]
    assert "cannot be used" in rehearsal.waiting.not_routine[0]
    rehearsal.write()
    rehearsal.tick()
    assert (rehearsal.alerts("satellite-file"), rehearsal.waiting.not_routine) == ([], ())


def test_a_copy_of_a_satellite_file_does_not_take_its_place(rehearsal):
    rehearsal.tick()
    original = rehearsal.write()
    original.with_name("A copy.toml").write_text(original.read_text().replace("117.0", "30.0"))
    assert "already that of satellites/DEMO-1.toml" in tick(rehearsal.site)[0]
    assert [satellite.station.longitude_deg for satellite in list_satellites(rehearsal.site)] == [117.0]


def test_a_satellite_with_plans_cannot_become_another_and_a_removed_one_releases_nothing(rehearsal):
    rehearsal.observe()
    path = rehearsal.write()
    path.write_text(path.read_text().replace("DEMO-1", "DEMO-2").replace("2020-001A", "2021-002B"))
    rehearsal.tick()
    assert "cannot both change" in rehearsal.alerts("satellite-file")[0].message
    path.unlink()
    rehearsal.tick()
    assert (rehearsal.statuses(), list_satellites(rehearsal.site)) == (["superseded"] * 2, [])
    rehearsal.write()
    rehearsal.tick()
    assert (rehearsal.waiting.sequence, rehearsal.alerts("satellite-file")) == (3, [])


def test_one_satellite_s_failure_does_not_stop_another(empty, monkeypatch):
    real = planner.make_plan
    monkeypatch.setattr(planner, "make_plan", lambda earth, p: 1 / 0 if p.satellite.name == "A" else real(earth, p))
    empty.add(name="A", object_id="a", mode="auto").send_orbit()
    empty.add(name="B", object_id="b", mode="auto", longitude_deg=110.0).send_orbit()
    assert "ZeroDivisionError" in tick(empty.site)[0]
    assert [load["satellite"] for load in empty.loads()] == ["B"]
    assert [alert.satellite for alert in empty.alerts("step-failed")] == ["A"]
    monkeypatch.setattr(planner, "make_plan", real)
    empty.tick()
    assert (len(empty.loads()), empty.alerts("step-failed")) == (2, [])


def test_satellites_in_one_slot_are_planned_with_each_other_s_waiting_burns(empty):
    for name, longitude_deg in (("A", 117.0), ("B", 117.1), ("C", 118.0)):
        empty.add(name=name, object_id=name, longitude_deg=longitude_deg)
    empty.observe()
    neighbours = {name: plan_detail(empty.site, f"{name}-0001").problem.neighbours for name in "ABC"}
    assert {name: [other.name for other in others] for name, others in neighbours.items()} == {
        "A": ["B"],
        "B": ["A"],
        "C": [],
    }
    assert [burn.id for burn in neighbours["B"][0].burns] == [command.id for command in empty.plan("A-0001").commands]


def test_a_site_s_own_leap_seconds_are_used_and_a_bad_table_loses_no_input(rehearsal):
    before = rehearsal.site.earth().tt_s(FIRST_DAY.replace(year=2041))
    path = rehearsal.folder / "iers" / "Leap_Second.dat"
    path.parent.mkdir()
    path.write_text("not a table")
    rehearsal.flight.send_orbit()
    assert "iers" in tick(rehearsal.site)[0]
    assert len(list((rehearsal.folder / "inbox").iterdir())) == 1
    path.write_text(Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text() + "66154.0 1 1 2040 38\n")
    assert rehearsal.site.earth().tt_s(FIRST_DAY.replace(year=2041)) == before + 1


def test_an_edit_cannot_silently_pull_a_thruster_from_under_a_burn_on_board(rehearsal):
    rehearsal.observe()
    (fire,) = rehearsal.release().commands
    path = rehearsal.write()
    text = path.read_text()
    path.write_text(text.replace('name = "W"', 'name = "W2"'))
    rehearsal.tick()
    assert "thruster W has burns on record" in rehearsal.alerts("satellite-file")[0].message
    path.write_text(text.replace('name = "W"', 'name = "W"\nin_service = false'))
    rehearsal.tick()
    (alert,) = rehearsal.alerts("burn-forbidden")
    assert f"{fire.id} is on board" in alert.message
    assert rehearsal.waiting.commands[0].target == fire


def test_the_service_does_not_act_on_a_satellite_file_in_the_middle_of_a_save(rehearsal):
    read, path = SatelliteFolder(rehearsal.folder, patient=True), rehearsal.write()
    (before,) = read()
    with path.open("w") as file:
        print(satellite_text(), file=file, flush=True)
        threading.Timer(0.4, lambda: (file.write("[limits]\npropellant_low_kg = 3\n"), file.close())).start()
        (after,) = read()
    assert (before.satellite.limits.propellant_low_kg, after.satellite.limits.propellant_low_kg) == (10, 3)


def test_status_shows_a_new_satellite_and_a_broken_file_before_any_tick(empty, geokeep):
    empty.write()
    empty.write("[limits]\nmax_east_west = 1\n", name="OTHER", object_id="other")
    shown = geokeep(*empty.options, "status").out
    assert "DEMO-1" in shown
    assert "satellites/OTHER.toml: " in shown
