"""A relocation and the disposal on a site: who must approve, and what mishaps and edits on the way lead to."""

import json

import numpy as np
import pytest

from pipeline.orbit.constants import GEO_RADIUS_M
from pipeline.planning.box_forecast import forecast_box
from pipeline.simulation.true_satellite import state_with_mean_elements
from scheduler.cycle.problems import problem_of
from scheduler.operations.approval import reject
from scheduler.queries.review import review_plan
from scheduler.queries.status import fleet_status
from scheduler.work import on_satellite
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START
from tests.scheduler.steps.test_neighbours import check_of, give, opm
from tests.scheduler.test_tracking import miss_m, track, tracked

AUTO = {"mode": "auto", "longitude_halfwidth_deg": 0.05}
DISPOSAL = f"[limits]\nmax_east_west_m_s = 3.0\n[disposal]\nstart = {FIRST_DAY.isoformat()}\n"


def relocation(longitude_deg=112, days=8, start=FIRST_DAY, more=""):
    dates = f"start = {start.isoformat()}\nend = {(start + days * DAY).isoformat()}"
    return f"[[relocations]]\n{dates}\nlongitude_deg = {longitude_deg}\n{more}"


def fly(rehearsal, until, *, approving=False):
    """An orbit a day. Returns the plans that a person had to approve."""
    approved = []
    while rehearsal.now < until:
        rehearsal.observe(DAY)
        if approving and rehearsal.plans("awaiting-approval"):
            approved.append(rehearsal.release())
    assert not rehearsal.plans("awaiting-approval"), rehearsal.waiting.not_routine
    return approved


def farthest_deg(rehearsal, longitude_deg, since):
    track = rehearsal.truth.track()
    return np.abs(np.degrees(track.longitude_rad[track.tt_s >= track.earth.tt_s(since)]) - longitude_deg).max()


def height_km(rehearsal):
    return (np.linalg.norm(rehearsal.truth.state_gcrf[:3]) - GEO_RADIUS_M) / 1000


def moving(rehearsal):
    return fleet_status(rehearsal.site)[0].move


@pytest.fixture
def started(empty):
    """In auto mode, with the first plan of a move to 112°E released."""
    empty.add(relocation(), **AUTO)
    empty.observe()
    empty.release()
    return empty


