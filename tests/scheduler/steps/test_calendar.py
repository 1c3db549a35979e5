"""The calendar on the machine's own clock, across year ends, changes of daylight-saving time and downtime."""

import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from freezegun import freeze_time
from hypothesis import given
from hypothesis import strategies as st

from adapters.wiring import real_clock
from pipeline.cycle.calendar import days_between
from pipeline.spacecraft.satellite import Cycle
from scheduler.queries.agenda import agenda
from scheduler.tick import tick
from tests.rehearsal import DAY, FIRST_DAY, HOUR, START


@pytest.fixture
def in_berlin(monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    "first",
    [
        pytest.param(datetime(2026, 12, 21, tzinfo=UTC), id="a year with 53 weeks"),
        pytest.param(datetime(2016, 12, 18, tzinfo=UTC), id="a leap second"),
        pytest.param(datetime(2024, 3, 17, 7, 30, tzinfo=UTC), id="an hour that Berlin skips"),
        pytest.param(datetime(2024, 10, 13, 6, 30, tzinfo=UTC), id="an hour that Berlin has twice"),
    ],
)
def test_each_day_falls_due_once_and_on_time(empty, in_berlin, first):
    empty.write(start=first, east_west_days=14)
    site = replace(empty.site, clock=real_clock)
    due = [first - 6 * HOUR + 14 * DAY * number for number in range(3)]
    with freeze_time(due[0] - DAY) as clock:
        assert tick(site) == []
        assert [item.start for item in agenda(site, days=30) if item.kind == "plan-due"] == due
        for moment in due:
            for offset in (-HOUR / 3600, 0 * HOUR, HOUR):
                clock.move_to(moment + offset)
                tick(site)
    assert [event.time for event in empty.events("PlanningDue")] == due


def test_after_downtime_nothing_stale_is_issued_and_the_missed_days_are_told(empty):
    empty.add(mode="auto", longitude_halfwidth_deg=2.0)
    empty.observe()
    empty.observe(FIRST_DAY + 21 * DAY + 3 * HOUR)
    (alert,) = empty.alerts("day-missed")
    assert "2 east-west days, from 2024-01-10T00:00:00Z to 2024-01-17T00:00:00Z" in alert.message
    assert [plan.east_west_day for plan in empty.plans()] == [FIRST_DAY, FIRST_DAY + 21 * DAY]
    assert all(command.time > empty.now for command in empty.plans()[1].commands)


def test_a_day_that_passes_unapproved_is_told(rehearsal):
    rehearsal.observe()
    rehearsal.wait(FIRST_DAY + DAY)
    rehearsal.tick()
    assert rehearsal.statuses()[0] == "expired"
    assert len(rehearsal.alerts("day-missed")) == 1


def test_a_day_with_no_orbit_is_told(rehearsal):
    rehearsal.tick()
    assert "no accepted orbit" in rehearsal.alerts("orbit-overdue")[0].message
    rehearsal.wait(2 * DAY)
    rehearsal.tick()
    assert "for want of an orbit" in rehearsal.alerts("day-missed")[0].message


def test_a_satellite_added_in_mid_life_has_missed_nothing(empty):
    empty.write(start=FIRST_DAY - 703 * DAY)
    empty.tick()
    assert empty.events("DayMissed", "PlanningDue") == []


def test_a_day_that_comes_due_joins_the_plan_that_waits(new_rehearsal):
    rehearsal = new_rehearsal(now=START - 2 * DAY)
    rehearsal.add(north_south_days=14, north_south_lead_days=1, plan_lead_hours=30, latitude_halfwidth_deg=0.05)
    rehearsal.observe()
    assert rehearsal.waiting.purpose == "north-south"
    rehearsal.wait(DAY)
    rehearsal.tick()
    assert rehearsal.statuses() == ["superseded", "awaiting-approval"]
    assert {command.thruster for command in rehearsal.release().commands} == {"S", "W"}
    assert rehearsal.plans("awaiting-approval") == []


def test_a_decision_not_to_burn_is_made_again_from_a_newer_orbit_while_its_day_lasts(empty):
    empty.add(longitude_deg=75.1, longitude_halfwidth_deg=0.5)
    empty.observe()
    empty.tick()
    assert empty.statuses() == ["no-burn"]
    empty.observe(HOUR)
    empty.observe(2 * DAY)
    assert empty.statuses() == ["no-burn", "no-burn"]
    assert empty.alerts("day-missed") == []


def test_moving_the_cycle_by_an_hour_does_not_serve_a_day_twice(empty):
    empty.add(mode="auto")
    empty.observe()
    empty.write(mode="auto", start=FIRST_DAY + HOUR)
    empty.wait(2 * HOUR)
    empty.tick()
    assert empty.statuses() == ["released"]


@given(st.integers(1, 60), st.floats(-100, 900), st.floats(0, 200))
def test_days_between_agrees_with_counting(every, from_day, length):
    start, end = FIRST_DAY + from_day * DAY, FIRST_DAY + (from_day + length) * DAY
    every_day = (FIRST_DAY + number * DAY for number in range(0, 1200, every))
    expected = [day for day in every_day if start < day + DAY and day <= end]
    assert days_between(Cycle(start=FIRST_DAY, east_west_days=every), "east-west", start, end) == expected


def test_a_pass_at_a_wrong_time_years_ahead_does_not_silence_the_calendar(rehearsal):
    rehearsal.now = START + 700 * DAY
    rehearsal.tick()
    rehearsal.now = START
    rehearsal.observe()
    assert rehearsal.waiting.east_west_day == FIRST_DAY
