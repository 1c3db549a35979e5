"""What the scheduler is told of an input file, whatever its format."""

from pipeline.determination.stations import Measurement, Network
from pipeline.orbit.solution import Orbit
from pipeline.values import GeokeepError, Utc, Value


class UnusableFileError(GeokeepError):
    """The message names the file, the line where there is one, the cause and the remedy."""


class OrbitReading(Value):
    object_name: str | None
    object_id: str | None
    created: Utc | None
    """Tells a re-issue from the original."""
    orbit: Orbit
    catalogue_number: str | None = None
    not_tracking: str | None = None
    """What it is instead, such as a prediction. The inbox hands a site no such orbit."""


class BurnReading(Value):
    satellite: str
    command_id: str | None
    """None for a firing that nobody commanded from here."""
    thruster: str
    start: Utc
    duration_s: float
    line: int


class Contact(Value):
    """One station's measurements of one satellite, under the names that the file gives."""

    satellite: str
    station: str
    measurements: tuple[Measurement, ...]

    def facing(self, network: Network) -> "Contact":
        """A path may begin at the satellite, and only the stations' file tells which end is on the ground."""
        if network.station(self.station) or not network.station(self.satellite):
            return self
        return self.model_copy(update={"satellite": self.station, "station": self.satellite})


class Reading(Value):
    format: str
    orbits: tuple[OrbitReading, ...] = ()
    """A file may hold several objects, and a series of solutions for each."""
    burns: tuple[BurnReading, ...] = ()
    contacts: tuple[Contact, ...] = ()
    notes: tuple[str, ...] = ()
    """What the operator should know although the file is usable."""
    faults: tuple[str, ...] = ()
    """Rows of a burn report that could not be read. The others hold, and somebody must correct these."""
