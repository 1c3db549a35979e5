from datetime import timedelta

import pytest
from structlog.testing import capture_logs

from adapters.ground.profiles.model import Profile
from adapters.ground.profiles.sequence import sequence_of
from adapters.monitoring.logs import configure_logs
from adapters.text.toml import TomlError, parse_toml
from scheduler.ground import DeliveryError
from scheduler.loads import Delete
from tests.adapters.ground.support import (
    IGNITION,
    PROFILE,
    adapter_of,
    deliver,
    edited,
    fire,
    load_of,
    replacement,
    take,
)

ON_TIME = 'arguments.on_time_ms = { value = "{duration_s}", scale = 1000, type = "u32" }'


def parsed(text):
    return parse_toml("profile.toml", text.encode(), Profile)


def instructions(load, text=PROFILE):
    return sequence_of(load, parsed(text), lambda burn: None).instructions


def test_a_firing_is_the_first_step_off_and_the_last_on():
    steps = [(each.deletes, each.activity.step.name) for each in instructions(replacement(fire()))]
    assert steps[:4] == [(True, "fire"), (True, "warm-up"), (True, "arm"), (True, "safe")]
    assert steps[4:] == [(False, "safe"), (False, "arm"), (False, "warm-up"), (False, "fire")]


def test_a_step_for_some_thrusters_can_carry_their_yaw():
    slew = '[[steps]]\nname = "slew"\noffset_s = -600\nthrusters = ["N"]\narguments.yaw = "{yaw_deg}"\n\n[delete]'
    text = edited(PROFILE, "[delete]", slew)
    activities = [each.activity for each in instructions(load_of(fire(thruster="N", yaw_deg=1.5)), text)]
    assert [each.arguments(each.step) for each in activities if each.step.name == "slew"] == [{"yaw": 1.5}]
    assert len(instructions(load_of(), text)) == 4


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        (load_of(lead=timedelta(minutes=19)), "warm-up runs at 2077-01-04T05:40:00.500Z, before the load's deadline"),
        (load_of(Delete(id="d", target=fire()), lead=timedelta(minutes=19)), "upload_lead_minutes"),
        (load_of(fire(), fire(1, id="b", thruster="X")), r"thruster X, which \[thrusters\] lacks"),
        (load_of(fire(yaw_deg=0.3)), "needs yaw_deg = 0.3"),
        (load_of(fire(roll_deg=-2)), "needs roll_deg = -2"),
        (load_of(fire(), fire(1, id="b", time=IGNITION + timedelta(minutes=20))), "before the sequence of"),
        (load_of(fire(), fire(1024, id="b")), "more steps than there are tags"),
        (load_of(fire(duration_s=0.0104)), "change an on-time of 0.0104 s"),
        (load_of(fire(duration_s=5e6)), "which is no u32"),
    ],
)
def test_what_a_profile_cannot_say_is_refused_before_anything_is_sent(tmp_path, load, cause):
    with pytest.raises(DeliveryError, match=f"profile.toml: .*{cause}") as caught:
        adapter_of(tmp_path, PROFILE, format="pus").stage(load)
    assert not caught.value.retry
    assert not list((tmp_path / "outbox").iterdir())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("offset_s = -60", "ofset_s = -60", r"unknown key steps\[2\].ofset_s"),
        ('name = "fire"', 'name = "burn"', 'one being "fire"'),
        ('name = "arm"', 'name = "safe"', "different names"),
        ('name = "fire"', 'name = "fire"\noffset_s = 5', "at ignition"),
        (ON_TIME, "", "nothing ends a burn"),
        ("{duration_s}", "{duration_s} s", "whole value"),
        ("scale = 1000", "scale = 0", "scale of 0"),
        ("W = { valve = 2 }", "W = { valve = 1 }", "E and W would get the same commands"),
        ("W = { valve = 2 }", "W = { vlave = 2 }", "W has no variable {valve}"),
        ("W = { valve = 2 }", "W = { valve = 2, duration_s = 1 }", "cannot set duration_s"),
        ('name = "arm"', 'name = "arm"\nthrusters = ["Q"]', "names thruster Q"),
        ('"{ccsds_seqcount}"', "7", "which command it deletes"),
        ("[thrusters]", "tags = [0, 99]\n[thrusters]", "at least 1024"),
        ("enable_n_bits = 8", "", "starts disabled"),
        ("subschedule_bits = 8", "subschedule_bits = 8\nsubschedule = 256", "does not fit in 8 bits"),
        ("insert_n_bits = 8", "", "pus.insert_n_bits is missing"),
        ("1958-01-01T00:00:00", "1958", "date and time"),
    ],
)
def test_a_faulty_profile_is_named_with_its_fault(old, new, cause):
    with pytest.raises(TomlError, match=f"profile.toml: .*{cause}"):
        parsed(edited(PROFILE, old, new))


def test_a_profile_saved_by_a_windows_editor_is_the_same():
    assert parse_toml("profile.toml", PROFILE.replace("\n", "\r\n").encode("utf-16"), Profile) == parsed(PROFILE)


def test_a_broken_profile_is_told_at_once_and_stops_only_its_satellite(tmp_path):
    other = PROFILE.replace("DEMO-1", "DEMO-2")
    (tmp_path / "one.toml").write_text(PROFILE)
    (tmp_path / "two.toml").write_text(other + "nonsense")
    configure_logs("info")
    with capture_logs() as logs:
        adapter = adapter_of(tmp_path, format="pus", profiles=["one.toml", "two.toml"])
    assert ["two.toml" in line["reason"] for line in logs] == [True]
    deliver(adapter, load_of())
    with pytest.raises(DeliveryError, match=r"no usable profile of DEMO-2: .*two\.toml") as caught:
        adapter.stage(load_of(satellite="DEMO-2"))
    assert caught.value.retry
    (tmp_path / "two.toml").write_text(other)
    deliver(adapter, load_of(satellite="DEMO-2"))
    assert len(take(tmp_path, "*.pus.bin")) == 2


def test_two_profiles_of_one_satellite_are_refused(tmp_path):
    for name in ("one.toml", "two.toml"):
        (tmp_path / name).write_text(PROFILE)
    with pytest.raises(DeliveryError, match="both profiles of DEMO-1"):
        adapter_of(tmp_path, format="pus", profiles=["one.toml", "two.toml"]).stage(load_of())
