"""What the scheduler is told of an input file, whatever its format."""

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


class Reading(Value):
    format: str
    orbits: tuple[OrbitReading, ...] = ()
    """A file may hold several objects, and a series of solutions for each."""
    burns: tuple[BurnReading, ...] = ()
    notes: tuple[str, ...] = ()
    """What the operator should know although the file is usable."""
    faults: tuple[str, ...] = ()
    """Rows of a burn report that could not be read. The others hold, and somebody must correct these."""
