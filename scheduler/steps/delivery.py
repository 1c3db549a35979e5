"""Hand released loads to the ground adapters, in sequence, and find out what became of those that ran out of time."""

from collections.abc import Callable

from sqlmodel import col, select

from pipeline.values import GeokeepError, stamp
from scheduler.cycle import plans
from scheduler.cycle.on_board import doubt, set_on_board
from scheduler.ground import Arrival, DeliveryError, GroundAdapter
from scheduler.loads import Load
from scheduler.store.tables import DeliveryRow, PlanRow
from scheduler.work import SatelliteWork, retry_delay

UNFINISHED = ("waiting", "staged", "stopped")


def deliver(work: SatelliteWork) -> list[str]:
    """Returns what is still undelivered, and why."""
    session = work.session
    unfinished = select(DeliveryRow.plan_id).where(
        DeliveryRow.satellite == work.name, col(DeliveryRow.state).in_(UNFINISHED)
    )
    pending = select(PlanRow.id).where(PlanRow.satellite == work.name, PlanRow.outcome == "pending")
    loads = [session.get_one(PlanRow, plan_id) for plan_id in {*session.exec(unfinished), *session.exec(pending)}]
    if not loads:
        return []
    adapters = {adapter.name: adapter for adapter in work.site.ground() if adapter.serves(work.name)}
    behind: set[str] = set()
    failures = []
    for plan in sorted(loads, key=lambda plan: plan.sequence):
        load, rows = plans.load_of(plan), _rows(work, plan, adapters)
        due = [row for row in rows if row.adapter in adapters.keys() - behind and _is_due(work, row)]
        for row in due:
            if not row.staged:
                _attempt(work, plan, row, adapters[row.adapter].stage, load)
        for row in due:
            if row.state == "staged":
                _attempt(work, plan, row, adapters[row.adapter].send, load)
        if work.now > load.deadline:
            _give_up(work, plan, rows, adapters)
        elif plan.outcome == "pending" and not any(row.commands_spacecraft for row in rows):
            failures.append(f"{plan.id} cannot be delivered: no ground adapter in site.toml commands {work.name}")
            work.alert("delivery-failed", plan.id, failures[-1] + ".")
        work.commit()
        behind |= {row.adapter for row in rows if row.state in UNFINISHED}
        failures += [_complaint(row) for row in rows if row.state in UNFINISHED and row.error]
    return failures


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
    if work.now > load.deadline:
        return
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
        work.alert("delivery-failed", f"{plan.id} {row.adapter}{' stopped' if stopped else ''}", message)
    else:
        if row.staged:
            row.attempts, row.last_attempt = row.attempts + 1, work.now
            _arrived(work, plan, row)
        else:
            row.state, row.staged = "staged", True
    work.commit()


def _complaint(row: DeliveryRow) -> str:
    return f"{row.plan_id} has not been delivered through {row.adapter}: {row.error}"


def _arrived(work: SatelliteWork, plan: PlanRow, row: DeliveryRow) -> None:
    row.state, row.error = "delivered", ""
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


def _give_up(work: SatelliteWork, plan: PlanRow, rows: list[DeliveryRow], adapters: dict[str, GroundAdapter]) -> None:
    load = plans.load_of(plan)
    arrivals = [(row, _arrival(row, adapters.get(row.adapter), load)) for row in rows if row.state in UNFINISHED]
    for row, arrival in arrivals:
        if arrival == "delivered":
            _arrived(work, plan, row)
        else:
            row.state, row.error = "failed", f"{arrival} at the deadline. {row.error}".strip()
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
        plans.close(work, plan, "expired", f"its load was not delivered by {stamp(load.deadline)}")
        message = f"{plan.id} was not delivered by {stamp(load.deadline)}. None of its commands counts as on board."
        work.alert("load-lost", plan.id, message)
