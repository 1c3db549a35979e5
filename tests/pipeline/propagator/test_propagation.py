import json
import math
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.orbit.constants import DAY_S, STANDARD_GRAVITY_M_S2
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import ELEMENT_STEPS, SMA, difference, elements_of, state_of, wrapped
from pipeline.orbit.frames import from_gcrf
from pipeline.orbit.sky_tables import EARLIEST_S, LATEST_S
from pipeline.orbit.solution import orbit_at
from pipeline.propagator.ensemble import propagate_many
from pipeline.propagator.propagation import ThrustArc, Trajectory, propagate, propagate_through
from pipeline.propagator.uncertainty import transition
from pipeline.values import GeokeepError

REFERENCE = Path(__file__).parents[2] / "reference"
USUAL, LIMITS = (
    json.loads((REFERENCE / f"{name}.json").read_text())["flights"] for name in ("orekit", "orekit_limits")
)
ECLIPSES_S, SOLSTICE_S = 7.638e8, 7.72e8
STATE = state_of(np.array([42165e3, 1e-4, -2e-4, 3e-4, 1e-4, 1.0]))
SRP = {"srp_m2_kg": 0.03}


def named(flights):
    return pytest.mark.parametrize("flight", flights, ids=[flight["name"] for flight in flights])


def set_up(earth, flight):
    """Orekit's burns are a force and a specific impulse; the rocket equation gives their delta-v."""
    start_s, mass_kg, thrusts = earth.tt_s(datetime.fromisoformat(flight["epoch"] + "Z")), flight["mass_kg"], []
    for burn in flight["burns"]:
        force_n, exhaust_m_s = np.linalg.norm(burn["thrust_rtn_n"]), burn["isp_s"] * STANDARD_GRAVITY_M_S2
        used_kg, ignition_s = force_n * burn["duration_s"] / exhaust_m_s, start_s + burn["after_s"]
        delta_v = np.array(burn["thrust_rtn_n"]) / force_n * exhaust_m_s * math.log(mass_kg / (mass_kg - used_kg))
        thrusts.append(ThrustArc(ignition_s, ignition_s + burn["duration_s"], tuple(delta_v), used_kg))
        mass_kg -= used_kg
    return start_s, {"srp_m2_kg": flight["srp_m2_kg"], "mass_kg": flight["mass_kg"], "thrusts": thrusts}


def misses_m(states, others):
    """The worst in position and in semi-major axis."""
    states, others = np.asarray(states), np.asarray(others)
    position_m = np.linalg.norm((states - others)[..., :3], axis=-1).max()
    return position_m, np.abs(elements_of(states) - elements_of(others))[..., SMA].max()


def two_burns(start_s):
    return [
        ThrustArc(start_s + 0.6 * DAY_S, start_s + 0.6 * DAY_S + 200, (0.02, 0.01, -2.0), 0.7),
        ThrustArc(start_s + 2.6 * DAY_S, start_s + 2.6 * DAY_S + 8, (0.0, -0.04, 0.0), 0.015),
    ]


@named(USUAL + LIMITS)
def test_flights_end_where_orekit_ends(earth, flight):
    """Most of what is allowed here is the difference of the models: shorter steps do not lessen it."""
    start_s, forces = set_up(earth, flight)
    end_s, state = start_s + flight["days"] * DAY_S, flight["start"]["GCRF"]
    for flown in (
        propagate(earth, start_s, state, end_s, **forces),
        propagate_through(earth, (start_s, end_s), state, **forces),
        propagate_many(earth, (start_s, end_s), [state], **forces)[0],
    ):
        position_m, sma_m = misses_m(flown.final_gcrf, flight["end_gcrf"])
        assert position_m < 7.0
        assert sma_m < 0.1
        assert flown.mass_kg[-1] == pytest.approx(flight["end_mass_kg"], abs=1e-6)


@named(LIMITS)
def test_rows_inside_the_steps_follow_orekit(earth, flight):
    start_s, forces = set_up(earth, flight)
    flown = propagate(earth, start_s, flight["start"]["GCRF"], start_s + DAY_S, **forces)
    position_m, sma_m = misses_m(flown.states_gcrf[2::2], flight["hourly_gcrf"])
    assert position_m < 0.5
    assert sma_m < 0.12


@given(
    start_s=st.floats(ECLIPSES_S - 30 * DAY_S, ECLIPSES_S + 30 * DAY_S),
    hours=st.lists(st.floats(0.0, 30.0), min_size=1, max_size=12),
    sense=st.sampled_from([-1, 1]),
)
def test_a_row_is_the_same_whatever_other_rows_are_asked_for(earth, start_s, hours, sense):
    times_s = start_s + sense * 3600 * np.cumsum([0.0, *hours])
    forces = SRP | {"thrusts": two_burns(start_s - DAY_S)}
    together = propagate_through(earth, times_s, STATE, **forces).states_gcrf
    alone = [propagate_through(earth, (start_s, tt_s), STATE, **forces).final_gcrf for tt_s in times_s]
    position_m, sma_m = misses_m(together, alone)
    assert position_m < 1.0
    assert sma_m < 0.05


