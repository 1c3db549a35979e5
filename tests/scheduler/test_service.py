"""The service as a real process."""

import multiprocessing
import time
from contextlib import contextmanager
from datetime import UTC, datetime

import numpy as np

from adapters.processes.service import run_service
from adapters.wiring import open_site
from scheduler.operations.approval import approve
from scheduler.queries.history import list_evaluations, list_files
from scheduler.queries.status import health
from tests.rehearsal import DAY, HOUR, ONE, START, command_line, in_child, until


@contextmanager
def running(rehearsal, function, *arguments):
    """It must end by itself, with status 0, after SIGTERM."""
    rehearsal.site.database.close()
    process = in_child(function, *arguments)
    try:
        yield process
        process.terminate()
        process.join(60)
        assert process.exitcode == 0
    finally:
        process.kill()


def last_tick(rehearsal):
    return health(rehearsal.site, max_age_s=0).last_tick or datetime.min.replace(tzinfo=UTC)


def test_files_and_approvals_wake_it_and_a_second_copy_does_no_harm(new_rehearsal):
    """The regular tick is an hour away, so that all of this is the watchers' doing."""
    rehearsal = new_rehearsal(settings="[service]\ninterval_seconds = 3600\nsettle_seconds = 0.2\n")
    flight, words = rehearsal.add(), (*rehearsal.options, "run")
    flight.send_orbit()
    (orbit_file,) = (rehearsal.folder / "inbox").iterdir()
    text = orbit_file.read_text()
    orbit_file.unlink()
    with running(rehearsal, command_line, *words), running(rehearsal, command_line, *words):
        until(lambda: last_tick(rehearsal) >= START)
        with orbit_file.open("w") as slowly:
            # This much is a valid message, without its covariance.
            print(text.partition("COV_REF_FRAME")[0], file=slowly, flush=True)
            time.sleep(2)
            assert list_files(rehearsal.site) == []
            slowly.write("".join(text.partition("COV_REF_FRAME")[1:]))
        until(rehearsal.plans)

        good = rehearsal.write().read_text()
        rehearsal.write().write_text(good.replace("thrust_n", "thurst_n"))
        (plan,) = until(lambda: [one for one in rehearsal.plans("awaiting-approval") if one.not_routine])
        approve(rehearsal.site, plan.id, ONE)
        until(rehearsal.loads)
    assert (len(rehearsal.loads()), rehearsal.orbits()) == (1, ["accepted"])
    assert rehearsal.statuses() == ["superseded", "released"]


def test_a_rehearsal_s_clock_can_run_fast(empty):
    with running(empty, command_line, *empty.options, "run", "--speed", 500_000):
        until(lambda: last_tick(empty) > START + DAY, patience_s=30)


def test_eight_weekly_cycles_with_no_operator(new_rehearsal):
    """The clock leaps a day as soon as the service has had its turn, so a slow machine changes nothing."""
    rehearsal = new_rehearsal(now=START - 2 * DAY - HOUR, settings="[service]\nsettle_seconds = 0\n")
    flight = rehearsal.add(mode="auto", north_south_days=14, longitude_halfwidth_deg=0.05, latitude_halfwidth_deg=0.05)
    seconds = multiprocessing.get_context("fork").RawValue("d", rehearsal.now.timestamp())

    def serve():
        with open_site(
            rehearsal.folder, clock=lambda: datetime.fromtimestamp(seconds.value, UTC), unattended=True
        ) as site:
            run_service(site, interval_s=0.05)

    def tick_passes():
        """Two ticks end, so that one has run from start to end at this time."""
        for moment in (rehearsal.now, rehearsal.now + HOUR / 3600):
            seconds.value = moment.timestamp()
            until(lambda moment=moment: last_tick(rehearsal) >= moment)

    with running(rehearsal, serve):
        for day in range(56):
            if day % 14 in (0, 2, 4, 9, 11):
                seconds.value = rehearsal.now.timestamp()
                flight.send_report()
                flight.send_orbit()
                until(lambda: not any((rehearsal.folder / "inbox").iterdir()))
            rehearsal.wait(HOUR)
            tick_passes()
            rehearsal.wait(23 * HOUR)
    track = rehearsal.truth.track()
    assert np.abs(np.degrees(track.longitude_rad) - 117).max() < 0.05
    assert np.abs(np.degrees(track.latitude_rad)).max() < 0.05
    assert sum(plan.east_west_day is not None for plan in rehearsal.plans("released", "no-burn")) == 8
    assert sum(firing.command.thruster == "S" for firing in rehearsal.truth.firings) == 4
    assert len(list_evaluations(rehearsal.site)) == len(rehearsal.truth.firings)
    assert {event.data["alert"] for event in rehearsal.events("AlertRaised")} <= {"orbit-overdue"}
