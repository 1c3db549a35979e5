"""Electric and hybrid satellites: one load for each cycle, on both axes."""

from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.planning.box_forecast import forecast_box
from pipeline.planning.model import ManualBurn
from pipeline.planning.planner import make_plan
from pipeline.simulation.flight import simulate
from pipeline.simulation.hindsight import least_delta_v
from pipeline.simulation.scenario import NO_ERRORS, MeanOrbit, Scenario
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.shortcomings import shortcomings
from pipeline.values import GeokeepError
from tests.pipeline.models import DAY, HOUR, SHEETS, START, Bench, message, satellite, statuses

QUIET = {"orbit_noise": 1e-3, "burn_noise": 0}
ION = {"thrust_n": 0.07, "isp_s": 3400, "min_on_time_s": 300, "max_on_time_s": 7200}
CANTS = {"NE": (0.12, 0.7), "NW": (-0.12, 0.7), "SE": (0.12, -0.7), "SW": (-0.12, -0.7)}


def electric(lost=(), chemical=(), start=START, hours=4, strategy="electric", bans=None, **tables):
    cycle = {"start": start, "north_south_days": 7, "north_south_lead_days": 0}
    plain = satellite(
        cycle=cycle, constraints={"max_firing_hours_per_day": hours} | (bans or {}), **tables
    ).model_dump()
    sheets = [
        ION | {"name": n, "direction_rtn": (-0.7, *cant), "in_service": n not in lost} for n, cant in CANTS.items()
    ]
    sheets += [SHEETS[name] | {"name": name} for name in chemical]
    return Satellite.model_validate(plain | {"thrusters": sheets, "strategy": {"longitude": strategy}})


def loaded(earth, craft=None, **given):
    bench = Bench(earth, craft or electric(), **QUIET | given)
    plan = make_plan(earth, bench.problem(east_west_day=bench.satellite.cycle.start))
    assert "fail" not in statuses(plan).values()
    return bench, plan, bench.load(plan.burns)


def busiest_hours(burns):
    """Counted minute by minute."""
    minutes = np.zeros(40 * 1440)
    for burn in burns:
        first = round((burn.start - burns[0].start).total_seconds() / 60)
        minutes[first : first + round(burn.duration_s / 60)] = 1
    return np.convolve(minutes, np.ones(1440)).max() / 60


@pytest.mark.parametrize("kind", [{}, {"lost": ["NW"]}, {"chemical": "EW"}])
def test_both_boxes_are_kept_for_nearly_the_least_propellant(earth, kind):
    flight = simulate(earth, Scenario(satellite=electric(**kind), days=21))
    figures = flight.figures
    assert (figures.hours_outside, figures.failed_plans) == (0, 0)
    assert figures.north_south_m_s < 1.06 * least_delta_v(flight).least_north_south_m_s
    assert not {firing.command.thruster for firing in flight.firings} & set(kind.get("lost", ()))


@settings(max_examples=8)
@given(st.integers(0, 3650), st.sampled_from([2.2, 3, 6]), st.floats(0, 0.03), st.sampled_from([(), ("SE",)]))
def test_any_load_keeps_to_the_thrusters_and_the_constraints(earth, day, hours, tilt_deg, lost):
    start = datetime(2015, 1, 1, tzinfo=UTC) + day * DAY
    initial = MeanOrbit(longitude_deg=117, inclination_deg=(0, tilt_deg))
    _, plan, burns = loaded(earth, electric(lost, start=start, hours=hours), initial=initial)
    assert all(start <= burn.ignition and burn.end <= start + 7 * DAY for burn in burns)
    assert all(300 <= burn.duration_s <= 7200 for burn in burns)
    assert all(later.ignition - earlier.end >= HOUR / 2 for earlier, later in pairwise(burns))
    assert busiest_hours(burns) <= hours + 0.04
    assert len(plan.reason) < 400


def test_burns_from_before_the_orbit_count_toward_the_firing_hours(earth):
    bench, _, (first, *_) = loaded(earth, electric(hours=3))
    earlier = first.model_copy(update={"ignition": START - 9 * HOUR, "duration_s": 2.9 * 3600, "id": "flown"})
    plan = make_plan(earth, bench.problem(east_west_day=START, burns=[], earlier=[earlier]))
    assert busiest_hours([earlier, first]) > 3.04 > busiest_hours([earlier, *plan.burns])
    by_hand = ManualBurn(thruster="NE", ignition=START + HOUR, duration_s=1800)
    refused = make_plan(earth, bench.problem(burns=[], earlier=[earlier], manual=[by_hand]))
    assert "3.40 h of firing" in message(refused, "burn-time")


def test_a_load_on_board_is_not_made_twice(earth):
    bench, _, _ = loaded(earth)
    again = make_plan(earth, bench.problem(east_west_day=START))
    assert (again.burns, again.deletes) == ((), ())


