"""What is known of the thrusters, as values."""

from typing import Literal

from pipeline.values import Matrix, Series, Utc, Value, Vector3

Verdict = Literal["used", "gated", "excluded", "anomalous"]


class Calibration(Value):
    """The filter's state: how each thruster differs from its data sheet. With no thrusters, it is the data sheet."""

    epoch: Utc | None = None
    thrusters: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    """A mark of each thruster's data sheet. A thruster whose sheet has changed starts afresh."""
    sizes: tuple[int, ...] = ()
    mean: Series = ()
    covariance: Matrix = ()
    burns_used: tuple[int, ...] = ()
    gated_in_a_row: tuple[int, ...] = ()
    noise_scale: Series = ()
    """How much more each thruster scatters from burn to burn than its data sheet says, in variance."""


class CouplingPoint(Value):
    """Delta-v across a north-south burn, as a share of the burn."""

    array_angle_deg: float
    radial: float
    radial_sigma: float
    along_track: float
    along_track_sigma: float


class CentroidPoint(Value):
    """How much later each pulse's thrust comes than the data sheet has it, in a train of this many pulses."""

    pulses: float
    error_s: float
    error_sigma_s: float


class ThrusterSummary(Value):
    thruster: str
    north_south: bool
    burns_used: int
    efficiency: float
    """Achieved delta-v over the data sheet's."""
    efficiency_sigma: float
    efficiency_per_year: float
    efficiency_per_year_sigma: float
    direction_rtn: Vector3
    direction_sigma_deg: float
    coupling: tuple[CouplingPoint, ...] = ()
    """The fitted curve, every 10° of solar-array angle; north-south thrusters only."""
    pulse_centroid: tuple[CentroidPoint, ...] = ()
    """At each row of the pulse table; on a spinning satellite only."""