def test_rows_through_an_eclipse_match_minute_steps(earth):
    times_s = ECLIPSES_S + np.arange(0, DAY_S, 60.0)
    stepped = [STATE]
    for span_s in pairwise(times_s):
        stepped.append(propagate_through(earth, span_s, stepped[-1], **SRP).final_gcrf)
    position_m, sma_m = misses_m(propagate_through(earth, times_s, STATE, **SRP).states_gcrf, stepped)
    assert position_m < 0.1
    assert sma_m < 0.04


def test_there_and_back_again_through_burns_and_eclipses(earth):
    times_s = ECLIPSES_S + DAY_S * np.array([0, 0, 5, 5, 1, 0])
    flown = propagate_through(earth, times_s, STATE, thrusts=two_burns(ECLIPSES_S), **SRP)
    assert misses_m(flown.states_gcrf[[0, 1, 5]], STATE)[0] < 0.2
    assert flown.mass_kg == pytest.approx([1000, 1000, 999.285, 999.285, 999.3, 1000])


def test_overlapping_thrusts_add_up(earth):
    times_s, span_s = (SOLSTICE_S, SOLSTICE_S + DAY_S), (SOLSTICE_S + 100, SOLSTICE_S + 700)
    one = propagate_through(earth, times_s, STATE, thrusts=[ThrustArc(*span_s, (0.0, 0.3, 1.0))], **SRP)
    two = [ThrustArc(*span_s, (0.0, 0.3, 0.0)), ThrustArc(*span_s, (0.0, 0.0, 1.0))]
    assert misses_m(propagate_through(earth, times_s, STATE, thrusts=two, **SRP).final_gcrf, one.final_gcrf)[0] < 1e-3


@pytest.mark.parametrize("start_s", [SOLSTICE_S, ECLIPSES_S, ECLIPSES_S + 20 * DAY_S])
def test_the_end_is_a_smooth_function_of_the_start(earth, start_s):
    """Finite differences take steps of tens of metres, so roughness must stay far below that."""
    along = np.linspace(-1, 1, 41)
    starts = state_of(elements_of(STATE) + np.outer(along, 3 * ELEMENT_STEPS))
    ends = elements_of([propagate_through(earth, (start_s, start_s + 7 * DAY_S), s, **SRP).final_gcrf for s in starts])
    changes = difference(ends, ends[20]) / ELEMENT_STEPS
    assert np.abs(changes - np.vander(along, 3) @ np.polyfit(along, changes, 2)).max() < 1e-4


@pytest.mark.parametrize("start_s", [SOLSTICE_S, ECLIPSES_S])
@pytest.mark.parametrize("spread", [1.0, 30.0, 3000.0])
def test_each_of_many_trajectories_is_what_it_would_be_alone(earth, start_s, spread):
    """They part by kilometres, by about the reach of the field's expansion, and by tens of degrees."""
    random, times_s, thrusts = np.random.default_rng(1), start_s + DAY_S * np.array([0, 3, 14]), two_burns(start_s)
    states = state_of(elements_of(STATE) + spread * random.normal(size=(30, 6)) * [10, 1e-6, 1e-6, 1e-5, 1e-5, 1e-5])
    srp, errors = random.uniform(0.02, 0.04, 30), random.normal(0, 1e-3, (30, 2, 3))
    many = propagate_many(earth, times_s, states, srp_m2_kg=srp, thrusts=thrusts, delta_v_errors_rtn_m_s=errors)
    assert len(many) == 30
    for index, flown in enumerate(many):
        own = [t._replace(delta_v_rtn_m_s=t.delta_v_rtn_m_s + e) for t, e in zip(thrusts, errors[index], strict=True)]
        alone = propagate_through(earth, times_s, states[index], srp_m2_kg=srp[index], thrusts=own)
        position_m, sma_m = misses_m(flown.states_gcrf, alone.states_gcrf)
        assert position_m < 1.0
        assert sma_m < 0.02


@pytest.mark.parametrize("offset", [(0, 0, 0, 0, 0, 3.3e-3), (0, 0, 0, 4.5e-4, 0, 0), (0, 3e-4, 0, 0, 0, 1.5e-3)])
def test_a_guide_at_the_edge_of_its_reach_does_not_mislead(earth, offset):
    times_s, guide = (ECLIPSES_S, ECLIPSES_S + 14 * DAY_S), state_of(elements_of(STATE) + offset)
    guided, by_itself = (
        propagate_many(earth, times_s, [first, STATE], **SRP).final_gcrf[1] for first in (guide, STATE)
    )
    assert misses_m(guided, by_itself)[0] < 1.0


def test_the_number_of_workers_changes_no_digit(earth):
    states = STATE + np.random.default_rng(2).normal(size=(11, 6)) * [1e3, 1e3, 1e3, 0.1, 0.1, 0.1]
    times_s = ECLIPSES_S + DAY_S * np.arange(5)
    one, *others = (propagate_many(earth, times_s, states, workers=count, **SRP).rows for count in (1, 3, 20))
    assert all(np.array_equal(one, other) for other in others)


