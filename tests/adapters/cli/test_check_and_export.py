"""`check` and `export`, and the exports of a release, on a real site."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from adapters.cli.main import main
from adapters.exports.opm import opm_text
from adapters.inbox.reading import read_contents, read_file
from pipeline.arrays import matrix
from pipeline.orbit.solution import orbit_at
from pipeline.propagator.propagation import propagate_through
from pipeline.simulation.true_satellite import state_with_mean_elements
from tests.adapters.inbox import samples
from tests.adapters.inbox.samples import EPOCH, HOUR, SRP

SATELLITE = """
name = "SAT-1"
object_id = "2020-001A"
station = { longitude_deg = 117.0, longitude_halfwidth_deg = 0.05, latitude_halfwidth_deg = 0.05 }
spacecraft = { mass_kg = 2000.0, dry_mass_kg = 1500.0, srp_area_m2 = 50.0, srp_coefficient = 1.2 }
cycle = { start = 2024-03-15T12:00:00Z, east_west_days = 7 }
outside_delta_v = [{ name = "wheels", time = 2024-03-17T00:00:00Z, delta_v_rtn_m_s = [0.0, 0.002, 0.0] }]
thrusters = [
  { name = "E", direction_rtn = [0.0, 1.0, 0.0], thrust_n = 10.0, isp_s = 280.0 },
  { name = "W", direction_rtn = [0.1, -1.0, 0.0], thrust_n = 10.0, isp_s = 280.0 },
]
"""


@pytest.fixture
def run(tmp_path, capsys):
    def run(*arguments, site=True, hours=0):
        where = ["--site", tmp_path / "site", "--now", (EPOCH + hours * HOUR).isoformat()] if site else []
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in (*where, *arguments)])
        out, errors = capsys.readouterr()
        return stop.value.code, json.loads(out) if "--json" in arguments else out, errors

    return run


@pytest.fixture
def orbit(earth):
    state = state_with_mean_elements(earth, EPOCH, longitude_deg=116.98, drift_deg_day=-0.003, srp_m2_kg=SRP)
    return orbit_at(EPOCH, state)


@pytest.fixture
def site(tmp_path, run):
    assert run("init", tmp_path / "site", "--rehearsal", site=False)[0] == 0
    (tmp_path / "site/satellites/SAT-1.toml").write_text(SATELLITE)
    return tmp_path / "site"


def saved(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def test_a_written_opm_reads_back():
    given = orbit_at(EPOCH + timedelta(microseconds=7), samples.STATE).model_copy(
        update={"covariance_gcrf": matrix(samples.COVARIANCE), "mass_kg": 1999.5, "srp_coefficient": 1.25}
    )
    text = opm_text("SAT-1", "2020-001A\nX = 1 é", given)
    back = samples.orbit_in(text)
    assert text.isascii()
    assert (back.epoch, back.mass_kg, back.srp_area_m2, back.srp_coefficient) == (given.epoch, 1999.5, None, 1.25)
    assert back.state_gcrf == pytest.approx(given.state_gcrf, rel=1e-13, abs=1e-6)
    assert np.array(back.covariance_gcrf) == pytest.approx(samples.COVARIANCE, rel=1e-13)


def test_check_with_no_site_tells_what_a_file_holds(run, tmp_path):
    file = saved(tmp_path / "a", samples.precise_samples()["sample.oem"].replace("SAT-1", "[red]\x1b[2J"))
    status, answer, _ = run("check", file, "--json", site=False)
    (held,) = answer["objects"]
    assert (status, answer["accepted"], answer["format"], answer["site"]) == (0, True, "OEM (KVN)", None)
    assert (held["frames"], held["states"], held["epoch"]) == (["ITRF"], 4, "2024-03-15T06:00:00Z")
    assert held["sma_sigma_m"] == pytest.approx(3, rel=1e-3)
    assert r"[red]\x1b[2J" in run("check", file, site=False)[1]
    assert "SAT-1-0007-1" in run("check", saved(file, samples.REPORT), site=False)[1]
    status, answer, errors = run("check", saved(file, samples.opm(samples.STATE / 6)), "--json", site=False)
    assert (status, answer["accepted"], answer["format"]) == (1, False, "OPM (KVN)")
    assert answer["reason"] in errors


def test_check_tells_what_the_site_would_do_and_stores_nothing(run, site, earth, orbit, tmp_path):
    def outcome(orbit, name="SAT-1"):
        status, answer, _ = run("check", saved(tmp_path / "a", opm_text(name, name, orbit)), "--json", hours=3)
        return status, answer["site"][0]["outcome"]

    times_s = samples.tt_s(), samples.tt_s(2)
    later = propagate_through(earth, times_s, orbit.state_gcrf, srp_m2_kg=SRP).states_gcrf[-1]
    assert outcome(orbit) == (0, "new")
    saved(site / "inbox/first.opm", opm_text("SAT-1", "2020-001A", orbit))
    run("run", "--once")
    events = run("audit", "--json")[1]
    assert outcome(orbit) == (0, "duplicate")
    assert outcome(orbit_at(EPOCH + 2 * HOUR, later)) == (0, "accepted")
    assert outcome(orbit_at(EPOCH + 2 * HOUR, later * 1.0001)) == (0, "held")
    assert outcome(orbit, "SAT-2") == (1, "unknown-satellite")
    assert run("check", saved(tmp_path / "a", samples.REPORT), hours=300)[0] == 1
    assert run("audit", "--json")[1] == events


def test_a_plan_is_exported_as_a_candidate_and_again_with_its_release(run, site, earth, orbit, tmp_path):
    saved(site / "inbox/first.opm", opm_text("SAT-1", "2020-001A", orbit))
    run("run", "--once")
    (plan,) = run("plans", "--json")[1]
    candidate = run("export", plan["id"], "--out", tmp_path / "out", "--json")[1]
    assert "CANDIDATE" in (tmp_path / f"out/{plan['id']}-candidate.oem").read_text()
    assert not (site / "exports").exists()
    run("approve", plan["id"], "--by", "operator-1")
    run("run", "--once")
    oem, opm = (site / f"exports/SAT-1/{plan['id']}.{extension}" for extension in ("oem", "opm"))
    assert "CANDIDATE" not in oem.read_text()
    assert oem.read_text().partition("META_START")[2] in (tmp_path / candidate["oem"]).read_text()

    *commanded, outside = read_contents(opm, earth).tracks[0].manoeuvres
    assert len(commanded) == len(plan["commands"]) > 0
    for listed, command in zip(commanded, plan["commands"], strict=True):
        assert earth.utc(listed.tt_s) == datetime.fromisoformat(command["time"])
        assert listed.duration_s == command["duration_s"]
        assert listed.delta_v_m_s == pytest.approx(command["expected_delta_v_rtn_m_s"], abs=2e-6)
    assert outside.delta_v_m_s == pytest.approx((0, 0.002, 0))
    assert read_file(opm, earth).orbits[0].orbit.state_gcrf == pytest.approx(orbit.state_gcrf, abs=1e-5)

    segments = read_contents(oem, earth).tracks[0].segments
    assert [segment.tt_s[0] for segment in segments[1 : 2 * len(commanded) : 2]] == pytest.approx(
        [m.tt_s for m in commanded], abs=1e-5
    )
    assert segments[-1].tt_s[-1] - segments[0].tt_s[0] > 7 * 86400
    flown = run("propagate", opm, "--to", earth.utc(segments[-1].tt_s[-1]).isoformat(), "--json", site=False)[1]
    assert np.array(flown["position_km"]) * 1000 == pytest.approx(
        segments[-1].state(len(segments[-1].tt_s) - 1)[:3], abs=1
    )
