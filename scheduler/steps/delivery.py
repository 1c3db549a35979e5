"""Hand released loads to the ground adapters, in sequence, and find out what became of those that ran out of time."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import bindparam, union
from sqlmodel import col, select

from pipeline.values import GeokeepError, stamp
from scheduler.cycle import gate, plans
from scheduler.cycle.on_board import doubt, set_on_board
from scheduler.ground import Arrival, DeliveryError, GroundAdapter
from scheduler.loads import Load
from scheduler.ports import Withdrawing
from scheduler.states import UNFINISHED
from scheduler.store.locks import confirm_locks
from scheduler.store.tables import DeliveryRow, PlanRow
from scheduler.work import SatelliteWork, retry_delay

# A file that is still uncollected raises its alert this long before its deadline, or else half-way there.
COLLECTION_WARNING = timedelta(hours=2)
TOO_LATE = "its load was not delivered by"
_DELIVERIES = select(DeliveryRow.plan_id).where(DeliveryRow.satellite == bindparam("satellite"))
_OPEN_LOADS = union(
    _DELIVERIES.where(col(DeliveryRow.state).in_(UNFINISHED)),
    _DELIVERIES.where(col(DeliveryRow.uncollected) == True),  # noqa: E712
    select(PlanRow.id).where(PlanRow.satellite == bindparam("satellite"), PlanRow.outcome == "pending"),
)


def deliver(work: SatelliteWork, *, sending: bool = True) -> list[str]:
    """Returns what is still undelivered, and why. Without `sending`, it only closes the loads that are too late."""
    work.session.flush()
    ids = work.session.connection().execute(_OPEN_LOADS, {"satellite": work.name}).scalars().all()
    behind: set[str] = set()
    failures = []
    for plan in sorted((work.session.get_one(PlanRow, name) for name in ids), key=lambda plan: plan.sequence):
        load = plans.load_of(plan)
        adapters = {adapter.name: adapter for adapter in work.site.ground() if adapter.serves(load.satellite)}
        rows = _rows(work, plan, adapters)
        due = [row for row in rows if sending and row.adapter in adapters.keys() - behind and _is_due(work, row)]
        for row in due:
            if not row.staged:
                _attempt(work, plan, row, adapters[row.adapter].stage, load)
        for row in due:
            if row.state == "staged":
                _attempt(work, plan, row, adapters[row.adapter].send, load)
        if work.now > load.deadline:
            _give_up(work, plan, rows, adapters, f"{TOO_LATE} {stamp(load.deadline)}")
        elif sending and any(_is_gated(plan, row) for row in rows if row.state in UNFINISHED):
            failures += _halt_if_refused(work, plan, rows, adapters)
        elif plan.outcome == "pending" and not any(row.commands_spacecraft for row in rows):
            failures += _halt_if_refused(work, plan, rows, adapters)
            if plan.outcome == "pending":
                failures.append(f"{plan.id} cannot be delivered: no ground adapter in site.toml commands {work.name}")
                work.alert("delivery-failed", plan.id, failures[-1] + ".")
        _watch_collection(work, plan, rows, adapters)
        work.commit()
        behind |= {row.adapter for row in rows if row.state in UNFINISHED}
        failures += [_complaint(row) for row in rows if row.state in UNFINISHED and row.error]
    return failures


def _is_gated(plan: PlanRow, row: DeliveryRow) -> bool:
    """All is, but a copy for people of a load that has gone up."""
    return row.commands_spacecraft or plan.outcome == "pending"


def _halt_if_refused(
    work: SatelliteWork, plan: PlanRow, rows: list[DeliveryRow], adapters: dict[str, GroundAdapter]
) -> list[str]:
    """A load that the gate refuses is given up at once, so that there is time to plan again."""
    if (refusal := gate.refusal(work, plan)) is None:
        return []
    load, gated = plans.load_of(plan), [row for row in rows if _is_gated(plan, row)]
    # While a link cannot say what it has got, it may yet do so before the deadline.
    unknown = any(
        _arrival(row, adapters.get(row.adapter), load) == "unknown" for row in gated if row.state in UNFINISHED
    )
    if not refusal.lasting or unknown:
        return [f"{plan.id} is held back: {refusal.reason}"]
    work.record("LoadHalted", plan.id, f"Nothing more of {plan.id} is sent: {refusal.reason}")
    _give_up(work, plan, gated, adapters, f"it was stopped on its way: {refusal.reason}")
    return []


def _watch_collection(
    work: SatelliteWork, plan: PlanRow, rows: list[DeliveryRow], adapters: dict[str, GroundAdapter]
) -> None:
    """Where the ground system takes files away, one that stays has not gone up."""
    load = plans.load_of(plan)
    for row in (row for row in rows if row.uncollected):
        adapter = adapters.get(row.adapter)
        with suppress(DeliveryError):
            row.uncollected = isinstance(adapter, Withdrawing) and adapter.uncollected(load)
        message = (
            f"The file of {plan.id} has not been collected from {row.adapter}, and is due by {stamp(load.deadline)}."
        )
        if not row.uncollected:
            work.clear("load-uncollected", plan.id)
        elif load.deadline - work.now <= min(COLLECTION_WARNING, (load.deadline - load.released) / 2):
            work.alert("load-uncollected", plan.id, message)
        if row.uncollected and work.now > load.deadline:
            row.uncollected = False
            others = (one for one in rows if one is not row and one.commands_spacecraft and one.state == "delivered")
            if plan.outcome == "delivered" and all(one.uncollected for one in others):
                doubt(work, plan, f"Its file was still in the folder of {row.adapter} after its deadline.")


def _rows(work: SatelliteWork, plan: PlanRow, adapters: dict[str, GroundAdapter]) -> list[DeliveryRow]:
    """One for each adapter, those that command the spacecraft first."""
    rows = {row.adapter: row for row in work.session.exec(select(DeliveryRow).where(DeliveryRow.plan_id == plan.id))}
    if plan.outcome == "pending":
        for name in adapters.keys() - rows.keys():
            commands = adapters[name].commands_spacecraft
            rows[name] = DeliveryRow(plan_id=plan.id, adapter=name, satellite=work.name, commands_spacecraft=commands)
            work.session.add(rows[name])
        work.commit()
    return sorted(rows.values(), key=lambda row: (not row.commands_spacecraft, row.adapter))


def _is_due(work: SatelliteWork, row: DeliveryRow) -> bool:
    if row.state == "stopped":
        # Staging shows the ground nothing, so a person who has mended the cause may have it tried again.
        return not row.staged and not work.site.unattended
    if row.state not in UNFINISHED:
        return False
    return not (work.site.unattended and row.last_attempt and work.now < row.last_attempt + retry_delay(row.attempts))


def _attempt(work: SatelliteWork, plan: PlanRow, row: DeliveryRow, step: Callable[[Load], None], load: Load) -> None:
    if work.now > load.deadline or (_is_gated(plan, row) and gate.refusal(work, plan)):
        return
    confirm_locks()
    try:
        step(load)
    except Exception as error:
        # What another's code says of its failure may hold a secret.
        row.error = str(error) if isinstance(error, GeokeepError) else f"the adapter raised {type(error).__name__}"
        row.attempts, row.last_attempt = row.attempts + 1, work.now
        stopped = isinstance(error, DeliveryError) and not error.retry
        if stopped:
            row.state = "stopped"
        then = "A person must look" if stopped else "It is tried again"
        message = f"{_complaint(row).rstrip('.')}. {then} before its deadline, {stamp(load.deadline)}."
        subject = f"{plan.id} {row.adapter}{' stopped' if stopped else ''}"
        work.alert("delivery-failed", subject, message, told=not stopped and _in_known_outage(work, plan))
    else:
        if row.staged:
            row.attempts, row.last_attempt = row.attempts + 1, work.now
            _arrived(work, plan, row)
        else:
            row.state, row.staged = "staged", True
    work.commit()


def _in_known_outage(work: SatelliteWork, plan: PlanRow) -> bool:
    """Whether auto mode is only trying again for a load that came too late. One dead link is one mishap."""
    if plan.request or plan.not_routine or plan.owed.take_back or work.satellite.approval.mode != "auto":
        return False
    last = select(PlanRow).where(PlanRow.satellite == work.name, PlanRow.sequence == plan.sequence - 1)
    before = work.session.exec(last).first()
    if before is None or before.deadline is None or not before.status_reason.startswith(TOO_LATE):
        return False
    return plan.created - before.deadline < timedelta(days=1)


def _complaint(row: DeliveryRow) -> str:
    return f"{row.plan_id} has not been delivered through {row.adapter}: {row.error}"


def _arrived(work: SatelliteWork, plan: PlanRow, row: DeliveryRow) -> None:
    row.state, row.error = "delivered", ""
    adapter = next((one for one in work.site.ground() if one.name == row.adapter), None)
    row.uncollected = row.commands_spacecraft and isinstance(adapter, Withdrawing) and adapter.collected
    _clear_alerts(work, row)
    if row.commands_spacecraft and plan.outcome == "pending":
        plan.outcome = "delivered"
        work.clear("delivery-failed", plan.id)
    work.record("LoadDelivered", plan.id, f"{plan.id} delivered through {row.adapter}", adapter=row.adapter)


def _clear_alerts(work: SatelliteWork, row: DeliveryRow) -> None:
    work.clear("delivery-failed", f"{row.plan_id} {row.adapter}")
    work.clear("delivery-failed", f"{row.plan_id} {row.adapter} stopped")


def _arrival(row: DeliveryRow, adapter: GroundAdapter | None, load: Load) -> Arrival:
    if not row.staged:
        return "absent"
    try:
        return adapter.arrival(load) if adapter else "unknown"
    except Exception:
        return "unknown"


def _give_up(
    work: SatelliteWork, plan: PlanRow, rows: list[DeliveryRow], adapters: dict[str, GroundAdapter], why: str
) -> None:
    load = plans.load_of(plan)
    arrivals = [(row, _arrival(row, adapters.get(row.adapter), load)) for row in rows if row.state in UNFINISHED]
    for row, arrival in arrivals:
        if arrival == "delivered":
            _arrived(work, plan, row)
        else:
            # So that a frozen process, should it wake in the middle of sending, finds nothing to send.
            if row.staged and arrival == "absent" and isinstance(adapter := adapters.get(row.adapter), Withdrawing):
                with suppress(DeliveryError):
                    adapter.withdraw(load)
            when = "at the deadline" if work.now > load.deadline else "when it was stopped"
            row.state, row.error = "failed", f"{arrival} {when}. {row.error}".strip()
            summary = f"{plan.id} given up on {row.adapter}: {row.error}"
            work.record("DeliveryFailed", plan.id, summary, adapter=row.adapter)
            if plan.outcome != "pending":
                work.alert("delivery-failed", f"{plan.id} {row.adapter}", f"{summary.rstrip('.')}.")
    if plan.outcome != "pending":
        return
    work.clear("delivery-failed", plan.id)
    for row in rows:
        _clear_alerts(work, row)
    if any(row.commands_spacecraft and arrival != "absent" for row, arrival in arrivals):
        doubt(work, plan)
    else:
        set_on_board(work, plan, arrived=())
        plans.close(work, plan, "expired", why)
        message = f"{plan.id} has expired: {why}. None of its commands counts as on board."
        work.alert("load-lost", plan.id, message, told=why.startswith(TOO_LATE) and _in_known_outage(work, plan))
