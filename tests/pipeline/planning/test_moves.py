"""Relocation and disposal in closed loop, their estimates, and what is refused."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from pipeline.planning.prediction.graveyard import perigees
from pipeline.propagator.propagation import propagate_through
from pipeline.reporting.disposal import decades
from pipeline.reporting.relocation_costs import relocation_costs
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import Scenario
from pipeline.simulation.true_satellite import Errors, ThrusterError
from pipeline.spacecraft.move_costs import least_days, relocation_cost, reserve_kg
from pipeline.spacecraft.move_shortcomings import move_shortcomings
from pipeline.spacecraft.satellite import Satellite
from tests.pipeline.models import DAY, START, satellite
from tests.pipeline.planning.test_electric import electric

BEGINS = START + 7 * DAY
FREE = {"north_south_days": 0}


def moved(craft, from_deg, to_deg, days):
    station = craft.station.model_dump() | {"longitude_deg": from_deg}
    move = {"start": BEGINS, "end": BEGINS + days * DAY, "longitude_deg": to_deg}
    return Satellite.model_validate(craft.model_dump() | {"station": station, "relocations": [move]})


def retired(craft, start=BEGINS):
    return Satellite.model_validate(craft.model_dump() | {"disposal": {"start": start}})


def flown(earth, craft, days, truth=None):
    flight = simulate(earth, Scenario(satellite=craft, days=days), truth=truth)
    assert (flight.figures.failed_plans, flight.figures.moves[0].complete) == (0, True)
    return flight


def shortcoming(craft):
    return " ".join(dict(move_shortcomings(craft)).values())


@pytest.mark.parametrize(("from_deg", "to_deg", "days"), [(117, 97, 21), (170, -160, 28), (-178, 170, 12)])
def test_a_relocation_keeps_clear_of_the_ring_and_costs_what_was_told(earth, from_deg, to_deg, days):
    craft = moved(satellite(), from_deg, to_deg, days)
    flight = flown(earth, craft, days + 20)
    (move,), figures = flight.figures.moves, flight.figures
    assert max(figures.longitude_deg, figures.latitude_deg) < 0.05
    assert move.ring_clearance_km > 50
    (told,) = relocation_costs(craft, from_deg, to_deg, start=BEGINS, mass_kg=2000, days=[days]).durations
    assert move.delta_v_m_s == pytest.approx(told.delta_v_m_s, rel=0.08)
    assert max(abs(firing.command.delta_v_rtn_m_s[1]) for firing in flight.firings) <= 1


def test_a_strong_thruster_that_was_never_fired_wastes_little(earth):
    craft = moved(satellite(cycle=FREE, limits={"max_east_west_m_s": 2}), 117, 97, 21)
    plain, strong = (
        flown(earth, craft, 30, Errors(thrusters={"E": ThrusterError(efficiency=each)})).figures.moves[0].delta_v_m_s
        for each in (1.0, 1.05)
    )
    assert strong < 1.02 * plain


@pytest.mark.parametrize(("chemical", "to_deg", "days"), [((), 118.5, 28), (("E", "W"), 107, 21)])
def test_electric_and_hybrid_satellites_are_moved_in_the_time_that_was_accepted(earth, chemical, to_deg, days):
    craft = moved(electric(chemical=chemical), 117, to_deg, days)
    assert not shortcoming(craft)
    figures = flown(earth, craft, days + 12).figures
    assert max(figures.longitude_deg, figures.latitude_deg) < 0.05


@pytest.mark.parametrize(
    ("craft", "days"),
    [(satellite(), 25), (electric(chemical=("E", "W"), spacecraft={"dry_mass_kg": 1994}), 150)],
    ids=["chemical", "a hybrid with too little for its chemical thrusters"],
)
def test_a_disposal_meets_the_rule_in_near_circular_steps(earth, craft, days):
    flight = flown(earth, retired(craft), days)
    assert 265 < flight.figures.moves[0].perigee_km < 290
    assert perigees(flight.track.trajectory)[1].max() < 0.003


def test_station_keeping_leaves_the_reserve_for_a_disposal_that_is_filed(earth):
    craft = retired(satellite(spacecraft={"dry_mass_kg": 1988}), START + 200 * DAY)
    assert "set disposal.start before that" in shortcoming(craft)
    figures = simulate(earth, Scenario(satellite=craft, days=100)).figures
    assert figures.ended_early == "only the reserve for disposal was left"
    assert 12 - figures.propellant_kg >= reserve_kg(craft) - 0.2


def test_the_lowest_perigee_of_fifty_years_is_orekits(earth):
    known = json.loads((Path(__file__).parents[2] / "reference" / "orekit_graveyard.json").read_text())
    from_s, theirs_km = earth.tt_s(START.replace(month=2, day=11)), np.array(known["perigees_km"])
    state, srp = np.array(known["state_gcrf"]), {"srp_m2_kg": known["srp_m2_kg"]}
    times_s = from_s + 86400 * known["step_days"] * np.arange(len(theirs_km))
    assert np.abs(perigees(propagate_through(earth, times_s, state, **srp))[0] - theirs_km).max() < 5
    # The report samples every five hours, and the reference once a month, which misses the daily and monthly dips.
    assert -8 < decades(earth, from_s, state, years=50, **srp).lowest_perigee_km - theirs_km.min() < 0


def test_a_drift_of_a_degree_a_day_takes_the_textbooks_delta_v_and_height():
    """2.84 m/s to start it and as much to stop it, 78 km from the ring (Soop, 1994)."""
    craft = satellite(limits={"max_east_west_m_s": 5})
    (row,) = relocation_costs(craft, 100, 0, start=START, mass_kg=2000, days=[101.7]).durations
    assert (row.drift_deg_day, row.delta_v_m_s, row.height_km) == pytest.approx((-1, 5.68, 78), rel=0.005)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(-180, 360), st.integers(1, 60), st.floats(0.1, 3), st.floats(9, 60))
def test_the_end_that_is_offered_for_a_relocation_is_the_first_that_works(to_deg, days, limit_m_s, left_kg):
    plain = satellite(limits={"max_east_west_m_s": limit_m_s}, spacecraft={"dry_mass_kg": 2000 - left_kg})
    if "set its end to " in (said := shortcoming(moved(plain, 117, to_deg, days))):
        offered = (type(BEGINS).fromisoformat(said.partition("its end to ")[2][:20]) - BEGINS).days
        assert not shortcoming(moved(plain, 117, to_deg, offered))
        assert shortcoming(moved(plain, 117, to_deg, offered - 1))
    elif not said:
        distance_deg = (to_deg - 117 + 180) % 360 - 180
        assert days >= least_days(plain, distance_deg, 2000)
        assert relocation_cost(plain, distance_deg, days, 2000).propellant_kg <= left_kg - reserve_kg(plain)


@pytest.mark.parametrize(
    ("craft", "said"),
    [
        (moved(satellite({"E": {"in_service": False}}), 117, 97, 21), "needs a thruster that pushes east"),
        (retired(satellite({"E": {"in_service": False}})), "needs a thruster that pushes east"),
        (retired(satellite(constraints={"staffed": [{"hours": (8, 17)}]})), "staffed keeps them within 9 hours"),
        (retired(satellite(constraints={"forbidden_local_hours": [(16, 8)]})), "hours keeps them within 8 hours"),
    ],
)
def test_a_move_that_the_satellite_cannot_make_is_named_with_its_remedy(craft, said):
    assert said in shortcoming(craft)


def test_two_short_shifts_half_a_day_apart_serve_a_disposal():
    assert not shortcoming(retired(satellite(constraints={"staffed": [{"hours": (7, 9)}, {"hours": (19, 21)}]})))


def test_moves_out_of_order_are_refused():
    with pytest.raises(ValidationError, match="start it at 2024-01-31T00:00:00Z or later"):
        retired(moved(satellite(), 117, 97, 21), BEGINS + DAY)
    with pytest.raises(ValidationError, match="must end after it starts"):
        moved(satellite(), 117, 97, 0)
