"""`--help`, with the commands grouped by task."""

import re
from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Get started": ("demo", "init", "add", "preview", "rehearse"),
    "Run a site": ("run", "worker", "serve", "health", "metrics", "backup", "restore"),
    "See how things stand": ("status", "agenda", "alerts", "acknowledge", "autonomy", "separation", "audit"),
    "Plan and approve": ("plans", "show", "approve", "reject", "plan", "burn", "export", "replay"),
    "Move or retire a satellite": ("relocation", "disposal"),
    "Step in": ("pause", "resume", "queue", "settle", "withdraw-report", "rename"),
    "Orbits and tracking": (
        "orbits",
        "files",
        "check",
        "accept",
        "discard",
        "tracking",
        "exclude-tracking",
        "include-tracking",
    ),
    "Evaluate burns": ("evaluations", "calibration", "report", "exclude", "include"),
    "Study, with no site": ("propagate", "evaluate", "history", "determine", "simulate", "compare", "band"),
    "People": ("account", "token"),
}


class TaskGroup(TyperGroup):
    """Each command is listed with the first sentence of its help, whole."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        left = {name: command for name, command in self.commands.items() if not command.hidden}
        tasks = TASKS if ctx.parent is None else {}
        column = max(map(len, left))
        for task, names in (*tasks.items(), ("Commands", tuple(left))):
            rows = [(name.ljust(column), _first_sentence(left.pop(name).help)) for name in names if name in left]
            if rows:
                with formatter.section(task):
                    formatter.write_dl(rows)


def _first_sentence(text: str | None) -> str:
    return re.split(r"(?<=\.) (?=[A-Z`])", " ".join((text or "").split()))[0]
