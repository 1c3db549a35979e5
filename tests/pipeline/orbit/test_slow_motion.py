"""Elements, their means and the averaged theory, against papers and against the propagator."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pipeline.orbit import secular
from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M, GEO_SPEED_M_S, JULIAN_YEAR_S
from pipeline.orbit.elements import difference, elements_of, state_of
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, displacement_response
from pipeline.propagator.mean_elements import daily_mean, element_rows, lunar_eccentricity, mean_elements
from pipeline.propagator.propagation import ThrustArc, propagate
from pipeline.simulation.true_satellite import state_with_mean_elements
from tests.pipeline.models import DAY, START

# Millidegrees a day squared, from Annex A of GMV's 2012 study of east-west strategies.
ANNEX_A = {
    **{0: 0.65, 15: 1.38, 30: 1.77, 34: 1.80, 45: 1.65, 60: 1.01, 75: 0.00, 90: -1.05, 105: -1.79, 117: -2.00},
    **{135: -1.59, 150: -0.77, 162: 0.01, 180: 1.04, 210: 1.63, 225: 1.31, 255: -0.01, 270: -0.68, 300: -1.42},
    **{330: -0.90, 348: -0.03},
}


def drifting(earth, days, longitude_deg=75.1, srp_m2_kg=0.0, thrusts=(), start=START):
    state = state_with_mean_elements(earth, start, longitude_deg=longitude_deg, srp_m2_kg=srp_m2_kg)
    tt_s = earth.tt_s(start)
    return propagate(earth, tt_s, state, tt_s + days * DAY_S, srp_m2_kg=srp_m2_kg, thrusts=thrusts)


@given(st.floats(-0.02, 0.02), st.floats(-0.02, 0.02), st.floats(-0.2, 0.2), st.floats(-0.2, 0.2), st.floats(-4, 4))
@example(0.0, 0.0, 0.0, 0.0, math.pi)
@example(0.0, 0.0, 0.0, 0.0, -math.pi)
def test_elements_are_regular_everywhere(ex, ey, ix, iy, longitude):
    elements = np.array([GEO_RADIUS_M, ex, ey, ix, iy, longitude])
    change = difference(elements_of(state_of(elements)), elements)
    assert abs(change[0]) < 1e-6
    assert np.abs(change[1:]).max() < 1e-13


def test_the_vectors_point_to_the_perigee_and_the_node():
    """At perigee on the y axis, and climbing through the equator."""
    speed = 1.001 * GEO_SPEED_M_S
    _, ex, ey, ix, iy, _ = elements_of(
        np.array([0, GEO_RADIUS_M, 0, -speed * math.cos(0.01), 0, speed * math.sin(0.01)])
    )
    assert (ex, ey, ix, iy) == pytest.approx((0, 1.001**2 - 1, 0, 0.01), abs=1e-7)


@pytest.mark.parametrize(("longitude_deg", "printed"), ANNEX_A.items())
def test_longitude_acceleration_matches_annex_a(longitude_deg, printed):
    assert 1e3 * secular.longitude_acceleration_deg_day2(longitude_deg) == pytest.approx(printed, abs=0.015)


@pytest.mark.parametrize("longitude_deg", [34, 117, 180])
def test_the_propagator_accelerates_as_annex_a_says(earth, longitude_deg):
    """Read from the mean semi-major axis over one period of the Moon's half-monthly term."""
    sma_m = daily_mean(element_rows(drifting(earth, 2 + 13.66, longitude_deg))[:-1])[:, 0]
    per_day2 = -1.5 * 360.9856 * (sma_m[-1] - sma_m[0]) / GEO_RADIUS_M / ((len(sma_m) - 1) / 48)
    assert 1e3 * per_day2 == pytest.approx(ANNEX_A[longitude_deg], abs=0.015)


def test_mean_elements_have_no_daily_terms(earth):
    """Utashima gives 1.5 km for the daily swing of the semi-major axis, and about 1e-4 for the e-vector's."""
    rows = element_rows(drifting(earth, 6, srp_m2_kg=0.03))
    mean = daily_mean(rows)
    days = np.arange(len(mean)) / 48
    ripple = np.ptp(mean - np.vander(days, 4) @ np.polyfit(days, mean, 3), axis=0)
    assert np.ptp(rows[:, 0]) > 1500
    assert np.ptp(rows[:, 1]) > 1e-4
    assert ripple[0] < 4
    assert ripple[1:3].max() < 1e-6
    assert np.degrees(ripple[3:]).max() < 5e-5


