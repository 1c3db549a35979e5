"""Whatever happens, in whatever order, the promises hold. `benchmarks/mishaps.py` plays the same for much longer."""

from contextlib import ExitStack

import pytest

from scheduler.cycle import gate
from tests.scheduler.mishaps.world import World

pytestmark = pytest.mark.usefixtures("new_desk")


@pytest.mark.parametrize("seed", [1, 2])
def test_the_promises_hold_through_random_mishaps(tmp_path, seed):
    with ExitStack() as stack:
        world = World(tmp_path / "site", stack, seed, mode="auto", preload="next-east-west", kind="classical")
        world.step("orbit", "tick")
        for _ in range(30):
            world.step()
        world.finish()
    assert world.seen


def test_a_random_search_finds_that_the_gate_is_out(tmp_path, monkeypatch):
    monkeypatch.setattr(gate, "RULES", ())
    with ExitStack() as stack, pytest.raises(AssertionError, match=r"forbids|in a pause|doubles"):
        for seed in range(3):
            world = World(
                tmp_path / str(seed), stack, seed, kind="classical", mishaps=("strand_load", "blackout", "pause")
            )
            for _ in range(40):
                world.step()


@pytest.mark.parametrize(("mishap", "promise"), [("out_of_service", "forbids"), ("pause", "in a pause")])
@pytest.mark.parametrize("gated", [True, False])
def test_they_do_not_with_the_gate_taken_out(tmp_path, monkeypatch, mishap, promise, gated):
    if not gated:
        monkeypatch.setattr(gate, "RULES", ())
    with ExitStack() as stack:
        world = World(tmp_path / "site", stack, 0, mode="auto", preload="none", kind="classical")
        world.step("cut_link", "tick")
        world.step(mishap, "tick")
        if gated:
            world.step("mend_one", "tick")
            assert "DEMO-1-0001" not in world.seen
        else:
            with pytest.raises(AssertionError, match=promise):
                world.step("mend_one", "tick")
