"""The `integrated` strategy (Ye §3): one north-south thruster keeps inclination, longitude and eccentricity.

A small yaw gives each north-south burn the along-track part that gravity asks for. That part pushes the e-vector one
way while the burns fly at one node, so at each equinox the satellite flips and takes the other. What is left between
the e-vector and its nominal path is taken out by a radial burn, for which the satellite rolls by 90°.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, GEO_SPEED_M_S, SUN_RATE_RAD_S
from pipeline.orbit.elements import LONGITUDE
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, E_PER_M_S
from pipeline.orbit.secular import inclination_drift_rad_s, mean_sun_longitude_rad, natural_eccentricity
from pipeline.planning.prediction.reference import Impulse, Proposal, ReferenceTrajectory
from pipeline.planning.sizing import arcs_of_impulses, largest_m_s, realise, room_s, smallest_m_s
from pipeline.planning.strategies import north_south, yawing
from pipeline.planning.strategies.classical import choice
from pipeline.planning.strategies.classical.circle import Vectors, vectors_of
from pipeline.planning.strategies.classical.manoeuvres import east_west_thrusters
from pipeline.planning.strategies.classical.parabola import Parabola
from pipeline.planning.windows import Window
from pipeline.values import GeokeepError

# The e-vector is adjusted once it is this far from its nominal path.
ADJUST_BEYOND = 7e-5
# A radial burn moves the mean longitude by twice its change of the e-vector: at most this share of the half-width.
LARGEST_SHIFT_SHARE = 0.25
# As shares of the half-width: the peak that calls for a recover, the peak that it aims for, and its least gain.
RESCUE_BEYOND, RESCUE_TO, WORTHWHILE = 0.92, 0.8, 0.05
NO_NODE = "No north-south thruster is in service, or none may burn near enough to a node in the time left."


def nominal_eccentricity(tt_s: Array, acceleration_deg_day2: float, srp_m2_kg: float) -> Vectors:
    """A sun-pointing circle, plus a triangular wave along the i-vector's drift that is zero at the solstices."""
    sun_rad = mean_sun_longitude_rad(tt_s)
    along = np.exp(1j * np.angle([complex(*inclination_drift_rad_s(at_s)) for at_s in tt_s.tolist()]))
    # A northward burn flies opposite to the drift, and there its along-track part moves the e-vector.
    northern_rate = along * E_PER_M_S * acceleration_deg_day2 / DRIFT_DEG_DAY_PER_M_S / DAY_S
    since_solstice_s = (math.pi / 2 - np.abs(sun_rad % math.tau - math.pi)) / SUN_RATE_RAD_S
    return np.asarray(natural_eccentricity(srp_m2_kg) * np.exp(1j * sun_rad) + northern_rate * since_solstice_s)


def wanted_change(parabola: Parabola, impulses: Sequence[Impulse] = ()) -> complex:
    """From the mean e-vector of the coming cycle, with these burns, to the nominal one."""
    reference, (own, following, *_) = parabola.reference, parabola.windows
    rows = slice(reference.row(own.end), reference.row(following.start) + 2)
    mean = reference.mean + reference.effect(arcs_of_impulses(reference, impulses))
    middle_s = reference.tt_s[rows].mean(keepdims=True)
    nominal = nominal_eccentricity(middle_s, reference.acceleration_deg_day2, reference.predictor.estimate.srp_m2_kg)
    centre = complex(*reference.satellite.strategy.eccentricity_centre)
    return complex(centre + nominal[0] - vectors_of(mean[rows].mean(axis=0)))


