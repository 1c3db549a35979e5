"""The JSON of what the command line and the API both give."""

from typing import TYPE_CHECKING, Any

from adapters.ground.command_file import entry
from scheduler.queries.plans import PlanDetail, PlanView
from scheduler.queries.status import SatelliteStatus

if TYPE_CHECKING:
    from scheduler.operations.what_if import WhatIf


def plan_json(plan: PlanView) -> dict[str, Any]:
    """Its commands are those of the command file, to the letter."""
    commands = [entry(command) for command in plan.commands]
    return plan.model_dump(mode="json") | {"purpose": plan.purpose, "commands": commands}


def plan_detail_json(detail: PlanDetail) -> dict[str, Any]:
    return plan_json(detail.plan) | detail.result.model_dump(mode="json", include={"prediction", "foreseen"})


def status_json(status: SatelliteStatus) -> dict[str, Any]:
    return status.model_dump(mode="json") | {
        "on_board": [entry(fire) for fire in status.on_board],
        "plan": plan_json(status.plan) if status.plan else None,
    }


def what_if_json(result: "WhatIf") -> dict[str, Any]:
    """A plan as `show` gives it, but that it cannot be taken for a stored one."""
    waiting = plan_detail_json(result.waiting) if result.waiting else None
    beside = result.model_dump(mode="json", exclude={"detail", "waiting"}) | {"waiting": waiting}
    return plan_detail_json(result.detail) | {"status": "preview", "content_hash": ""} | beside
