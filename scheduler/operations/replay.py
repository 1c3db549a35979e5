"""Make a plan again from its recorded inputs, and compare."""

from collections.abc import Iterator
from math import isclose

from pipeline.planning.model import Plan
from pipeline.values import GeokeepError, Value, stamp
from scheduler.cycle.plans import PLANNER_VERSION
from scheduler.queries.plans import plan_detail
from scheduler.site import Site

# Another processor rounds otherwise. These are a step of the command file's own resolution.
SAME_S = 1.5e-3
SAME_DEG = 1e-4


class Replay(Value):
    id: str
    reproduced: bool
    """The same commands and verdicts."""
    identical: bool
    """To the last digit of the prediction."""
    planner_changed: bool
    """It was made by an earlier planner, so that another answer is to be expected."""
    mismatch: bool
    """There is a difference that a change of planner does not explain."""
    made_by: str
    replayed_by: str
    differences: tuple[str, ...]


def replay(site: Site, plan_id: str) -> Replay:
    from pipeline.planning.planner import make_plan

    detail = plan_detail(site, plan_id)
    changed, again = detail.plan.planner != PLANNER_VERSION, None
    try:
        again = make_plan(site.earth(), detail.problem)
        differences = list(_differences(detail.result, again))
    except GeokeepError as error:
        differences = [f"the planner refuses the problem: {error}"]
    sent = [
        (c.time, c.thruster, c.duration_s, c.yaw_deg, c.roll_deg) for c in detail.plan.commands if c.action == "fire"
    ]
    altered = sent != [(b.ignition, b.thruster, b.duration_s, b.yaw_deg, b.roll_deg) for b in detail.result.burns]
    if altered:
        differences.append("the stored commands are not those that the planner gave")
    return Replay(
        id=detail.plan.id,
        reproduced=not differences,
        identical=not differences and again == detail.result,
        planner_changed=changed,
        mismatch=altered or (bool(differences) and not changed),
        made_by=detail.plan.version,
        replayed_by=site.version,
        differences=tuple(differences),
    )


def _differences(was: Plan, now: Plan) -> Iterator[str]:
    if was.deletes != now.deletes:
        yield f"deletes: were {list(was.deletes)}, are {list(now.deletes)}"
    if len(was.burns) != len(now.burns):
        yield f"burns: were {len(was.burns)}, are {len(now.burns)}"
    for number, (old, new) in enumerate(zip(was.burns, now.burns, strict=False), 1):
        same = {
            "thruster": old.thruster == new.thruster,
            "ignition": abs((old.ignition - new.ignition).total_seconds()) <= SAME_S,
            "duration_s": isclose(old.duration_s, new.duration_s, abs_tol=SAME_S),
            "yaw_deg": isclose(old.yaw_deg, new.yaw_deg, abs_tol=SAME_DEG),
            "roll_deg": isclose(old.roll_deg, new.roll_deg, abs_tol=SAME_DEG),
        }
        for name in (name for name, is_same in same.items() if not is_same):
            values = (stamp(each.ignition) if name == "ignition" else getattr(each, name) for each in (old, new))
            yield "burn {}, {}: was {}, is {}".format(number, name, *values)
    before, after = ({check.name: check.status for check in plan.checks} for plan in (was, now))
    for name in sorted(before.keys() | after.keys()):
        if before.get(name) != after.get(name):
            yield f"check {name}: was {before.get(name, 'absent')}, is {after.get(name, 'absent')}"
