import json
from datetime import UTC, datetime, timedelta

import pytest

from adapters.ground import command_file
from adapters.ground.formats import sheet
from adapters.ground.profiles.model import Profile
from adapters.ground.profiles.sequence import ProfileError, sequence_of
from scheduler.loads import Fire, Load

NOW = datetime(2024, 1, 3, tzinfo=UTC)
MEMBERS = [{"thruster": "S-1", "duration_s": 100.0}, {"thruster": "S-2", "duration_s": 92.0}]
EACH = {"east": "{duration_s.E}", "one": "{duration_s.S-1}", "two": {"value": "{duration_s.S-2}", "scale": 1000}}


def load(thruster="S", members=MEMBERS):
    burn = {"id": "A-1", "time": NOW + timedelta(hours=2), "expected_delta_v_rtn_m_s": (0, 0, -1), "serial": 0}
    fire = Fire(**burn, thruster=thruster, duration_s=100, members=members)
    return Load(satellite="A", sequence=1, plan_id="A-1", released=NOW, deadline=NOW, commands=[fire])


def sent(burns, arguments, **own):
    steps = [{"name": "fire", "command": "FIRE", "arguments": arguments}]
    profile = Profile(satellite="A", thrusters={"E": {}, "S": own}, steps=steps)
    (instruction,) = sequence_of(burns, profile, lambda _: None).instructions
    return instruction.activity.arguments(instruction.activity.step)


def test_only_a_sets_command_lists_members(earth):
    (fire,) = json.loads(command_file.render(load()))["commands"]
    assert (fire["thruster"], fire["duration_s"], fire["members"]) == ("S", 100, MEMBERS)
    assert b"S-2 for 92.000 s" in sheet.render(load(), None, earth)
    assert b"members" not in command_file.render(load("E", ()))
    assert "members" not in load("E", ()).model_dump_json()


def test_a_profile_gives_each_thruster_its_on_time():
    assert sent(load(), EACH) == {"east": 0, "one": 100, "two": 92_000}
    assert sent(load("E", ()), EACH) == {"east": 100, "one": 0, "two": 0}


def test_a_member_is_never_left_out_or_fired_too_long():
    whole = {"name": "{thruster}", "time": "{duration_s}"}
    for arguments in whole, EACH | {"two": "{duration_s.S-3}"}:
        with pytest.raises(ProfileError, match=r"no step uses \{duration_s.S-2\}"):
            sent(load(), arguments)
    assert sent(load(), whole, shares_on_board=True) == {"name": "S", "time": 100}
