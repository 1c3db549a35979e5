import math

import numpy as np
import pytest
from pydantic import ValidationError

from pipeline.calibration import parameters
from pipeline.calibration.model import Calibration
from pipeline.calibration.propulsion import Propulsion
from pipeline.spacecraft.burn import report_of_members
from pipeline.spacecraft.performance import delivery, sheet_direction_rtn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster_set import MemberFiring
from tests.pipeline.models import START, satellite
from tests.pipeline.spacecraft.test_thrusters import PULSES

PAIR = {
    "A": {"direction_rtn": (0, 0.2, -1), "thrust_n": 10, "isp_s": 290, "min_on_time_s": 1},
    "B": {"direction_rtn": (0, -0.25, -1), "thrust_n": 11, "isp_s": 270, "min_on_time_s": 2, "max_on_time_s": 400},
}
AB = {"name": "AB", "members": [{"thruster": "A"}, {"thruster": "B", "share": 0.8}]}


def with_sets(sets=(AB,), tables=None, **changes):
    craft = satellite({name: PAIR.get(name, {}) | changes.get(name, {}) for name in PAIR | changes}, **tables or {})
    return Satellite.model_validate(craft.model_dump() | {"thruster_sets": sets})


@pytest.mark.parametrize("seed", range(8))
def test_a_set_gives_the_sum_of_its_members(seed):
    random = np.random.default_rng(seed)
    sheets = {
        name: {
            "direction_rtn": (*random.normal(0, 0.3, 2), -1),
            "pressure_table": [(10, 0.6 * PAIR[name]["thrust_n"], 260 + seed), (22, PAIR[name]["thrust_n"], 295)],
            "coupling_table": [(random.uniform(0, 90), 0.01, 0), (200, 0, random.normal(0, 0.01))],
        }
        for name in "AB"
    }
    craft = with_sets(tables={"spacecraft": {"tank_table": [(0, 10), (600, 21)]}}, **sheets)

    def gives(name, duration_s):
        sheet = delivery(craft.spacecraft, craft.thruster(name), mass_kg=2000, duration_s=duration_s)
        return np.append(sheet.delta_v_m_s * sheet_direction_rtn(craft.thruster(name), 40 * seed), sheet.propellant_kg)

    assert gives("AB", 100) == pytest.approx(gives("A", 100) + gives("B", 80), rel=2e-3, abs=5e-3)


def test_on_times_suit_every_member():
    craft = with_sets(B={"on_time_step_s": 0.1})
    both = craft.thruster("ab")
    assert (both.shortest_s, both.longest_s, both.step_s) == (2.5, 500, 0.1)
    assert [(one.thruster, one.duration_s) for one in craft.member_firings("AB", 10.3)] == [("A", 10.3), ("B", 8.2)]
    assert craft.member_firings("E", 10) == ()


def test_a_member_fires_only_through_its_sets_unless_the_file_says_otherwise():
    craft = with_sets()
    assert [one.name for one in craft.commandable] == ["AB", "E", "W", "S"]
    assert (craft.thruster_for("south").name, craft.thruster("A").in_service) == ("AB", False)
    assert with_sets(A={"fires_alone": True}).thruster("A").in_service


def test_a_member_out_of_service_calls_the_sets_backup():
    sets = [AB | {"backup": "S"}]
    assert with_sets(sets).thruster_for("south").name == "AB"
    assert with_sets(sets, B={"in_service": False}).thruster_for("south").name == "S"


def test_pulsed_members_pulse_together():
    train = {"pulses": PULSES, "direction_rtn": (0, 1, 0), "thrust_n": 10}
    craft = with_sets([{"name": "AB", "members": [{"thruster": "A"}, {"thruster": "B"}]}], A=train, B=train)
    one, both = (delivery(craft.spacecraft, craft.thruster(n), mass_kg=2000, duration_s=6) for n in ("A", "AB"))
    assert (both.delta_v_m_s, both.centroid_s) == pytest.approx((2 * one.delta_v_m_s, one.centroid_s), rel=1e-4)


@pytest.mark.parametrize(
    ("group", "changes", "said"),
    [
        ({"name": "e"}, {}, "name of a thruster"),
        ({"members": [{"thruster": "A"}, {"thruster": "C"}]}, {}, "member C of set AB is no thruster"),
        ({"members": [{"thruster": "A"}, {"thruster": "a"}]}, {}, "twice"),
        ({"members": [{"thruster": "A", "share": 0.5}, {"thruster": "B", "share": 0.5}]}, {}, "share = 1"),
        ({"members": [{"thruster": "E"}, {"thruster": "W"}]}, {}, "nearly cancel"),
        ({"backup": "E"}, {}, "same axis"),
        ({"backup": "A"}, {}, "A fires only in sets"),
        ({}, {"A": {"backup": "S"}}, "A fires only in sets"),
        ({}, {"A": {"min_on_time_s": 600}}, "suits all its members"),
        ({}, {"A": {"pulses": PULSES}}, "pulse together"),
    ],
)
def test_a_set_that_cannot_be_flown_is_refused(group, changes, said):
    with pytest.raises(ValidationError, match=said):
        with_sets([AB | group], **changes)


def test_a_member_reported_dead_leaves_the_others_thrust():
    craft = with_sets()
    propulsion = Propulsion(craft, Calibration())
    burn, alone = (propulsion.burn(craft.thruster(n), START, 100, mass_kg=2000, array_angle_deg=0) for n in ("AB", "A"))
    firings = [MemberFiring(thruster="A", duration_s=100), MemberFiring(thruster="B", duration_s=0)]
    report = report_of_members(craft.members("AB"), START, firings)
    (flown,) = propulsion.as_flown([burn.model_copy(update={"report": report})], 2000)
    assert math.dist(flown.delta_v_rtn_m_s, alone.delta_v_rtn_m_s) < 1e-4
    assert flown.propellant_kg == pytest.approx(alone.propellant_kg)


def test_a_stored_calibration_of_a_pulsed_thruster_keeps_its_mark():
    assert parameters.sheet_mark(satellite({"W": {"pulses": PULSES}}).thruster("W")) == "e5d78d0d3dcc"
