"""Keep watch: on the clock, the calendar, the age of the orbit, the propellant and the deadline."""

from datetime import timedelta

from sqlmodel import select

from pipeline.cycle.calendar import axes_of, day_length, day_of, due_days
from pipeline.cycle.facts import ClockWentBack, DayDue, DaysMissed
from pipeline.cycle.ledger import CLOCK_SKEW
from pipeline.cycle.routine import is_disturbed
from pipeline.spacecraft.move_costs import reserve_kg
from pipeline.spacecraft.moves import Disposal
from pipeline.values import listed, stamp
from scheduler.cycle import plans
from scheduler.cycle.record import add_fact, cycle_state_of, ledger_of
from scheduler.cycle.reminding import alert_of_plan
from scheduler.store.tables import SiteRow
from scheduler.work import SatelliteWork

DEADLINE_NEAR = timedelta(hours=2)


def watch_clock(work: SatelliteWork) -> None:
    """Which of two readings was the wrong one cannot be told, so burns may have flown that seem still to come."""
    ledger, now = ledger_of(work), work.now
    ticked = work.session.exec(select(SiteRow.last_tick)).one()
    readings = (ticked if ticked != ledger.set_back_from else None), ledger.latest
    if (was := next((one for one in readings if one and one > now + CLOCK_SKEW), None)) is None:
        return
    work.row.calendar_from = min(work.row.calendar_from, now)
    add_fact(work, ClockWentBack(time=now, was=was, matters=work.row.last_sequence > 0), until=was)
    message = f"The clock has gone back from {stamp(was)} to {stamp(now)}."
    work.record("ClockWentBack", stamp(was), message)
    if work.row.last_sequence:
        ledger = ledger_of(work)
        untimely = {fire.id for name in ledger.untimely for fire in ledger.decisions[name].fires}
        if ids := [command.id for command in ledger.on_board(now) if command.id in untimely]:
            message += f" These burns were released by the later reading, and count as on board: {listed(ids)}."
        work.alert("clock-went-back", stamp(was), f"{message} Plans need an override until the queue is known.")


def watch_disturbance(work: SatelliteWork) -> None:
    ledger = ledger_of(work)
    if ledger.disturbance and not is_disturbed(ledger, work.row.orbit_epoch):
        work.clear("clock-went-back")
        work.clear("site-restored")


def keep_calendar(work: SatelliteWork) -> None:
    """Tell of the days that fall due, and of those that are missed, also while nothing was running."""
    cycle_state, row = cycle_state_of(work), work.row
    days, length = due_days(cycle_state, row.calendar_from), day_length(work.satellite)
    for one in days:
        if cycle_state.now < one.day + length and (one.axis, one.day) not in cycle_state.ledger.days_due:
            add_fact(work, DayDue(time=cycle_state.now, axis=one.axis, day=one.day), until=one.day + length)
            work.record("PlanningDue", one.axis, f"the {one.axis} day of {stamp(one.day)} is due", day=one.day)
    if not (over := [one for one in days if one.day + length <= cycle_state.earliest]):
        return
    waiting = plans.unreleased(work)
    awaited = [one.day for one in over if waiting and day_of(waiting, one.axis) == one.day]
    over = [one for one in over if not awaited or one.day < min(awaited)]
    for axis in axes_of(work.satellite):
        if missed := tuple(one.day for one in over if one.axis == axis and one.state == "missed"):
            add_fact(work, DaysMissed(time=cycle_state.now, axis=axis, days=missed))
            first, last = stamp(missed[0]), stamp(missed[-1])
            which = (
                f"The {axis} day of {last}" if first == last else f"{len(missed)} {axis} days, from {first} to {last},"
            )
            why = (
                ", for want of an orbit"
                if row.orbit_id is None
                else ", in a pause"
                if cycle_state.ledger.paused
                else ""
            )
            work.record("DayMissed", axis, message := f"{which} passed with no plan released{why}.", days=missed)
            work.alert("day-missed", f"{axis} {last}", message)
    if over:
        row.calendar_from = over[-1].day + length


def watch_orbit_age(work: SatelliteWork) -> None:
    epoch, limits = work.row.orbit_epoch, work.satellite.limits
    subject, message = "", ""
    if work.satellite.disposal and (transfer := cycle_state_of(work).transfer) and transfer.complete:
        pass
    elif epoch is None:
        if ledger_of(work).days_due or ledger_of(work).decisions or work.standing("orbit-overdue"):
            subject, message = "none", "A plan is due, but there is no accepted orbit to make it from."
    elif work.now - epoch > timedelta(days=limits.max_orbit_age_days):
        subject = f"{stamp(epoch)} too old"
        message = (
            f"The newest accepted orbit, of {stamp(epoch)}, is over {limits.max_orbit_age_days:g} days old. "
            "Plans made from it fail their check and need an override."
        )
    elif (work.now - epoch).total_seconds() > limits.orbit_overdue_hours * 3600:
        subject = stamp(epoch)
        message = (
            f"The newest accepted orbit, of {stamp(epoch)}, is over {limits.orbit_overdue_hours:g} hours old. Plans "
            f"are made from it with the grown uncertainty until it is {limits.max_orbit_age_days:g} days old."
        )
    work.keep_alerts("orbit-overdue", {subject: message} if subject else {})


def watch_propellant(work: SatelliteWork) -> None:
    satellite, mass_kg = work.satellite, work.row.mass_kg
    if satellite.moves or work.standing("move"):
        from pipeline.spacecraft.move_shortcomings import move_shortcomings

        work.keep_alerts("move", dict(move_shortcomings(satellite, work.now, mass_kg)))
    if mass_kg is None:
        return
    left_kg, low_kg = mass_kg - satellite.spacecraft.dry_mass_kg, satellite.limits.propellant_low_kg
    reserved_kg = reserve_kg(satellite)
    if isinstance(satellite.latest_move(work.now), Disposal) and not cycle_state_of(work).keeps_old_box:
        work.clear("propellant-low")
    elif left_kg < low_kg:
        work.alert("propellant-low", f"{low_kg:g}", f"{left_kg:.2f} kg of propellant is left, under {low_kg:g} kg.")
    elif left_kg < reserved_kg:
        message = f"{left_kg:.2f} kg of propellant is left, and disposal takes {reserved_kg:.2f} kg, so it is due."
        work.alert("propellant-low", "reserve", message)
    else:
        work.clear("propellant-low")


def watch_deadline(work: SatelliteWork) -> None:
    plan = plans.unreleased(work)
    if plan is None or plan.status != "awaiting-approval" or plan.deadline is None:
        return
    if plan.deadline - work.now <= min(DEADLINE_NEAR, (plan.deadline - plan.created) / 2):
        message = f"Plan {plan.id} expires at {stamp(plan.deadline)} unless it is approved."
        alert_of_plan(work, "deadline-near", plan, message)
