"""Orekit's measurement models and its batch least squares. It needs the `bench` extra and Java."""

import math

from benchmarks import orekit_peer as peer

# Java's packages can be imported only once its machine runs.
# isort: split
from jpype import JArray
from org.hipparchus.linear import QRDecomposer
from org.hipparchus.optim.nonlinear.vector.leastsquares import GaussNewtonOptimizer
from org.orekit.bodies import CelestialBodyFactory, GeodeticPoint, OneAxisEllipsoid
from org.orekit.estimation.leastsquares import BatchLSEstimator
from org.orekit.estimation.measurements import AngularAzEl, AngularRaDec, GroundStation, ObservableSatellite, Range
from org.orekit.estimation.measurements.modifiers import Bias
from org.orekit.forces.gravity import HolmesFeatherstoneAttractionModel, ThirdBodyAttraction
from org.orekit.forces.radiation import IsotropicRadiationSingleCoefficient, SolarRadiationPressure
from org.orekit.frames import TopocentricFrame
from org.orekit.orbits import EquinoctialOrbit, PositionAngleType
from org.orekit.propagation import SpacecraftState
from org.orekit.propagation.conversion import DormandPrince853IntegratorBuilder, NumericalPropagatorBuilder
from org.orekit.propagation.events import EventDetectionSettings
from org.orekit.time import AbsoluteDate

GCRF, ITRF = peer.FRAMES["GCRF"], peer.FRAMES["ITRF"]
GLOBE = OneAxisEllipsoid(6378137.0, 1 / 298.257223563, ITRF)
SATELLITE = ObservableSatellite(0)


def _date(tt_s):
    return AbsoluteDate.J2000_EPOCH.shiftedBy(float(tt_s))


def _orbit(tt_s, state_gcrf):
    return EquinoctialOrbit(peer._coordinates(state_gcrf), GCRF, _date(tt_s), peer.FIELD.getMu())


def _station(entry):
    place = GeodeticPoint(math.radians(entry.latitude_deg), math.radians(entry.longitude_deg), entry.height_m)
    station = GroundStation(TopocentricFrame(GLOBE, place, entry.name))
    for driver in (
        station.getPrimeMeridianOffsetDriver(),
        station.getPolarOffsetXDriver(),
        station.getPolarOffsetYDriver(),
    ):
        driver.setReferenceDate(AbsoluteDate.J2000_EPOCH)
    return station


def measured(entry, tt_s, state_gcrf):
    """In a vacuum, tagged at reception: range, azimuth, elevation, right ascension and declination."""
    station, date, pair = _station(entry), _date(tt_s), ([0.0, 0.0], [1.0, 1.0], [1.0, 1.0], SATELLITE)
    models = (
        Range(station, True, date, 0.0, 1.0, 1.0, SATELLITE),
        AngularAzEl(station, date, *pair),
        AngularRaDec(station, GCRF, date, *pair),
    )
    states = JArray(SpacecraftState)([SpacecraftState(_orbit(tt_s, state_gcrf))])
    return [float(v) for model in models for v in model.estimateWithoutDerivatives(0, 0, states).getEstimatedValue()]


def fit(stations, ranges, tt_s, guess_gcrf, srp_m2_kg, *, tolerance_m=0.01, eclipse_search_s=1200.0):
    """For the orbit, Cr·A/m and any large biases. Gives the state at the last range, Cr·A/m and the RMS."""
    builder = NumericalPropagatorBuilder(
        _orbit(tt_s, guess_gcrf),
        DormandPrince853IntegratorBuilder(1e-3, 43200.0, tolerance_m),
        PositionAngleType.MEAN,
        1.0,
    )
    builder.setMass(1000.0)
    sun, surface = CelestialBodyFactory.getSun(), IsotropicRadiationSingleCoefficient(1000 * srp_m2_kg, 1.0)
    coefficient = next(
        driver for driver in surface.getRadiationParametersDrivers() if "reflection" in str(driver.getName())
    )
    coefficient.setSelected(True)
    search = EventDetectionSettings(eclipse_search_s, 1e-3, 100)
    builder.addForceModel(HolmesFeatherstoneAttractionModel(ITRF, peer.FIELD))
    builder.addForceModel(ThirdBodyAttraction(sun))
    builder.addForceModel(ThirdBodyAttraction(CelestialBodyFactory.getMoon()))
    builder.addForceModel(SolarRadiationPressure(149597870000.0, 4.56e-6, sun, GLOBE, surface, search))
    estimator = BatchLSEstimator(GaussNewtonOptimizer(QRDecomposer(1e-11), False), builder)
    # It stops at a step of 100 m or less, which leaves nothing for the next.
    estimator.setParametersConvergenceThreshold(100.0)
    estimator.setMaxIterations(30)
    estimator.setMaxEvaluations(30)
    for entry in stations:
        station, bias = _station(entry), Bias([entry.name], [0.0], [1.0], [-1e5], [1e5])
        # Its least squares has no priors, so a bias that is known to metres is better left at zero.
        bias.getParametersDrivers().get(0).setSelected(entry.range_bias_sigma_m > 100)
        for one in (one for one in ranges if one.station == entry.name):
            measurement = Range(station, True, _date(one.tt_s), one.value, entry.range_sigma_m, 1.0, SATELLITE)
            measurement.addModifier(bias)
            estimator.addMeasurement(measurement)
    final = estimator.estimate()[0].propagate(_date(max(one.tt_s for one in ranges)))
    estimates = estimator.getLastEstimations().values()
    misses = [float(each.getObservedValue()[0] - each.getEstimatedValue()[0]) for each in estimates]
    rms_m = math.sqrt(sum(miss**2 for miss in misses) / len(misses))
    return peer._state(final.getPVCoordinates(GCRF)), srp_m2_kg * float(coefficient.getValue()), rms_m
