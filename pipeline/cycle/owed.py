"""What is owed: the days to plan, and the burns to take back."""

from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from typing import Literal

from pipeline.cycle.calendar import BurnDay, day_length, due_days, plan_lead
from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Command, Decided, Request
from pipeline.cycle.ledger import EVER, UPSET
from pipeline.cycle.moving import abandoned_burns, departing_burns
from pipeline.cycle.orbit_doubts import is_about
from pipeline.spacecraft.satellite import DAY
from pipeline.values import Utc, Value

# Half of the 24 hours in which a recovery looks for a permitted time.
RECOVERY_RETRY = timedelta(hours=12)


class Owed(Value):
    east_west_day: Utc | None = None
    north_south_day: Utc | None = None
    recovery: bool = False
    trim: bool = False
    contingency: bool = False
    """The contingency burns are to be renewed."""
    take_back: dict[str, str] = {}  # noqa: RUF012
    """The burns that are to be deleted whatever else is due, each with the reason."""
    replace: tuple[str, ...] = ()
    """The burns that the planner is told to delete."""
    deletes_only: bool = False
    move: Literal["relocation", "disposal"] | None = None
    """The move whose next plan is due."""
    old_box: bool = False
    """The move is held up, and whatever else is owed keeps the station that it is to leave."""

    def __bool__(self) -> bool:
        days = self.east_west_day or self.north_south_day
        return bool(days or self.recovery or self.trim or self.contingency or self.take_back or self.move)


def owed(cycle_state: CycleState, *, box_is_left: bool, request: Request | None = None) -> Owed:
    """`box_is_left` says that the forecast has an exit before the next regular burns."""
    ledger = cycle_state.ledger
    ahead = {command.id: command for command in ledger.on_board(cycle_state.earliest_delete - timedelta.resolution)}
    if cancelled := [name for name in ahead if ledger.entries[name].cancelled_by]:
        return deletes_of(dict.fromkeys(cancelled, "an operator cancelled it"))
    back = to_take_back(cycle_state, ahead.values())
    if needless := {name: why for name, why in needless_burns(cycle_state) if name in back}:
        return deletes_of(needless)
    if ledger.paused or any(ahead[name].ignition < cycle_state.earliest for name in back):
        return deletes_of(back)
    recovery, upset = box_is_left and not _is_answered(cycle_state), is_upset(cycle_state)
    asked = request is not None and not request.by_hand
    days: dict[str, BurnDay] = {}
    for day in due_days(cycle_state, cycle_state.earliest):
        if day.axis not in days and _wants_plan(cycle_state, day, back, asked=asked, anew=recovery or upset):
            days[day.axis] = day
    replanned = [
        c.id for day in days.values() for c in day.burns if c.id in ahead and c.ignition > cycle_state.earliest
    ]
    # Any plan renews the contingency burns of the days to come. Naming one would leave its day with none.
    begun = cycle_state.now + plan_lead(cycle_state.satellite.cycle) + 2 * DAY
    named = [name for name in back if ahead[name].role != "contingency" or ahead[name].ignition < begun]
    due = Owed(
        east_west_day=days["east-west"].day if "east-west" in days else None,
        north_south_day=days["north-south"].day if "north-south" in days else None,
        # What is taken back outside a day that is planned again may have been needed.
        recovery=recovery or any(name not in replanned for name in named),
        trim=_trim_is_due(cycle_state),
        contingency=cycle_state.satellite.contingency.preload != "none" and (upset or _outlive_a_cancel(cycle_state)),
        take_back=back,
        replace=tuple(dict.fromkeys(replanned + named)),
    )
    return _in_transfer(cycle_state, due, asked=asked)


