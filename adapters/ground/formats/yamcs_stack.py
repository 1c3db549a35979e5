"""Yamcs commands, and the `.ycs` stack that holds them for an operator to run."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass

from adapters.ground.command_file import fingerprint, time_tag
from adapters.ground.profiles.model import Scalar
from adapters.ground.profiles.sequence import Activity, CommandSequence, Instruction, ProfileError
from pipeline.orbit.earth import Earth
from scheduler.loads import Load


@dataclass(frozen=True)
class YamcsCommand:
    name: str
    arguments: Mapping[str, Scalar]
    options: Mapping[str, str]
    comment: str


def comment_of(instruction_id: str, activity: Activity) -> str:
    """What the command is found by in the history. It holds the burn's content, since a test site may reuse an id."""
    return f"geokeep {instruction_id} {fingerprint(activity.burn)[:12]}"


def yamcs_command(
    sequence: CommandSequence, instruction: Instruction, more: Mapping[str, Scalar] | None = None
) -> YamcsCommand:
    activity, command, option = instruction.activity, sequence.command(instruction), sequence.profile.yamcs_time_option
    name = activity.command_name(command)
    if not re.fullmatch(r"(/[\w-]+){2,}", name):
        raise ProfileError(f"{name!r} is not the qualified name of a Yamcs command, such as /GEO1/FIRE")
    if not option:
        sequence.require_time_argument(instruction, ', or set yamcs_time_option = "pus11ScheduleAt"')
    options = {option: time_tag(activity.time)} if option and not instruction.deletes else {}
    return YamcsCommand(name, activity.arguments(command, more), options, comment_of(instruction.id, activity))


def render(load: Load, sequence: CommandSequence, earth: Earth) -> bytes:
    title = _markdown_text(f"{load.satellite}, load {load.sequence}, plan {load.plan_id}")
    text = f"{title}. Run it once, in order, before {time_tag(load.deadline)}. Stop at the first failure."
    if option := sequence.profile.yamcs_time_option:
        text += (
            f" **Check that each step of a burn shows its {_markdown_text(option)} time.** The web app drops an option "
            "that the server does not know, and the command then runs at once."
        )
    steps: list[dict[str, object]] = [{"type": "text", "text": text}]
    for instruction in sequence.instructions:
        command = yamcs_command(sequence, instruction)
        steps.append(
            {
                "type": "command",
                "name": command.name,
                "comment": command.comment,
                "arguments": [{"name": name, "value": value} for name, value in command.arguments.items()],
                "extraOptions": [{"id": name, "value": value} for name, value in command.options.items()],
            }
        )
    stack = {
        "$schema": "https://yamcs.org/schema/stack.schema.json",
        "advancement": {"acknowledgment": "Acknowledge_Sent", "wait": 0},
        "steps": steps,
    }
    return (json.dumps(stack, indent=2) + "\n").encode()


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&#!~|]", r"\\\g<0>", " ".join(text.split()))
