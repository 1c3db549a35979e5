"""A site that determines its own orbits."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from adapters.exports.burn_report import burn_report_text
from adapters.site.folder import template
from adapters.wiring import open_site
from pipeline.propagator.propagation import ThrustArc, propagate_through
from scheduler.operations.corrections import set_excluded
from scheduler.operations.exclusions import exclude_tracking, include_tracking
from scheduler.queries.calibration import thruster_summaries
from scheduler.queries.history import list_evaluations, list_files, list_orbits
from scheduler.queries.status import fleet_status
from scheduler.queries.tracking import tracking_of
from scheduler.tick import tick
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START


def tracked(rehearsal, *, first_orbit=True, **values):
    (rehearsal.folder / "stations.toml").write_text(template("stations.toml"))
    rehearsal.add(**values)
    if first_orbit:
        rehearsal.observe()
    return rehearsal


def track(rehearsal, until=DAY, change=lambda one: one):
    rehearsal.wait(until)
    measurements = rehearsal.flight.passes.since_last()
    rehearsal.flight.send_tracking([changed for one in measurements if (changed := change(one))])
    rehearsal.tick()
    return measurements


def miss_m(rehearsal):
    orbit, flown = list_orbits(rehearsal.site, statuses=["accepted"])[-1], rehearsal.truth.track()
    row = np.abs(flown.tt_s - rehearsal.truth.earth.tt_s(orbit.epoch)).argmin()
    return math.dist(np.multiply(orbit.position_km, 1000), flown.states_gcrf[row, :3])


def used(rehearsal):
    return {station.name: station.fit.used for station in tracking_of(rehearsal.site).stations if station.fit}


def burns_used(rehearsal):
    return sum(thruster.burns_used for thruster in thruster_summaries(rehearsal.site))


def test_a_tick_makes_one_orbit_and_takes_each_measurement_once(on_each_database):
    site = tracked(on_each_database)
    site.wait(2 * DAY)
    everything = site.flight.passes.since_last()
    late, north = [m for m in everything if m.station == "SOUTH"], [m for m in everything if m.station == "NORTH"]
    site.flight.send_tracking(north[:30])
    site.flight.send_tracking(north[20:])
    site.tick()
    assert site.orbits() == ["accepted"] * 2 and list(used(site)) == ["NORTH"]
    assert list_orbits(site.site)[-1].epoch == site.now - HOUR / 2

    site.flight.send_tracking(north)
    site.tick()
    assert len(site.orbits()) == 2

    site.flight.send_tracking(late)
    site.tick()
    assert site.orbits() == ["accepted", "replaced", "accepted"] and miss_m(site) < 300
    before = used(site)
    assert 92 <= sum(before.values()) <= 96

    site.flight.send_tracking([north[5]._replace(value=north[5].value + 900)])
    site.tick()
    assert used(site) == before | {"NORTH": before["NORTH"] - 1}


def test_a_site_with_no_orbit_starts_from_its_longitude_and_waits_for_enough_tracking(empty):
    site = tracked(empty, first_orbit=False, mode="auto")
    track(site, HOUR)
    assert site.orbits() == ["held"] and "fixes the" in list_orbits(site.site)[0].reason and not site.loads()
    track(site)
    assert site.orbits() == ["discarded", "accepted"] and miss_m(site) < 400


def test_a_burn_is_revised_and_then_calibrated_on_once(empty):
    site = tracked(empty)
    (fire,) = site.release().commands
    track(site, fire.time + 4 * HOUR)
    (first,) = list_evaluations(site.site)
    assert first.verdict is None and burns_used(site) == 0
    for _ in range(4):
        track(site)
    (final,) = list_evaluations(site.site)
    real = site.truth.firings[0].delta_v_rtn_m_s
    assert final.verdict == "used" and burns_used(site) == 1
    assert final.sigma_rtn_m_s[1] < first.sigma_rtn_m_s[1] / 5
    assert np.all(np.abs(np.subtract(final.delta_v_rtn_m_s, real)) < 3.5 * np.array(final.sigma_rtn_m_s))
    assert final.efficiency_eccentricity == approx(real[1] / fire.expected_delta_v_rtn_m_s[1], abs=0.01)
    assert final.direction_error_sigma_deg < 1
    assert len(site.events("BurnEvaluated")) == 2 and len(site.events("ThrusterCalibrated")) == 1

    set_excluded(site.site, fire.id, ONE, "a test", excluded=True)
    assert burns_used(site) == 0 and list_evaluations(site.site)[0].verdict == "excluded"
    set_excluded(site.site, fire.id, ONE, "a test", excluded=False)
    assert burns_used(site) == 1 and list_evaluations(site.site) == [final]


def test_a_burn_that_fails_just_before_an_orbit_quarantines_nothing_and_costs_no_propellant(empty):
    site = tracked(empty)
    (fire,) = site.release().commands
    site.truth.faults[fire.id], before_kg = 0.0, fleet_status(site.site)[0].propellant_kg
    track(site, fire.time + HOUR, lambda one: one if one.tt_s < site.truth.earth.tt_s(fire.time) - 1 else None)
    site.flight.send_tracking([site.flight.passes._stations.measure(*at(site, fire.time + HOUR / 20))[0]])
    site.tick()
    assert list_evaluations(site.site)[0].anomaly is None
    track(site)
    assert set(site.orbits()) == {"accepted"} and list_evaluations(site.site)[0].anomaly == "did-not-fire"
    assert fleet_status(site.site)[0].propellant_kg == approx(before_kg, abs=1e-9) and site.alerts("burn-anomaly")


def at(site, moment):
    """The true state at a moment of the last coast."""
    earth, truth = site.truth.earth, site.truth
    flown = propagate_through(earth, (earth.tt_s(truth.now), earth.tt_s(moment)), truth.state_gcrf, srp_m2_kg=0.03)
    return flown.tt_s[1:], flown.states_gcrf[1:]


def test_a_burn_that_nobody_commanded_is_told_of_once(empty):
    site = tracked(empty)
    track(site, 2 * DAY)
    tt_s = site.truth.earth.tt_s(site.now + 5 * HOUR)
    site.truth._thrusts.append(ThrustArc(tt_s, tt_s + 1, (0.0, 0.03, 0.0)))
    track(site)
    assert site.orbits()[-1] == "held"
    track(site)
    (alert,) = site.alerts("burn-anomaly")
    assert "+0.0300" in alert.message and set(site.orbits()) == {"accepted"} and miss_m(site) < 300


def test_auto_mode_does_not_plan_from_an_inconsistent_fit_until_the_station_is_excluded(empty, geokeep):
    site, rng = tracked(empty, mode="auto"), np.random.default_rng(0)
    track(site, 3 * DAY)
    loads, bad_from = len(site.loads()), site.now

    def noisy(one):
        return one._replace(value=one.value + 400 * rng.standard_normal() * (one.station == "SOUTH"))

    track(site, START + 7 * DAY, noisy)
    view = tracking_of(site.site)
    assert not view.consistent and view.status == "held" and "SOUTH" in view.reason
    assert site.alerts("orbit-held") and len(site.loads()) == loads

    why = "--by", "operator-1", "--reason", "a failed modem"
    geokeep(*site.options, "exclude-tracking", "--station", "south", "--from", bad_from.isoformat(), *why)
    site.tick()
    shown = json.loads(geokeep(*site.options, "tracking", "--json").out)
    assert (shown["consistent"], shown["status"], len(shown["exclusions"])) == (True, "accepted", 1)
    assert site.events("TrackingExcluded")[0].actor == "operator-1" and len(site.loads()) == loads + 1
    assert "a failed modem" in geokeep(*site.options, "tracking").out
    geokeep(*site.options, "include-tracking", 1, *why)
    site.tick()
    assert not tracking_of(site.site).consistent
    assert "already lifted" in geokeep(*site.options, "include-tracking", 1, *why, status=1).err


def test_misdated_tracking_is_named_and_not_planned_from(empty):
    site = tracked(empty, first_orbit=False, mode="auto")
    site.wait(2 * DAY)
    site.flight.passes.since_last()
    track(site, 3 * DAY, lambda one: one._replace(tt_s=one.tt_s - 86400))
    assert site.orbits() == ["held"] and not site.loads()
    assert "the time tags are 1 day early" in site.alerts("orbit-held")[0].message


def test_excluding_the_newest_span_takes_the_orbit_back(empty):
    site = tracked(empty)
    track(site, 2 * DAY)
    made = exclude_tracking(site.site, ONE, "a wrong clock", start=site.now - DAY, end=site.now)
    site.tick()
    assert site.orbits() == ["accepted", "accepted", "discarded"]
    include_tracking(site.site, made.id, ONE, "it was right")
    site.tick()
    assert list_orbits(site.site, statuses=["accepted"])[-1].epoch == site.now - HOUR / 2


def test_excluding_all_tracking_warns_that_its_orbits_stand(empty):
    site = tracked(empty)
    track(site, 2 * DAY)
    made = exclude_tracking(site.site, start=site.now - 3 * DAY, end=site.now, by=ONE, reason="a wrong clock")
    site.tick()
    assert "All tracking is excluded" in site.alerts("tracking")[0].message
    include_tracking(site.site, made.id, by=ONE, reason="it was right")
    site.tick()
    assert not site.alerts("tracking")


def test_an_unknown_station_is_named_and_its_file_can_be_dropped_again(empty, geokeep, tmp_path):
    site = tracked(empty)
    site.wait(DAY)
    sent = [m._replace(station=m.station.replace("SOUTH", "PERTH")) for m in site.flight.passes.since_last()]
    site.flight.send_tracking(sent)
    (path,) = (site.folder / "inbox").glob("*.tdm")
    text = path.read_text()
    assert "station PERTH is not in stations.toml" in geokeep(*site.options, "check", path, status=1).err
    site.tick()
    assert "PERTH" in site.alerts("file-refused")[0].message and list(used(site)) == ["NORTH"]

    stations = site.folder / "stations.toml"
    stations.write_text(stations.read_text() + 'aliases = ["Perth"]\n')
    site.drop(path.name, text)
    checked = json.loads(geokeep(*site.options, "check", path, "--json").out)
    assert [finding["outcome"] for finding in checked["site"]] == ["duplicate", "measured"]
    assert [contact["measurements"] for contact in checked["contacts"]] == [24, 24]
    site.tick()
    assert list(used(site)) == ["NORTH", "SOUTH"] and not site.alerts("file-refused")


def test_a_broken_stations_file_loses_no_tracking(empty):
    site = tracked(empty)
    site.wait(DAY)
    site.flight.send_tracking()
    (site.folder / "stations.toml").write_text("[[stations]]\nname = 'NORTH'\n")
    assert "stations.toml" in tick(site.site)[0] and len(list_files(site.site)) == 1
    (site.folder / "stations.toml").write_text(template("stations.toml"))
    site.tick()
    assert site.orbits() == ["accepted"] * 2


def test_a_station_in_the_wrong_place_is_named(empty):
    site = tracked(empty)
    track(site)
    stations = site.folder / "stations.toml"
    stations.write_text(stations.read_text().replace("longitude_deg = 112.0", "longitude_deg = -112.0"))
    site.tick()
    assert "under the horizon of SOUTH" in site.alerts("tracking")[0].message
    stations.write_text(template("stations.toml"))
    site.tick()
    assert not site.alerts("tracking")


def test_tracking_survives_a_backup(on_each_database, geokeep, tmp_path):
    site = tracked(on_each_database)
    track(site, FIRST_DAY + DAY)
    exclude_tracking(site.site, ONE, "rain", station="NORTH", start=START, end=FIRST_DAY)
    site.tick()
    geokeep(*site.options, "backup", tmp_path / "site.zip")
    geokeep("restore", tmp_path / "site.zip", tmp_path / "again", "--database", "geokeep.db")
    with open_site(tmp_path / "again", clock=lambda: site.now) as again:
        tick(again)
        assert tracking_of(again) == tracking_of(site.site)


@pytest.mark.parametrize("words", [(), ("--from", "2024-01-02"), ("--station", "WEST")])
def test_an_exclusion_must_say_what_it_is_of(empty, geokeep, words):
    site = tracked(empty, first_orbit=False)
    geokeep(*site.options, "exclude-tracking", *words, "--by", "operator-1", "--reason", "none", status=1)


def test_tracking_that_contradicts_a_report_stops_auto_mode(empty):
    site = tracked(empty, mode="auto")
    (fire,) = site.plans("released")[0].commands
    site.truth.faults[fire.id] = 0.0
    track(site, fire.time + HOUR, lambda one: one if one.tt_s < site.truth.earth.tt_s(fire.time) - 1 else None)
    site.drop("burns.csv", burn_report_text("DEMO-1", [(fire.id, fire.thruster, fire.time, fire.duration_s)]))
    site.flight.send_tracking(site.flight.passes._stations.measure(*at(site, fire.time + HOUR / 20))[:1])
    site.tick()
    track(site, START + 7 * DAY)
    assert len(site.loads()) == 1 and "where telemetry reports 100%" in str(site.waiting)


def test_no_orbit_vouches_for_a_doubtful_burn_before_tracking_can_show_it(empty):
    site = tracked(empty)
    track(site, 2 * DAY)
    reported = site.now + HOUR
    site.wait(2 * HOUR)
    site.drop("burns.csv", burn_report_text("DEMO-1", [("", "E", reported, 30.0)]))
    track(site, HOUR)
    assert list_orbits(site.site)[-1].epoch < reported
    track(site, 3 * HOUR)
    assert list_orbits(site.site)[-1].epoch > reported and miss_m(site) < 300
