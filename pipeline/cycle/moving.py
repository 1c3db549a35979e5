"""The cycle's rules for a relocation and for the disposal: which is under way, and what its plans may do unasked."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from pipeline.cycle.facts import Decided
from pipeline.cycle.ledger import Ledger
from pipeline.planning.model import Plan, PlanningProblem, Transfer
from pipeline.spacecraft.moves import ARRIVING, Disposal, Relocation, east_of_deg
from pipeline.spacecraft.satellite import Satellite

# With no decision on record, a relocation that ended longer ago than this is taken to have been made.
RECENT = timedelta(days=30)
# A move needs a person again once what is still to come is over this many times what was approved, plus this much.
DEARER_FACTOR, DEARER_M_S = 1.5, 0.5


def transfer_of(satellite: Satellite, ledger: Ledger, now: datetime) -> Transfer | None:
    """A relocation is under way until a plan finds that it has arrived, whatever the date, and whatever the file says.

    So one that is taken out of the file midway becomes a move to the station that the file then gives.
    """
    last = next(reversed(ledger.in_effect()), None)
    known, filed = last and last.transfer, satellite.latest_move(now)
    if known and known.filed and known.move == filed:
        return known
    if known and not (known.filed or _is_open(filed, now)) and _leads_to(known, satellite.aim_at(now).longitude_deg):
        return known
    if filed and (_is_open(filed, now) or (not known and _is_unmade(filed, last, now))):
        arrival = filed.end if isinstance(filed, Relocation) else None
        earlier = (each for each in satellite.relocations if each.start < filed.start)
        behind = next((each for each in earlier if last and _was_not_begun(each, last)), None)
        from_deg = satellite.origin_deg(behind or filed)
        return Transfer(move=filed, behind=behind, from_deg=from_deg, arrival=arrival, due=satellite.due(filed))
    if known is None or last is None:
        return None
    home = Relocation(start=last.time, end=last.time + ARRIVING, longitude_deg=satellite.aim_at(now).longitude_deg)
    return Transfer(move=home, filed=False, from_deg=home.longitude_deg, due=last.time)


def _is_open(move: Relocation | Disposal | None, now: datetime) -> bool:
    return isinstance(move, Disposal) or (move is not None and now < move.end - ARRIVING)


def _is_unmade(move: Relocation | Disposal, last: Decided | None, now: datetime) -> bool:
    """Whether its dates have passed with no plan decided in them."""
    assert isinstance(move, Relocation)
    return now < move.end + RECENT if last is None else last.time < move.end - ARRIVING


def _was_not_begun(move: Relocation, last: Decided) -> bool:
    if last.transfer is None:
        return _is_unmade(move, last, last.time)
    return last.transfer.first_unmade == move and not last.transfer.begun


def _leads_to(transfer: Transfer, longitude_deg: float) -> bool:
    return isinstance(transfer.move, Relocation) and not east_of_deg(transfer.move.longitude_deg, longitude_deg)


def is_held_up(satellite: Satellite, transfer: Transfer | None, now: datetime) -> bool:
    """Whether a person has rejected its first plan or, in auto mode, has let its start pass.

    In manual mode nothing flies unattended, and a person who comes should find the move's plan.
    """
    if transfer is None or not transfer.filed or transfer.begun or transfer.complete:
        return False
    return transfer.rejected or (satellite.approval.mode == "auto" and now >= transfer.first_unmade.start)


def before_move(problem: PlanningProblem) -> PlanningProblem:
    """The problem of keeping the station that its move has yet to leave."""
    assert problem.transfer
    return problem.model_copy(
        update={"satellite": problem.satellite.before(problem.transfer.first_unmade), "transfer": None}
    )


def describe(transfer: Transfer) -> str:
    if not (transfer.begun or transfer.complete):
        return f"waiting to begin {transfer.name}"
    if isinstance(move := transfer.move, Disposal):
        return "disposed of" if transfer.complete else "raising its orbit for disposal"
    return f"moving to {move.longitude_deg:g}°E" + (f" until {transfer.arrival:%Y-%m-%d}" if transfer.arrival else "")


def abandoned_burns(satellite: Satellite, ledger: Ledger) -> Iterator[tuple[str, str]]:
    """Those of a move that the satellite file no longer has, at their time."""
    for decision in ledger.in_effect():
        if (transfer := decision.transfer) is None:
            continue
        for fire in (fire for fire in decision.fires if fire.role in ("relocation", "disposal", "contingency")):
            disposing = satellite.disposal is not None and satellite.disposal.start <= fire.ignition
            if isinstance(transfer.move, Disposal):
                wanted = disposing
            else:
                wanted = not disposing and _leads_to(transfer, satellite.station_at(fire.ignition).longitude_deg)
            if not wanted and (fire.role != "contingency" or transfer.move not in satellite.moves):
                yield fire.id, f"it serves {transfer.name}, which the satellite file does not have at that time"


def departing_burns(ledger: Ledger) -> Iterator[str]:
    """Those that take the satellite away, as a stop does not: a disposal's, and a relocation's start."""
    for decision in ledger.in_effect():
        if (transfer := decision.transfer) is None:
            continue
        sign = east_of_deg(*transfer.slots_deg) if transfer.kind == "relocation" else 0.0
        for fire in decision.fires:
            _, along_m_s, normal_m_s = fire.delta_v_rtn_m_s
            starts = fire.role == "relocation" and sign * along_m_s > 0 and abs(along_m_s) > abs(normal_m_s)
            if starts or fire.role == "disposal":
                yield fire.id


def why_not_routine(plan: Plan) -> str:
    transfer = plan.transfer
    if transfer is None or not plan.burns:
        return ""
    if transfer.approved_m_s is None:
        since = "" if transfer.filed else " The satellite is off station, and the satellite file has no move for it."
        return f"It is the first plan of {transfer.name}.{since}"
    if transfer.to_come_m_s > DEARER_FACTOR * transfer.approved_m_s + DEARER_M_S:
        return (
            f"{transfer.to_come_m_s:.2f} m/s is still to come in {transfer.name}, which was approved at "
            f"{transfer.approved_m_s:.2f} m/s."
        )
    return ""


def transfer_after(
    plan: Plan, outcome: Literal["released", "no-burn", "rejected"], orbit_epoch: datetime
) -> Transfer | None:
    """A plan that is not routine was released by a person. One that was rejected is made again on a newer orbit."""
    if plan.transfer and outcome == "rejected":
        news = {"after": orbit_epoch + timedelta(seconds=1), "due": None, "rejected": not plan.transfer.begun}
        return plan.transfer.model_copy(update=news)
    if plan.transfer and plan.transfer.to_come_m_s and why_not_routine(plan):
        return plan.transfer.model_copy(update={"approved_m_s": plan.transfer.to_come_m_s})
    return plan.transfer