def test_only_the_first_plan_of_a_relocation_needs_a_person(empty, geokeep, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    empty.add(relocation(), **AUTO)
    empty.observe()
    assert (empty.waiting.purpose, empty.loads()) == ("relocation", [])
    assert "first plan of the move to 112°E" in empty.waiting.not_routine[0]
    shown = geokeep(*empty.options, "show", empty.waiting.id).out
    assert "ring-clearance" in shown
    empty.release()
    fly(empty, FIRST_DAY + 3 * DAY)
    status = geokeep(*empty.options, "status").out
    assert "moving to 112°E until 2024-01-11" in status
    assert "OUT" not in status
    assert max(map(len, (shown + status).splitlines())) <= 80
    fly(empty, FIRST_DAY + 12 * DAY)
    assert farthest_deg(empty, 112, FIRST_DAY + 8 * DAY) < 0.05
    assert moving(empty) is None
    assert set(empty.orbits()) == {"accepted"}
    assert not any(empty.alerts(kind, open_only=False) for kind in ("box-exit", "box-not-held", "check-failed"))


def test_a_start_burn_that_fails_is_made_up(started):
    started.truth.faults[started.plans()[0].commands[1].id] = 0.0
    fly(started, FIRST_DAY + 10 * DAY, approving=True)
    assert started.alerts("burn-anomaly", open_only=False)
    assert farthest_deg(started, 112, FIRST_DAY + 8 * DAY) < 0.05


def test_a_satellite_that_overshoots_in_an_outage_is_brought_back_with_an_alert(empty):
    empty.add(relocation(days=12), **AUTO)
    empty.observe()
    empty.release()
    empty.wait(FIRST_DAY + 16 * DAY)
    empty.observe()
    assert farthest_deg(empty, 112, empty.now - HOUR) > 1
    assert "cannot bring the satellite to 112°E by then" in empty.alerts("box-not-held")[0].message
    fly(empty, FIRST_DAY + 28 * DAY)
    assert farthest_deg(empty, 112, empty.now - 2 * DAY) < 0.05


def test_a_move_taken_out_before_it_starts_has_its_burns_deleted(started):
    started.wait(HOUR)
    started.write(**AUTO)
    started.tick()
    if started.plans("awaiting-approval"):
        started.release()
    fly(started, FIRST_DAY + 3 * DAY)
    assert not [firing for firing in started.truth.firings if firing.command.id.startswith("DEMO-1-0001")]
    assert farthest_deg(started, 117, START) < 0.05


@pytest.mark.parametrize(("edited", "slot_deg"), [("", 117), (relocation(113.5, days=11), 113.5)])
def test_an_edit_on_the_way_needs_a_person_and_leads_to_the_slot_in_the_file(started, edited, slot_deg):
    fly(started, FIRST_DAY + 2 * DAY)
    started.write(edited, **AUTO)
    started.tick()
    assert f"first plan of the move to {slot_deg}°E" in " ".join(started.waiting.not_routine)
    assert abs(review_plan(started.site, started.waiting.id).change.longitude_shift_deg) < 0.05
    started.release()
    fly(started, FIRST_DAY + 14 * DAY)
    assert farthest_deg(started, slot_deg, started.now - 2 * DAY) < 0.05


def lose(rehearsal, thruster):
    path = rehearsal.folder / "satellites/DEMO-1.toml"
    path.write_text(path.read_text().replace(f'name = "{thruster}"\n', f'name = "{thruster}"\nin_service = false\n'))
    rehearsal.tick()
    rehearsal.wait(HOUR / 60)


def test_with_the_starting_thruster_lost_on_the_way_the_satellite_is_still_stopped(empty):
    empty.add(relocation(107, days=14), **AUTO)
    empty.observe()
    empty.release()
    fly(empty, FIRST_DAY + 2 * DAY)
    lose(empty, "E")
    fly(empty, FIRST_DAY + 14 * DAY)
    assert farthest_deg(empty, 107, FIRST_DAY + 14 * DAY) < 0.1


def test_with_the_stopping_thruster_lost_no_drift_is_begun_and_a_person_is_told(started):
    started.wait(HOUR)
    lose(started, "W")
    fly(started, FIRST_DAY + 2 * DAY)
    assert not started.truth.queue
    assert farthest_deg(started, 117, START) < 0.05
    assert "No thruster in service pushes west" in check_of(started.plans()[-1], "burn-possible").message
    assert started.alerts("thruster-layout")


def test_a_disposal_whose_thruster_is_lost_has_its_burns_deleted_and_waits(empty):
    empty.add(DISPOSAL, **AUTO)
    empty.observe()
    empty.release()
    lose(empty, "E")
    assert not empty.truth.queue
    assert "the disposal waits" in check_of(empty.plans()[-1], "burn-possible").message


def test_the_start_of_a_move_that_was_edited_is_deleted_without_waiting_for_a_person(started):
    started.write(relocation(120), **AUTO)
    started.tick()
    started.wait(HOUR)
    assert not started.truth.queue
    assert "first plan of the move to 120°E" in started.waiting.not_routine[0]


def test_taking_out_a_finished_move_is_an_edit_of_the_station(empty):
    empty.add(relocation(116.5, days=4), **AUTO)
    empty.observe()
    empty.release()
    fly(empty, FIRST_DAY + 5 * DAY)
    empty.write(**AUTO)
    empty.observe(DAY)
    assert "station.longitude_deg from 116.5 to 117.0" in empty.waiting.not_routine[0]


def test_a_finished_move_may_be_folded_into_the_station(started):
    fly(started, FIRST_DAY + 9 * DAY)
    started.write(longitude_deg=112, **AUTO)
    fly(started, FIRST_DAY + 12 * DAY)
    assert moving(started) is None
    assert farthest_deg(started, 112, FIRST_DAY + 8 * DAY) < 0.05


def fly_unattended(rehearsal, until):
    while rehearsal.now < until:
        rehearsal.observe(DAY)
    assert all(plan.purpose not in ("relocation", "disposal") for plan in rehearsal.plans("released"))


@pytest.mark.parametrize(
    "move", [relocation(), relocation(117.15, days=3), DISPOSAL], ids=["relocation", "short", "disposal"]
)
def test_the_old_box_is_kept_until_a_person_starts_the_move(empty, move):
    empty.add(move, north_south_days=14, latitude_halfwidth_deg=0.05, **AUTO)
    empty.observe()
    fly_unattended(empty, FIRST_DAY + 16 * DAY)
    assert farthest_deg(empty, 117, START) < 0.05
    assert any(firing.command.thruster == "S" for firing in empty.truth.firings)
    status = fleet_status(empty.site)[0]
    assert (status.move, status.station_longitude_deg) == (None, 117)
    assert abs(status.longitude_offset_deg) < 0.05
    assert status.autonomy_days > 1
    assert "first plan" in empty.release().not_routine[0]
    fly(empty, FIRST_DAY + 22 * DAY)
    assert farthest_deg(empty, 117, START) > 0.12


@pytest.mark.parametrize("then", [relocation(110, start=FIRST_DAY + 4 * DAY), DISPOSAL.replace("01-03", "01-07")])
def test_the_old_box_is_kept_when_a_second_move_falls_due_behind_one_that_waits(empty, then):
    empty.add(relocation(116, days=2, start=FIRST_DAY + 2 * DAY) + then, **AUTO)
    empty.observe()
    fly_unattended(empty, FIRST_DAY + 15 * DAY)
    assert farthest_deg(empty, 117, START) < 0.05


def test_a_first_plan_that_expires_is_offered_again_with_hours_to_approve_it(empty):
    empty.add(DISPOSAL.replace("01-03", "01-05"), **AUTO)
    empty.observe()
    empty.observe(FIRST_DAY + 2 * DAY)
    empty.observe(empty.waiting.deadline + HOUR)
    assert empty.waiting.deadline >= empty.now + 6 * HOUR


def test_a_disposal_typed_with_this_year_for_a_later_one_does_no_harm(empty):
    empty.add(**AUTO)
    empty.observe()
    empty.write(DISPOSAL.replace("2024-01", "2023-06"), **AUTO)
    fly_unattended(empty, FIRST_DAY + 8 * DAY)
    assert empty.waiting.purpose == "disposal"
    empty.write(DISPOSAL.replace("2024-01", "2033-06"), **AUTO)
    fly(empty, FIRST_DAY + 15 * DAY)
    assert farthest_deg(empty, 117, START) < 0.05


def test_a_relocation_dated_in_the_past_waits_for_a_person_and_is_named(empty):
    empty.add(**AUTO)
    empty.observe()
    empty.write(relocation(start=FIRST_DAY - 365 * DAY), **AUTO)
    empty.observe(2 * DAY)
    assert "relocation that ended on 2023-01-11; check its dates" in check_of(empty.waiting, "orbit-plausible").message


def test_the_old_box_is_kept_in_manual_mode_once_the_move_is_rejected(empty):
    empty.add(relocation(), longitude_halfwidth_deg=0.05)
    empty.observe()
    while empty.now < FIRST_DAY + 12 * DAY:
        while empty.plans("awaiting-approval"):
            if empty.waiting.purpose == "relocation":
                reject(empty.site, empty.waiting.id, ONE, "not yet")
                empty.tick()
            else:
                empty.release()
        empty.observe(DAY)
    assert farthest_deg(empty, 117, START) < 0.05


def test_the_new_box_binds_from_the_end_and_not_from_the_hand_over(empty, earth):
    empty.add(**AUTO)
    empty.write(relocation(117.5, days=3, start=START - 2.8 * DAY), **AUTO)
    empty.observe()
    with on_satellite(empty.site, "DEMO-1") as work:
        handed_over = problem_of(work).model_copy(update={"transfer": None, "east_west_day": FIRST_DAY})
    assert min(leaving.time for leaving in forecast_box(earth, handed_over).exits) >= START + 0.2 * DAY


def test_a_rejected_move_is_proposed_again(empty):
    empty.add(relocation(), **AUTO)
    empty.observe()
    reject(empty.site, empty.waiting.id, ONE, "not yet")
    empty.tick()
    assert (empty.statuses(), empty.loads()) == (["rejected"], [])
    fly_unattended(empty, empty.now + DAY)
    assert "first plan" in empty.waiting.not_routine[0]


def test_a_satellite_is_taken_over_from_some_degrees_away(empty, earth):
    empty.add(**AUTO)
    empty.truth.state_gcrf = state_with_mean_elements(earth, START, longitude_deg=123.0, srp_m2_kg=0.03)
    empty.observe()
    assert "add a relocation" in empty.alerts("orbit-held")[0].message
    empty.write(relocation(117, days=10, start=START), **AUTO)
    empty.tick()
    empty.release()
    fly(empty, START + 12 * DAY)
    assert farthest_deg(empty, 117, START + 10 * DAY) < 0.05


def test_a_site_that_has_only_tracking_follows_a_move(empty):
    tracked(empty, more=relocation(114, days=6), **AUTO).release()
    while empty.now < FIRST_DAY + 7 * DAY:
        track(empty)
        assert miss_m(empty) < 1000
    assert farthest_deg(empty, 114, FIRST_DAY + 6 * DAY) < 0.05
    assert (moving(empty), empty.alerts("tracking", open_only=False)) == (None, [])


def test_a_move_is_costed_from_a_file_with_no_site(empty, geokeep):
    path = empty.write()
    assert "20° west, from 117°E to 97°E" in geokeep("relocation", path, "--to", 97).out
    assert "give the new slot with --to" in geokeep("relocation", path, status=1).err
    assert "give --from" in geokeep("relocation", path, "--to", 117, status=1).err


def test_a_neighbour_on_the_way_is_checked(empty, earth):
    empty.add(relocation(), **AUTO)
    give(empty, "on-the-way.opm", opm(earth, longitude_deg=114.5))
    empty.observe()
    check = check_of(empty.waiting)
    assert "the nearest is OTHER" in check.message
    assert 30 < check.value < 100


def test_dates_that_cannot_be_met_are_reported_with_an_end_that_can(empty, geokeep):
    start = FIRST_DAY + 20 * DAY
    empty.add(relocation(57, days=5, start=start), **AUTO)
    empty.tick()
    assert "set its end to 2024-02-09T00:00:00Z or later" in empty.alerts("move")[0].message
    empty.observe()
    costs = json.loads(geokeep(*empty.options, "relocation", "--json").out)
    assert next(each["days"] for each in costs["durations"] if each["affordable"]) == 17
    empty.write(relocation(57, days=17, start=start), **AUTO)
    empty.tick()
    assert not empty.alerts("move")


def test_the_disposal_begins_with_a_person_outlasts_a_failed_burn_and_ends(empty, geokeep, tmp_path):
    empty.add(DISPOSAL, **AUTO)
    empty.observe()
    assert (empty.waiting.purpose, empty.waiting.not_routine) == (
        "disposal",
        ("It is the first plan of the disposal.",),
    )
    assert "the rule is not met" in geokeep(*empty.options, "disposal").out
    empty.truth.faults[empty.release().commands[0].id] = 0.0
    fly(empty, FIRST_DAY + 12 * DAY)
    assert moving(empty) == "disposed of"
    report = json.loads(geokeep(*empty.options, "disposal", "--years", 3, "--json", "--plot", tmp_path / "a.svg").out)
    assert report["rule_met"]
    assert report["decades"]["clear"]
    assert abs(report["perigee_from_sun_deg"]) < 30
    assert 265 < height_km(empty) < 320
    plans = len(empty.plans())
    empty.wait(100 * DAY)
    empty.tick()
    assert len(empty.plans()) == plans
    assert not any(empty.alerts(kind) for kind in ("orbit-overdue", "day-missed", "box-exit", "propellant-low"))


def test_a_disposal_that_is_put_off_has_its_burns_deleted(empty):
    empty.add(DISPOSAL, **AUTO)
    empty.observe()
    empty.release()
    empty.write(DISPOSAL.replace("2024-", "2034-"), **AUTO)
    empty.tick()
    if empty.plans("awaiting-approval"):
        empty.release()
    fly(empty, FIRST_DAY + 3 * DAY)
    assert farthest_deg(empty, 117, START) < 0.05


def test_a_reserve_that_does_not_suffice_is_reported(empty):
    empty.add(DISPOSAL.replace("2024-", "2025-"), dry_mass_kg=1996, **AUTO)
    empty.observe()
    assert "only 4.00 kg is left, enough for" in empty.alerts("move")[0].message
    assert empty.alerts("propellant-low")
