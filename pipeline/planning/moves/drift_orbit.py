"""The reference trajectory of a satellite that is off station."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.orbit.constants import GEO_RADIUS_M
from pipeline.orbit.elements import LONGITUDE, SMA
from pipeline.planning.optimiser.columns import Columns
from pipeline.planning.optimiser.programme import TRACE_M_S
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.propagator.propagation import ThrustArc
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.moves import east_of_deg

# The Earth's flattening holds the mean semi-major axis this far above the mean radius.
SMA_OVER_RADIUS_M = 1200.0


class DriftOrbit(ReferenceTrajectory):
    """Its stand-ins are the burns of an earlier answer, so that gravity is that of the longitudes on the way."""

    def __init__(
        self, predictor: Predictor, burns: Sequence[Burn], until: datetime, stand_ins: Sequence[ThrustArc] = ()
    ) -> None:
        self.stand_ins = list(stand_ins)
        super().__init__(predictor, burns, until, until)
        transfer = predictor.problem.transfer
        # Offsets do not wrap, and are counted the way round that the move takes.
        midway_deg = east_of_deg(transfer.from_deg, predictor.station.longitude_deg) / 2 if transfer else 0.0
        self.mean[:, LONGITUDE] -= math.tau * round((self.mean_longitude_deg[0] - midway_deg) / 360)
        self.longitude_deg += 360 * np.round((self.mean_longitude_deg - self.longitude_deg) / 360)

    def _fly_near_station(self, from_s: float) -> list[ThrustArc]:
        self._fly(self.stand_ins)
        return self.stand_ins


def mean_height_km(reference: ReferenceTrajectory) -> Array:
    """Above the ring."""
    return np.asarray((reference.mean[:, SMA] - SMA_OVER_RADIUS_M - GEO_RADIUS_M) / 1000)


def stand_ins_for(columns: Columns, values: Array) -> list[ThrustArc]:
    return [
        ThrustArc(columns.tt_s[k] - 0.5, columns.tt_s[k] + 0.5, vector3(values[k] * columns.directions_rtn[k]))
        for k in np.flatnonzero(values[: columns.timed] > TRACE_M_S)
    ]
