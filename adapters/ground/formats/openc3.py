"""An OpenC3 COSMOS script. COSMOS has no time tag of its own, so each step must carry its time as an argument.

Script Runner pauses at a statement that fails, and Go carries on with the next. It does not do so inside `try`, so the
whole load is one such block. It can also pause before any statement, so each command shares one with its look at the
clock; and `cmd` sends a hazardous command as soon as its prompt is answered, so the prompt looks at the clock too.
"""

import re

from adapters.ground.command_file import time_tag
from adapters.ground.profiles.sequence import CommandSequence, ProfileError
from pipeline.orbit.earth import Earth
from scheduler.loads import Load

_OPENING = """\
# geokeep: load {sequence} of {satellite!a}, plan {plan!a}. Run it once, from its first line.
# It ends at the first failure, or at the deadline. Keep every command inside the try block.
try:
    import sys
    import time

    DEADLINE = {deadline!r}
    script = sys.modules.get("openc3.script")
    ask_operator = getattr(script, "prompt_for_hazardous", None)

    def late():
        raise RuntimeError({late!a})

    def ask_in_time(*question):
        if ask_operator(*question) is False:
            raise RuntimeError("A hazardous command was declined.")
        return True if time.time() <= DEADLINE else late()

    if ask_operator:
        script.prompt_for_hazardous = ask_in_time"""
_CLOSING = """
except Exception as error:
    print(f"geokeep: nothing more of this load is sent: {error!r}")
    raise globals().get("StopScriptError", RuntimeError)(str(error)) from error
finally:
    if globals().get("ask_operator"):
        script.prompt_for_hazardous = ask_operator
"""


def render(load: Load, sequence: CommandSequence, earth: Earth) -> bytes:
    """Every name and value is written as a Python literal, in the form of `cmd` that parses no text."""
    lines = [
        _OPENING.format(
            sequence=load.sequence,
            satellite=load.satellite,
            plan=load.plan_id,
            deadline=load.deadline.timestamp(),
            late=f"Load {load.sequence} of {load.satellite} had to be sent by {time_tag(load.deadline)}.",
        )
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
            f"    # {instruction.id!a}: {what} at {time_tag(activity.time)}",
            f"    cmd({words[0]!a}, {words[1]!a}, {arguments!a}) if time.time() <= DEADLINE else late()",
        ]
    return ("\n".join(lines) + _CLOSING).encode()
