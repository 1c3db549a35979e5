"""A profile file's content."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NaiveDatetime, field_validator, model_validator

from pipeline.values import Value

Scalar = bool | int | float | str
FIRE = "fire"
MAX_STEPS = 16
"""Each burn owns this many tags. It can never change: a later release must find what an earlier one put on board."""
STEP_VARIABLES = frozenset({"thruster", "duration_s", "yaw_deg", "roll_deg", "time", "time_unix_s", "tag"})
TIME_VARIABLES = frozenset({"time", "time_unix_s"})
INNER_COUNT, OUTER_COUNT = "ccsds_seqcount", "pus11_seqcount"
YAMCS_COUNTS = frozenset({INNER_COUNT, OUTER_COUNT})
"""The sequence counts that Yamcs gave a step's own packet, and the TC[11,4] around it."""
ON_TIME_OF = "duration_s."
"""With a thruster's name after it: that thruster's on-time in the burn, or 0 if it takes no part."""
SHARES_ON_BOARD = "shares_on_board"
"""A set's own variable: the spacecraft works out the members' on-times from the set's."""
_VALVE_LATENCY_S = 1.0

Apid = Annotated[int, Field(ge=0, le=2046)]
Octet = Annotated[int, Field(ge=0, le=255)]
Bits = Annotated[int, Field(ge=0, le=64)]
WholeOctetBits = Literal[0, 8, 16, 32]


def variable_of(value: Scalar | None) -> str | None:
    """The name in a value such as "{duration_s}"; None for a constant."""
    match = re.fullmatch(r"\{(duration_s\.[^{}]+|\w+)\}", value) if isinstance(value, str) else None
    return match[1] if match else None


class Argument(Value):
    value: Scalar
    scale: float | None = None
    """Multiply by it and round to a whole number."""
    type: Literal["u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f32", "f64"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_value(cls, given: object) -> object:
        return given if isinstance(given, Mapping | cls) else {"value": given}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would erase the value")
        if isinstance(self.value, str) and not variable_of(self.value) and re.search("[{}]", self.value):
            raise ValueError('a variable must be the whole value, as in "{duration_s}"')
        return self


class PusHeader(Value):
    apid: Apid
    service: Octet
    subtype: Octet


class Command(Value):
    command: str | None = None
    arguments: dict[str, Argument] = Field(default_factory=dict)

    @property
    def variables(self) -> frozenset[str]:
        values = (self.command, *(argument.value for argument in self.arguments.values()))
        return frozenset(filter(None, map(variable_of, values)))


class Step(Command):
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,32}$")]
    offset_s: Annotated[float, Field(ge=-86_400, le=86_400)] = 0.0
    relative_to: Literal["ignition", "cutoff"] = "ignition"
    thrusters: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    pus: PusHeader | None = None

    @property
    def timed_thrusters(self) -> frozenset[str]:
        """Those whose own on-times it carries."""
        return frozenset(name.removeprefix(ON_TIME_OF) for name in self.variables if name.startswith(ON_TIME_OF))

    @property
    def carries_on_time(self) -> bool:
        return "duration_s" in self.variables or bool(self.timed_thrusters)

    @property
    def ends_burn(self) -> bool:
        return self.relative_to == "cutoff" and abs(self.offset_s) <= _VALVE_LATENCY_S


class OnBoardClock(Value):
    """CCSDS unsegmented time code."""

    epoch: NaiveDatetime
    """As a clock of `time_scale` reads."""
    time_scale: Literal["TAI", "GPS", "TT", "UTC"]
    coarse_octets: Annotated[int, Field(ge=1, le=4)]
    fine_octets: Annotated[int, Field(ge=0, le=3)]
    p_field: bool = False
    ahead_s: float = 0.0

    @field_validator("epoch", mode="before")
    @classmethod
    def _refuse_number(cls, given: object) -> object:
        if not isinstance(given, date | str):
            raise ValueError("write a date and time, such as 1958-01-01T00:00:00")
        return given


