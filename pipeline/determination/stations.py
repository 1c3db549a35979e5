"""`Network`: the content of `stations.toml`, and the measurements that its stations make."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from pipeline.spacecraft.names import name_key
from pipeline.values import Value

Kind = Literal["range", "azimuth", "elevation", "right_ascension", "declination"]
KINDS: tuple[Kind, ...] = ("range", "azimuth", "elevation", "right_ascension", "declination")
LIGHT_M_S = 299_792_458.0
Delay = Annotated[float, Field(ge=0, le=1e7)]


class Measurement(NamedTuple):
    station: str
    kind: Kind
    tt_s: float
    value: float
    """Half the round trip in metres, or an angle in radians. Right ascension and declination are in GCRF."""
    tagged_at_transmit: bool = False
    """The time is that at which the signal's path began, and not that of its reception."""
    transponder_removed: bool = False
    """The message gave the transponder's delay, which is no longer in the range."""


class GroundStation(Value):
    name: str = Field(min_length=1, max_length=64)
    aliases: tuple[str, ...] = ()
    latitude_deg: float = Field(ge=-90, le=90)
    """Geodetic, on WGS 84."""
    longitude_deg: float = Field(ge=-180, le=360)
    height_m: float = Field(ge=-500, le=9000)
    range_sigma_m: float = Field(default=5.0, ge=0.01, le=1e4)
    range_bias_m: float = Field(default=0.0, ge=-1e6, le=1e6)
    """What its one-way ranges are known to read too long."""
    range_bias_sigma_m: float = Field(default=20.0, ge=0, le=1e5)
    angle_sigma_deg: float | None = Field(default=None, ge=1e-6, le=1)
    """Without it, the station's angles are not used."""
    angle_bias_sigma_deg: float = Field(default=0.005, ge=0, le=5)
    ranges_include_troposphere: bool = True
    angles_include_refraction: bool = False
    angles_against_stars: bool = False
    """Its right ascension and declination are read off catalogue stars, and so lack the yearly aberration."""


class Network(Value):
    stations: tuple[GroundStation, ...] = Field(default=(), max_length=100)
    transponder_delay_ns: dict[str, Delay] = Field(default_factory=dict)
    """For each satellite, from reception to transmission."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [key for station in self.stations for key in set(map(name_key, (station.name, *station.aliases)))]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"the name {twice} is given twice; keep one")
        return self

    def station(self, name: str) -> GroundStation | None:
        return next((s for s in self.stations if name_key(name) in map(name_key, (s.name, *s.aliases))), None)

    def transponder_delay_s(self, satellite: str) -> float:
        return 1e-9 * next(
            (ns for name, ns in self.transponder_delay_ns.items() if name_key(name) == name_key(satellite)), 0
        )
