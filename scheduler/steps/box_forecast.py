"""Look ahead on the commands on board: does the satellite file still allow them, and will the box hold?"""

from sqlmodel import col, delete, select

from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import mark
from pipeline.cycle.moving import before_move, is_held_up
from pipeline.cycle.owed import Owed, owed
from pipeline.cycle.problems import for_forecast
from pipeline.planning.model import BoxExit
from pipeline.spacecraft.satellite import DAY, OLDEST_ORBIT_DAYS, Satellite
from pipeline.values import listed, stamp
from scheduler.cycle.problems import problem_of, standing_problem
from scheduler.cycle.record import cycle_state_of
from scheduler.store.tables import BoxWatch, ForecastRow, PlanRecordRow
from scheduler.work import SatelliteWork

FORECAST_HOURS = 30 * 24


def look_ahead(work: SatelliteWork) -> None:
    """It propagates only where something has changed that the stored outlook was worked out from."""
    row, cycle_state = work.row, cycle_state_of(work)
    burns = cycle_state.ledger.burns_mark(row.orbit_epoch or cycle_state.now)
    before = row.outlook.forbidden if row.outlook else {}
    if row.outlook is None or (row.outlook.satellite, row.outlook.burns) != (cycle_state.satellite_mark, burns):
        row.outlook = BoxWatch(satellite=cycle_state.satellite_mark, burns=burns, forbidden={})
    # A burn can come back on board with no new fact, when the clock is set back.
    on_board = [command.id for command in cycle_state.ledger.on_board(cycle_state.now)]
    if row.outlook.checked != (checked := mark(" ".join([*on_board, str(row.orbit_id is None)]))):
        forbidden = _forbidden(work, cycle_state)
        row.outlook = row.outlook.model_copy(update={"forbidden": forbidden, "checked": checked})
        work.keep_alerts("burn-forbidden", _forbidden_messages(forbidden), told=forbidden.keys() <= before.keys())
        cycle_state = cycle_state_of(work)
    due = owed(cycle_state, box_is_left=False)
    if row.outlook.forecast == _forecast_mark(work, cycle_state, due):
        return
    if (resting := _at_old_station(work, cycle_state)) != row.outlook.at_old_station:
        row.outlook = row.outlook.model_copy(update={"at_old_station": resting})
        cycle_state = cycle_state_of(work)
        due = owed(cycle_state, box_is_left=False)
    exits: tuple[BoxExit, ...] = ()
    if _tells_the_place(work):
        from pipeline.planning.box_forecast import forecast_box, longitudes_ahead

        problem = for_forecast(problem_of(work, cycle_state.now), due)
        exits = forecast_box(work.site.earth(), problem).exits
        row.longitude_deg, row.halfwidth_deg = longitudes_ahead(work.site.earth(), problem)
    row.outlook = row.outlook.model_copy(update={"forecast": _forecast_mark(work, cycle_state, due), "exits": exits})
    work.session.exec(delete(ForecastRow).where(col(ForecastRow.satellite) == work.name))
    work.keep_alerts("box-exit", {leaving.edge: _message(leaving) for leaving in exits})


def _tells_the_place(work: SatelliteWork) -> bool:
    """An orbit older than any satellite file can allow is no ground for an alarm or a recovery."""
    epoch = work.row.orbit_epoch
    return epoch is not None and work.now - epoch <= OLDEST_ORBIT_DAYS * DAY


def _forecast_mark(work: SatelliteWork, cycle_state: CycleState, due: Owed) -> str:
    row, answer, satellite = work.row, cycle_state.ledger.answer, cycle_state.satellite
    inputs = row.orbit_id, row.calibration_mark, due.east_west_day, due.north_south_day, answer and answer.plan_id
    move = satellite.latest_move(cycle_state.now)
    of_move = [move.start, is_held_up(satellite, cycle_state.transfer, cycle_state.now)] if move else []
    return mark(" ".join(map(str, (*inputs, row.calendar_from.timestamp(), *of_move))))


def _at_old_station(work: SatelliteWork, cycle_state: CycleState) -> bool:
    if work.row.orbit_id is None or not is_held_up(cycle_state.satellite, cycle_state.transfer, cycle_state.now):
        return False
    from pipeline.planning.box_forecast import rests_near_station

    return rests_near_station(work.site.earth(), before_move(problem_of(work, cycle_state.now)))


def _forbidden_messages(forbidden: dict[str, str]) -> dict[str, str]:
    """Burns that are forbidden for one reason share an alert."""
    messages = {}
    for why in dict.fromkeys(forbidden.values()):
        names = [name for name, own in forbidden.items() if own == why]
        verb, them = ("is", "it") if len(names) == 1 else ("are", "them")
        messages[listed(names)] = f"{listed(names)} {verb} on board, and the satellite file now forbids {them}. {why}"
    return messages


def _message(leaving: BoxExit) -> str:
    return (
        f"On the commands now on board, the box may be left to the {leaving.edge} at {stamp(leaving.time)}, before the "
        f"next regular burn, with {abs(leaving.offset_deg):.3f}° from its centre predicted."
    )


def _forbidden(work: SatelliteWork, cycle_state: CycleState) -> dict[str, str]:
    """A burn that was planned under the present file has been checked against it."""
    ledger = cycle_state.ledger
    ahead = {command.id for command in ledger.on_board(cycle_state.now)}
    planned_under: dict[str, Satellite | None] = {name: None for name in ahead if ledger.entries[name].adopted}
    for decision in ledger.decisions.values():
        ids = ahead & {fire.id for fire in decision.fires}
        if ids and decision.basis.satellite != cycle_state.satellite_mark:
            planned_under |= dict.fromkeys(ids, work.session.get_one(PlanRecordRow, decision.plan_id).problem.satellite)
    if not planned_under or work.row.orbit_id is None:
        return {}
    from pipeline.cycle.rechecking import forbidden_burns

    return forbidden_burns(work.site.earth(), problem_of(work, cycle_state.now), planned_under)


def forecast(work: SatelliteWork) -> None:
    """Kept so that the place in the box and the days of autonomy can be shown without propagating."""
    if not _tells_the_place(work):
        return
    if work.session.exec(select(ForecastRow.start).where(ForecastRow.satellite == work.name)).first():
        return
    from pipeline.planning.prediction.autonomy import autonomy

    result = autonomy(work.site.earth(), standing_problem(work))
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