def test_the_transition_predicts_a_flight_with_everything_changed(earth):
    (known, thrust), end_s = two_burns(ECLIPSES_S), ECLIPSES_S + 7 * DAY_S
    orbit = orbit_at(earth.utc(ECLIPSES_S), STATE)
    found = transition(earth, orbit, end_s, thrusts=[thrust], known=[known], **SRP)
    by, by_srp, by_m_s = ELEMENT_STEPS * [2, -3, 1, 4, -2, 5], 2e-3, np.array([3e-3, -1e-3, 2e-3])
    thrusts = [known, thrust._replace(delta_v_rtn_m_s=thrust.delta_v_rtn_m_s + by_m_s)]
    start = state_of(elements_of(STATE) + by)
    flown = propagate_through(earth, (ECLIPSES_S, end_s), start, srp_m2_kg=0.03 + by_srp, thrusts=thrusts)
    predicted = found.elements + found.by_elements @ by + found.by_srp * by_srp + found.by_delta_v @ by_m_s
    assert np.abs(difference(elements_of(flown.final_gcrf), predicted) / ELEMENT_STEPS).max() < 0.01


def test_the_description_agrees_with_erfa_at_uneven_times(earth):
    times_s = SOLSTICE_S + np.cumsum([0, 1, 1800, 21599, 2, 40000, 3e5, -9e5, *[1700] * 11], dtype=float)
    flown = propagate_through(earth, times_s, STATE, **SRP)
    for index, (tt_s, state) in enumerate(zip(times_s, flown.states_gcrf, strict=True)):
        x, y, z, *_ = from_gcrf(earth, "ITRF", tt_s) @ state
        assert wrapped(flown.longitude_rad[index] - math.atan2(y, x)) == pytest.approx(0, abs=1e-8)
        assert flown.latitude_rad[index] == pytest.approx(math.atan2(z, math.hypot(x, y)), abs=1e-8)
        of_date = elements_of(from_gcrf(earth, "TOD", tt_s) @ state)
        assert np.abs(difference(flown.elements_tod[index], of_date) / ELEMENT_STEPS).max() < 0.01


def test_tables_are_filled_for_whatever_is_asked(earth):
    fresh, times_s = Earth(), np.array([SOLSTICE_S, SOLSTICE_S + 40 * DAY_S])
    flown = propagate_through(earth, times_s, STATE, **SRP)
    assert np.array_equal(Trajectory(fresh, times_s[:1], flown.rows[:1]).elements_tod[0], flown.elements_tod[0])
    assert np.array_equal(propagate_through(fresh, times_s, STATE, **SRP).rows, flown.rows)


@pytest.mark.parametrize(("start_s", "days"), [(EARLIEST_S, 1), (LATEST_S - 1, -1)])
def test_the_very_ends_of_the_tables_can_be_flown(earth, start_s, days):
    flown = propagate(earth, start_s, STATE, start_s + days * DAY_S, **SRP)
    assert np.ptp(flown.elements_tod[:, SMA]) < 4e3


@pytest.mark.parametrize(
    ("end_s", "state", "delta_v_m_s", "words"),
    [
        (math.nan, STATE, 0.0, "not a number"),
        (math.inf, STATE, 0.0, "outside 1972 to 2099"),
        (LATEST_S, STATE, 0.0, "outside 1972 to 2099"),
        (SOLSTICE_S + DAY_S, STATE * math.nan, 0.0, "left the geostationary region"),
        (SOLSTICE_S + DAY_S, STATE * 0, 0.0, "left the geostationary region"),
        (SOLSTICE_S + DAY_S, STATE, 2000.0, "left the geostationary region"),
        (SOLSTICE_S + DAY_S, STATE, -2000.0, "left the geostationary region"),
        (SOLSTICE_S + DAY_S, STATE, math.nan, "left the geostationary region"),
    ],
)
def test_what_cannot_be_flown_is_refused(earth, end_s, state, delta_v_m_s, words):
    forces = SRP | {"thrusts": [ThrustArc(SOLSTICE_S + 10, SOLSTICE_S + 20, (0.0, delta_v_m_s, 0.0))]}
    with pytest.raises(GeokeepError, match=words):
        propagate(earth, SOLSTICE_S, state, end_s, **forces)
    with pytest.raises(GeokeepError, match=words):
        propagate_many(earth, (SOLSTICE_S, end_s), [STATE, state], **forces)


@pytest.mark.parametrize("wrong", [{"srp_m2_kg": [0.03] * 3}, {"delta_v_errors_rtn_m_s": np.zeros((2, 3, 3))}])
def test_arrays_that_do_not_match_never_reach_compiled_code(earth, wrong):
    with pytest.raises(ValueError, match="broadcast"):
        propagate_many(earth, (SOLSTICE_S, SOLSTICE_S + 1), [STATE] * 2, thrusts=two_burns(SOLSTICE_S), **SRP | wrong)
