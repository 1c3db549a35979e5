"""The console and the reports while a satellite is being moved, and after."""

import json

import pytest

from scheduler.queries.overview import satellite_overview
from tests.rehearsal import DAY, FIRST_DAY, START
from tests.scheduler.steps.test_moves import AUTO, DISPOSAL, fly, relocation


@pytest.mark.parametrize(
    ("move", "name", "state"),
    [(relocation(), "the move to 112°E", "moving to 112°E"), (DISPOSAL, "the disposal", "raising its orbit")],
)
def test_the_pages_tell_of_a_move_and_of_no_box(served, move, name, state):
    rehearsal, pages = served.rehearsal, served.pages()
    rehearsal.add(move, **AUTO)
    rehearsal.observe()
    page = pages.get(f"/plans/{rehearsal.waiting.id}").text
    assert f"Still to come in {name}" in page
    assert "Stays in the box" not in page
    rehearsal.release()
    rehearsal.observe(DAY)
    for path in ("/", "/satellites/DEMO-1"):
        assert state in pages.get(path).text
    seen = satellite_overview(served.site, "DEMO-1")
    assert seen.past.longitude.low_deg[-1] == pytest.approx(seen.prediction.longitude.offset_deg[0], abs=0.05)


def test_a_report_counts_a_move_neither_against_the_box_nor_as_station_keeping(empty, geokeep, tmp_path):
    empty.add(relocation(115, days=6), **AUTO)
    empty.observe()
    empty.release()
    fly(empty, FIRST_DAY + 9 * DAY)
    span = "--from", START.isoformat(), "--to", empty.now.isoformat()
    geokeep(*empty.options, "report", *span, "--out", tmp_path / "out")
    (path,) = (tmp_path / "out").rglob("*.json")
    report = json.loads(path.read_text())
    assert (report["station"]["longitude_deg"], report["box"]["longitude"]["hours_outside"]) == (115, 0)
    assert report["spending"][0]["achieved_m_s"] < 0.3 < len(report["burns"])
    assert "off station for the move to 115°E" in path.with_suffix(".html").read_text()
