"""The words for the states that things can be in. They are stored, and shown to users."""

from typing import Literal

PlanStatus = Literal["awaiting-approval", "approved", "released", "rejected", "superseded", "expired", "no-burn"]
UNRELEASED: tuple[PlanStatus, ...] = ("awaiting-approval", "approved")

LoadOutcome = Literal["pending", "delivered", "undelivered", "uncertain", "settled"]
"""`settled`: it was uncertain, and a person or the orbits have since told what is on board."""

DeliveryState = Literal["waiting", "staged", "delivered", "stopped", "failed"]
"""`stopped`: not to be tried again, though its deadline is still ahead."""
UNFINISHED: tuple[DeliveryState, ...] = ("waiting", "staged", "stopped")

OrbitStatus = Literal[
    "new", "accepted", "held", "passed-over", "replaced", "discarded", "monitoring", "future", "during-burn"
]

AlertKind = Literal[
    "plan-waiting",
    "deadline-near",
    "plan-expired",
    "check-failed",
    "day-missed",
    "orbit-overdue",
    "orbit-held",
    "orbit-unused",
    "tracking",
    "burn-anomaly",
    "box-exit",
    "separation",
    "delivery-failed",
    "load-lost",
    "load-uncertain",
    "propellant-low",
    "move",
    "file-refused",
    "satellite-file",
    "step-failed",
    "site-restored",
    "process-stalled",
    "clock-went-back",
    "burn-forbidden",
    "box-not-held",
    "steady-force",
    "thruster-layout",
    "radiation-pressure",
    "load-uncollected",
]
