"""A thruster as its data sheet describes it."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pipeline.values import Positive, Value, Vector3

# Names end up in file names, command ids and ground-system scripts.
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9 _.+-]*$", max_length=64)]
Side = Literal["east", "west", "north", "south", "up", "down"]


def _unit(direction: Vector3) -> Vector3:
    length = math.hypot(*direction)
    if length == 0:
        raise ValueError("a direction cannot be zero")
    if abs(length - 1) < 1e-12:
        return direction
    return direction[0] / length, direction[1] / length, direction[2] / length


def rising(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if len(rows) == 1:
        raise ValueError("a table needs two rows or more")
    if any(later[0] <= earlier[0] for earlier, later in pairwise(rows)):
        raise ValueError("the first column must rise from row to row")
    return rows


class Pulses(Value):
    """A pulsed thruster fires whole pulses, one in each period; its on-time is the length of the train."""

    period_s: float = Field(ge=0.001, le=600)
    table: Annotated[tuple[tuple[Positive, Positive, float], ...], Field(min_length=2), AfterValidator(rising)]
    """Rows of pulse count, cumulative impulse in N·s at `thrust_n`, and centroid in seconds after ignition."""
    spin_axis: Literal["north", "south", "none"] = "north"
    """Of a satellite that turns once in each period, by the right-hand rule. It gives a late pulse its direction."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(later[1] <= earlier[1] for earlier, later in pairwise(self.table)):
            raise ValueError("the cumulative impulse must rise with the pulse count")
        if any(not 0 < centroid_s < count * self.period_s for count, _, centroid_s in self.table):
            raise ValueError("each centroid must lie inside its pulse train, in seconds after ignition")
        return self


class Thruster(Value):
    name: Name
    direction_rtn: Annotated[Vector3, AfterValidator(_unit)]
    """Of the delta-v that it gives, cross-coupling included."""
    thrust_n: float = Field(gt=0, le=5000)
    isp_s: float = Field(ge=20, le=10000)
    min_on_time_s: float = Field(default=0.001, ge=0, le=86400)
    max_on_time_s: float = Field(default=14400.0, gt=0, le=43200)
    on_time_step_s: float = Field(default=0.001, ge=0.001, le=600)
    example: bool = False
    """Its figures are made up. No burn is released while a satellite has such a thruster."""
    in_service: bool = True
    backup: Name | None = None
    """The thruster to use while this one is out of service. It is otherwise left alone."""
    fires_alone: bool = False
    """Lets a member of a thruster set be fired by itself too."""
    pressure_table: Annotated[tuple[tuple[Positive, Positive, Positive], ...], AfterValidator(rising)] = ()
    """Rows of tank pressure in bar, thrust in N and Isp in s."""
    pulses: Pulses | None = None
    coupling_table: Annotated[tuple[tuple[float, float, float], ...], AfterValidator(rising)] = ()
    """Rows of solar-array angle in degrees, and the radial and along-track delta-v added, as shares of the burn."""
    efficiency_sigma: float = Field(default=0.05, gt=0, le=0.5)
    """1σ of the data sheet's thrust, as a share of it."""
    direction_sigma_deg: float | None = Field(default=None, gt=0, le=20)
    """1σ of the data sheet's direction. The default is 1° for a north-south thruster and 3° for others."""
    thrust_noise: float = Field(default=0.01 / 3, gt=0, le=0.2)
    """1σ of the thrust from burn to burn, as a share of it."""
    direction_noise: float = Field(default=0.001 / 3, gt=0, le=0.1)
    """1σ of the delta-v across the thrust from burn to burn, as a share of it."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.shortest_s > self.longest_s:
            raise ValueError("no whole on-time step lies between min_on_time_s and max_on_time_s")
        if any(not -180 <= row[0] <= 360 or math.hypot(*row[1:]) > 0.5 for row in self.coupling_table):
            raise ValueError("coupling_table takes angles of -180° to 360° and shares under 0.5 (1% is 0.01)")
        return self

    @property
    def side(self) -> Side:
        """Where it pushes the satellite."""
        radial, along, normal = self.direction_rtn
        if self.north_south:
            return "north" if normal > 0 else "south"
        if abs(along) >= abs(radial):
            return "east" if along > 0 else "west"
        return "up" if radial > 0 else "down"

    @property
    def north_south(self) -> bool:
        return abs(self.direction_rtn[2]) > 0.5

    @property
    def direction_sigma_rad(self) -> float:
        return math.radians(self.direction_sigma_deg or (1.0 if self.north_south else 3.0))

    @property
    def spin_rad_s(self) -> float:
        """How fast its thrust turns from R toward T during a pulse; 0 for one that does not turn in that plane."""
        if not self.pulses or self.north_south:
            return 0.0
        return {"north": 1, "south": -1, "none": 0}[self.pulses.spin_axis] * math.tau / self.pulses.period_s

    @property
    def step_s(self) -> float:
        return self.pulses.period_s if self.pulses else self.on_time_step_s

    @property
    def shortest_s(self) -> float:
        steps = math.ceil(self.pulses.table[0][0]) if self.pulses else 1
        return round(max(math.ceil(self.min_on_time_s / self.step_s - 1e-9), steps) * self.step_s, 6)

    @property
    def longest_s(self) -> float:
        steps = math.floor(self.max_on_time_s / self.step_s + 1e-9)
        return round((min(steps, math.floor(self.pulses.table[-1][0])) if self.pulses else steps) * self.step_s, 6)


def examples_among(thrusters: tuple[Thruster, ...]) -> list[str]:
    return [thruster.name for thruster in thrusters if thruster.example]
