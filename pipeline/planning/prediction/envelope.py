"""The 3σ envelope of a predicted path, by linear covariance."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, SOLAR_PRESSURE_N_M2
from pipeline.orbit.elements import EX, EY, SMA
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M, displacement_response, latitude_response, longitude_response
from pipeline.orbit.secular import mean_sun_longitude_rad, natural_eccentricity
from pipeline.planning.prediction.predictor import Predictor
from pipeline.propagator.uncertainty import PROPAGATOR_NOISE, UNMODELLED_PER_DAY, element_covariance
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.thrust_arcs import centroid_tt_s


def three_sigma_deg(
    predictor: Predictor, burns: Sequence[Burn], tt_s: Array, ascension_rad: Array, slope: Array
) -> tuple[Array, Array]:
    """Of longitude and latitude, from the orbit, radiation pressure, unmodelled forces and every burn since.

    On an inclined orbit an error along track is one of latitude too, by the `slope` of the track.
    """
    estimate, elapsed_s = predictor.estimate, np.maximum(tt_s - predictor.epoch_tt_s, 0.0)
    covariance = element_covariance(estimate.orbit, predictor.satellite.accuracy)
    unmodelled = math.hypot(estimate.model_noise, PROPAGATOR_NOISE) * UNMODELLED_PER_DAY
    outside = predictor.with_outside((), predictor.earth.utc(float(tt_s[-1])))
    groups = [(burns, predictor.propulsion.joint_covariance(burns))] if burns else []
    groups += [([burn], np.array(burn.covariance_rtn)) for burn in outside]

    slope = slope[:, None]
    carried, across = longitude_response(ascension_rad, elapsed_s), latitude_response(ascension_rad)
    # A steady force has changed the semi-major axis, on average, half as long ago as the orbit's epoch.
    steady = carried.copy()
    steady[:, SMA] /= 2
    radiation = _radiation_rad(predictor, tt_s, carried, elapsed_s) ** 2
    variances = [radiation, radiation * slope[:, 0] ** 2]
    for axis, response in enumerate((steady, across + slope * steady)):
        variances[axis] += response**2 @ unmodelled**2 * (elapsed_s / DAY_S) ** 2
    for axis, response in enumerate((carried, across + slope * carried)):
        variances[axis] += np.einsum("ij,ij->i", response @ covariance, response)
    for group, spread in groups:
        since_s = tt_s[:, None] - [centroid_tt_s(predictor.earth, burn) for burn in group]
        east, north = (response.reshape(len(tt_s), -1) for response in displacement_response(since_s))
        for axis, flat in enumerate((east, north + slope * east)):
            variances[axis] += np.einsum("ij,ij->i", flat @ spread, flat)
    return 3 * np.degrees(np.sqrt(variances[0])), 3 * np.degrees(np.sqrt(variances[1]))


def _radiation_rad(predictor: Predictor, tt_s: Array, response: Array, elapsed_s: Array) -> Array:
    """The longitude error from 1σ of Cr·A/m: it bends the e-vector's path, and shifts the mean semi-major axis."""
    sigma_m2_kg = predictor.estimate.srp_sigma_m2 / predictor.estimate.mass_kg
    sun_rad, first_rad = mean_sun_longitude_rad(tt_s), float(mean_sun_longitude_rad(predictor.epoch_tt_s))
    radius = natural_eccentricity(sigma_m2_kg)
    swing = response[:, EX] * (np.cos(sun_rad) - math.cos(first_rad)) + response[:, EY] * (
        np.sin(sun_rad) - math.sin(first_rad)
    )
    x, y, _ = predictor.estimate.orbit.position_gcrf_m
    sma_m = 2 * SOLAR_PRESSURE_N_M2 * sigma_m2_kg * math.cos(math.atan2(y, x) - first_rad) / EARTH_RATE_RAD_S**2
    return np.asarray(radius * swing + sma_m * DRIFT_RAD_S_PER_M * elapsed_s)
