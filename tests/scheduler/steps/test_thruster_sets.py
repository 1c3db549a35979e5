"""Thruster sets, and radiation pressure, through a site."""

import pytest

from pipeline.simulation.true_satellite import Errors
from scheduler.queries.history import list_burns, list_evaluations, list_files
from tests.rehearsal import DAY, FIRST_DAY
from tests.scheduler.steps.test_reports import report

PAIR = """
[[thrusters]]
name = "W2"
direction_rtn = [0.1, -1.0, 0.0]
thrust_n = 10.0
isp_s = 280.0

[[thruster_sets]]
name = "WEST"
members = [{ thruster = "W" }, { thruster = "W2", share = 0.5 }]
"""


@pytest.fixture
def fire(empty):
    empty.add(PAIR, errors=Errors())
    empty.observe()
    (fire,) = empty.release().commands
    empty.wait(FIRST_DAY + DAY)
    return fire


def test_a_set_is_commanded_reported_and_calibrated_as_one(empty, fire):
    (command,) = empty.loads()[0]["commands"]
    whole, half = (member["duration_s"] for member in command["members"])
    assert (command["thruster"], whole, half) == ("WEST", fire.duration_s, pytest.approx(whole / 2, abs=6e-4))
    report(empty, (fire.id, "w", fire.time, whole), (None, "W2", fire.time, half))
    empty.observe(DAY)
    (found,) = list_evaluations(empty.site)
    assert (found.thruster, found.verdict, found.efficiency_sma) == ("WEST", "used", pytest.approx(1, abs=0.03))
    assert empty.alerts("burn-anomaly") == []


def test_members_reports_add_up_across_files(empty, fire):
    report(empty, (fire.id, "W2", fire.time, 0))
    assert list_burns(empty.site, None)[0].report.duration_s == pytest.approx(fire.duration_s / 1.5, rel=0.05)
    assert len(empty.alerts("burn-anomaly")) == 1
    report(empty, (fire.id, "W", fire.time, 0), (fire.id, "WEST", fire.time, 3))
    assert list_burns(empty.site, None)[0].report.duration_s == 0
    assert "both as set WEST and by its members" in list_files(empty.site, refused_only=True)[0].remark


def test_a_set_that_has_flown_keeps_its_shares(empty, fire):
    empty.write(PAIR.replace("0.5", "0.6"))
    empty.tick()
    assert any("set WEST has burns on record" in alert.message for alert in empty.alerts("satellite-file"))


def test_a_plainly_wrong_area_raises_an_alert_until_it_is_corrected(empty, geokeep):
    body = empty.add(errors=Errors(srp_factor=1.5)).truth.satellite.spacecraft
    empty.observe()
    assert len(empty.alerts("radiation-pressure")) == 1
    assert "Cr·A/m of DEMO-1 is 0.04" in geokeep(*empty.options, "calibration").out
    empty.write(srp_area_m2=1.5 * body.srp_area_m2)
    empty.tick()
    assert empty.alerts("radiation-pressure") == []
