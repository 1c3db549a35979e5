from datetime import timedelta

import numpy as np
import pytest

from pipeline.evaluation.history import COARSE_SCATTER, find_burns
from pipeline.orbit.elements import elements_of, state_of
from pipeline.orbit.solution import Accuracy, orbit_at
from pipeline.propagator.propagation import ThrustArc, propagate_through
from pipeline.propagator.uncertainty import element_sigmas

START_S, DAY_S = 7.6e8, 86400.0
STATE = state_of(np.array([42166000.0, 3e-4, 1e-4, 5e-4, 0.0, 2.0]))


def series(earth, days, burns, *, accuracy=None, noise=1.0, lag_days=0.0, srp_m2_kg=0.05):
    """With a lag, an orbit knows only the burns that are so old, as a TLE does."""
    random, orbits = np.random.default_rng(3), []
    for day in days:
        known = [
            ThrustArc(START_S + at * DAY_S, START_S + at * DAY_S + 10, dv)
            for at, dv in burns.items()
            if at < day - lag_days
        ]
        flight = propagate_through(earth, (START_S, START_S + day * DAY_S), STATE, srp_m2_kg=srp_m2_kg, thrusts=known)
        error = noise * element_sigmas(accuracy or Accuracy()) * random.standard_normal(6)
        orbit = orbit_at(earth.utc(START_S + day * DAY_S), state_of(elements_of(flight.states_gcrf[-1]) + error))
        orbits.append(orbit.model_copy(update={"coarse": accuracy is not None}))
    return orbits


def assert_found(earth, found, burns, along_m_s):
    assert len(found) == len(burns)
    for burn, (day, (_, along, normal)) in zip(found, burns.items(), strict=True):
        assert burn.after < earth.utc(START_S + day * DAY_S) < burn.before
        assert burn.before - burn.after <= timedelta(days=7)
        assert burn.kind == ("north-south" if normal else "east-west")
        assert burn.delta_v_rtn_m_s[1] == pytest.approx(along, abs=along_m_s)
        assert abs(burn.delta_v_rtn_m_s[2]) == pytest.approx(abs(normal), abs=0.4)


def test_burns_on_successive_days_are_told_apart(earth):
    burns = {3.3: (0, 0.02, -2.0), 4.6: (0, -0.04, 0), 11.5: (0, 0.005, 0)}
    found = find_burns(earth, series(earth, np.arange(0, 15, 0.8), burns)[::-1]).burns
    assert_found(earth, found, burns, 1e-3)


def test_a_burn_in_every_gap_is_not_taken_for_noise(earth):
    burns = {week * 7 + 2.5: (0, -0.04, 0) for week in range(11)}
    assert_found(earth, find_burns(earth, series(earth, range(0, 78, 7), burns)).burns, burns, 2e-3)


@pytest.mark.parametrize("noise", [0.0, 1.0, 8.0])
def test_noise_is_no_burn_even_where_it_is_larger_than_claimed(earth, noise):
    assert find_burns(earth, series(earth, np.arange(0, 40, 0.7), {}, noise=noise)).burns == ()


def test_one_bad_orbit_is_not_two_burns(earth):
    orbits = series(earth, range(6), {})
    orbits[3] = orbit_at(orbits[3].epoch, np.array(orbits[3].state_gcrf) * 1.00001)
    history = find_burns(earth, orbits)
    assert history.burns == ()
    assert "passed over" in history.notes[0]


def test_a_burn_and_its_reverse_are_not_one_bad_orbit(earth):
    burns = {2.5: (0, 0.1, 0), 3.4973: (0, -0.1, 0)}
    assert_found(earth, find_burns(earth, series(earth, range(6), burns)).burns, burns, 1e-3)


def test_coarse_orbits_that_lag_and_stray_still_bracket_each_burn(earth):
    burns = {10.4: (0, 0.08, 0), 24.7: (0, 0, 4.0), 38.1: (0, -0.06, 0)}
    orbits = series(earth, range(50), burns, accuracy=COARSE_SCATTER, lag_days=1.8, srp_m2_kg=0.03)
    stray = state_of(elements_of(np.array(orbits[31].state_gcrf)) + np.array([3000, 0, 0, 1e-3, 0, 0]))
    orbits[31] = orbit_at(orbits[31].epoch, stray)
    found = find_burns(earth, orbits).burns
    assert_found(earth, found, burns, 0.006)
    assert abs(earth.tt_s(found[0].time) - START_S - 10.4 * DAY_S) < 0.4 * DAY_S


def test_a_gap_of_months_is_noted_and_not_searched(earth):
    history = find_burns(earth, series(earth, (0, 1, 200), {100: (0, 1.0, 0)}))
    assert history.burns == ()
    assert "long gap" in history.notes[0]


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("fault", ["stale", "wild"])
def test_one_bad_orbit_beside_a_burn_neither_hides_nor_doubles_it(earth, coarse, fault):
    burns, accuracy = {8.4: (0, -0.2, 0)}, COARSE_SCATTER if coarse else None
    orbits = series(earth, range(16), burns, accuracy=accuracy, srp_m2_kg=0.03)
    if fault == "stale":
        orbits[10] = series(earth, [10], {}, accuracy=accuracy, srp_m2_kg=0.03)[0]
    else:
        wild = state_of(elements_of(np.array(orbits[9].state_gcrf)) + np.array([-15000, 0, 0, 0, 0, 1e-3]))
        orbits[9] = orbit_at(orbits[9].epoch, wild)
    history = find_burns(earth, orbits)
    assert_found(earth, history.burns, burns, 0.006)
    assert "passed over" in history.notes[0]