class PusLayout(Value):
    """What ECSS-E-ST-70-41C leaves to each mission. No width has a default: a wrong one makes a valid packet."""

    apid: Apid
    source_id: Annotated[int, Field(ge=0, le=65_535)] = 0
    ack_flags: Annotated[int, Field(ge=0, le=15)] = 15
    max_packet_octets: Annotated[int, Field(ge=32, le=65_542)] = 1017
    clock: OnBoardClock
    subschedule_bits: WholeOctetBits
    subschedule: Annotated[int, Field(ge=0)] = 1
    group_bits: WholeOctetBits
    group: Annotated[int, Field(ge=0)] = 1
    insert_n_bits: WholeOctetBits
    """With no N, here or in a delete, a packet holds one instruction."""
    enable_n_bits: Literal[8, 16, 32] | None = None
    delete_n_bits: Annotated[int, Field(ge=0, le=32)]
    delete_id_bits: tuple[Bits, Annotated[Bits, Field(ge=11)], Annotated[Bits, Field(ge=14)]]
    """Source id, APID and sequence count."""
    filed_under: Literal["inner", "outer"] = "inner"
    """Whose id an activity has on board: its own packet's, as the standard says, or that of its TC[11,4]."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.subschedule_bits and self.enable_n_bits is None:
            raise ValueError("a new sub-schedule starts disabled; give enable_n_bits, the width of N in TC[11,20]")
        for name, value, bits in (
            ("subschedule", self.subschedule, self.subschedule_bits),
            ("group", self.group, self.group_bits),
            ("source_id", self.source_id, self.delete_id_bits[0]),
        ):
            if bits and value >> bits:
                raise ValueError(f"{name} {value} does not fit in {bits} bits")
        return self


class Profile(Value):
    satellite: str
    thrusters: Annotated[dict[str, dict[str, Scalar]], Field(min_length=1)]
    """Each thruster's own variables."""
    steps: tuple[Step, ...]
    delete: Command | None = None
    tags: tuple[Annotated[int, Field(ge=0)], int] = (0, 16_383)
    yamcs_time_option: str | None = None
    pus: PusLayout | None = None

    def steps_of(self, thruster: str) -> list[Step]:
        return [step for step in self.steps if step.thrusters is None or thruster in step.thrusters]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tags[1] - self.tags[0] + 1 < 64 * MAX_STEPS:
            raise ValueError(f"tags must span at least {64 * MAX_STEPS} numbers, so that none on board is used again")
        for step in self.steps:
            if unknown := set(step.thrusters or ()) - set(self.thrusters):
                raise ValueError(f"step {step.name} names thruster {min(unknown)}, which [thrusters] lacks")
        if self.delete and not self.delete.variables & {"tag", *YAMCS_COUNTS, *TIME_VARIABLES}:
            raise ValueError("[delete] must say which command it deletes, by {tag}, {time} or {ccsds_seqcount}")
        if self.delete and self.delete.variables >= YAMCS_COUNTS:
            raise ValueError("[delete] names a step by {ccsds_seqcount} or by {pus11_seqcount}; keep one")
        seen: dict[str, str] = {}
        for thruster in self.thrusters:
            self._check_steps(thruster)
            if (other := seen.setdefault(self._commands_of(thruster), thruster)) != thruster:
                raise ValueError(f"thrusters {other} and {thruster} would get the same commands; tell them apart")
        return self

    def _check_steps(self, thruster: str) -> None:
        steps, own = self.steps_of(thruster), set(self.thrusters[thruster])
        names = [step.name for step in steps]
        if FIRE not in names or len(set(names)) < len(names) or len(names) > MAX_STEPS:
            raise ValueError(f'thruster {thruster} needs up to {MAX_STEPS} steps of different names, one being "fire"')
        fire = steps[names.index(FIRE)]
        if fire.relative_to != "ignition" or fire.offset_s > 0:
            raise ValueError('step "fire" must come at ignition, or before it')
        if not any(step.carries_on_time or step.ends_burn for step in steps):
            raise ValueError(f"nothing ends a burn of thruster {thruster}; use {{duration_s}}, or a step at cutoff")
        if taken := own & (STEP_VARIABLES | YAMCS_COUNTS):
            raise ValueError(f"thruster {thruster} cannot set {min(taken)}, which geokeep supplies")
        unknown = {variable for step in steps for variable in step.variables if not variable.startswith(ON_TIME_OF)}
        unknown |= self.delete.variables - YAMCS_COUNTS if self.delete else set()
        if unknown := unknown - own - STEP_VARIABLES:
            known = ", ".join(sorted(own | STEP_VARIABLES))
            raise ValueError(f"thruster {thruster} has no variable {{{min(unknown)}}}; it has {known}")

    def _commands_of(self, thruster: str) -> str:
        values = {"thruster": thruster, **self.thrusters[thruster]}
        values |= {ON_TIME_OF + name: thruster for step in self.steps_of(thruster) for name in step.timed_thrusters}
        return repr(
            [
                (step.command, step.pus, step.arguments, [values.get(name) for name in sorted(step.variables)])
                for step in self.steps_of(thruster)
            ]
        )
