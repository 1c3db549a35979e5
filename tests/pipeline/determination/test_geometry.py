import json
import math
from datetime import UTC, datetime
from pathlib import Path

import erfa
import numpy as np
import pytest
from pytest import approx

from pipeline.determination.geometry import Geometry, refraction_rad, troposphere_m
from pipeline.determination.stations import KINDS, LIGHT_M_S, GroundStation, Measurement
from pipeline.propagator.propagation import propagate_through
from tests.pipeline.determination.arcs import EARTH

CASES = json.loads((Path(__file__).parents[2] / "reference" / "orekit_tracking.json").read_text())["cases"]


def computed(case, *, state=None, shift_s=0.0, at_transmit=False, delay_s=0.0, **keys):
    station = GroundStation(name="A", **{"ranges_include_troposphere": False} | case["station"] | keys)
    tt_s = EARTH.tt_s(datetime.fromisoformat(case["epoch"]).replace(tzinfo=UTC))
    state = propagate_through(EARTH, (tt_s, tt_s + shift_s), state or case["state_gcrf"], srp_m2_kg=0).final_gcrf
    geometry = Geometry(
        EARTH, [station], [Measurement("A", k, tt_s + shift_s, 0.0, at_transmit) for k in KINDS], delay_s
    )
    return geometry.computed(np.tile(state, (5, 1)))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["epoch"])
def test_the_models_agree_with_orekit(case):
    """The two Earth-orientation tables differ by centimetres. Light time alone is 385 m, or 1e-5 rad."""
    values, _ = computed(case)
    assert values[0] == approx(case["values"][0], abs=0.05)
    turned = (values[1:] - case["values"][1:] + math.pi) % math.tau - math.pi
    assert np.abs(turned).max() < 5e-8


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["epoch"])
def test_a_tag_at_transmission_gives_what_is_received_a_light_time_later(case):
    received, _ = computed(case)
    light_s = received[0] / LIGHT_M_S
    assert computed(case, shift_s=-2 * light_s, at_transmit=True)[0][0] == approx(received[0], abs=0.005)
    assert computed(case, shift_s=-light_s, at_transmit=True)[0][1:] == approx(received[1:], abs=1e-9)


def test_the_derivatives_are_those_of_the_values():
    values, partials = computed(CASES[2])
    step_m = np.array([30.0, -50.0, 40.0, 0, 0, 0])
    moved, _ = computed(CASES[2], state=list(CASES[2]["state_gcrf"] + step_m))
    assert moved - values == approx(partials @ step_m[:3], rel=1e-3)


def test_the_atmosphere_has_its_textbook_size():
    """2.4 m at the zenith, over the sine of the elevation; and 315 parts per million, over its tangent."""
    sea, elevations = np.zeros(3), np.radians([90.0, 30.0, 10.0])
    assert troposphere_m(sea, elevations) == approx([2.4, 4.8, 13.4], rel=0.02)
    assert np.degrees(refraction_rad(sea, elevations)) == approx([0, 0.031, 0.099], abs=0.003)
    assert troposphere_m(sea + 2500, elevations)[0] == approx(1.73, abs=0.03)


def test_each_effect_acts_on_its_own_kind():
    plain, _ = computed(CASES[0])
    changed, _ = computed(CASES[0], delay_s=2e-6, ranges_include_troposphere=True, angles_include_refraction=True)
    assert (changed - plain)[0] == approx(299.79 + 2.39 / math.sin(plain[2]), abs=0.05)
    assert (changed - plain)[1:] == approx([0, 3.15e-4 / math.tan(plain[2]), 0, 0], abs=1e-5)


def test_angles_against_stars_are_what_erfa_s_aberration_turns_into_the_true_direction():
    plain, against = computed(CASES[0])[0], computed(CASES[0], angles_against_stars=True)[0]
    velocity = erfa.epv00(2460389.5, 0.137)[1]["v"] / erfa.DC
    apparent = erfa.ab(erfa.s2c(*against[3:]), velocity, 1.0, math.sqrt(1 - velocity @ velocity))
    assert erfa.sepp(erfa.s2c(*against[3:]), erfa.s2c(*plain[3:])) > 3e-5
    assert erfa.sepp(apparent, erfa.s2c(*plain[3:])) < 1e-7
