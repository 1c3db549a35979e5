"""The optimiser's answer in a controller's words."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

from pipeline.orbit.constants import DAY_S
from pipeline.planning.optimiser.search import Answer
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.windows import Axis
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.control import lacking_sides
from pipeline.spacecraft.satellite import DAY
from pipeline.values import stamp

NAMES: dict[Axis, str] = {"east-west": "longitude", "north-south": "latitude"}


def reasons(reference: ReferenceTrajectory, task: Task, answer: Answer, outcome: Outcome, *, kept: bool) -> list[str]:
    """`kept` says that burns on board could have been replaced, and were not."""
    said = []
    if outcome.deleted:
        count = "The burn" if len(outcome.deleted) == 1 else f"The {len(outcome.deleted)} burns"
        said.append(f"{count} on board would no longer keep the box as well, or as cheaply, as this plan does.")
    elif kept:
        said.append("What is on board stays: replacing it would gain too little.")
    describe = _electric if reference.satellite.electric else _chemical
    said += describe(reference, task, answer, outcome)
    if trim := outcome.trim:
        said.append(
            f"A trim of about {trim.delta_v_m_s:.3f} m/s is expected on {trim.day:%Y-%m-%d}. It will be planned on the "
            "orbit after the north-south burn."
        )
    return said


def _chemical(reference: ReferenceTrajectory, task: Task, answer: Answer, outcome: Outcome) -> Iterator[str]:
    for axis in task.axes:
        burns = [burn for burn in outcome.burns if burn.north_south == (axis == "north-south")]
        out_of_cycle = axis == "east-west" and not any(task.due.values())
        if not (burns or task.due[axis] or out_of_cycle):
            continue
        until = min([*task.coming[axis][:1], task.end])
        held = _held(reference, answer, axis, burns[0].end if burns else task.start, until)
        if not burns:
            yield f"No {axis} burn is worth making now: the {held}."
            continue
        fired = " and ".join(f"{math.hypot(*burn.delta_v_rtn_m_s):.4f} m/s on {burn.thruster}" for burn in burns[:3])
        if len(burns) > 3:
            fired = f"{_total_m_s(burns):.4f} m/s in {len(burns)} burns"
        yield f"With {fired}, the {held}."
        if axis == "east-west" and (why := _why_several(burns)):
            yield why
    for chosen in (chosen for chosen in answer.commanded if chosen.impulses):
        each = chosen.opportunity
        flown = reference.earth.utc(chosen.impulses[0].tt_s)
        first = min((c.opportunity for c in answer.commanded if c.opportunity[:3] == each[:3]), key=lambda o: o.from_s)
        if each.kind == "due" and each is first and each.from_s > reference.earth.tt_s(each.day) + DAY_S - 2:
            yield f"The {each.axis} day of {each.day:%Y-%m-%d} leaves no time to burn, and moves to {flown:%Y-%m-%d}."
    if days := sorted({f"{burn.ignition:%Y-%m-%d}" for burn in outcome.burns if burn.role == "trim"}):
        yield f"The burn days alone would cost more, or leave too little margin, so it burns on {' and '.join(days)}."
    if len({burn.ignition.date() for burn in outcome.burns if burn.north_south and burn.role == "regular"}) > 1:
        yield "The north-south burn is in parts, so that each is near its node."


def _why_several(burns: Sequence[Burn]) -> str:
    if len(burns) < 2 or burns[1].ignition - burns[0].end > DAY:
        return ""
    if burns[0].delta_v_rtn_m_s[1] * burns[1].delta_v_rtn_m_s[1] < 0:
        return "The two push opposite ways, to steer the eccentricity further than one burn could."
    apart = burns[1].ignition - burns[0].end > DAY / 12
    return "They share the change of drift, so as to steer the eccentricity too." if apart else ""


def _electric(reference: ReferenceTrajectory, task: Task, answer: Answer, outcome: Outcome) -> Iterator[str]:
    held = " and the ".join(
        f"{NAMES[axis]} within {answer.peak_deg(axis, *_span_s(reference, task.start, task.commanded_until)):.4f}°"
        for axis in task.axes
    )
    until = stamp(task.commanded_until)
    if not outcome.burns:
        yield f"No new burn is made. With none, the {held.replace(' within', ' stays within')} until {until}."
        return
    counts, hours = Counter(b.thruster for b in outcome.burns), sum(b.duration_s for b in outcome.burns) / 3600
    shares = ", ".join(f"{count} on {name}" for name, count in sorted(counts.items()))
    yield (
        f"This load fires for {hours:.1f} h and {_total_m_s(outcome.burns):.3f} m/s in all ({shares}). "
        f"It keeps the {held} until {until}."
    )


def _held(reference: ReferenceTrajectory, answer: Answer, axis: Axis, start: datetime, until: datetime) -> str:
    peak_deg = answer.peak_deg(axis, *_span_s(reference, start, until))
    return f"{NAMES[axis]} stays within {peak_deg:.4f}° of its centre until {until:%Y-%m-%d}"


def shortfalls(reference: ReferenceTrajectory, task: Task, answer: Answer) -> list[str]:
    """Why a burn that is needed cannot be made."""
    said, satellite = [], reference.satellite
    thrusters = answer.programme.columns.thrusters
    for axis in () if satellite.electric else task.axes:
        own = [chosen.opportunity for chosen in answer.commanded if chosen.opportunity[:2] == (axis, "due")]
        if not any(thruster.axis == axis for thruster in thrusters):
            said += [f"No {axis} thruster is in service."] if own or not any(task.due.values()) else []
        elif own and not any(each.runs for each in own):
            near = " near its node" if axis == "north-south" else ""
            said.append(
                f"The constraints leave the {axis} burn no time{near} on {own[0].day:%Y-%m-%d} or the days after; "
                "allow more hours, or bring a thruster that pushes the other way into service."
            )
    if satellite.electric and task.due["east-west"] and not any(c.opportunity.runs for c in answer.commanded):
        why = "The constraints leave no time for a burn in this cycle." if thrusters else "No thruster is in service."
        said += [why] if answer.commanded else []
    peak_deg = answer.peak_deg("east-west", *_span_s(reference, task.start + DAY, task.end))
    if thrusters and peak_deg > satellite.station.longitude_halfwidth_deg:
        lacking = lacking_sides(satellite, [each.thruster for each in thrusters])
        said += [f"No thruster that pushes {side} is in service." for side in lacking]
    return said


def _span_s(reference: ReferenceTrajectory, start: datetime, end: datetime) -> tuple[float, float]:
    return reference.earth.tt_s(start), reference.earth.tt_s(end)


def _total_m_s(burns: Sequence[Burn]) -> float:
    return sum(math.hypot(*burn.delta_v_rtn_m_s) for burn in burns)
