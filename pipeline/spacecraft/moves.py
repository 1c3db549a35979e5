"""A satellite's moves, as its file gives them: to another slot, and at last to the graveyard."""

from datetime import timedelta
from typing import Self

from pydantic import Field, model_validator

from pipeline.values import Utc, Value, stamp

LONGEST_RELOCATION = timedelta(days=730)
ARRIVING = timedelta(hours=6)
"""This long before a relocation's end, station keeping takes over from it."""
PASSING_DEG = 1.0
"""Further than this from both slots, a satellite is passing other people's."""
TAKE_OVER_DEG = 15.0
"""A relocation may find its satellite this far from where the file has it. Further off, the orbit is in doubt."""
# The rule of the IADC's guidelines and ISO 24113: the protected region, 35 km for the Sun's and the Moon's pull, and
# 1000 km for each m²/kg of Cr·A/m.
PROTECTED_KM, GRAVITY_ALLOWANCE_KM, RADIATION_ALLOWANCE_KM = 200.0, 35.0, 1000.0
MAX_DISPOSAL_ECCENTRICITY = 0.003


class Relocation(Value):
    """The satellite is in its old box until `start`, and in the new one from `end`."""

    start: Utc
    end: Utc
    longitude_deg: float = Field(ge=-180, le=360)
    clearance_km: float = Field(default=50.0, ge=0, le=500)
    """How far above or below the ring it should pass other slots."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"a relocation must end after it starts; set end later than {stamp(self.start)}")
        if self.end - self.start > LONGEST_RELOCATION:
            raise ValueError(f"a relocation may last {LONGEST_RELOCATION.days} days at most; check the year of its end")
        return self


class Disposal(Value):
    start: Utc
    """Station keeping ends, and the orbit is raised."""
    margin_km: float = Field(default=0.0, ge=0, le=400)
    """To add to the height that the rule asks for."""


Move = Relocation | Disposal


def name_of(move: Move) -> str:
    return f"the move to {move.longitude_deg:g}°E" if isinstance(move, Relocation) else "the disposal"


def east_of_deg(longitude_deg: float, origin_deg: float) -> float:
    """The shorter way round, which is the way that a relocation takes."""
    return (longitude_deg - origin_deg + 180) % 360 - 180


def off_the_way_deg(longitude_deg: float, from_deg: float, to_deg: float) -> float:
    half_deg = east_of_deg(to_deg, from_deg) / 2
    return max(abs(east_of_deg(longitude_deg, from_deg + half_deg)) - abs(half_deg), 0.0)


def rule_height_km(srp_m2_kg: float) -> float:
    """Of a graveyard orbit's perigee, above the ring."""
    return PROTECTED_KM + GRAVITY_ALLOWANCE_KM + RADIATION_ALLOWANCE_KM * srp_m2_kg