def _in_transfer(cycle_state: CycleState, due: Owed, *, asked: bool) -> Owed:
    """A move's plan answers all else that is owed, unless it is held up. Once a disposal is complete, nothing is."""
    transfer, last = cycle_state.transfer, _last(cycle_state)
    if transfer is None:
        return due
    if transfer.complete:
        return deletes_of(due.take_back) if due.take_back else Owed()
    # The first plan of the move that takes its place waits for a person, and these deletes must not wait with it.
    if transfer.approved_m_s is None and not due.take_back.keys().isdisjoint(departing_burns(cycle_state.ledger)):
        return deletes_of(due.take_back)
    if cycle_state.keeps_old_box and not asked:
        due = due.model_copy(update={"old_box": True})
        if due:
            return due
    edited = last is not None and last.basis.satellite != cycle_state.satellite_mark
    wanted = due.east_west_day or due.north_south_day or due.take_back or asked or edited or is_upset(cycle_state)
    move = transfer.kind if wanted or transfer.is_due(cycle_state.orbit_epoch or EVER, cycle_state.now) else None
    return due.model_copy(update={"move": move, "recovery": False, "trim": False, "contingency": False})


def deletes_of(burns: dict[str, str]) -> Owed:
    return Owed(take_back=burns, replace=tuple(burns), deletes_only=True)


def is_upset(cycle_state: CycleState) -> bool:
    """Whether the last decision rests on what has proved untrue: on other burns, or on an orbit since withdrawn."""
    if (last := _last(cycle_state)) is None or cycle_state.orbit_epoch is None:
        return False
    return last.orbit_epoch > cycle_state.orbit_epoch or cycle_state.ledger.departs_from(last, UPSET)


def _last(cycle_state: CycleState) -> Decided | None:
    return next(cycle_state.ledger.newest_in_effect(), None)


def _outlive_a_cancel(cycle_state: CycleState) -> bool:
    """Whether the contingency burns on board were sized to follow a burn that has since been cancelled.

    Where one of them was cancelled too, the operator wants none put back before the next plan.
    """
    ledger, last = cycle_state.ledger, _last(cycle_state)
    counted = (ledger.entries.get(firing.id) for firing in (last.counted_on if last else ()))
    roles = {entry.command.role for entry in counted if entry and entry.command and entry.cancelled_by}
    stale = (command.role == "contingency" for command in ledger.on_board(cycle_state.earliest))
    return bool(roles) and "contingency" not in roles and any(stale)


def _forbidden(cycle_state: CycleState) -> Iterator[tuple[str, str]]:
    for name, why in cycle_state.forbidden.items():
        yield name, f"the satellite file forbids it: {why}"


def _abandoned(cycle_state: CycleState) -> Iterator[tuple[str, str]]:
    return abandoned_burns(cycle_state.satellite, cycle_state.ledger)


def _not_counted_on(cycle_state: CycleState) -> Iterator[tuple[str, str]]:
    """Its delete was lost, or it arrived after all. The last plan has made up for it, so it would be doubled."""
    if last := _last(cycle_state):
        ledger, counted = cycle_state.ledger, {firing.id for firing in last.counted_on}
        # What was released after the backup was itself planned with the backup's last plan in mind.
        if last.plan_id in ledger.backed_up:
            counted |= {entry.id for entry in ledger.entries.values() if entry.adopted}
        for command in ledger.on_board(max(cycle_state.now, last.orbit_epoch)):
            if command.id not in counted:
                yield command.id, f"{last.plan_id} was made without it"


def _untimely(cycle_state: CycleState) -> Iterator[tuple[str, str]]:
    if (last := _last(cycle_state)) and last.plan_id in cycle_state.ledger.untimely:
        for decision in cycle_state.ledger.in_effect():
            if decision.plan_id in cycle_state.ledger.untimely:
                yield from ((command.id, "it was released while the clock was ahead") for command in decision.fires)


def _extra_burns(cycle_state: CycleState, decision: Decided) -> list[str]:
    """Once a recovery's first burn has started a drift, its later burns stop that drift, so they stay."""
    own = [command for command in decision.fires if command.role != "contingency"]
    if any(command.ignition <= cycle_state.earliest_delete for command in own):
        return []
    return [command.id for command in own if command.role in ("recovery", "trim")]