def test_the_mean_e_vector_has_no_monthly_term(earth):
    flight = drifting(earth, 62)
    daily = daily_mean(element_rows(flight))[:, 1:3]
    lunar = lunar_eccentricity(earth, flight.tt_s[48:-48])
    assert np.ptp(daily, axis=0).max() > 6e-5
    # The Moon's own eccentricity leaves a slow, steady drift.
    days, mean = np.arange(len(daily)) / 48, daily - lunar
    assert np.ptp(mean - np.vander(days, 2) @ np.polyfit(days, mean, 1), axis=0).max() < 5e-6


@pytest.mark.parametrize("longitude_deg", [180.0, -179.9999, 0.0])
def test_mean_elements_hold_at_the_date_line_with_no_eccentricity_or_inclination(earth, longitude_deg):
    state = state_with_mean_elements(earth, START, longitude_deg=longitude_deg)
    mean = mean_elements(earth, earth.tt_s(START), state, srp_m2_kg=0.0)
    east_deg = (np.degrees(drifting(earth, 1, longitude_deg).longitude_rad) - longitude_deg + 180) % 360 - 180
    assert (mean.longitude_deg - longitude_deg + 180) % 360 - 180 == pytest.approx(0, abs=1e-6)
    assert (*mean.eccentricity, *mean.inclination_deg, mean.drift_deg_day) == pytest.approx((0,) * 5, abs=1e-6)
    assert abs(east_deg.mean()) < 0.002


@pytest.mark.parametrize(("year", "printed_m_s"), [(2015, 40.6), (2024, 51.1)])
def test_a_year_of_inclination_drift_matches_woo(earth, year, printed_m_s):
    drift = secular.inclination_drift_rad_s(earth.tt_s(datetime(year, 7, 1, tzinfo=UTC)))
    assert math.hypot(*drift) * JULIAN_YEAR_S * GEO_SPEED_M_S == pytest.approx(printed_m_s, rel=0.015)


def test_the_i_vector_is_its_drift_plus_the_half_yearly_term(earth):
    """What is left is the Moon's half-monthly term of 0.003°, twice over since the start has it too."""
    flight = drifting(earth, 120, start=datetime(2019, 2, 1, tzinfo=UTC))
    periodic = secular.half_yearly_inclination_rad(flight.tt_s)
    drift = np.outer(flight.tt_s - flight.tt_s[0], secular.inclination_drift_rad_s(flight.tt_s.mean()))
    assert np.degrees(np.abs(flight.elements_tod[:, 3:5] - drift - periodic + periodic[0]).max()) < 0.009


def test_radiation_pressure_drives_the_natural_circle(earth):
    """In half a year the e-vector crosses the circle, which is a little flattened: February gives a mean diameter."""
    flights = (drifting(earth, 182.6, srp_m2_kg=srp, start=START + 33 * DAY) for srp in (0.03, 0.0))
    pushed, free = (flight.elements_tod[-1, 1:3] for flight in flights)
    assert np.linalg.norm(pushed - free) / 2 == pytest.approx(secular.natural_eccentricity(0.03), rel=0.05)


def test_the_linear_response_to_a_burn_matches_the_propagator(earth):
    at_s, delta_v = earth.tt_s(START) + 5000, (0.05, -0.04, 0.5)
    free, pushed = drifting(earth, 5), drifting(earth, 5, thrusts=[ThrustArc(at_s - 5, at_s + 5, delta_v)])
    longitude, latitude = displacement_response(free.tt_s - at_s)
    assert abs(DRIFT_DEG_DAY_PER_M_S + 0.352) < 5e-4
    assert np.degrees(np.abs(pushed.longitude_rad - free.longitude_rad - longitude @ delta_v).max()) < 1e-4
    assert np.degrees(np.abs(pushed.latitude_rad - free.latitude_rad - latitude @ delta_v).max()) < 1e-4
