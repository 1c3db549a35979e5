"""`Satellite`: the content of a satellite file."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pipeline.orbit.solution import Accuracy
from pipeline.spacecraft.moves import ARRIVING, Disposal, Move, Relocation, east_of_deg
from pipeline.spacecraft.names import SatelliteName
from pipeline.spacecraft.restrictions import Constraints, OutsideDeltaV
from pipeline.spacecraft.thruster import Side, Thruster, rising
from pipeline.spacecraft.thruster_set import MemberFiring, Shares, ThrusterSet, commandable, members_of
from pipeline.values import GeokeepError, Positive, Utc, Value, stamp

DAY = timedelta(days=1)
FAR_OFF = 36525 * DAY
OLDEST_ORBIT_DAYS = 120
LongitudeStrategy = Literal["optimal", "electric", "symmetry", "drift-longitude", "sun-synchronised", "integrated"]
EccentricityComponent = Annotated[float, Field(ge=-2e-3, le=2e-3)]
InclinationComponent = Annotated[float, Field(ge=-15, le=15)]


class Station(Value):
    longitude_deg: float = Field(ge=-180, le=360)
    longitude_halfwidth_deg: float = Field(gt=0, le=5)
    latitude_halfwidth_deg: float = Field(gt=0, le=20)
    box_at: Literal["always", "nodes"] = "always"
    """With "nodes", the longitude box binds only where an inclined orbit crosses the equator."""


class Spacecraft(Value):
    mass_kg: float = Field(gt=0, le=50000)
    """At the first orbit; book-kept from then on."""
    dry_mass_kg: float = Field(gt=0)
    srp_area_m2: float = Field(ge=0, le=2000)
    srp_coefficient: float = Field(ge=0, le=3)
    tank_table: Annotated[tuple[tuple[float, Positive], ...], AfterValidator(rising)] = ()
    """Rows of propellant left in kg and tank pressure in bar."""

    @model_validator(mode="after")
    def _has_propellant(self) -> Self:
        if self.dry_mass_kg > self.mass_kg:
            raise ValueError(f"dry_mass_kg ({self.dry_mass_kg:g}) is above mass_kg ({self.mass_kg:g})")
        return self


class Cycle(Value):
    start: Utc
    east_west_days: int = Field(ge=1, le=60)
    north_south_days: int = Field(default=0, ge=0, le=366)
    north_south_lead_days: int = Field(default=0, ge=0, le=366)
    plan_lead_hours: float = Field(default=6.0, ge=0, le=168)
    upload_lead_minutes: float = Field(default=30.0, ge=1, le=1440)
    """A command must be released this long before it acts."""
    approval_minutes: float = Field(default=60.0, ge=0, le=1440)
    """The least time that a plan leaves an operator before its deadline."""

    def east_west_days_from(self, moment: datetime, count: int) -> list[datetime]:
        """The beginnings of the next `count` east-west days that are not over at `moment`."""
        return _days_from(self.start, self.east_west_days, moment, count)

    def north_south_days_from(self, moment: datetime, count: int) -> list[datetime]:
        """The same for north-south days; there are none where inclination is left free."""
        if not self.north_south_days:
            return []
        return _days_from(self.start - self.north_south_lead_days * DAY, self.north_south_days, moment, count)


def _days_from(first: datetime, every_days: int, moment: datetime, count: int) -> list[datetime]:
    period = every_days * DAY
    passed = max((moment - DAY - first) // period + 1, 0)
    return [first + (passed + k) * period for k in range(count)]


class Strategy(Value):
    longitude: LongitudeStrategy = "optimal"
    eccentricity: Literal["sun-pointing", "fixed-time", "radius-only"] = "sun-pointing"
    eccentricity_radius: float | None = Field(default=None, ge=0, le=2e-3)
    eccentricity_centre: tuple[EccentricityComponent, EccentricityComponent] = (0.0, 0.0)
    inclination_centre_deg: tuple[InclinationComponent, InclinationComponent] = (0.0, 0.0)
    margin_worth_m_s: float = Field(default=0.12, ge=0.01, le=10)
    """What the operator would pay in a year to keep a further tenth of the box's half-width clear."""
    burn_cost_m_s: float = Field(default=0.008, ge=0, le=1)
    """What one more burn has to save."""
    extra_day_cost_m_s: float = Field(default=0.1, ge=0.001, le=100)
    """What a day of burns outside the calendar has to save."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.eccentricity == "radius-only" and self.longitude not in ("optimal", "electric"):
            raise ValueError(f'{self.longitude} cannot fly eccentricity = "radius-only"; "fixed-time" is its nearest')
        return self


class Contingency(Value):
    preload: Literal["none", "next-east-west", "east-west", "all"] = "none"
    preload_cycles: int = Field(default=4, ge=1, le=16)


class Approval(Value):
    mode: Literal["manual", "auto"] = "manual"
    approvers: int = Field(default=1, ge=1, le=2)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mode == "auto" and self.approvers > 1:
            raise ValueError('two approvers need mode = "manual"')
        return self


class Limits(Value):
    max_east_west_m_s: float = Field(default=1.0, gt=0, le=50)
    """Of one burn."""
    max_north_south_m_s: float | None = Field(default=None, gt=0, le=200)
    """Of one burn. The default is 5 m/s, or 0.3 m/s for each day of the north-south cycle if that is more."""
    orbit_overdue_hours: float = Field(default=48.0, gt=0)
    """A plan from an older orbit warns."""
    max_orbit_age_days: float = Field(default=10.0, gt=0, le=OLDEST_ORBIT_DAYS)
    """A plan from an older orbit fails its check."""
    propellant_low_kg: float = Field(default=10.0, ge=0)
    min_separation_km: float = Field(default=3.0, gt=0, le=100)


class Satellite(Value):
    name: SatelliteName
    object_id: str = Field(min_length=1, max_length=64)
    aliases: tuple[str, ...] = ()
    """Other names by which input files know it, such as its catalogue number."""
    station: Station
    """Before any relocation. `station_at` gives that of a time."""
    spacecraft: Spacecraft
    cycle: Cycle
    strategy: Strategy = Strategy()
    contingency: Contingency = Contingency()
    approval: Approval = Approval()
    limits: Limits = Limits()
    accuracy: Accuracy = Accuracy()
    constraints: Constraints = Constraints()
    outside_delta_v: tuple[OutsideDeltaV, ...] = ()
    thrusters: tuple[Thruster, ...] = Field(min_length=1, max_length=32)
    thruster_sets: tuple[ThrusterSet, ...] = Field(default=(), max_length=32)
    relocations: tuple[Relocation, ...] = Field(default=(), max_length=100)
    disposal: Disposal | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_thrusters()
        self._check_moves()
        if self.cycle.north_south_days and not any(thruster.north_south for thruster in self.commandable):
            raise ValueError("cycle.north_south_days needs a north-south thruster; 0 leaves the inclination free")
        if self.strategy.longitude == "integrated" and not self.cycle.north_south_days:
            raise ValueError("the integrated strategy burns on north-south days; set cycle.north_south_days")
        if self.electric and self.cycle.north_south_days not in (0, self.cycle.east_west_days):
            raise ValueError(
                f"under the electric strategy one load serves both axes; set cycle.north_south_days to "
                f"{self.cycle.east_west_days}, as east_west_days is, or to 0 to leave the inclination free"
            )
        return self

    def _check_moves(self) -> None:
        for before, after in pairwise(self.moves):
            if isinstance(before, Relocation) and after.start < before.end:
                which = "disposal" if after is self.disposal else "next relocation"
                raise ValueError(
                    f"the {which} starts before the relocation to {before.longitude_deg:g}°E has ended; list the "
                    f"relocations in order of time, and start it at {stamp(before.end)} or later"
                )

    @property
    def moves(self) -> tuple[Move, ...]:
        return (*self.relocations, self.disposal) if self.disposal else self.relocations

    def station_at(self, moment: datetime) -> Station:
        """From a relocation's start, its destination; from the disposal's, the last that there was."""
        begun = [move.longitude_deg for move in self.relocations if move.start <= moment]
        return self.station.model_copy(update={"longitude_deg": begun[-1]}) if begun else self.station

    def origin_deg(self, move: Move) -> float:
        return self.station_at(move.start - timedelta.resolution).longitude_deg

    def move_at(self, moment: datetime) -> Move | None:
        """The one in which the satellite is off station at this time, by the file's dates."""
        begun = [move for move in self.moves if move.start <= moment]
        return begun[-1] if begun and (isinstance(begun[-1], Disposal) or moment < begun[-1].end) else None

    def rough_longitude_deg(self, moment: datetime) -> float:
        """The station or, in a relocation, where a steady drift would have got to."""
        move, station_deg = self.move_at(moment), self.station_at(moment).longitude_deg
        if not isinstance(move, Relocation):
            return station_deg
        return station_deg + east_of_deg(self.origin_deg(move), station_deg) * (
            (move.end - moment) / (move.end - move.start)
        )

    def off_station(self, start: datetime, end: datetime) -> list[tuple[Move, datetime, datetime]]:
        """The moves that fall in this span, each with its part of it."""
        spans = ((m, max(m.start, start), min(m.end, end) if isinstance(m, Relocation) else end) for m in self.moves)
        return [(move, first, last) for move, first, last in spans if first < last]

    def due(self, move: Move) -> datetime:
        """When its first plan is due."""
        before = (each.end - ARRIVING for each in self.relocations if each.end <= move.start)
        return max([move.start - timedelta(hours=self.cycle.plan_lead_hours), *before])

    def latest_move(self, moment: datetime) -> Move | None:
        """The last whose first plan has fallen due, over or not."""
        return next((move for move in reversed(self.moves) if self.due(move) <= moment), None)

    def aim_at(self, moment: datetime) -> Station:
        """The station that a plan made at this time aims for: a relocation's from when its first plan is due."""
        move = self.latest_move(moment)
        return self.station_at(move.start) if move else self.station

    def before(self, move: Move) -> Self:
        """As if this move and those after it were far off. A disposal still has its reserve."""
        earlier = tuple(each for each in self.relocations if each.start < move.start)
        disposal = self.disposal and self.disposal.model_copy(update={"start": move.start + FAR_OFF})
        return self.model_copy(update={"relocations": earlier, "disposal": disposal})

    def _check_thrusters(self) -> None:
        if len({thruster.name.casefold() for thruster in self.thrusters}) < len(self.thrusters):
            raise ValueError("two thrusters have the same name")
        names = [thruster.name.casefold() for thruster in self.thrusters]
        for group in self.thruster_sets:
            if group.name.casefold() in names:
                raise ValueError(f"set {group.name} has the name of a thruster or of another set; give it its own")
            names.append(group.name.casefold())
        by_name = {thruster.name: thruster for thruster in self.commandable}
        for thruster in self.thrusters:
            if thruster.pressure_table and not self.spacecraft.tank_table:
                raise ValueError(f"the pressure_table of thruster {thruster.name} needs spacecraft.tank_table")
            if thruster.name not in by_name and (
                thruster.backup or any(other.backup == thruster.name for other in by_name.values())
            ):
                raise ValueError(
                    f"{thruster.name} fires only in sets, so it neither has a backup nor is one; "
                    "let one set be the backup of another"
                )
        for thruster in by_name.values():
            if thruster.backup is not None:
                backup = by_name.get(thruster.backup)
                if backup is None or backup is thruster:
                    raise ValueError(f"backup {thruster.backup} of thruster {thruster.name} names no other thruster")
                if backup.north_south != thruster.north_south:
                    raise ValueError(f"backup {backup.name} does not push along the same axis as {thruster.name}")

    @property
    def commandable(self) -> tuple[Thruster, ...]:
        """What a burn may name, in service or not: each set as one thruster, then the thrusters that fire alone."""
        return commandable(self.thrusters, self.thruster_sets) if self.thruster_sets else self.thrusters

    def members(self, name: str) -> Shares:
        """The thrusters of the set of this name, each with its share of the on-time. A single thruster has none."""
        return next((members_of(group, self.thrusters) for group in self.thruster_sets if group.name == name), ())

    def member_firings(self, name: str, duration_s: float) -> tuple[MemberFiring, ...]:
        """Each member's on-time in a burn of this set, in its own whole steps."""
        return tuple(
            MemberFiring(thruster=one.name, duration_s=round(round(share * duration_s / one.step_s) * one.step_s, 6))
            for one, share in self.members(name)
        )

    @property
    def electric(self) -> bool:
        """Whether all thrusters serve both axes on any day, with one load for each east-west cycle."""
        return self.strategy.longitude == "electric"

    @property
    def max_north_south_m_s(self) -> float:
        return self.limits.max_north_south_m_s or max(5.0, 0.3 * self.cycle.north_south_days)

    def thruster(self, name: str) -> Thruster:
        """A thruster or a set. One that fires only in sets is, by itself, out of service."""
        for thruster in self.commandable:
            if thruster.name.casefold() == name.casefold():
                return thruster
        for thruster in self.thrusters:
            if thruster.name.casefold() == name.casefold():
                return thruster.model_copy(update={"in_service": False})
        known = ", ".join([*(one.name for one in self.thrusters), *(group.name for group in self.thruster_sets)])
        raise GeokeepError(f"{self.name} has no thruster {name}; its satellite file names {known}")

    def max_burn_m_s(self, thruster: Thruster) -> float:
        return self.max_north_south_m_s if thruster.north_south else self.limits.max_east_west_m_s

    @property
    def serving(self) -> list[Thruster]:
        """Those in service, less the backups that wait. One that stands in for another comes first."""
        serving = [thruster for thruster in self.commandable if thruster.in_service]
        resting = {
            thruster.backup
            for position, thruster in enumerate(serving)
            # Of two that are each other's backup, the first in the file is the prime.
            if not any(other.backup == thruster.name for other in serving[:position])
        }
        called = {thruster.backup for thruster in self.commandable if not thruster.in_service}
        fit = [thruster for thruster in serving if thruster.name in called or thruster.name not in resting]
        return sorted(fit, key=lambda thruster: thruster.name not in called)

    def thruster_for(self, side: Side) -> Thruster | None:
        """The one that the papers' strategies use to push that way."""
        return next((thruster for thruster in self.serving if thruster.side == side), None)
