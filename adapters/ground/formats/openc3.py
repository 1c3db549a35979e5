"""An OpenC3 COSMOS script. COSMOS has no time tag of its own, so each step must carry its time as an argument."""

import re

from adapters.ground.command_file import time_tag
from adapters.ground.profiles.sequence import CommandSequence, ProfileError
from pipeline.orbit.earth import Earth
from scheduler.loads import Load


def render(load: Load, sequence: CommandSequence, earth: Earth) -> bytes:
    """Every name and value is written as a Python literal, in the form of `cmd` that parses no text."""
    late = f"Load {load.sequence} of {load.satellite} had to be sent by {time_tag(load.deadline)}."
    lines = [
        f"# geokeep: load {load.sequence} of {load.satellite!a}, plan {load.plan_id!a}. Run it once.",
        "import time",
        "",
        f"if time.time() > {load.deadline.timestamp()!r}:",
        f"    raise RuntimeError({late!a})",
    ]
    for instruction in sequence.instructions:
        sequence.require_time_argument(instruction)
        activity, command = instruction.activity, sequence.command(instruction)
        name, arguments = activity.command_name(command), activity.arguments(command)
        words = name.split(" ")
        if len(words) != 2 or not all(re.fullmatch(r"\w+", word, re.ASCII) for word in (*words, *arguments)):
            raise ProfileError(
                f'{name!r} is no OpenC3 command; write "TARGET COMMAND", and use only letters, digits and _ in it '
                "and in the names of its arguments"
            )
        if len({argument.upper() for argument in arguments}) < len(arguments):
            raise ProfileError(f"{name} has two arguments whose names differ only in case; OpenC3 would drop one")
        what = f"delete {activity.label!a}" if instruction.deletes else "insert"
        lines += [
            "",
            f"# {instruction.id!a}: {what} at {time_tag(activity.time)}",
            f"cmd({words[0]!a}, {words[1]!a}, {arguments!a})",
        ]
    return ("\n".join(lines) + "\n").encode()