def _overturned(cycle_state: CycleState) -> Iterator[tuple[str, str]]:
    for decision in cycle_state.ledger.in_effect() if is_upset(cycle_state) else ():
        yield from ((name, "it was planned on what has proved untrue") for name in _extra_burns(cycle_state, decision))


def needless_burns(cycle_state: CycleState) -> Iterator[tuple[str, str]]:
    """Those that make up for a burn that was reported as failed, and that the orbits have since shown."""
    for decision in cycle_state.ledger.in_effect() if cycle_state.orbit_doubts else ():
        for flown in decision.unconfirmed:
            if any(is_about(doubt, flown) for doubt in cycle_state.orbit_doubts):
                why = f"it makes up for {flown}, which the orbits show to have fired"
                yield from ((name, why) for name in _extra_burns(cycle_state, decision))


TAKE_BACK: tuple[Callable[[CycleState], Iterator[tuple[str, str]]], ...] = (
    _forbidden,
    _abandoned,
    _not_counted_on,
    _untimely,
    needless_burns,
    _overturned,
)


def to_take_back(cycle_state: CycleState, among: Iterable[Command]) -> dict[str, str]:
    """What the last decision has knowingly left on board is not owed again until the file or the orbit changes."""
    answer, wanted = cycle_state.ledger.answer, {command.id for command in among}
    if answer and _same_inputs(cycle_state, answer):
        wanted -= set(answer.left)
    found: dict[str, str] = {}
    for rule in TAKE_BACK if wanted else ():
        for name, why in rule(cycle_state):
            if name in wanted:
                found.setdefault(name, why)
    return found


def _same_inputs(cycle_state: CycleState, decision: Decided) -> bool:
    basis = decision.basis
    # A decision that an earlier release stored has no mark of its satellite file.
    return basis.orbit == cycle_state.orbit_id and basis.satellite in ("", cycle_state.satellite_mark)


def _is_answered(cycle_state: CycleState) -> bool:
    """No recovery goes over the head of a decision on the same inputs, unless that one fell short."""
    answer = cycle_state.ledger.answer
    if answer is None or (answer.deletes_only and not answer.by_hand):
        return False
    if answer.fell_short and (not answer.recovery or cycle_state.now >= answer.time + RECOVERY_RETRY):
        return False
    return _same_inputs(cycle_state, answer) and not cycle_state.ledger.departs_from(answer, 1)


def _trim_is_due(cycle_state: CycleState) -> bool:
    trim, epoch, last = cycle_state.trim, cycle_state.orbit_epoch, _last(cycle_state)
    if trim is None or epoch is None or last is None or not trim.is_due(epoch, cycle_state.now):
        return False
    # It is answered by a decision that was made when it was already due, on the same orbit.
    return not (trim.is_due(last.orbit_epoch, last.time) and _same_inputs(cycle_state, last))


def _wants_plan(cycle_state: CycleState, day: BurnDay, back: dict[str, str], *, asked: bool, anew: bool) -> bool:
    ledger, last = cycle_state.ledger, day.last
    if day.day + day_length(cycle_state.satellite) <= cycle_state.earliest:
        return False
    if last is None:
        return True
    newer_orbit = last.basis.orbit != cycle_state.orbit_id
    if day.state == "rejected":
        return asked or newer_orbit
    if day.state == "no-burn":
        changed = last.basis.calibration != cycle_state.calibration or not _same_inputs(cycle_state, last)
        return asked or changed or ledger.departs_from(_last(cycle_state) or last, 1)
    entries = [ledger.entries[command.id] for command in day.burns]
    # A burn that an operator cancelled stays cancelled, until an operator asks for its day again.
    if not asked and any(entry.cancelled_by for entry in entries):
        return False
    counted = {firing.id for firing in (_last(cycle_state) or last).counted_on}
    if any(entry.id in back or (entry.state != "flies" and entry.id in counted) for entry in entries):
        return True
    unflown = all(entry.state != "flies" or entry.firing.start > cycle_state.earliest for entry in entries)
    overdue = day.served_by is not None and day.served_by.overdue and newer_orbit
    return unflown and (asked or overdue or (anew and not cycle_state.satellite.electric))
