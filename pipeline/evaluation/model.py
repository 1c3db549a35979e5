"""What a pair of orbits says, as values."""

from typing import Literal

from pipeline.calibration.model import Calibration
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.burn import Burn
from pipeline.values import Matrix, Series, Utc, Value, Vector3, stored_as

Anomaly = Literal["did-not-fire", "cut-short", "overperformed", "never-commanded"]


class Evaluation(Value):
    """One burn as the orbits show it. Sigmas are 1σ; a figure that does not apply is None."""

    command_id: str
    thruster: str
    north_south: bool
    time: Utc
    array_angle_deg: float
    expected_delta_v_rtn_m_s: Vector3
    nominal_m_s: float
    """The data sheet's delta-v for the on-time flown."""
    propellant_kg: float
    """As book-kept: by the report, or by the orbits where an anomaly was not reported."""
    delta_v_rtn_m_s: Vector3
    sigma_rtn_m_s: Vector3
    efficiency_sma: float | None
    efficiency_sma_sigma: float | None
    efficiency_eccentricity: float | None
    efficiency_eccentricity_sigma: float | None
    efficiency_inclination: float | None
    efficiency_inclination_sigma: float | None
    direction_error_deg: float | None
    direction_error_sigma_deg: float | None
    centroid_error_s: float | None
    centroid_error_sigma_s: float | None
    joint_with: tuple[str, ...] = ()
    """The other burns between the same two orbits, with which this one was solved."""
    anomaly: Anomaly | None = None
    suspected: Anomaly | None = None
    """What befell this burn if it is the one of `one_of` that failed. The evidence cannot tell which did."""
    one_of: tuple[str, ...] = ()
    failure_probability: float | None = None
    """For an anomaly or a suspicion that does not rest on a report."""
    flown_share: float | None = None
    """Of the command: by the report, and by the orbits as far as they show a failure."""
    efficiency_sum: float | None = None
    """Achieved over expected for all of this thruster's burns between the two orbits, where it had several."""
    efficiency_sum_sigma: float | None = None
    pulse_centroid_error_s: float | None = None
    """On a spinning satellite: the lateness of each pulse's thrust that the direction error amounts to."""
    pulse_centroid_error_sigma_s: float | None = None


class EstimatedImpulse(Value):
    """The one burn that best explains two orbits."""

    time: Utc
    time_sigma_s: float
    delta_v_rtn_m_s: Vector3
    sigma_rtn_m_s: Vector3
    residual_sigmas: float
    """What it leaves unexplained. Above about 5, one burn is not the whole story."""
    significance_sigmas: float
    """How far the two orbits are from needing no burn. Below about 5, there may have been none."""


class OrbitFilter(Value):
    """The Kalman filter's correction to the newest orbit's elements, from earlier orbits, and its covariance."""

    correction: Series
    covariance: Matrix


class OrbitError(Value):
    """What the calibration filter knows of one orbit's error: the true elements less the delivered ones."""

    epoch: Utc
    correction: Series
    covariance: Matrix
    """Seven columns, for Cr·A and the correction; a row for each parameter of the calibration, then for these."""


class PairErrors(Value):
    """The parts of the noise in `Arc.observed`, where that comes from two orbits."""

    by_srp: Series
    """For each m² of Cr·A."""
    by_before: Matrix
    """For each unit of the earlier orbit's error."""
    by_after: Matrix
    forces: Matrix
    """The covariance from outside delta-v and unmodelled forces."""


class Arc(Value):
    """Two successive orbits and the burns between them."""

    before: Utc
    after: Utc
    agrees: bool
    """Whether noise and the known burns explain the later orbit. A known burn may have failed or been cut short."""
    mismatch_sigmas: float
    reason: str
    """How the later orbit differs from the prediction, in a sentence."""
    burns: tuple[Burn, ...]
    evaluations: tuple[Evaluation, ...]
    unexplained: EstimatedImpulse | None = None
    """Where the orbit does not agree: the uncommanded burn that would explain it best."""
    model_noise: float = 0.0
    orbit_filter: OrbitFilter | None = stored_as("hindsight", default=None)
    design: Matrix = ()
    observed: Series = ()
    """For calibration: `observed` is `design` times the burns' RTN delta-v, end to end, plus unit white noise."""
    pair: PairErrors | None = None
    """None where `observed` is the delta-v as tracking measured it."""
    revised: tuple[Evaluation, ...] = ()
    """Burns of earlier arcs, as the tracking since then shows them."""


class Coast(Value):
    """A span between orbits with no burn in it, and the along-track delta-v that it shows all the same."""

    days: float
    along_track_m_s: float
    sigma_m_s: float


class StateEstimate(Value):
    """All that is known of a satellite at one accepted orbit. It follows from the one before and the arc between."""

    orbit: Orbit
    mass_kg: float
    srp_area_m2: float
    """The area times the coefficient."""
    srp_sigma_m2: float
    srp_estimates_m2: Series = ()
    """The latest orbit files' own estimates of it."""
    model_noise: float = 0.0
    """How much unmodelled force recent orbits have shown: 0 is none, 1 is usual for a real satellite."""
    orbit_filter: OrbitFilter | None = stored_as("hindsight", default=None)
    calibration: Calibration = Calibration()
    orbit_error: OrbitError | None = None
    open_burns: tuple[tuple[str, float], ...] = ()
    """Those that tracking still revises and calibration has yet to see, each with the propellant booked for it."""
    coasts: tuple[Coast, ...] = ()
    """The latest few, by which a steady force is recognised."""

    @property
    def srp_m2_kg(self) -> float:
        return self.srp_area_m2 / self.mass_kg
