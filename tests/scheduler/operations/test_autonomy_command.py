import json

import pytest


def test_autonomy_counts_the_burns_on_board_and_draws_them(empty, geokeep, tmp_path):
    empty.add(preload="east-west")
    empty.observe()
    before = json.loads(geokeep(*empty.options, "autonomy", "--json").out)
    empty.release()
    after = json.loads(geokeep(*empty.options, "autonomy", "--json").out)
    assert (before["burns_on_board"], after["burns_on_board"]) == (0, 5)
    assert before["days"] == before["days_by_edge"]["west"] < after["days"] - 7
    (status,) = json.loads(geokeep(*empty.options, "status", "--json").out)
    assert status["autonomy_days"] == pytest.approx(after["days"], abs=0.05)
    assert "west" in geokeep(*empty.options, "autonomy", "--plot", tmp_path / "box.svg").out
    assert "<svg" in (tmp_path / "box.svg").read_text()
