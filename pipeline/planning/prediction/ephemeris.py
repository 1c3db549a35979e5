"""A predicted ephemeris for others to read, cut at each burn so that nobody interpolates across one."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from pipeline.arrays import matrix, series
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.earth import Earth
from pipeline.propagator.propagation import propagate_through
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import outside_burns, thrust_arcs_of
from pipeline.values import GeokeepError, Matrix, Series, Utc, Value

STEP = timedelta(minutes=15)
# Enough states in every segment for a reader's interpolation of degree 7.
LEAST_STEPS = 8


class Segment(Value):
    """It begins with the state on which the one before it ends."""

    epochs: tuple[Utc, ...]
    states_gcrf: Matrix
    """In m and m/s."""
    mass_kg: Series


class Ephemeris(Value):
    segments: tuple[Segment, ...]
    burns: tuple[Burn, ...]
    """As flown in it, with today's calibration. Outside delta-v is flown but not listed."""


def predicted_ephemeris(
    earth: Earth, satellite: Satellite, estimate: StateEstimate, burns: Sequence[Burn], start: datetime, end: datetime
) -> Ephemeris:
    """`burns` are all that fly after the orbit's epoch."""
    if not estimate.orbit.epoch <= start < end:
        raise GeokeepError("an ephemeris must begin at or after its orbit's epoch, and end after it begins")
    propulsion = Propulsion(satellite, estimate.calibration)
    flown = [b for b in propulsion.as_flown(sorted(burns, key=lambda b: b.start), estimate.mass_kg) if b.duration_s]
    edges = {edge for burn in flown for edge in (burn.start, burn.end) if start < edge < end}
    spans = []
    for first, last in pairwise(sorted({start, end} | edges)):
        steps = max(-((first - last) // STEP), LEAST_STEPS)
        spans.append(tuple(dict.fromkeys(first + (last - first) * step / steps for step in range(steps + 1))))
    flight = propagate_through(
        earth,
        [earth.tt_s(epoch) for span in [(estimate.orbit.epoch,), *spans] for epoch in span],
        estimate.orbit.state_gcrf,
        srp_m2_kg=estimate.srp_m2_kg,
        mass_kg=estimate.mass_kg,
        thrusts=thrust_arcs_of(earth, flown + outside_burns(satellite, estimate.orbit.epoch, end)),
    )
    segments, row = [], 1
    for span in spans:
        rows, row = slice(row, row + len(span)), row + len(span)
        segments.append(
            Segment(epochs=span, states_gcrf=matrix(flight.states_gcrf[rows]), mass_kg=series(flight.mass_kg[rows]))
        )
    return Ephemeris(segments=tuple(segments), burns=tuple(b for b in flown if b.end > start and b.start < end))
