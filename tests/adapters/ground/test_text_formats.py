import json
from unittest.mock import patch

import pytest

from scheduler.ground import DeliveryError
from tests.adapters.ground.support import PROFILE, edited, fire, load_of, rendered, replacement

OPENC3 = """
satellite = "DEMO-1"
thrusters = { E = { side = "EAST" }, W = { side = 'WE"ST\\' } }
delete = { command = "DEMO TT_DELETE", arguments = { TAG = "{tag}" } }

[[steps]]
name = "fire"
command = "DEMO TT_FIRE"
arguments = { TAG = "{tag}", AT = "{time}", SIDE = "{side}", SECONDS = "{duration_s}" }
"""


def run_script(script, now):
    calls = []
    with patch("time.time", now.timestamp):
        exec(script, {"cmd": lambda *call: calls.append(call)})
    return calls


def test_an_openc3_script_deletes_and_inserts(tmp_path):
    load = replacement(fire())
    assert run_script(rendered(tmp_path, "openc3", load, OPENC3), load.released) == [
        ("DEMO", "TT_DELETE", {"TAG": 0}),
        ("DEMO", "TT_FIRE", {"TAG": 16, "AT": "2077-01-05T06:00:00.500Z", "SIDE": "EAST", "SECONDS": 7.912}),
    ]


def test_text_stays_text_in_a_script_and_a_late_script_sends_nothing(tmp_path):
    load = load_of(fire(id="a\ncmd(1)\ré"))
    script = rendered(tmp_path, "openc3", load, OPENC3)
    assert [call[2]["SIDE"] for call in run_script(script, load.released)] == ['WE"ST\\']
    with pytest.raises(RuntimeError, match="had to be sent by"):
        run_script(script, load.commands[0].time)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('AT = "{time}", ', "", "would run as soon as it is sent"),
        ("DEMO TT_FIRE", "/DEMO/FIRE", "no OpenC3 command"),
        ("SIDE =", "at = 1, SIDE =", "differ only in case"),
        ("delete =", "# ", r"there is no \[delete\]"),
        ('command = "DEMO TT_FIRE"', "", "has no command"),
    ],
)
def test_a_profile_that_makes_no_right_script_is_refused(tmp_path, old, new, cause):
    with pytest.raises(DeliveryError, match=cause):
        rendered(tmp_path, "openc3", replacement(fire()), edited(OPENC3, old, new))


def test_a_stack_tags_its_inserts_and_not_its_deletes(tmp_path):
    profile = edited(PROFILE, 'count = "{ccsds_seqcount}"', 'at = "{time}"')
    warning, *steps = json.loads(rendered(tmp_path, "yamcs-stack", replacement(fire()), profile))["steps"]
    assert "runs at once" in warning["text"]
    assert [step["extraOptions"] for step in steps[:4]] == [[]] * 4
    assert steps[0]["arguments"][-1] == {"name": "at", "value": "2077-01-04T06:00:00.500Z"}
    assert steps[-1]["extraOptions"] == [{"id": "pus11ScheduleAt", "value": "2077-01-05T06:00:00.500Z"}]


def test_a_stack_cannot_know_the_counts_that_yamcs_gives(tmp_path):
    with pytest.raises(DeliveryError, match="only in live delivery"):
        rendered(tmp_path, "yamcs-stack", replacement(fire()))


def test_a_sheet_lists_burns_and_with_a_profile_their_steps(tmp_path):
    sheet = rendered(tmp_path, "sheet", replacement(fire())).decode()
    assert "Send by   2077-01-04T05:30:00.500Z" in sheet
    assert sheet.index("DELETE DEMO-1-0001-0\n") < sheet.index("FIRE thruster E\n")
    assert "  [ ] 2077-01-05T06:00:00.500Z  fire        /DEMO/FIRE valve=1 on_time_ms=7912\n" in sheet
    assert sheet.count("[ ]") == 8
    plain = rendered(tmp_path, "sheet", load_of(fire(thruster="W\x1b[2J\n", contingency=True)), None).decode()
    assert "FIRE thruster W\\x1b[2J\\n  (contingency)\n" in plain
    assert "[ ]" not in plain
