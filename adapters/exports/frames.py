"""GCRF states and covariances on the axes that an export is written in."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arrays import Array
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import from_gcrf, rtn_from_gcrf


@dataclass(frozen=True)
class Axes:
    frame: str = "GCRF"
    earth: Earth | None = None
    """Every frame but GCRF needs it."""
    rtn: bool = False
    """Whether covariances are on the RTN axes of their moment, which are taken as not turning."""

    def state(self, epoch: datetime, state_gcrf: ArrayLike) -> Array:
        return np.asarray(self._turn(epoch) @ np.asarray(state_gcrf))

    def lower_triangle(self, epoch: datetime, state_gcrf: ArrayLike, covariance_gcrf: ArrayLike) -> list[Sequence[str]]:
        """Its six rows, in km and km/s."""
        turn = np.kron(np.eye(2), rtn_from_gcrf(np.asarray(state_gcrf))) if self.rtn else self._turn(epoch)
        covariance = turn @ np.asarray(covariance_gcrf) @ turn.T / 1e6
        return [[f"{term:.15e}" for term in row[:count]] for count, row in enumerate(covariance, 1)]

    def _turn(self, epoch: datetime) -> Array:
        if self.frame == "GCRF":
            return np.eye(6)
        assert self.earth is not None
        return from_gcrf(self.earth, self.frame, self.earth.tt_s(epoch))


GCRF = Axes()
