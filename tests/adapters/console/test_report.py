import csv
import json
import math
import re
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.reports import formats
from adapters.reports.chart import Chart
from adapters.reports.follower import REPORTS
from adapters.reports.ticks import LETTER_WIDTH, spaced_notes
from pipeline.simulation.true_satellite import Errors, Order, ThrusterError
from scheduler.operations.approval import approve
from scheduler.queries.report import make_report
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START, Rehearsal

pytestmark = pytest.mark.xdist_group("report")
ERRORS = Errors(
    thrusters={"W": ThrusterError(efficiency=0.94), "S": ThrusterError(efficiency=0.97, offset_rtn=(0.0, 0.006, 0.0))}
)


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """Five weeks, in which the third east-west burn is cut to half."""
    with ExitStack() as stack:
        rehearsal = Rehearsal(tmp_path_factory.mktemp("report") / "site", stack)
        rehearsal.site = replace(rehearsal.site, followers=(REPORTS,))
        rehearsal.add(errors=ERRORS, north_south_days=7, latitude_halfwidth_deg=0.1)
        for day in (day for day in range(36) if day % 7 in (0, 2, 5)):
            rehearsal.observe(START + day * DAY)
            for plan in rehearsal.plans("awaiting-approval"):
                approve(rehearsal.site, plan.id, ONE)
                rehearsal.tick()
                if day == 14:
                    rehearsal.truth.faults[plan.commands[0].id] = 0.5
        rehearsal.observe(START + 37 * DAY)
        yield rehearsal


@pytest.fixture(scope="module")
def whole(flown):
    return make_report(flown.site, None, start=START)


def test_the_figures_agree_with_the_true_satellite(flown, whole):
    truth = {firing.command.id: math.hypot(*firing.delta_v_rtn_m_s) for firing in flown.truth.firings}
    assert [burn.command_id for burn in whole.burns] == list(truth)
    for burn in whole.burns:
        size = burn.figures.delta_v_m_s
        assert size.value == pytest.approx(truth[burn.command_id], abs=4 * size.sigma)
    for spent in whole.spending:
        names = [burn.command_id for burn in whole.burns if burn.north_south == (spent.axis == "north-south")]
        assert spent.end - spent.start == {"east-west": 6, "north-south": 5}[spent.axis] * 7 * DAY
        assert spent.achieved_m_s == pytest.approx(sum(map(truth.get, names)), abs=4 * spent.sigma_m_s)

    # An orbit is good to 0.005° at 3σ, in longitude and in each component of the i-vector.
    track, box = flown.truth.track(), whole.box
    true_deg = np.interp(
        flown.truth.earth.tt_s(box.start) + 3600 * box.interval_hours * np.arange(len(box.longitude.low_deg)),
        track.tt_s,
        np.degrees(track.longitude_rad) - 117,
    )
    assert np.abs(box.longitude.low_deg - true_deg).max() < 0.008
    assert abs(box.latitude.peak_deg) == pytest.approx(np.degrees(np.abs(track.latitude_rad)).max(), abs=0.006)
    assert whole.lifetime.propellant_kg == pytest.approx(flown.truth.mass_kg - 1500, abs=0.01)

    first = next(burn.figures.coupling.along_track for burn in whole.burns if burn.north_south)
    assert (first.planned, first.value, first.reading) == (0, pytest.approx(0.006, abs=0.0015), "differs")
    before, after = (at.thrusters[1] for at in (whole.calibration[0], whole.calibration[-1]))
    assert (before.efficiency, after.efficiency) == (1, pytest.approx(0.94, abs=0.01))


def test_the_page_is_self_contained_and_says_what_went_wrong_and_what_is_noise(flown, whole):
    (cut,), page = flown.truth.faults, formats.render(whole, "html").decode()
    assert f"{cut} was cut short" in page and "1 anomalous" in page
    assert not re.search(r"\b(src|href)=|url\(|<script", page)
    east_west = whole.burns[0].figures
    assert (east_west.efficiency_sma.reading, east_west.centroid_error_s.reading) == ("differs", "too-noisy")
    noise = east_west.centroid_error_s
    assert f"± {noise.sigma:.0f}<" not in page and f"{east_west.efficiency_sma.value:.3f} ±" in page
    assert "operator-1 <span" in page and "not authenticated" in page


def test_the_orbits_before_and_after_a_burn_differ_by_what_gauss_equations_give(flown, whole):
    assert [change.before.epoch for change in whole.orbits] == [burn.time for burn in whole.burns]
    for change, firing in zip(whole.orbits, flown.truth.firings, strict=True):
        _, along_m_s, normal_m_s = firing.delta_v_rtn_m_s
        assert change.after.sma_m - change.before.sma_m == pytest.approx(2 * along_m_s / 7.292e-5, abs=40)
        turned_deg = math.dist(change.after.inclination_deg, change.before.inclination_deg)
        assert turned_deg == pytest.approx(math.degrees(abs(normal_m_s) / 3075), abs=0.008)


