"""For each kind of alert: how grave it is, and what to do next. The runbook has the whole procedures."""

from typing import Literal, NamedTuple, get_args

from scheduler.states import AlertKind

Severity = Literal["critical", "warning", "info"]
"""Act now; act within the day; nothing to do."""
SEVERITIES: tuple[Severity, ...] = get_args(Severity)


class Advice(NamedTuple):
    severity: Severity
    next_action: str


ADVICE: dict[AlertKind, Advice] = {
    "plan-waiting": Advice("warning", "`show` the plan, then `approve` or `reject` it."),
    "deadline-near": Advice("critical", "`approve` or `reject` the plan now."),
    "plan-expired": Advice("warning", "Look for its successor in `plans`, and enter a burn by hand again."),
    "check-failed": Advice("warning", "`show` the plan, mend what it names, and run `plan`."),
    "day-missed": Advice("critical", "Supply an orbit, and see in `status` how long the box holds."),
    "orbit-overdue": Advice("warning", "Look in `orbits` and `files --refused`, then at the tracking."),
    "orbit-held": Advice("warning", "Report the firing that explains the orbit, or `accept` or `discard` it."),
    "orbit-unused": Advice("info", "Check the orbit's time system, and supply another."),
    "tracking": Advice("warning", "Look at `tracking`; mend the station or stations.toml, or `exclude-tracking`."),
    "burn-anomaly": Advice("warning", "Compare `evaluations` with telemetry; take a faulty thruster out of service."),
    "burn-forbidden": Advice(
        "critical", "Approve the plan that deletes it, or else delete it through the ground system."
    ),
    "steady-force": Advice(
        "critical", "Look for a leak, and declare the push in `[[outside_delta_v]]` while it lasts."
    ),
    "radiation-pressure": Advice("warning", "Correct the area, the coefficient or the mass in the satellite file."),
    "box-exit": Advice("critical", "Approve the recovery plan; if there is none, supply an orbit or run `plan`."),
    "box-not-held": Advice("warning", "`show` the plan, and change what its box check names."),
    "separation": Advice("warning", "Run `separation`, renew the neighbour's orbit, and talk to its operator."),
    "delivery-failed": Advice("critical", "Mend the link, or do what the message says; `run --once` tries at once."),
    "load-lost": Advice("critical", "Mend the link, and compare `queue` with the spacecraft's own."),
    "load-uncertain": Advice("critical", "Read the on-board queue, then `settle` the load."),
    "load-uncollected": Advice("critical", "See that the ground system collects the file, or `settle` the load."),
    "move": Advice("warning", "Change the move in the satellite file; `relocation` shows what would work."),
    "propellant-low": Advice("warning", "Check the book-keeping against a gauge, and plan the end of life."),
    "file-refused": Advice("warning", "Mend what is named, try the file with `check`, and drop it again."),
    "satellite-file": Advice("warning", "Mend the satellite file."),
    "thruster-layout": Advice("warning", "Change the satellite file as the message says."),
    "step-failed": Advice("critical", "Mend the cause that is named; the step is tried at each tick."),
    "process-stalled": Advice("critical", "End the process that is named."),
    "site-restored": Advice(
        "critical", "Read the on-board queue, declare it with `queue --holds`, and supply an orbit."
    ),
    "clock-went-back": Advice(
        "critical", "Check the clock, declare the queue with `queue --holds`, and supply an orbit."
    ),
}


def advice(kind: AlertKind) -> Advice:
    return ADVICE.get(kind, Advice("warning", "See the runbook."))
