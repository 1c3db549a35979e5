"""A calibration in the terms of a data sheet."""

import math
from datetime import datetime

import numpy as np

from pipeline.arrays import vector3
from pipeline.calibration import parameters
from pipeline.calibration.model import Calibration, CouplingPoint, ThrusterSummary
from pipeline.calibration.propulsion import Propulsion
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
    )
