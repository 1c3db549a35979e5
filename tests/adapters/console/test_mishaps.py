"""The console and the API pass the same gate as the service, which is stopped here."""

import json

import pytest

from adapters.ground.command_file import FORMAT
from tests.adapters.console.support import submit
from tests.rehearsal import DAY, START

HERE, WHY = "/satellites/DEMO-1", {"reason": "a test"}


@pytest.mark.parametrize(
    ("old", "new"),
    [('name = "W"', 'name = "W"\nin_service = false'), ("approvers = 1", "approvers = 2"), ("[station]", "[")],
)
def test_an_approval_after_an_edit_that_no_tick_has_read_releases_nothing(served, waiting, old, new):
    path = served.rehearsal.write()
    path.write_text(path.read_text().replace(old, new))
    answer = served.api().post(f"/plans/{waiting.id}/approve", json={"content_hash": waiting.content_hash})
    assert (answer.status_code, served.rehearsal.loads()) == (409, [])


def test_a_pause_from_the_api_stops_an_approval_from_a_page_that_was_open(served, waiting):
    served.api().post(f"{HERE}/pause", json=WHY)
    answer = submit(served.pages(), f"/plans/{waiting.id}/approve", content_hash=waiting.content_hash)
    assert (answer.status_code, served.rehearsal.loads()) == (409, [])


@pytest.mark.parametrize("through", ["api", "page"])
def test_a_burn_that_the_site_does_not_know_is_declared_with_its_command_file(served, waiting, through):
    (own,) = served.rehearsal.release().commands
    fire = {"id": "DEMO-1-0090-1", "action": "fire", "time": (START + 20 * DAY).isoformat(), "thruster": "W"}
    fire |= {"duration_s": 2.0, "expected_delta_v_rtn_m_s": [0, -0.01, 0]}
    text, api = json.dumps({"format": FORMAT, "commands": [fire]}), served.api()

    def declare(text):
        if through == "api":
            return api.post(f"{HERE}/queue", json={"holds": [own.id, fire["id"]], "command_files": [text], **WHY})
        return submit(served.pages(), f"{HERE}/queue", holds=own.id, unlisted=fire["id"], command_file=text, **WHY)

    for wrong, cause in ((text[:-2], "not a whole"), (text.replace('"W"', '"X"'), "no thruster X")):
        assert cause in declare(wrong).text
    assert "the ids" in submit(served.pages(), f"{HERE}/queue", command_file=text, **WHY).text
    assert "not a whole" in declare(text.replace('"fire"', '"Fire"')).text
    assert declare(text).status_code == 200
    assert fire["id"] in served.pages().get(HERE).text
    assert fire["id"] in [one["id"] for one in api.get(f"{HERE}/queue").json()]
