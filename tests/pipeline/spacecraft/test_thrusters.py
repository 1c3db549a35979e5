import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from pipeline.spacecraft.performance import attitude_matrix, delivery, on_time_s, sheet_direction_rtn
from pipeline.spacecraft.restrictions import OutsideDeltaV
from tests.pipeline.models import DAY, FLIGHTS, HOUR, SHEETS, START, satellite

PULSES = {"period_s": 0.5, "table": [(1, 0.6, 0.06), (10, 9.0, 2.4), (400, 399.0, 100.1)]}
BLOW_DOWN = {"pressure_table": [(8, 5.0, 270.0), (22, 12.0, 290.0)]}
TANK = {"tank_table": [(0, 8.0), (500, 22.0)]}


def test_propellant_matches_orekit():
    craft, flight = satellite(), FLIGHTS["west"]
    thruster = craft.thruster("W").model_copy(update={"thrust_n": math.hypot(0.7, 10)})
    used_kg = delivery(craft.spacecraft, thruster, mass_kg=2000, duration_s=8).propellant_kg
    assert used_kg == pytest.approx(flight["mass_kg"] - flight["end_mass_kg"], rel=1e-6)


def test_thrust_and_isp_fall_with_the_tank_pressure():
    craft = satellite({"W": BLOW_DOWN}, spacecraft=TANK)
    full, half = (delivery(craft.spacecraft, craft.thruster("W"), mass_kg=kg, duration_s=10) for kg in (2000, 1750))
    assert full.delta_v_m_s == pytest.approx(12 * 10 / 2000, rel=1e-3)
    assert half.delta_v_m_s == pytest.approx(8.5 * 10 / 1750, rel=1e-3)
    assert half.propellant_kg == pytest.approx(85 / (280 * 9.80665), rel=1e-3)


def test_a_pulse_train_follows_its_tables():
    craft = satellite({"W": {"pulses": PULSES}})
    train = delivery(craft.spacecraft, craft.thruster("W"), mass_kg=2000, duration_s=5)
    assert (train.delta_v_m_s, train.centroid_s) == pytest.approx((9 / 2000, 2.4), rel=1e-5)
    assert (craft.thruster("W").shortest_s, craft.thruster("W").longest_s) == (1.0, 200.0)


@given(
    st.sampled_from([{}, BLOW_DOWN, {"pulses": PULSES}, BLOW_DOWN | {"pulses": PULSES}]),
    st.floats(1e-3, 5),
    st.floats(1520, 2000),
)
def test_on_time_is_the_inverse_of_delivery(sheet, delta_v_m_s, mass_kg):
    craft = satellite({"W": sheet}, spacecraft=TANK)
    given = {"spacecraft": craft.spacecraft, "thruster": craft.thruster("W"), "mass_kg": mass_kg}
    duration_s = on_time_s(**given, delta_v_m_s=delta_v_m_s)
    assert delivery(**given, duration_s=duration_s).delta_v_m_s == pytest.approx(delta_v_m_s, rel=1e-4)


def test_a_coupling_table_wraps_round():
    thruster = satellite({"S": {"coupling_table": [(0, 0.0, 0.01), (180, 0.02, -0.01)]}}).thruster("S")
    assert sheet_direction_rtn(thruster, 315) == pytest.approx([0.005, 0.005, -1])


def test_yaw_turns_t_toward_n_and_then_roll_n_toward_r():
    assert attitude_matrix(90, 0) @ [0, 1, 0] == pytest.approx([0, 0, 1])
    assert attitude_matrix(90, 90) @ [0, 1, 0] == pytest.approx([1, 0, 0])
    assert np.linalg.det(attitude_matrix(33, -71)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("prime", "spare", "used"),
    [
        ({"backup": "W2"}, {}, "W"),
        ({"backup": "W2", "in_service": False}, {}, "W2"),
        ({"backup": "W2"}, {"backup": "W"}, "W"),
        ({"backup": "W2", "in_service": False}, {"in_service": False}, None),
    ],
)
def test_a_backup_is_used_only_while_its_prime_is_out(prime, spare, used):
    thruster = satellite({"W": prime, "W2": SHEETS["W"] | spare}).thruster_for("west")
    assert (thruster and thruster.name) == used


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"thrusters": {"W": {"backup": "X"}}}, "names no other thruster"),
        ({"thrusters": {"W": {"backup": "S"}}}, "same axis"),
        ({"thrusters": {"W": {"direction_rtn": (0, 0, 0)}}}, "cannot be zero"),
        ({"thrusters": {"W": {"max_on_time_s": 0.5}}}, "min_on_time_s"),
        ({"thrusters": {"W": BLOW_DOWN}}, "tank_table"),
        ({"thrusters": {"w": SHEETS["W"]}}, "same name"),
        ({"thrusters": {"S": SHEETS["W"]}}, "needs a north-south thruster"),
        ({"spacecraft": {"dry_mass_kg": 2001}}, "dry_mass_kg"),
        ({"constraints": {"staffed": [{"hours": (8, 17), "time_zone": "Mars/Olympus"}]}}, "no time zone"),
    ],
)
def test_a_contradictory_satellite_is_refused(changes, words):
    with pytest.raises(ValidationError, match=words):
        satellite(**changes)


@given(st.floats(0.1, 9), st.floats(-5, 20), st.floats(0, 20))
def test_recurring_delta_v_is_counted_once_wherever_a_span_is_cut(every_days, cut_days, more_days):
    wheels = OutsideDeltaV(name="wheels", time=START + HOUR, delta_v_rtn_m_s=(0, 1e-3, 0), every_days=every_days)
    first, cut, last = START - 6 * DAY, START + cut_days * DAY, START + (cut_days + more_days) * DAY
    assert wheels.times(first, cut) + wheels.times(cut, last) == wheels.times(first, last)


@given(st.floats(-30, 400))
def test_a_burn_day_counts_until_it_is_over(days):
    moment = START + days * DAY
    first, second = satellite().cycle.east_west_days_from(moment, 2)
    assert moment < first + DAY
    assert first == START or first - 6 * DAY <= moment
    assert second - first == 7 * DAY