def plan(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    """A north-south day's yawed burn, which keeps both axes, and a radial one if the e-vector needs it."""
    parabola, change_deg = Parabola(reference, windows), north_south.wanted_change_deg(reference, windows)
    guess_m_s = max(math.radians(math.hypot(*change_deg)) * GEO_SPEED_M_S, _usual_m_s(parabola))
    toward = change_deg if change_deg.any() else _against_drift(reference)
    placed = yawing.at_node(reference, windows[0], toward, min(guess_m_s, reference.satellite.max_north_south_m_s))
    if placed is None:
        return Proposal((), "The inclination and the longitude need a burn.", NO_NODE)
    least_m_s = yawing.size_m_s(reference, placed, change_deg)
    impulse, radial = _steered(parabola, placed.impulse, least_m_s, []), []
    wanted = wanted_change(parabola, [impulse])
    if abs(wanted) > ADJUST_BEYOND and impulse.delta_v_m_s >= smallest_m_s(reference, impulse.thruster, impulse.tt_s):
        radial = _radial(parabola, [impulse], wanted)
        impulse = _steered(parabola, placed.impulse, least_m_s, radial)
    yaw_deg = math.remainder(impulse.yaw_deg, 180)
    reason = f"The north-south burn holds the i-vector, and a yaw of {yaw_deg:+.2f}° holds the longitude."
    if radial:
        reason += f" A radial burn moves the e-vector, now {abs(wanted):.1e} from its nominal path, back to it."
    if reference.satellite.strategy.eccentricity_radius is not None:
        reason += " This strategy cannot follow strategy.eccentricity_radius."
    return Proposal([impulse, *radial], reason)


def recover(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    """The least delta-v that holds the longitude until the next north-south burn, if it would leave the box before."""
    parabola, halfwidth_deg = Parabola(reference, windows), reference.satellite.station.longitude_halfwidth_deg
    following = yawing.at_node(reference, windows[1], _against_drift(reference), _usual_m_s(parabola))
    until_s = following.impulse.tt_s if following else reference.earth.tt_s(windows[1].end)
    rows = parabola.rows(reference.earth.tt_s(windows[0].end), until_s + DAY_S / 4)
    free_deg = reference.longitude_deg[rows]
    unaided_deg = float(np.abs(free_deg).max())
    if unaided_deg <= RESCUE_BEYOND * halfwidth_deg:
        return Proposal((), "The north-south burns keep the longitude.")
    burns, sizes_m_s = _pushes(parabola, eastward=free_deg.max() < -free_deg.min(), balanced=False)
    if not burns:
        return Proposal((), "The longitude needs a burn before the next north-south day.", NO_NODE)
    units_deg = [reference.longitude_of(yawing.unit_effect(reference, impulse))[rows] for impulse in burns]
    peaks_deg = np.abs(free_deg + sizes_m_s @ units_deg).max(axis=1)
    enough_deg = max(RESCUE_TO * halfwidth_deg, peaks_deg.min() + WORTHWHILE * halfwidth_deg)
    if unaided_deg <= enough_deg:
        return Proposal((), "No burn before the next north-south day would keep the longitude nearer to the station.")
    best = int((peaks_deg <= enough_deg).argmax())
    impulses = [
        impulse._replace(delta_v_m_s=size)
        for impulse, size in zip(burns, sizes_m_s[best].tolist(), strict=True)
        if size
    ]
    return Proposal(
        impulses, f"This keeps the longitude within {peaks_deg[best]:.4f}° until the next north-south burn."
    )


def requested(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    """With no east-west thruster, a double is two yawed burns for the longitude, and a triple adds the radial one."""
    if east_west_thrusters(reference):
        return choice.requested(reference, windows, wanted_change)
    parabola, kind = Parabola(reference, windows), reference.predictor.problem.manoeuvre
    aim, radial, impulses = parabola.aim(reference.earth.tt_s(windows[0].end)), list[Impulse](), list[Impulse]()
    for _ in range(2 if kind == "triple" else 1):
        missing_deg = parabola.missing_deg(aim) - _shift_deg(reference, radial, aim.tt_s)
        pair, sizes_m_s = _pushes(parabola, eastward=missing_deg > 0, balanced=True)
        if len(pair) < 2:
            raise GeokeepError(
                f"{reference.satellite.name}: a {kind} manoeuvre needs a north-south thruster in service, and a "
                "permitted time at each node; relax the constraints, or enter burns by hand"
            )
        size_m_s = pair[0].delta_v_m_s * missing_deg / _shift_deg(reference, pair, aim.tt_s)
        impulses = [impulse._replace(delta_v_m_s=min(max(size_m_s, 0.0), float(sizes_m_s.max()))) for impulse in pair]
        if kind == "triple" and not radial:
            radial = _radial(parabola, impulses, wanted_change(parabola, impulses))
    reason = "As an operator asked, yawed burns at both nodes restore the longitude by the end of the cycle"
    return Proposal(impulses + radial, reason + (", and a radial burn the e-vector." if radial else "."))


def _against_drift(reference: ReferenceTrajectory) -> Array:
    return -inclination_drift_rad_s(float(reference.tt_s[0]))


def _usual_m_s(parabola: Parabola) -> float:
    return math.hypot(*_against_drift(parabola.reference)) * parabola.cycle_s * GEO_SPEED_M_S


def _shift_deg(reference: ReferenceTrajectory, impulses: Sequence[Impulse], tt_s: float) -> float:
    effect = reference.effect(arcs_of_impulses(reference, impulses))
    return math.degrees(np.interp(tt_s, reference.tt_s, effect[:, LONGITUDE]))


def _steered(parabola: Parabola, impulse: Impulse, least_m_s: float, others: Sequence[Impulse]) -> Impulse:
    """Yawed to reach the reference point. If the yaw runs out the burn grows, and later ones give that back."""
    reference, aim = parabola.reference, parabola.aim(impulse.tt_s)
    missing_deg = parabola.missing_deg(aim) - _shift_deg(reference, others, aim.tt_s)
    shifts_deg, yaws_deg = yawing.shifts_deg(reference, impulse, aim.tt_s)
    size_m_s = max(missing_deg / shifts_deg[-1 if missing_deg > 0 else 0], least_m_s)
    if size_m_s > least_m_s:
        size_m_s = min(size_m_s, yawing.latitude_room_m_s(reference, impulse, least_m_s, parabola.windows[1]))
    yaw_deg = float(np.interp(missing_deg / size_m_s, shifts_deg, yaws_deg)) if size_m_s else 0.0
    return yawing.yawed(impulse._replace(delta_v_m_s=float(size_m_s)), yaw_deg)


def _radial(parabola: Parabola, others: Sequence[Impulse], wanted: complex) -> list[Impulse]:
    """Outward 90° ahead of the wanted change, or inward 90° behind: whichever is nearer in time to the other burns."""
    window, satellite = parabola.windows[0], parabola.reference.satellite
    reference = parabola.reference.with_burns(realise(parabola.reference, others, window, "regular").burns)
    largest = LARGEST_SHIFT_SHARE * math.radians(satellite.station.longitude_halfwidth_deg) / 2
    size_m_s, options = min(min(abs(wanted), largest) * GEO_SPEED_M_S, 0.98 * satellite.max_north_south_m_s), []
    for outward in (1, -1):
        roll_deg = math.copysign(90, outward * others[0].thruster.direction_rtn[2])
        impulse = Impulse(others[0].tt_s, others[0].thruster, size_m_s, roll_deg=roll_deg)
        if placed := yawing.place(reference, window, impulse, cmath.phase(wanted) + outward * math.pi / 2):
            options.append(placed)
    options.sort(key=lambda o: (max(o.off_rad, yawing.GOOD_PHASE_RAD), abs(o.impulse.tt_s - others[0].tt_s)))
    return [impulse._replace(delta_v_m_s=size_m_s * math.cos(off_rad)) for impulse, off_rad in options[:1]]


def _pushes(parabola: Parabola, *, eastward: bool, balanced: bool) -> tuple[list[Impulse], Array]:
    """Burns that turn the drift this way, and rising rows of sizes for them.

    One yawed burn does until the latitude box is full; the rest is shared with a second, at the other node, that undoes
    the first one's change of the i-vector. An east-west thruster, if one is in service, costs an eleventh of that.
    """
    reference, window, shares = parabola.reference, parabola.windows[0], np.linspace(0, 1, 400)[:, None] ** 2
    if thruster := reference.satellite.thruster_for("west" if eastward else "east"):
        impulse = Impulse(reference.earth.tt_s(window.start), thruster, 0.1)
        if spans := reference.permitted(window, room_s(reference, impulse)):
            return [impulse._replace(tt_s=spans[0][0])], shares * largest_m_s(reference)
    placed = yawing.at_node(reference, window, _against_drift(reference), _usual_m_s(parabola))
    if placed is None:
        return [], shares
    _, yaws_deg = yawing.shifts_deg(reference, placed.impulse, placed.impulse.tt_s + DAY_S)
    first = yawing.yawed(placed.impulse, float(yaws_deg[-1 if eastward else 0]))
    room_m_s = 0.0 if balanced else yawing.latitude_room_m_s(reference, first, 0.0, parabola.windows[1])
    second = yawing.place(reference, window, first, float(reference.ascension_at(first.tt_s)) + math.pi)
    if second is None or second.off_rad > yawing.GOOD_PHASE_RAD / 2:
        return [first], shares * room_m_s
    sizes_m_s = shares * 0.98 * reference.satellite.max_north_south_m_s
    return [first, second.impulse], np.hstack([sizes_m_s, np.maximum(sizes_m_s - room_m_s, 0.0)])
