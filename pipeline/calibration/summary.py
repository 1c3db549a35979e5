"""A calibration in the terms of a data sheet."""

import cmath
import math
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from pipeline.arrays import vector3
from pipeline.calibration import parameters
from pipeline.calibration.model import Calibration, CentroidPoint, CouplingPoint, ThrusterSummary
from pipeline.calibration.propulsion import Propulsion
from pipeline.spacecraft.performance import sheet_direction_rtn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster import Thruster

ANGLES_DEG = range(0, 360, 10)


def summarise(satellite: Satellite, calibration: Calibration, at: datetime) -> tuple[ThrusterSummary, ...]:
    """The direction is the mean over all solar-array angles; a pulsed thruster's figures are those of a long train."""
    propulsion = Propulsion(satellite, calibration)
    return tuple(_summary(propulsion, thruster, at) for thruster in satellite.commandable)


def _summary(propulsion: Propulsion, thruster: Thruster, at: datetime) -> ThrusterSummary:
    span = propulsion.spans[thruster.name]
    covariance = propulsion.covariance[span, span]
    angles_deg = ANGLES_DEG if thruster.north_south or thruster.coupling_table else (0,)
    yields = np.array([propulsion.yield_rtn(thruster, at, angle) for angle in angles_deg])
    bases = np.array([propulsion.basis(thruster, at, angle) for angle in angles_deg])
    efficiency = float(np.linalg.norm(yields.mean(axis=0)))
    direction, mean_basis = yields.mean(axis=0) / efficiency, bases.mean(axis=0)
    spread = mean_basis @ covariance @ mean_basis.T
    along = float(direction @ spread @ direction)
    sigmas = np.sqrt(np.einsum("aij,jk,aik->ai", bases, covariance, bases)) / efficiency
    coupling = tuple(
        CouplingPoint(
            array_angle_deg=angle, radial=share[0], radial_sigma=s[0], along_track=share[1], along_track_sigma=s[1]
        )
        for angle, share, s in zip(angles_deg, yields / efficiency, sigmas, strict=True)
    )
    return ThrusterSummary(
        thruster=thruster.name,
        north_south=thruster.north_south,
        burns_used=propulsion.burns_used[thruster.name],
        efficiency=efficiency,
        efficiency_sigma=math.sqrt(along),
        efficiency_per_year=propulsion.mean[span][parameters.RATE],
        efficiency_per_year_sigma=math.sqrt(covariance[parameters.RATE, parameters.RATE]),
        direction_rtn=vector3(direction),
        direction_sigma_deg=math.degrees(math.sqrt(max(np.trace(spread) - along, 0.0) / 2) / efficiency),
        coupling=coupling if thruster.north_south else (),
        pulse_centroid=tuple(_centroid_points(propulsion, thruster, at)),
    )


def _centroid_points(propulsion: Propulsion, thruster: Thruster, at: datetime) -> Iterator[CentroidPoint]:
    """A late pulse points where the spin has carried it, so a turn in the orbit's plane is a time (Utashima, §5.3)."""
    if not thruster.pulses or not thruster.spin_rad_s:
        return
    span, sheet = propulsion.spans[thruster.name], complex(*sheet_direction_rtn(thruster, 0.0)[:2])
    for count, _, _ in thruster.pulses.table:
        duration_s = count * thruster.pulses.period_s
        radial, along, _ = propulsion.yield_rtn(thruster, at, 0.0, duration_s)
        by_parameter = [-along, radial, 0] @ propulsion.basis(thruster, at, 0.0, duration_s) / (radial**2 + along**2)
        sigma_rad = math.sqrt(by_parameter @ propulsion.covariance[span, span] @ by_parameter)
        yield CentroidPoint(
            pulses=count,
            error_s=cmath.phase(complex(radial, along) / sheet) / thruster.spin_rad_s,
            error_sigma_s=sigma_rad / abs(thruster.spin_rad_s),
        )
