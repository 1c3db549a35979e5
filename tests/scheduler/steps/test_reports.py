"""Burn reports, against what was commanded."""

import pytest

from adapters.exports.burn_report import burn_report_text
from pipeline.simulation.true_satellite import Order
from scheduler.queries.history import list_burns, list_evaluations, list_files
from tests.rehearsal import DAY, FIRST_DAY, HOUR


def report(rehearsal, *rows):
    rehearsal.drop("report.csv", burn_report_text("DEMO-1", rows))
    rehearsal.tick()


@pytest.fixture
def fire(rehearsal):
    """A released burn, whose day is over."""
    rehearsal.observe()
    (fire,) = rehearsal.release().commands
    rehearsal.wait(FIRST_DAY + DAY)
    return fire


@pytest.mark.parametrize("command_id", ["DEMO-1-0001-1", "demo-1-0001-1", None, "a-typing-error"])
def test_a_report_finds_its_command_and_never_counts_it_twice(rehearsal, fire, command_id):
    report(rehearsal, (command_id, "w", fire.time, fire.duration_s))
    assert [(burn.id, burn.report.duration_s) for burn in list_burns(rehearsal.site, None)] == [
        (fire.id, fire.duration_s)
    ]
    assert rehearsal.alerts("burn-anomaly") == []


def test_a_late_report_and_its_correction_each_redo_the_one_evaluation(rehearsal, fire):
    rehearsal.observe(DAY)
    (first,) = list_evaluations(rehearsal.site)
    report(rehearsal, (fire.id, "W", fire.time, fire.duration_s * 0.94))
    (second,) = list_evaluations(rehearsal.site)
    assert second.propellant_kg == pytest.approx(first.propellant_kg * 0.94, rel=1e-3)
    report(rehearsal, (fire.id, "W", fire.time, fire.duration_s))
    assert list_evaluations(rehearsal.site)[0].propellant_kg == pytest.approx(first.propellant_kg)


def test_a_report_explains_a_held_orbit(rehearsal, fire):
    stray = Order(id="stray", thruster="E", ignition=rehearsal.now + DAY, duration_s=6)
    rehearsal.observe(HOUR)
    rehearsal.truth.load([stray])
    rehearsal.observe(2 * DAY)
    assert rehearsal.orbits()[-1] == "held"
    report(rehearsal, (None, "E", stray.ignition, 6))
    assert rehearsal.orbits()[-1] == "accepted"
    assert list_evaluations(rehearsal.site)[-1].anomaly == "never-commanded"
    assert len(rehearsal.alerts("burn-anomaly")) == 1


def test_bad_rows_are_refused_with_their_lines_and_the_good_ones_are_taken(rehearsal, fire):
    report(
        rehearsal,
        (fire.id, "E", fire.time, 3),
        (None, "Z", FIRST_DAY, 3),
        (None, "E", FIRST_DAY + 9 * DAY, 3),
        ("DEMO-1-0099-1", "E", FIRST_DAY, 0),
        (None, "W", fire.time, fire.duration_s),
    )
    (refused,) = list_files(rehearsal.site, refused_only=True)
    causes = ("line 2: DEMO-1-0001-1 is a burn of thruster W", "line 3: DEMO-1 has no thruster Z", "in the future")
    assert all(cause in refused.remark for cause in (*causes, "line 5: it reports that DEMO-1-0099-1 did not fire"))
    assert [burn.report is not None for burn in list_burns(rehearsal.site, None)] == [True]


def test_a_foreign_id_never_collides_with_a_later_command(rehearsal, fire):
    report(rehearsal, ("DEMO-1-0002-1", "E", FIRST_DAY, 1))
    rehearsal.wait(FIRST_DAY + 7 * DAY - 6 * HOUR)
    rehearsal.tick()
    assert rehearsal.release().status == "released"
    assert len(list_burns(rehearsal.site, None)) == 3


def test_a_deleted_burn_that_is_reported_counts_as_flown(empty):
    empty.add(mode="auto", preload="next-east-west")
    empty.observe()
    empty.observe(7 * DAY)
    deleted = empty.plans()[-1].commands[0].target
    empty.wait(FIRST_DAY + 8 * DAY)
    report(empty, (deleted.id, deleted.thruster, deleted.time, deleted.duration_s))
    assert next(burn for burn in list_burns(empty.site, None) if burn.id == deleted.id).state == "flies"
    assert "though it was deleted" in empty.alerts("burn-anomaly")[0].message
