"""A satellite's next orbit from its tracking, with what that shows of its burns.

Each fit spans the last week, so successive ones share most of their measurements. A burn is *open*, and measured
anew by each fit, until two days of tracking lie behind it. It then goes to calibration once, in a group with the other
burns of those days and with their joint covariance. Calibrating on every fit would count a burn many times, and a
group's sums are known far better than each of its burns.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from pipeline.arrays import Array, matrix, series
from pipeline.calibration.propulsion import Propulsion
from pipeline.determination.batch.least_squares import MAX_FORCE_NOISE
from pipeline.determination.dates import slip_days, slip_fault
from pipeline.determination.estimator import Determination, determine
from pipeline.determination.problem import TrackingProblem
from pipeline.determination.stations import Measurement, Network
from pipeline.evaluation.comparison import whitener
from pipeline.evaluation.model import StateEstimate
from pipeline.evaluation.tracking.measured import measured_evaluations
from pipeline.evaluation.tracking.model import BurnGroup, OrbitFit
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import IX, IY, LONGITUDE, SMA
from pipeline.orbit.solution import Orbit, orbit_at
from pipeline.propagator.propagation import propagate_through
from pipeline.propagator.uncertainty import element_covariance
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.spacecraft.thrust_arcs import outside_burns, thrust_arcs_of

ARC, LONGEST_ARC = 7 * DAY, 21 * DAY
# An older orbit than this is only a guess.
OLDEST_ANCHOR = 35 * DAY
# Tracking before a burn and after it. Where burns never pause, a group is closed once its first is `LONGEST_OPEN` old.
SETTLING, LONGEST_OPEN = 2 * DAY, 5 * DAY
# Of an orbit that rests on its own measurements alone.
MAX_SMA_SIGMA_M = 30.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Anchor:
    """The state estimate from which a fit starts. Its calibration is from before the arc, and so owes nothing to it."""

    estimate: StateEstimate
    is_evidence: bool
    """Whether its orbit rests on none of the arc's measurements. If not, it is only a guess."""


def arc_start(end: datetime, open_burns: Iterable[datetime]) -> datetime:
    """From when the measurements are wanted, given the starts of the open burns."""
    return max(min([end - ARC, *(start - SETTLING for start in open_burns)]), end - LONGEST_ARC)


def track(
    earth: Earth,
    satellite: Satellite,
    network: Network,
    measurements: Sequence[Measurement],
    anchor: Anchor,
    burns: Sequence[Burn],
    open_ids: Iterable[str],
) -> tuple[Orbit, OrbitFit, Determination]:
    """`burns` are all that lie between the anchor and the measurements, or among them, in order."""
    estimate, wanted = anchor.estimate, set(open_ids)
    first, end = (earth.utc(pick(one.tt_s for one in measurements)) for pick in (min, max))
    initial, mass_kg = estimate.orbit, estimate.mass_kg
    propulsion = Propulsion(satellite, estimate.calibration)
    flown = propulsion.as_flown(burns, mass_kg)
    is_evidence = anchor.is_evidence and initial.epoch <= first and end - initial.epoch < OLDEST_ANCHOR
    if not is_evidence:
        flight = propagate_through(
            earth,
            (earth.tt_s(initial.epoch), earth.tt_s(first)),
            initial.state_gcrf,
            srp_m2_kg=estimate.srp_m2_kg,
            mass_kg=mass_kg,
            thrusts=thrust_arcs_of(earth, flown),
        )
        initial, mass_kg = orbit_at(first, flight.final_gcrf), float(flight.mass_kg[-1])
    inside = [index for index, burn in enumerate(burns) if burn.end > initial.epoch and burn.start < end]
    burns, flown = [burns[index] for index in inside], [flown[index] for index in inside]
    known = [*flown, *outside_burns(satellite, initial.epoch, end)]
    problem = TrackingProblem(
        stations=network.stations,
        measurements=measurements,
        initial=initial,
        initial_covariance=element_covariance(initial, satellite.accuracy) if is_evidence else None,
        mass_kg=mass_kg,
        srp_m2_kg=estimate.srp_area_m2 / mass_kg,
        thrusts=thrust_arcs_of(earth, known),
        thrust_covariance=propulsion.joint_covariance(known),
        transponder_delay_s=network.transponder_delay_s(satellite.name),
    )
    result = determine(earth, problem)
    if result.summary.force_noise > MAX_FORCE_NOISE and (slip := slip_days(earth, problem)):
        remedy = "Send the files again with their true dates, and exclude the span that only the wrong ones cover."
        result = result.with_fault(f"{slip_fault(slip)} {remedy}")
    epoch = result.orbit.epoch
    opened = [index for index, burn in enumerate(burns) if burn.id in wanted and burn.start < epoch]
    closing = _closing(burns, opened, epoch) if result.summary.consistent else []
    mass_kg -= sum(burn.propellant_kg for burn in flown[: min(opened, default=0)])
    tracked = OrbitFit(
        summary=result.summary,
        doubt=" ".join(result.summary.faults) or _weakness(satellite, result.orbit, is_evidence),
        evaluations=measured_evaluations(result, propulsion, burns, flown, opened, mass_kg),
        group=_group(result, burns, closing, mass_kg) if closing else None,
    )
    return result.orbit, tracked, result


def _closing(burns: Sequence[Burn], opened: list[int], epoch: datetime) -> list[int]:
    settled = [index for index in opened if burns[index].end + SETTLING <= epoch]
    return settled if settled and (settled == opened or burns[opened[0]].start + LONGEST_OPEN <= epoch) else []


def _group(result: Determination, burns: Sequence[Burn], closing: list[int], mass_kg: float) -> BurnGroup:
    delta_v, covariance = result.measured_together(closing, among=len(burns))
    white: Array = whitener(covariance)
    return BurnGroup(
        burns=tuple(burns[index] for index in closing),
        mass_kg=mass_kg,
        design=matrix(white),
        observed=series(white @ delta_v),
    )


def _weakness(satellite: Satellite, orbit: Orbit, anchored: bool) -> str:
    sigmas, box = np.sqrt(np.diag(element_covariance(orbit, satellite.accuracy))), satellite.station
    for what, spread, limit, unit in (
        ("longitude", 3 * math.degrees(sigmas[LONGITUDE]), box.longitude_halfwidth_deg, "°"),
        ("inclination", 3 * math.degrees(max(sigmas[IX], sigmas[IY])), box.latitude_halfwidth_deg, "°"),
        ("semi-major axis", 3 * sigmas[SMA], math.inf if anchored else 3 * MAX_SMA_SIGMA_M, " m"),
    ):
        if spread > limit:
            return (
                f"The tracking fixes the {what} to only {spread:.3g}{unit} at 3σ, where {limit:g}{unit} is needed: "
                "it takes more of it, angles or a second station."
            )
    return ""