@pytest.mark.parametrize(("missed", "replaced"), [(slice(-1, None), False), (slice(None), True)])
def test_after_missed_burns_the_load_is_replaced_only_if_the_box_needs_it(earth, missed, replaced):
    bench, _, burns = loaded(earth)
    westward = [burn for burn in burns if burn.ignition < START + 4 * DAY and burn.delta_v_rtn_m_s[1] < 0]
    for burn in westward[missed]:
        del bench.truth.queue[burn.id]
        bench.burns.remove(burn)
    bench.observe(bench.burns[0].ignition - bench.truth.now - HOUR / 60)
    bench.observe(next(b.end for b in burns if b.ignition > START + 3.5 * DAY) - bench.truth.now + HOUR / 4)
    assert bool(forecast_box(earth, bench.problem()).exits) == replaced
    plan = make_plan(earth, bench.problem(recovery=True))
    ahead = tuple(burn.id for burn in bench.burns if burn.ignition >= bench.problem().earliest)
    assert (plan.deletes, bool(plan.burns)) == ((ahead, True) if replaced else ((), False))


def test_preloaded_cycles_hold_both_boxes_with_no_ground_and_give_way_to_the_next_load(earth):
    bench, _, burns = loaded(earth, electric(contingency={"preload": "all", "preload_cycles": 2}))
    assert {(burn.ignition - START).days // 7 for burn in burns if burn.role == "contingency"} == {1, 2}
    later = bench.problem(now=START + 7 * DAY - 6 * HOUR, east_west_day=START + 7 * DAY)
    assert set(make_plan(earth, later).deletes) == {burn.id for burn in burns if burn.role == "contingency"}
    bench.truth.fly(START + 21 * DAY)
    assert max(np.abs(offset_deg).max() for offset_deg in bench.offsets_deg()) < 0.045


def test_a_blackout_longer_than_the_look_ahead_is_prepared_for(earth):
    bans = {"blackouts": [{"start": START + 13 * DAY, "end": START + 24 * DAY}]}
    flight = simulate(earth, Scenario(satellite=electric(bans=bans), days=27, errors=NO_ERRORS))
    assert flight.figures.longitude_deg < 0.035
    assert "leave no time for a burn in this cycle" in flight.decisions[2].plan.reason


def test_both_boxes_are_kept_while_one_node_lies_in_forbidden_hours(earth):
    craft = electric(start=START + 120 * DAY, hours=8, bans={"forbidden_local_hours": [(20, 4)]})
    figures = simulate(earth, Scenario(satellite=craft, days=56, errors=NO_ERRORS)).figures
    assert max(figures.longitude_deg, figures.latitude_deg) < 0.042
    assert figures.recoveries == 0


def test_a_lost_longitude_is_put_down_to_the_thrusters_that_are_lost(earth):
    bench = Bench(earth, electric(lost=["NW", "SW"]), initial=MeanOrbit(longitude_deg=116.9), **QUIET)
    plan = make_plan(earth, bench.problem(east_west_day=START))
    assert "No thruster that pushes west is in service" in message(plan, "longitude-box")


def test_there_is_no_double_manoeuvre(earth):
    with pytest.raises(GeokeepError, match="no double or triple"):
        make_plan(earth, Bench(earth, electric()).problem(manoeuvre="double"))


@pytest.mark.parametrize(
    ("craft", "words"),
    [
        (electric(strategy="optimal"), 'set strategy.longitude = "electric"'),
        (electric(lost=["NW", "SW"]), "No thruster pushes west, so the longitude cannot be kept"),
        (electric(lost=["SE", "SW"]), "add up in the eccentricity"),
        (electric(hours=1), "needs 1.6 h of firing a day"),
        (satellite({"W2": SHEETS["W"]}), "No plan can use thruster W2: it is just like W"),
        (satellite({"W2": SHEETS["W"] | {"thrust_n": 1}}, strategy={"longitude": "symmetry"}), "with W alone"),
        (satellite({"E": {"min_on_time_s": 300}}), "raise limits.max_east_west_m_s"),
        (satellite(strategy={"eccentricity_radius": 5e-4}), "swings by ±0.057° each day"),
        (satellite({"S": {"in_service": False}}), "the latitude cannot be kept"),
    ],
)
def test_what_the_thrusters_cannot_do_is_named_with_its_remedy(craft, words):
    assert words in " ".join(shortcomings(craft))


@pytest.mark.parametrize("craft", [satellite(), electric(["NW"]), satellite({"W": {"backup": "B"}, "B": SHEETS["W"]})])
def test_a_sound_satellite_has_no_shortcomings(craft):
    assert shortcomings(craft) == []
