"""From a load's burns to the commands of a profile, in the order in which it is safest to send them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from adapters.ground.command_file import time_tag
from adapters.ground.profiles.model import (
    FIRE,
    MAX_STEPS,
    ON_TIME_OF,
    SHARES_ON_BOARD,
    TIME_VARIABLES,
    Argument,
    Command,
    Profile,
    Scalar,
    Step,
    variable_of,
)
from scheduler.ground import DeliveryError
from scheduler.loads import UNKNOWN_SERIAL, Delete, Fire, Load

DURATION_TOLERANCE = 0.01
"""How far, as a fraction, the resolution of a command may change an on-time."""


class ProfileError(DeliveryError):
    """The profile cannot say what the load asks. It is raised before anything is sent."""

    def __init__(self, message: str) -> None:
        super().__init__(message, retry=False)


@dataclass(frozen=True)
class Activity:
    """One step of one burn: an entry in the on-board schedule."""

    burn: Fire
    step: Step
    time: datetime
    tag: int
    variables: Mapping[str, Scalar]
    profile: Profile
    """The one under which it goes on board, or went."""

    @property
    def label(self) -> str:
        return f"{self.burn.id}/{self.step.name}"

    def arguments(self, command: Command, more: Mapping[str, Scalar] | None = None) -> dict[str, Scalar]:
        variables = {**self.variables, **(more or {})}
        return {name: self._value(name, argument, variables) for name, argument in command.arguments.items()}

    def command_name(self, command: Command) -> str:
        if command.command is None:
            raise ProfileError(f"{self.label} has no command; name one in each step, and in [delete]")
        variable = variable_of(command.command)
        return str(self.variables.get(variable, "")) if variable else command.command

    def _value(self, name: str, argument: Argument, variables: Mapping[str, Scalar]) -> Scalar:
        variable = variable_of(argument.value)
        if variable and variable not in variables:
            raise ProfileError(f"{{{variable}}} is known only in live delivery to Yamcs; delete by {{tag}} or {{time}}")
        value = variables[variable] if variable else argument.value
        if argument.scale is None:
            return value
        if isinstance(value, str):
            raise ProfileError(f"{name} of {self.label} is text, and cannot be scaled")
        exact = value * argument.scale
        is_on_time = variable == "duration_s" or (variable or "").startswith(ON_TIME_OF)
        if is_on_time and abs(round(exact) - exact) > DURATION_TOLERANCE * abs(exact):
            raise ProfileError(
                f"{name} of {self.label} would change an on-time of {value} s by over {DURATION_TOLERANCE:.0%}; "
                "correct its scale, or raise the thruster's min_on_time_s"
            )
        return round(exact)


@dataclass(frozen=True)
class Instruction:
    """Put an activity on board, or take it off."""

    id: str
    activity: Activity
    deletes: bool


@dataclass(frozen=True)
class CommandSequence:
    profile: Profile
    instructions: tuple[Instruction, ...]

    def command(self, instruction: Instruction) -> Command:
        if not instruction.deletes:
            return instruction.activity.step
        if self.profile.delete is None:
            raise ProfileError(f"{instruction.activity.burn.id} must be deleted, and there is no [delete]; add it")
        return self.profile.delete

    def require_time_argument(self, instruction: Instruction, remedy: str = "") -> None:
        if not instruction.deletes and not instruction.activity.step.variables & TIME_VARIABLES:
            raise ProfileError(
                f"step {instruction.activity.step.name} carries no time, and would run as soon as it is sent; "
                f"give it a {{time}} argument{remedy}"
            )


def sequence_of(load: Load, profile: Profile, profile_of: Callable[[Fire], Profile | None]) -> CommandSequence:
    """`profile_of` gives the profile under which a burn went on board, where that is known.

    A burn's "fire" step is the last to go on board and the first to come off. Wherever a delivery stops, no burn
    is left that starts without its other steps.
    """
    instructions: list[Instruction] = []
    fired: list[list[Activity]] = []
    for command in load.commands:
        if isinstance(command, Delete):
            steps = _activities(command.target, profile_of(command.target) or profile)
            steps.sort(key=lambda activity: (activity.step.name != FIRE, activity.time))
        else:
            steps = _activities(command, profile)
            steps.sort(key=lambda activity: (activity.step.name != FIRE, activity.time), reverse=True)
            fired.append(steps)
        first = min(steps, key=lambda activity: activity.time)
        if first.time < load.deadline:
            raise ProfileError(
                f"{first.label} runs at {time_tag(first.time)}, before the load's deadline of "
                f"{time_tag(load.deadline)}; make the satellite's cycle.upload_lead_minutes cover this step"
            )
        deletes = isinstance(command, Delete)
        instructions += [Instruction(f"{command.id}/{activity.step.name}", activity, deletes) for activity in steps]
    _refuse_clashes(fired)
    return CommandSequence(profile, tuple(instructions))


def _activities(burn: Fire, profile: Profile) -> list[Activity]:
    if burn.thruster not in profile.thrusters:
        raise ProfileError(f"{burn.id} fires thruster {burn.thruster}, which [thrusters] lacks; add it")
    if burn.serial == UNKNOWN_SERIAL:
        raise ProfileError(
            f"{burn.id} was released after the backup, so its tags are not known; delete it through the ground "
            "system, and declare the queue"
        )
    steps = profile.steps_of(burn.thruster)
    values: dict[str, Scalar] = {"thruster": burn.thruster, "duration_s": burn.duration_s}
    for name, angle in (("yaw_deg", burn.yaw_deg), ("roll_deg", burn.roll_deg)):
        if angle and not any(name in step.variables for step in steps):
            raise ProfileError(f"{burn.id} needs {name} = {angle:g}, and no step uses {{{name}}}; add one that does")
        values[name] = angle
    values |= _on_times(burn, steps, shares_on_board=profile.thrusters[burn.thruster].get(SHARES_ON_BOARD) is True)
    first_tag, last_tag = profile.tags
    activities = []
    for place, step in enumerate(steps):
        offset_s = step.offset_s + (burn.duration_s if step.relative_to == "cutoff" else 0.0)
        time = datetime.fromisoformat(time_tag(burn.time + timedelta(seconds=offset_s)))
        tag = first_tag + (burn.serial * MAX_STEPS + place) % (last_tag - first_tag + 1)
        own: dict[str, Scalar] = {"time": time_tag(time), "time_unix_s": time.timestamp(), "tag": tag}
        variables = {**profile.thrusters[burn.thruster], **values, **own}
        activities.append(Activity(burn, step, time, tag, variables, profile))
    return activities


def _on_times(burn: Fire, steps: list[Step], *, shares_on_board: bool) -> dict[str, Scalar]:
    """Each single thruster's on-time, as far as the steps ask for it. None that fires may be left out."""
    on_times_s = {member.thruster: member.duration_s for member in burn.members} or {burn.thruster: burn.duration_s}
    timed = {name for step in steps for name in step.timed_thrusters}
    for name, duration_s in on_times_s.items():
        if name not in timed and (timed or (duration_s != burn.duration_s and not shares_on_board)):
            other = (
                "" if timed else f", or give {burn.thruster} {SHARES_ON_BOARD} = true if the spacecraft applies them"
            )
            raise ProfileError(
                f"{burn.id} fires {name} for {duration_s:g} s, and no step uses {{{ON_TIME_OF}{name}}}; "
                f"give the steps each thruster's on-time{other}"
            )
    return {ON_TIME_OF + name: on_times_s.get(name, 0.0) for name in timed}


def _refuse_clashes(burns: list[list[Activity]]) -> None:
    """One burn's safing must not fall inside the next, and no two activities may share a tag."""
    for earlier, later in pairwise(sorted(burns, key=lambda steps: steps[0].burn.time)):
        last = max(earlier, key=lambda activity: activity.time)
        first = min(later, key=lambda activity: activity.time)
        if first.time <= max(last.time, last.burn.time + timedelta(seconds=last.burn.duration_s)):
            raise ProfileError(
                f"{first.label} runs at {time_tag(first.time)}, before the sequence of {last.burn.id} is over; "
                "keep burns further apart, or shorten the offsets"
            )
    tags = [activity.tag for steps in burns for activity in steps]
    if len(set(tags)) < len(tags):
        raise ProfileError("the load has more steps than there are tags; widen tags")
