"""Keep watch: on the box, the age of the orbit, the propellant and the deadline."""

from datetime import timedelta

from sqlmodel import col, delete, select

from pipeline.values import stamp
from scheduler.cycle import burn_days, plans
from scheduler.cycle.problems import problem_of
from scheduler.store.tables import BurnDayRow, ForecastRow
from scheduler.work import SatelliteWork

DEADLINE_NEAR = timedelta(hours=2)
FORECAST_HOURS = 30 * 24


def watch_orbit_age(work: SatelliteWork) -> None:
    epoch, limits = work.row.orbit_epoch, work.satellite.limits
    subject, message = "", ""
    if epoch is None:
        if work.session.exec(select(BurnDayRow).where(BurnDayRow.satellite == work.name).limit(1)).first():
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
    for alert in work.standing("orbit-overdue"):
        if alert.subject != subject:
            alert.cleared = work.now
    if subject:
        work.alert("orbit-overdue", subject, message)


def watch_propellant(work: SatelliteWork) -> None:
    if work.row.mass_kg is None:
        return
    left_kg, low_kg = work.row.mass_kg - work.satellite.spacecraft.dry_mass_kg, work.satellite.limits.propellant_low_kg
    if left_kg < low_kg:
        work.alert("propellant-low", f"{low_kg:g}", f"{left_kg:.2f} kg of propellant is left, under {low_kg:g} kg.")
    else:
        work.clear("propellant-low")


def watch_deadline(work: SatelliteWork) -> None:
    plan = plans.unreleased(work)
    if plan is None or plan.status != "awaiting-approval" or plan.deadline is None:
        return
    if plan.deadline - work.now <= min(DEADLINE_NEAR, (plan.deadline - plan.created) / 2):
        work.alert("deadline-near", plan.id, f"Plan {plan.id} expires at {stamp(plan.deadline)} unless it is approved.")


def watch_box(work: SatelliteWork) -> None:
    """After anything that changes the trajectory: will the box hold until the next regular burns?"""
    row = work.row
    retry = row.retry_recovery is not None and row.retry_recovery <= work.now
    if row.watched and not retry:
        return
    exits = None
    if row.orbit_id is not None:
        from pipeline.planning.box_forecast import forecast_box

        due = burn_days.due(work, recovering=False)
        days = {"east_west_day": due.east_west_day, "north_south_day": due.north_south_day}
        exits = forecast_box(
            work.site.earth(), problem_of(work.site, work.session, row, work.calendar_time).model_copy(update=days)
        ).exits
    if retry:
        row.retry_recovery = row.recovered_orbit_id = None
    row.watched, row.recovery_needed = True, bool(exits) and row.recovered_orbit_id != row.orbit_id
    work.session.exec(delete(ForecastRow).where(col(ForecastRow.satellite) == work.name))
    edges = {leaving.edge: leaving for leaving in exits or ()}
    for alert in work.standing("box-exit"):
        if alert.subject not in edges:
            alert.cleared = work.now
    for edge, leaving in edges.items():
        message = (
            f"On the commands now on board, the box may be left to the {edge} at {stamp(leaving.time)}, before the "
            f"next regular burn, with {abs(leaving.offset_deg):.3f}° from its centre predicted."
        )
        work.alert("box-exit", edge, message)


def forecast(work: SatelliteWork) -> None:
    """Kept so that the place in the box and the days of autonomy can be shown without propagating."""
    if work.row.orbit_id is None or not work.row.watched:
        return
    if work.session.exec(select(ForecastRow.start).where(ForecastRow.satellite == work.name)).first():
        return
    from pipeline.planning.prediction.autonomy import autonomy

    result = autonomy(work.site.earth(), problem_of(work.site, work.session, work.row))
    track = result.prediction
    work.session.add(
        ForecastRow(
            satellite=work.name,
            start=track.start,
            autonomy_days=result.days,
            beyond_horizon=all(days is None for days in result.days_by_edge.values()),
            longitude_offset_deg=track.longitude.offset_deg[:FORECAST_HOURS],
            latitude_deg=track.latitude.offset_deg[:FORECAST_HOURS],
        )
    )
