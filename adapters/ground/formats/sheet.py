"""A command sheet in plain text, for people."""

from adapters.ground.command_file import time_tag
from adapters.ground.profiles.sequence import CommandSequence, Instruction
from pipeline.orbit.earth import Earth
from scheduler.loads import Delete, Fire, Load


def render(load: Load, sequence: CommandSequence | None, earth: Earth) -> bytes:
    lines = [
        f"COMMAND SHEET  {load.satellite}  load {load.sequence}",
        "",
        f"Plan      {load.plan_id}",
        f"Released  {time_tag(load.released)}",
        f"Send by   {time_tag(load.deadline)}",
        "Send once, in this order. Times are UTC.",
    ]
    for command in load.commands:
        lines += ["", *(_delete(command) if isinstance(command, Delete) else _fire(command))]
        if sequence:
            own = (each for each in sequence.instructions if each.id.rpartition("/")[0] == command.id)
            lines += [_step(sequence, instruction) for instruction in own]
    lines += ["", "Sent by ____________________  at ____________________  checked by ____________________"]
    return "".join(f"{_escaped(line).rstrip()}\n" for line in lines).encode()


def _delete(command: Delete) -> list[str]:
    burn = command.target
    return [
        f"{command.id}  DELETE {burn.id}",
        f"  That is   thruster {burn.thruster} at {time_tag(burn.time)} for {burn.duration_s:.3f} s",
    ]


def _fire(burn: Fire) -> list[str]:
    radial, tangential, normal = burn.expected_delta_v_rtn_m_s
    kind = "thruster set" if burn.members else "thruster"
    return [
        f"{burn.id}  FIRE {kind} {burn.thruster}{'  (contingency)' if burn.contingency else ''}",
        f"  Ignition  {time_tag(burn.time)}  (day {burn.time:%j})",
        f"  On-time   {burn.duration_s:.3f} s",
        *(f"  Member    {member.thruster} for {member.duration_s:.3f} s" for member in burn.members),
        f"  Attitude  yaw {burn.yaw_deg:+.3f} deg, roll {burn.roll_deg:+.3f} deg",
        f"  Delta-v   R {radial:+.4f}  T {tangential:+.4f}  N {normal:+.4f} m/s",
    ]


def _step(sequence: CommandSequence, instruction: Instruction) -> str:
    activity, name = instruction.activity, instruction.activity.step.name
    if instruction.deletes:
        return f"  [ ] {time_tag(activity.time)}  {name:<10}  delete"
    words = [activity.command_name(activity.step)] if activity.step.command else []
    words += [f"{name}={value}" for name, value in activity.arguments(activity.step).items()]
    return f"  [ ] {time_tag(activity.time)}  {name:<10}  {' '.join(words)}"


def _escaped(line: str) -> str:
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in line)
