"""`PredictedTrajectory`: where a set of burns leads, as offsets from the box's centre with their envelope."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

import numpy as np

from pipeline.arrays import Array, series
from pipeline.orbit.elements import IX, IY
from pipeline.planning.model import Edge, Prediction, Track
from pipeline.planning.prediction.envelope import three_sigma_deg
from pipeline.planning.prediction.predictor import Predictor, where_box_binds
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.windows import AXES, Axis
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.moves import Disposal, Relocation
from pipeline.spacecraft.satellite import DAY

EDGES: dict[Axis, tuple[Edge, Edge]] = {"east-west": ("east", "west"), "north-south": ("north", "south")}
ROWS_PER_HOUR = ROWS_PER_DAY // 24


class PredictedTrajectory:
    """Every half hour from the predictor's start; each axis runs to its own end."""

    def __init__(self, predictor: Predictor, burns: Sequence[Burn], until: dict[Axis, datetime]) -> None:
        self.predictor, self.until = predictor, until
        self.burns = [burn for burn in burns if burn.ignition < max(until.values())]
        station = predictor.satellite.station
        self.flight = predictor.fly(self.burns, max(until.values()) + (station.box_at == "nodes") * DAY / 2)
        self.tt_s = self.flight.tt_s[ROWS_PER_DAY:]
        self._rows = {axis: slice(self.row(until[axis]) + 1) for axis in AXES}
        self.offset_deg = self._by_axis(
            where_box_binds(station, self.flight, predictor.offset_deg(self.flight.longitude_rad))[ROWS_PER_DAY:],
            np.degrees(self.flight.latitude_rad[ROWS_PER_DAY:]),
        )
        # Later east-west burns will hold the satellite on station, and its latitude depends on where it is along track.
        self._unplanned = slice(self._rows["east-west"].stop, self._rows["north-south"].stop)
        if self._unplanned.start < self._unplanned.stop:
            ix, iy = self.flight.elements_tod[ROWS_PER_DAY:][self._unplanned, IX : IY + 1].T
            angle_rad = self.flight.ascension_rad[ROWS_PER_DAY:][self._unplanned]
            stray_deg = predictor.offset_deg(self.flight.mean_longitude_rad[ROWS_PER_DAY:][self._unplanned])
            held_rad = angle_rad - np.radians(stray_deg)
            self.offset_deg["north-south"][self._unplanned] += np.degrees(
                ix * (np.sin(held_rad) - np.sin(angle_rad)) - iy * (np.cos(held_rad) - np.cos(angle_rad))
            )

    @cached_property
    def three_sigma_deg(self) -> dict[Axis, Array]:
        ascension_rad = self.flight.ascension_rad[ROWS_PER_DAY:]
        inclination_rad = self.flight.elements_tod[ROWS_PER_DAY:, IX : IY + 1]
        slope = inclination_rad[:, 0] * np.cos(ascension_rad) + inclination_rad[:, 1] * np.sin(ascension_rad)
        boxed_deg = slope[self._unplanned] * self.halfwidth_deg("east-west")
        slope[self._unplanned] = 0.0
        east_deg, north_deg = three_sigma_deg(self.predictor, self.burns, self.tt_s, ascension_rad, slope)
        north_deg[self._unplanned] = np.hypot(north_deg[self._unplanned], boxed_deg)
        return self._by_axis(east_deg, north_deg)

    @cached_property
    def _watched_from(self) -> dict[Axis, int]:
        now = self.row(self.predictor.problem.now)
        return {axis: max(now, self.binds_from(axis)) for axis in AXES}

    def binds_from(self, axis: Axis) -> int:
        """The first row at which the box binds. In a relocation only the latitude's does, and in a disposal neither."""
        problem, transfer = self.predictor.problem, self.predictor.problem.transfer
        # Station keeping takes over from a relocation some hours before its end.
        if (
            not transfer
            and axis == "east-west"
            and isinstance(move := problem.satellite.move_at(problem.now), Relocation)
        ):
            return self.row(move.end)
        if transfer is None or (axis == "north-south" and not isinstance(transfer.move, Disposal)):
            return 0
        if transfer.arrival is None:
            return len(self.tt_s)
        return int(np.searchsorted(self.tt_s, self.predictor.earth.tt_s(transfer.arrival) - 2))

    def halfwidth_deg(self, axis: Axis) -> float:
        station = self.predictor.satellite.station
        return station.longitude_halfwidth_deg if axis == "east-west" else station.latitude_halfwidth_deg

    def row(self, moment: datetime) -> int:
        return min(int(self.tt_s.searchsorted(self.predictor.earth.tt_s(moment) - 2)), len(self.tt_s) - 1)

    def time(self, row: int) -> datetime:
        return self.predictor.earth.utc(float(self.tt_s[row]))

    def first_past(self, axis: Axis, edge: Edge, margin_deg: Array | float = 0.0) -> int | None:
        """The first row from now on at which the path, widened by a margin, is past an edge."""
        reach_deg = self.offset_deg[axis] * (1 if edge == EDGES[axis][0] else -1) + margin_deg
        now = self._watched_from[axis]
        (past,) = (reach_deg[now:] > self.halfwidth_deg(axis)).nonzero()
        return now + int(past[0]) if len(past) else None

    def prediction(self, reference: ReferenceTrajectory, without: "PredictedTrajectory | None" = None) -> Prediction:
        """The mean vectors come from `reference`, which has the same burns."""

        def hourly(values_deg: Array) -> tuple[float, ...]:
            return series(values_deg[::ROWS_PER_HOUR].round(6))

        longitude, latitude = (
            Track(
                offset_deg=hourly(self.offset_deg[axis]),
                three_sigma_deg=hourly(self.three_sigma_deg[axis]),
                without_deg=hourly(without.offset_deg[axis]) if without else (),
            )
            for axis in AXES
        )
        days = slice(0, len(self.tt_s), ROWS_PER_DAY)
        return Prediction(
            start=self.predictor.start,
            longitude=longitude,
            latitude=latitude,
            eccentricity=tuple(map(tuple, reference.eccentricity[days].round(9).tolist())),
            inclination_deg=tuple(map(tuple, np.degrees(reference.mean[days, IX : IY + 1]).round(6).tolist())),
        )

    def _by_axis(self, *values: Array) -> dict[Axis, Array]:
        return {axis: value[self._rows[axis]] for axis, value in zip(AXES, values, strict=True)}
