"""Which state of a file is its solution, and what frames, time systems and covariances make of it."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sgp4.api import Satrec

from pipeline.orbit.elements import elements_of, state_jacobian
from pipeline.orbit.frames import from_gcrf, rtn_from_gcrf, to_gcrf
from pipeline.orbit.solution import Accuracy, orbit_at
from pipeline.propagator.propagation import propagate_through
from pipeline.propagator.uncertainty import element_covariance, transition
from tests.adapters.inbox import samples
from tests.adapters.inbox.samples import (
    COVARIANCE,
    EPOCH,
    HOUR,
    SIGMAS,
    SRP,
    STATE,
    covariance_block,
    iso,
    oem,
    opm,
    orbit_in,
    read,
    segment,
    truth,
    tt_s,
)

PUSH = [samples.burn(-1e-6, (0.0, 0.1, 0.0))]


def sigmas_of(orbit):
    return np.sqrt(np.diag(element_covariance(orbit, Accuracy())))


def assert_same_orbit(orbit, state, sma_m=0.01):
    assert orbit.position_gcrf_m == pytest.approx(state[:3], abs=10 * sma_m)
    assert elements_of(np.array(orbit.state_gcrf))[0] == pytest.approx(elements_of(state)[0], abs=sma_m)


@pytest.mark.parametrize(("created", "solution"), [(-5, 0), (0, 0), (1.99, 1), (2, 2), (50, 3)])
def test_the_solution_is_the_last_state_not_after_creation_else_the_first(created, solution):
    assert orbit_in(oem(segment([0, 1, 2, 3]), created=created)).epoch == EPOCH + solution * HOUR


def test_creation_is_in_utc_whatever_the_time_system():
    text = oem(segment([0, 1, 2]), created=1 - 10 / 3600).replace("= UTC", "= GPS")
    assert orbit_in(text).epoch == EPOCH + HOUR - timedelta(seconds=18)


def test_states_outside_the_usable_span_are_no_solution():
    assert orbit_in(oem(segment([0, 1, 2], more=f"USEABLE_STOP_TIME = {iso(1)}\n"), created=9)).epoch == EPOCH + HOUR


@pytest.mark.parametrize("in_one_segment", [False, True])
def test_of_two_states_at_one_epoch_the_later_is_taken(in_one_segment):
    before, after = segment([-1, 0]), segment([0, 1], thrusts=PUSH)
    text = oem(before, after.partition("META_STOP\n")[2] if in_one_segment else after)
    assert_same_orbit(orbit_in(text), truth(0, thrusts=PUSH))


def test_positions_are_not_fitted_across_a_boundary():
    after = segment(np.arange(0, 3, 0.5), thrusts=PUSH, width=3)
    reading = read(oem(segment(np.arange(-3, 0.1, 0.5), width=3), after))
    assert_same_orbit(reading.orbits[0].orbit, truth(0, thrusts=PUSH), sma_m=0.2)
    assert "fitted to 6 positions" in reading.notes[0]


def test_sp3_is_not_fitted_across_a_flagged_manoeuvre_and_other_orbits_are_passed_over():
    reading = read(samples.sp3(thrusts=[samples.burn(1.7, (0, 0.1, 0))], flagged=2))
    assert [orbit.object_name for orbit in reading.orbits] == ["C01"]
    assert_same_orbit(reading.orbits[0].orbit, STATE, sma_m=0.5)
    assert any("1 of its 2 orbits are not geostationary" in note for note in reading.notes)


@pytest.mark.parametrize(("scale", "ahead_s"), [("TAI", 37), ("GPS", 18), ("TT", 69.184), ("BDT", 4)])
def test_time_systems(scale, ahead_s):
    assert orbit_in(opm(epoch=iso(ahead_s / 3600)).replace("= UTC", f"= {scale}")).epoch == EPOCH


def test_a_state_inside_a_leap_second_is_the_same_orbit(earth):
    inside_s = earth.tt_s(datetime(2016, 12, 31, 23, 59, 59, tzinfo=UTC)) + 1.5
    orbit = orbit_in(opm(epoch="2016-12-31T23:59:60.500", covariance=COVARIANCE))
    assert orbit.epoch == datetime(2017, 1, 1, 0, 0, 0, 500000, tzinfo=UTC)
    assert_same_orbit(orbit, propagate_through(earth, (inside_s, inside_s + 1), STATE, srp_m2_kg=SRP).states_gcrf[-1])
    assert sigmas_of(orbit) == pytest.approx(SIGMAS, rel=1e-3)


def test_a_frame_epoch_freezes_a_frame_of_date_and_its_covariance(earth):
    frozen = from_gcrf(earth, "TOD", tt_s(-24 * 400))
    more = f"REF_FRAME_EPOCH = {iso(-24 * 400)}\n"
    orbit = orbit_in(opm(frozen @ STATE, "TOD", covariance=frozen @ COVARIANCE @ frozen.T, more=more))
    assert_same_orbit(orbit, STATE)
    assert sigmas_of(orbit) == pytest.approx(SIGMAS, rel=1e-4)
    assert_same_orbit(orbit_in(opm(truth(0, "ITRF"), "ITRF2014", more=more)), STATE)


def test_other_units_are_converted():
    text = opm(STATE * 1000).replace("[km]", "[m]").replace("[km/s]", "[m·s⁻¹]")
    assert_same_orbit(orbit_in(text), STATE)
    assert_same_orbit(orbit_in(samples.as_xml(text)), STATE)


def local_axes(frame):
    """From the definitions; for the turning frame, by differences of the axes a second apart."""
    axes = rtn_from_gcrf(STATE)
    if frame in ("TNW", "VNC"):
        forward = STATE[3:] / np.linalg.norm(STATE[3:])
        inward = np.cross(axes[2], forward)
        axes = np.array([forward, inward, axes[2]] if frame == "TNW" else [forward, axes[2], -inward])
    transform = np.kron(np.eye(2), axes)
    if frame == "RSW_ROTATING":
        transform[3:, :3] = (rtn_from_gcrf(truth(1 / 3600)) - rtn_from_gcrf(truth(-1 / 3600))) / 2
    return transform


@pytest.mark.parametrize("frame", ["RTN", "RSW_ROTATING", "TNW", "VNC", "ITRF", "TEME"])
def test_a_covariance_in_another_frame_keeps_its_three_metres_of_semi_major_axis(earth, frame):
    transform = from_gcrf(earth, frame, tt_s()) if frame in ("ITRF", "TEME") else local_axes(frame)
    orbit = orbit_in(opm(covariance=transform @ COVARIANCE @ transform.T, covariance_frame=frame))
    assert sigmas_of(orbit) == pytest.approx(SIGMAS, rel=1e-3)


def test_a_covariance_of_another_epoch_is_carried_to_the_solution(earth):
    arc = transition(earth, orbit_at(EPOCH, STATE), tt_s(30), srp_m2_kg=SRP)
    root = np.kron(np.eye(2), rtn_from_gcrf(truth(30))) @ state_jacobian(arc.elements) @ arc.by_elements * SIGMAS
    reading = read(oem(segment([0, 15, 30]), covariance_block(30, "RTN", root @ root.T)))
    assert sigmas_of(reading.orbits[0].orbit) == pytest.approx(SIGMAS, rel=1e-3)
    assert "carried to the solution's epoch" in reading.notes[0]


def test_a_covariance_from_before_the_burn_or_of_zeros_is_not_used():
    before = segment([-1, 0]) + covariance_block(0, "GCRF", COVARIANCE)
    for text in (oem(before, segment([0, 1], thrusts=PUSH)), opm(covariance=np.zeros((6, 6)))):
        reading = read(text)
        assert reading.orbits[0].orbit.covariance_gcrf is None
        assert "covariance" in reading.notes[0]


@pytest.mark.parametrize("ordering", ["LTM", "UTM", "FULL", "LTMWCC", "UTMWCC"])
def test_an_ocm_covariance_in_each_ordering_and_the_default_frame(ordering):
    local = local_axes("TNW") @ COVARIANCE @ local_axes("TNW").T / 1e6
    correlation = local / np.sqrt(np.outer(np.diag(local), np.diag(local)))
    terms = {
        "LTM": local[np.tril_indices(6)],
        "UTM": local[np.triu_indices(6)],
        "FULL": local,
        "LTMWCC": np.tril(local) + np.triu(correlation, 1),
        "UTMWCC": np.triu(local) + np.tril(correlation, -1),
    }[ordering]
    block = f"COV_START\nCOV_ORDERING = {ordering}\n0.0 {' '.join(map(str, terms.ravel()))}\nCOV_STOP\n"
    orbit = orbit_in(samples.ocm(more=block))
    assert sigmas_of(orbit) == pytest.approx(SIGMAS, rel=1e-3)
    assert (orbit.mass_kg, orbit.srp_area_m2, orbit.srp_coefficient) == (2000, 50, 1.2)


def test_a_manoeuvre_block_is_noted_and_gives_the_site_no_burn():
    reading = read(opm(more=samples.manoeuvre(5, "RTN", (0, 0.1, 0))))
    assert reading.burns == ()
    assert "announces 1 manoeuvre(s), the first at 2024-03-15T11:00:00Z" in reading.notes[0]


def test_a_tle_gives_sgp4s_position_and_keeps_to_its_drift(earth):
    theory, orbit = Satrec.twoline2rv(*samples.tle(name="").splitlines()), orbit_in(samples.tle())
    flight = propagate_through(earth, (tt_s(), tt_s(120)), orbit.state_gcrf, srp_m2_kg=SRP)
    for hours, state, tolerance_m in zip((0, 120), flight.states_gcrf, (0.1, 6000), strict=True):
        expected = to_gcrf(earth, "TEME", tt_s(hours))[:3, :3] @ theory.sgp4_tsince(hours * 60)[1] * 1000
        assert np.linalg.norm(state[:3] - expected) < tolerance_m
    assert sigmas_of(orbit)[0] == pytest.approx(100)


def test_a_file_of_several_messages_gives_all_their_orbits_oldest_first():
    later = opm(truth(24), epoch=iso(24))
    in_xml = "".join(samples.as_xml(text).partition("\n")[2] for text in (later, opm()))
    for text in (
        later + opm(),
        f"<ndm>{in_xml}</ndm>",
        samples.tle(76.25) + samples.tle(),
        samples.state_table((24, 0)),
    ):
        assert [reading.orbit.epoch for reading in read(text).orbits] == [EPOCH, EPOCH + 24 * HOUR]


@pytest.mark.parametrize(
    "head",
    [
        "# REF_FRAME = GCRF\n# time system: TAI\nMJD x y z x_dot y_dot z_dot\n60384.250428240740741 ",
        "Frame;GCRF;;\nDate;Time (UTC);X;Y;Z;VX;VY;VZ\n;;km;km;km;km/s;km/s;km/s\n15.03.2024;06:00:00;",
        "jd_utc,x_gcrf_km,y_gcrf_km,z_gcrf_km,Vx Km S,Vy Km S,Vz Km S\n2460384.75,",
        'frame: ICRF\n"Time (UTCG)",x,y,z,vx (km/sec),vy (km/sec),vz (km/sec)\n15 Mar 2024 06:00:00.000,',
    ],
)
def test_a_table_may_give_its_facts_in_titles_and_headings(head):
    orbit = orbit_in(head + head[-1].join(samples.cells(STATE)) + "\n")
    assert orbit.epoch == EPOCH
    assert_same_orbit(orbit, STATE)
