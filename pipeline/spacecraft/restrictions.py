"""When a satellite may not burn, and the delta-v that it gets from elsewhere."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from math import ceil, hypot
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, model_validator

from pipeline.values import Utc, Value, Vector3

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
Hour = Annotated[float, Field(ge=0, le=24)]


def _span(hours: tuple[float, float]) -> tuple[float, float]:
    if hours[0] == hours[1]:
        raise ValueError("a span of hours cannot be empty; the whole day is [0, 24]")
    return hours


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is no time zone; use an IANA name such as Europe/Madrid") from None
    return name


HourSpan = Annotated[tuple[Hour, Hour], AfterValidator(_span)]
"""From and to, in hours of the day. [22, 2] runs over midnight."""


class Shift(Value):
    hours: HourSpan
    days: tuple[Weekday, ...] = Field(default=WEEKDAYS, min_length=1)
    """On which the shift begins."""
    time_zone: Annotated[str, AfterValidator(_zone)] = "UTC"


class Blackout(Value):
    start: Utc
    end: Utc
    reason: str = ""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("a blackout must end after it starts")
        return self


class Constraints(Value):
    avoid_eclipses: bool = True
    eclipse_margin_minutes: float = Field(default=15.0, ge=0, le=240)
    forbidden_local_hours: tuple[HourSpan, ...] = ()
    """Apparent solar time at the satellite: 12 is noon, 0 is behind the Earth."""
    staffed: tuple[Shift, ...] = ()
    """With none, burns may fly at any hour."""
    blackouts: tuple[Blackout, ...] = ()
    min_gap_minutes: float = Field(default=30.0, ge=1, le=2880)
    max_firing_hours_per_day: float = Field(default=24.0, gt=0, le=24)
    """In any 24 hours, of all thrusters together."""


def busiest_day_s(spans_s: Sequence[tuple[float, float]], around_s: tuple[float, float] | None = None) -> float:
    """The most firing in any 24 hours, or in any that overlap `around_s`. A span is a burn's start and end."""
    day_s = timedelta(days=1).total_seconds()
    starts_s = [start for start, _ in spans_s] + [end - day_s for _, end in spans_s]
    if around_s:
        starts_s = [first for first in starts_s if around_s[0] - day_s < first < around_s[1]]
    totals_s = (
        sum(max(min(end, first + day_s) - max(start, first), 0) for start, end in spans_s) for first in starts_s
    )
    return max(totals_s, default=0.0)


class OutsideDeltaV(Value):
    """Delta-v that is known but not commanded here, such as wheel off-loading."""

    name: str
    time: Utc
    delta_v_rtn_m_s: Vector3
    sigma_m_s: float | None = Field(default=None, ge=0, le=10)
    """1σ on each axis. The default is a tenth of the delta-v."""
    every_days: float | None = Field(default=None, ge=0.1, le=3660)
    until: Utc | None = None

    @property
    def sigma_each_m_s(self) -> float:
        return hypot(*self.delta_v_rtn_m_s) / 10 if self.sigma_m_s is None else self.sigma_m_s

    def times(self, start: datetime, end: datetime) -> list[datetime]:
        """Its occurrences from `start` up to, and without, `end`."""
        if self.every_days is None:
            return [self.time] if start <= self.time < end else []
        period = timedelta(days=self.every_days)
        counts = range(max(ceil((start - self.time) / period), 0), ceil((end - self.time) / period))
        moments = (self.time + count * period for count in counts)
        return [moment for moment in moments if self.until is None or moment <= self.until]
