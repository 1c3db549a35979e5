import pytest
from pytest import approx

from pipeline.studies.band import band
from tests.pipeline.planning.flying import RADIUS, craft, fly

WEEKLY_NORTH_SOUTH = {"east_west_days": 7, "north_south_days": 7, "north_south_lead_days": 0}


def test_the_budget_of_utashimas_satellite_allows_three_weeks():
    accuracy = {"sma_m": 50, "eccentricity": 1e-9, "longitude_deg": 1e-9}
    found = band(craft("sun-synchronised", 135, accuracy=accuracy), cycle_days=21, eccentricity=1e-4, burn_error=0.05)
    assert found.burn_m_s == approx(-0.1, abs=0.01)
    assert found.eccentricity_deg == approx(0.01146, abs=1e-5)
    # A kilometre of semi-major axis drifts by 0.0128° a day.
    assert found.orbit_error_deg == approx(0.05 * 0.0128 * 21, rel=0.01)
    assert found.burn_error_deg == approx(0.05 * 16 * found.drift_deg)
    assert found.longest_cycle_days in (20, 21)


@pytest.mark.parametrize(
    "flown",
    [
        craft("sun-synchronised", 135, cycle={"east_west_days": 21}, spacecraft={"srp_area_m2": 40}),
        craft("drift-longitude/fixed-time", radius=RADIUS),
        craft("symmetry", 75.1),
        craft("integrated", 121, cycle=WEEKLY_NORTH_SOUTH),
    ],
    ids=lambda flown: flown.strategy.longitude,
)
def test_a_flight_uses_most_of_the_budget_and_no_more(earth, flown):
    budget_deg = 0.1 - band(flown).spare_deg
    assert 0.55 * budget_deg < fly(earth, flown, 168).figures.settled_longitude_deg < budget_deg


def test_the_longest_cycle_is_the_last_that_fits():
    flown = craft("sun-synchronised", 117)
    days = band(flown).longest_cycle_days
    assert band(flown, cycle_days=days).fits
    assert not band(flown, cycle_days=days + 1).fits
    assert band(flown, eccentricity=1e-3).longest_cycle_days is None
