"""When auto mode steps back, and what a waiting plan survives."""

import pytest

from adapters.exports.burn_report import burn_report_text
from pipeline.cycle.facts import Basis, Command, Decided
from pipeline.cycle.routine import Proposal, concerns_of
from pipeline.simulation.true_satellite import Order
from scheduler.cycle.record import cycle_state_of
from scheduler.operations.approval import approve
from scheduler.operations.corrections import accept_orbit
from scheduler.operations.requesting import request_plan
from scheduler.queries.history import list_orbits
from scheduler.queries.plans import plan_detail
from scheduler.work import on_satellite
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START, TWO

PUSH = '[[outside_delta_v]]\nname = "wheels"\ntime = 2024-01-05T00:00:00Z\ndelta_v_rtn_m_s = [0, 0.0001, 0]\n'


@pytest.fixture
def flown(empty):
    """In auto mode, a day before its second plan."""
    empty.add(mode="auto")
    empty.observe()
    empty.observe(START + 6 * DAY)
    return empty


@pytest.mark.parametrize("edit", [{"thrust_n": 1.0}, {"mass_kg": 2100.0}, {"longitude_deg": 117.02}])
def test_an_edit_needs_one_approval_and_then_all_is_routine_again(flown, edit):
    flown.write(mode="auto", **edit)
    flown.observe(DAY)
    assert next(iter(edit)) in flown.alerts("plan-waiting")[0].message
    flown.release()
    flown.observe(7 * DAY)
    assert (len(flown.loads()), flown.plans("awaiting-approval")) == (3, [])


@pytest.mark.parametrize(
    ("key", "old", "new"),
    [
        ("outside_delta_v from", "", PUSH.replace("wheels", "leak")),
        ("outside_delta_v from", PUSH, ""),
        ("delta_v_rtn_m_s of outside delta-v wheels", "0.0001", "0.001"),
        ("strategy.eccentricity_centre", "", "[strategy]\neccentricity_centre = [1e-4, 0]\n"),
        ("strategy.inclination_centre_deg", "", "[strategy]\ninclination_centre_deg = [0.5, 0]\n"),
        ("accuracy.sma_m", "", "[accuracy]\nsma_m = 20\n"),
        ("cycle.east_west_days", "east_west_days = 14", "east_west_days = 1"),
    ],
)
def test_so_does_an_edit_of_what_a_plan_aims_at_or_predicts_by(empty, key, old, new):
    empty.add(PUSH, mode="auto", east_west_days=14)
    empty.observe()
    path = empty.folder / "satellites/DEMO-1.toml"
    path.write_text(path.read_text().replace(old, new) if old else path.read_text() + new)
    request_plan(empty.site, None, ONE)
    empty.tick()
    assert (len(empty.loads()), key in empty.waiting.not_routine[0]) == (1, True)


def test_an_edit_that_is_undone_needs_nobody(flown):
    flown.write(mode="auto", thrust_n=1.0)
    flown.observe(DAY)
    flown.write(mode="auto")
    flown.tick()
    assert flown.statuses() == ["released", "superseded", "released"]


def test_a_jump_needs_a_person_though_a_second_orbit_confirms_it(flown):
    flown.truth.load([Order(id="stray", thruster="E", ignition=flown.now + HOUR, duration_s=10)])
    flown.observe(DAY)
    assert "quarantined" in flown.waiting.not_routine[0]
    flown.observe(HOUR)
    assert "no known burn explains" in flown.waiting.not_routine[0]
    accept_orbit(flown.site, list_orbits(flown.site)[-2].id, ONE, "safe mode")
    flown.tick()
    assert len(flown.loads()) == 2


def test_an_orbit_against_telemetry_needs_a_person(empty):
    empty.add(mode="auto", longitude_halfwidth_deg=0.05)
    empty.observe()
    (fire,) = empty.plans()[0].commands
    empty.truth.faults[fire.id] = 0.0
    empty.wait(FIRST_DAY + DAY)
    empty.drop("report.csv", burn_report_text("DEMO-1", [(fire.id, "W", fire.time, fire.duration_s)]))
    empty.observe(START + 7 * DAY)
    assert "telemetry reports 100%" in empty.waiting.not_routine[0]


@pytest.mark.parametrize(
    ("sizes", "area", "exits", "concerns"),
    [
        ([1], 1, (0, 0, 0), []),
        ([12], 1, (0, 0, 0), ["unusual-burn"]),
        # A pair that takes out the eccentricity of 3e-4, and one that is four times too large for that.
        ([6.5, -5.5], 1, (0, 0, 0), []),
        ([25, -24], 1, (0, 0, 0), ["unusual-burn"]),
        # Large arrays need such pairs, from the day on which the eccentricity has filled its room.
        ([12], 4, (0, 0, 0), []),
        ([1], 1, (1.5, 1.6, 1.7), ["recoveries"]),
        ([1], 1, (3, 2, 1.2), []),
    ],
)
def test_a_plan_is_set_against_those_before_it(rehearsal, sizes, area, exits, concerns):
    rehearsal.observe()
    detail = plan_detail(rehearsal.site, rehearsal.waiting.id)
    burn = detail.result.burns[0].model_copy(update={"delta_v_rtn_m_s": (0, -0.04, 0), "ignition": START - DAY})
    then = {"time": START, "outcome": "released", "basis": Basis(satellite="", orbit=1), "orbit_epoch": START}
    earlier = [Decided(plan_id="P", fires=[Command.of(burn)], exit_share=share, **then) for share in (0, *exits[:2])]
    burns = tuple(burn.model_copy(update={"delta_v_rtn_m_s": (0, -0.04 * size, 0)}) for size in sizes)
    prediction = detail.result.prediction.model_copy(update={"eccentricity": ((3e-4, 0.0),)})
    plan = detail.result.model_copy(update={"burns": burns, "prediction": prediction})
    with on_satellite(rehearsal.site, "DEMO-1") as work:
        estimate = detail.problem.estimate
        estimate = estimate.model_copy(update={"srp_area_m2": area * estimate.srp_area_m2})
        problem = detail.problem.model_copy(update={"recovery": True, "estimate": estimate})
        proposal = Proposal(
            cycle_state=cycle_state_of(work),
            problem=problem,
            plan=plan,
            earlier=earlier,
            exit_share=exits[2],
            asked=False,
        )
        assert [concern.name for concern in concerns_of(proposal)] == concerns


def test_a_waiting_plan_and_its_approval_survive_hourly_orbits(rehearsal):
    path = rehearsal.write(longitude_halfwidth_deg=0.05)
    path.write_text(path.read_text().replace("approvers = 1", "approvers = 2"))
    rehearsal.observe()
    plan = rehearsal.waiting
    approve(rehearsal.site, plan.id, ONE)
    hours = min(int((plan.deadline - rehearsal.now) / HOUR), 12)
    for _ in range(hours):
        rehearsal.observe(HOUR)
    assert len(rehearsal.events("PlanConfirmed")) == hours >= 5
    assert len(rehearsal.alerts("plan-waiting", open_only=False)) == 1
    assert approve(rehearsal.site, plan.id, TWO, expected_hash=plan.content_hash)
    rehearsal.tick()
    assert rehearsal.statuses() == ["released"]
