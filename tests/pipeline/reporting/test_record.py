import math
from datetime import UTC, datetime, timedelta

import pytest

from adapters.site.folder import template
from adapters.text.toml import parse_toml
from pipeline.calibration.model import Calibration
from pipeline.calibration.summary import summarise
from pipeline.evaluation.estimate import first_estimate
from pipeline.orbit.solution import Orbit
from pipeline.reporting.burn_figures import measured
from pipeline.reporting.record import lifetime, spending
from pipeline.spacecraft.keeping_costs import minimum_m_s
from pipeline.spacecraft.satellite import Satellite
from tests.pipeline.planning.test_electric import electric

NEW_YEAR = datetime(2024, 1, 1, tzinfo=UTC)


def satellite(old="", new=""):
    return parse_toml("example", template("satellite.toml").replace(old, new).encode(), Satellite)


def yearly_m_s(earth, subject, axis, year):
    return minimum_m_s(subject, axis, *(earth.tt_s(NEW_YEAR.replace(year=year + more)) for more in (0, 1)))


@pytest.mark.parametrize(("year", "known_m_s"), [(2024, 51.1), (2015, 40.6)])
def test_the_north_south_minimum_follows_the_moons_node(earth, year, known_m_s):
    """The two ends of the 18.6-year cycle: 0.95° and 0.76° a year."""
    assert yearly_m_s(earth, satellite(), "north-south", year) == pytest.approx(known_m_s, rel=0.015)


@pytest.mark.parametrize(("longitude_deg", "known_m_s"), [(117.0, 2.07), (75.1, 0.0), (-105.3, 0.0)])
def test_the_east_west_minimum_is_greatest_near_117_and_nothing_at_the_stable_points(earth, longitude_deg, known_m_s):
    subject = satellite("117.0", str(longitude_deg))
    assert yearly_m_s(earth, subject, "east-west", 2024) == pytest.approx(known_m_s, abs=0.05)


@pytest.mark.parametrize("north_south_days", [14, 0])
def test_the_end_of_life_is_where_the_rocket_equation_puts_it(earth, north_south_days):
    subject = satellite("north_south_days = 14", f"north_south_days = {north_south_days}")
    known = first_estimate(subject, Orbit(epoch=NEW_YEAR, position_gcrf_m=(0, 0, 0), velocity_gcrf_m_s=(0, 0, 0)))
    spent = spending(earth, subject, [], NEW_YEAR - timedelta(days=3), NEW_YEAR)
    life = lifetime(earth, subject, known, summarise(subject, Calibration(), NEW_YEAR), spent)
    assert not life.measured
    if north_south_days:
        # Over nearly a whole lunar cycle, a year costs 46 m/s north-south and 2 m/s east-west.
        years = 290 * 9.80665 * math.log(2000 / 1500) / 48
        assert (life.dry - NEW_YEAR).days / 365.25 == pytest.approx(years, abs=0.4)
        # Disposal takes 11 m/s, and its reserve a tenth more.
        assert (life.dry - life.disposal_due).days == pytest.approx(365 * 1.1 * 11 / 52, abs=10)
    else:
        assert (life.dry, life.disposal_due, life.m_s_per_year) == (None, None, pytest.approx(2.07, abs=0.05))


@pytest.mark.parametrize(("north_south_days", "known_m_s"), [(7, 51.1 / 0.707), (0, 2.07 / 0.123)])
def test_a_new_electric_satellites_life_counts_the_cant_of_its_thrusters(earth, north_south_days, known_m_s):
    subject = electric()
    subject = subject.model_copy(
        update={"cycle": subject.cycle.model_copy(update={"north_south_days": north_south_days})}
    )
    known = first_estimate(subject, Orbit(epoch=NEW_YEAR, position_gcrf_m=(0, 0, 0), velocity_gcrf_m_s=(0, 0, 0)))
    spent = spending(earth, subject, [], NEW_YEAR - timedelta(days=3), NEW_YEAR)
    life = lifetime(earth, subject, known, summarise(subject, Calibration(), NEW_YEAR), spent)
    assert life.m_s_per_year == pytest.approx(known_m_s, rel=0.04)


@pytest.mark.parametrize(
    ("value", "sigma", "reading"),
    [
        (1.01, 0.001, "as-planned"),
        (0.95, 0.004, "differs"),
        (1.7, 0.2, "too-noisy"),
        (1.0, 0.2, "too-noisy"),
        (0.1, 0.15, "differs"),
    ],
)
def test_noise_is_called_noise_unless_even_it_cannot_hide_the_difference(value, sigma, reading):
    assert measured(1.0, value, sigma, noisy_above=0.1, scatter=0.004).reading == reading