@given(st.lists(st.tuples(st.floats(0, 350), st.sampled_from(["W", "NE", "S (later plan)"])), max_size=10))
def test_notes_never_overprint_or_leave_the_chart(notes):
    edges = [x + side * LETTER_WIDTH * len(text) / 2 for x, text in spaced_notes(notes, 350) for side in (-1, 1)]
    assert [0, *edges, 350] == sorted([0, *edges, 350]) and bool(edges) == bool(notes)


def test_one_is_written_after_each_evaluation(flown, whole):
    folder = flown.folder / "reports" / "DEMO-1"
    wanted = {f"{burn.command_id}.{kind}" for burn in whole.burns for kind in formats.FORMATS}
    assert {path.name for path in folder.iterdir()} == wanted
    first = json.loads((folder / f"{whole.burns[0].command_id}.json").read_text())
    assert (first["scope"], first["lifetime"]["measured"]) == ("burn", False)
    assert first["plans"][0]["approvals"][0]["approver"] == "operator-1"


def test_the_command_reports_a_burn_a_cycle_or_a_range(flown, whole, geokeep, tmp_path):
    def report(*words, status=0):
        return geokeep(*flown.options, "report", *words, status=status)

    cycle = json.loads(report("--cycle", "2024-01-12", "--json").out)
    assert (cycle["start"], cycle["end"]) == ("2024-01-10T00:00:00Z", "2024-01-17T00:00:00Z")
    assert [burn["thruster"] for burn in cycle["burns"]] == ["W", "S"]
    assert not any(spent["long_enough"] for spent in cycle["spending"])
    assert json.loads(report("--json").out)["burns"][-1]["command_id"] == whole.burns[-1].command_id
    assert len(report("--burn", whole.burns[1].command_id.lower(), "--out", tmp_path).out.split()) == 3
    report("--from", "2024-01-01", "--to", "2024-03-01", "--out", tmp_path)
    table = (tmp_path / "DEMO-1-2024-01-01-to-2024-02-29.csv").read_text(encoding="utf-8-sig")
    sizes = [float(row["delta_v_m_s"]) for row in csv.DictReader(table.splitlines())]
    assert sizes == [burn.figures.delta_v_m_s.value for burn in whole.burns]
    quiet = (FIRST_DAY + 3 * DAY).isoformat(), (FIRST_DAY + 3 * DAY + HOUR / 60).isoformat()
    report("--from", quiet[0], "--to", quiet[1], "--out", tmp_path)

    assert "no burn X" in report("--burn", "X", status=1).err
    assert "nothing is known" in report("--cycle", "2030-01-01", status=1).err
    assert "end after it begins" in report("--from", "2024-02-01", "--to", "2024-01-10", status=1).err
    report("--burn", "X", "--cycle", "2024-01-12", status=2)


@pytest.mark.parametrize("is_reported", [False, True])
def test_a_burn_that_did_not_fire_and_one_that_nobody_commanded_are_reported(rehearsal, is_reported):
    rehearsal.site = replace(rehearsal.site, followers=(REPORTS,))
    rehearsal.observe()
    (fire,) = rehearsal.release().commands
    rehearsal.truth.faults[fire.id] = 0.0
    rehearsal.truth.load([Order(id="stray/<b>", thruster="W", ignition=START + 2.5 * DAY, duration_s=20)])
    for day in (2, 3, 4):
        rehearsal.wait(START + day * DAY)
        if is_reported:
            rehearsal.flight.send_report()
        rehearsal.observe()
    report = make_report(rehearsal.site, None, start=START)
    assert {"did-not-fire", "never-commanded" if is_reported else "unexplained-orbit"} <= {
        a.kind for a in report.anomalies
    }
    assert "<b>" not in formats.render(report, "html").decode()
    assert len(list((rehearsal.folder / "reports" / "DEMO-1").glob("*.html"))) == len(report.burns) == 1 + is_reported


@given(st.text("=+-@;,\t\r\n\"' a"))
def test_no_cell_begins_a_formula_wherever_a_spreadsheet_splits(whole, reason):
    report = whole.model_copy(update={"burns": (whole.burns[0].model_copy(update={"excluded": reason}),)})
    (row,) = csv.DictReader(formats.render(report, "csv").decode("utf-8-sig").splitlines(keepends=True))
    assert row["excluded"].replace("'", "") == reason.replace("'", "")
    assert not any(piece.lstrip(' "')[:1] in tuple("=+-@") for piece in re.split("[;\t\r\n]", row["excluded"]))


@given(st.lists(st.tuples(st.floats(1e9, 2e9), st.floats(-1e6, 1e6)), min_size=1, max_size=5), st.booleans())
def test_a_chart_keeps_any_points_inside_its_frame(points, is_square):
    chart = Chart("<title>", "y", "x" if is_square else "", equal_scales=is_square)
    chart.line(points, "s0")
    drawn = chart.__html__()
    numbers = [float(text) for text in re.split("[ML ]", re.search(r'"line s0" d="M(.*?)"', drawn)[1])]
    assert all(0 < x < 440 for x in numbers[::2]) and all(0 < y < 230 for y in numbers[1::2])
    assert "<title>" not in drawn and drawn.count("<text") < 30
