"""What the one-burn strategies share: a longitude law sizes the burn, and an eccentricity rule times it.

More burns are flown only where one is not enough: a double manoeuvre for the circle or the box, a triple for the box.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.propagation import Thrust
from pipeline.planning import manoeuvres
from pipeline.planning.circle import SMALLEST_TOLERANCE, Circle, vectors_of
from pipeline.planning.firing import direction_rtn, largest_m_s, smallest_m_s, thrusts_of_kicks
from pipeline.planning.fixed_time import FixedTime
from pipeline.planning.parabola import Aim, Parabola, shift_deg
from pipeline.planning.situation import Kick, Proposal, Situation
from pipeline.planning.sun_pointing import SunPointing
from pipeline.planning.windows import Window
from pipeline.values import GeokeepError, stamp

Law = Callable[[Parabola, Aim, Kick], float]
"""The size for a burn at this kick's time on its thruster; negative where the opposite thruster is wanted."""
Kind = Literal["double", "triple"]
KINDS: tuple[Kind, Kind] = ("double", "triple")
SPACING_S = 300.0
# Where nothing holds the box, more burns must narrow the path by this share of its half-width.
WORTHWHILE_SHARE = 0.1


class Option(NamedTuple):
    kicks: Sequence[Kick]
    why: str


def circle_of(parabola: Parabola, *, fixed_time: bool = False) -> Circle:
    """By default, the satellite file's rule. No fixed time holds a circle so small that the burns overshoot it."""
    if fixed_time or parabola.situation.satellite.strategy.eccentricity == "fixed-time":
        circle = FixedTime(parabola)
        if circle.radius >= circle.burn_radius - circle.natural_radius - circle.tolerance:
            return circle
    return SunPointing(parabola)


def to_reference(parabola: Parabola, aim: Aim, kick: Kick) -> float:
    """The law that brings the mean longitude to the reference point."""
    steps = manoeuvres.unit_steps(parabola.situation, kick, np.array([kick.tt_s]))
    return parabola.missing_deg(aim) / float(shift_deg(steps[0], aim.tt_s - kick.tt_s))


def centring(parabola: Parabola, aim: Aim, kick: Kick) -> float:
    """The law that takes the true longitude as far east of the station as west of it, up to the aim."""
    situation = parabola.situation
    size_m_s = to_reference(parabola, aim, kick)
    unit_deg = situation.longitude_of(
        situation.effect([Thrust(kick.tt_s, kick.tt_s + 1, vector3(direction_rtn(situation, kick)))])
    )
    # From half a day on, the burn moves every point of the path the same way.
    rows = parabola.rows(kick.tt_s + DAY_S / 2, aim.tt_s)
    free_deg, unit_deg = aim.longitude_deg[rows], unit_deg[rows]
    for _ in range(20):
        path_deg = free_deg + size_m_s * unit_deg
        extremes = [path_deg.argmax(), path_deg.argmin()]
        if abs(path_deg[extremes].sum()) < 1e-6:
            break
        size_m_s -= float(path_deg[extremes].sum() / unit_deg[extremes].sum())
    return size_m_s


def plan(parabola: Parabola, circle: Circle, law: Law, purpose: str) -> Proposal:
    """`purpose` says what the plain burn does."""
    situation = parabola.situation
    kick, problem = _single(parabola, circle, law)
    if kick is None:
        return Proposal((), "No east-west burn can be made.", problem)
    aim, halfwidth_deg = parabola.aim(kick.tt_s), situation.satellite.station.longitude_halfwidth_deg
    tried: list[tuple[float, Option]] = []
    for option in _options(parabola, circle, aim, Option([] if problem else [kick], purpose), kick):
        flown = [k for k in option.kicks if k.delta_v_m_s >= 0.995 * smallest_m_s(situation, k.thruster, k.tt_s)]
        tried.append((parabola.peak_deg(aim, thrusts_of_kicks(situation, flown)), option))
        # Three burns are worth it for the box, but not for its margin.
        if tried[-1][0] <= (parabola.limit_deg if len(option.kicks) < 2 else halfwidth_deg):
            break
    least_deg = min(peak_deg for peak_deg, _ in tried)
    enough_deg = least_deg + WORTHWHILE_SHARE * halfwidth_deg
    if least_deg <= halfwidth_deg:
        enough_deg = min(enough_deg, halfwidth_deg) if least_deg > parabola.limit_deg else parabola.limit_deg
    peak_deg, option = next(entry for entry in tried if entry[0] <= enough_deg)
    outlook = f"The longitude stays within {peak_deg:.4f}° of the station until {stamp(situation.earth.utc(aim.tt_s))}."
    if not option.kicks:
        return Proposal((), outlook, problem)
    return Proposal(option.kicks, f"{option.why} {outlook}")


def _to_circle(parabola: Parabola) -> complex:
    return circle_of(parabola).wanted_change()


def requested(
    situation: Situation, windows: Sequence[Window], wanted_change: Callable[[Parabola], complex] = _to_circle
) -> Proposal:
    """The double or triple manoeuvre that an operator asked for."""
    parabola, kind = Parabola(situation, windows), situation.course.problem.manoeuvre or "double"
    aim = parabola.aim(situation.earth.tt_s(windows[0].start) + DAY_S / 2)
    option = _several(parabola, wanted_change(parabola), aim, kind, "As an operator asked,")
    if not option.kicks:
        raise GeokeepError(
            f"{situation.satellite.name}: no {kind} manoeuvre from {stamp(windows[0].start)} reaches its targets with "
            "the east-west thrusters in service, the permitted times and limits.max_east_west_m_s; "
            "relax one of these, or enter burns by hand"
        )
    return Proposal(*option)


def _options(parabola: Parabola, circle: Circle, aim: Aim, plain: Option, kick: Kick) -> Iterator[Option]:
    """In order of preference."""
    situation = parabola.situation
    least_m_s = smallest_m_s(situation, kick.thruster, kick.tt_s)
    flies = bool(plain.kicks) and kick.delta_v_m_s >= least_m_s
    change = flies * kick.delta_v_m_s * vectors_of(manoeuvres.unit_steps(situation, kick, np.array([kick.tt_s])))[0]
    lost = circle.commanded and circle.is_lost(complex(change))
    option = (
        _several(parabola, circle.wanted_change(), aim, "double", "One burn cannot hold the circle, so")
        if lost
        else None
    )
    if option and option.kicks:
        yield option
    else:
        yield plain
        size_m_s = centring(parabola, aim, kick)
        for thruster in manoeuvres.east_west_thrusters(situation):
            if (size_m_s > 0) == (thruster is kick.thruster):
                other = kick._replace(thruster=thruster)
                least_m_s = smallest_m_s(situation, thruster, kick.tt_s)
                size = min(max(centring(parabola, aim, other), least_m_s), largest_m_s(situation))
                yield Option([other._replace(delta_v_m_s=size)], "The east-west burn centres this cycle in the box.")
    for kind in KINDS[lost:]:
        if (
            option := _several(parabola, circle.wanted_change(), aim, kind, "Fewer burns cannot hold the box, so")
        ).kicks:
            yield option


def _several(parabola: Parabola, wanted: complex, aim: Aim, kind: Kind, cause: str) -> Option:
    solve, aims = (manoeuvres.double, "drift") if kind == "double" else (manoeuvres.triple, "longitude, the drift")
    kicks = solve(parabola, aim, wanted)
    change = vectors_of(parabola.situation.effect(thrusts_of_kicks(parabola.situation, kicks))[-1])
    miss = abs(wanted - change)
    reach = "and the e-vector" if miss < SMALLEST_TOLERANCE else f"and leaves the e-vector {miss:.1e} from its target"
    return Option(kicks, f"{cause} a {kind} manoeuvre restores the {aims} {reach}.")


def _single(parabola: Parabola, circle: Circle, law: Law) -> tuple[Kick | None, str]:
    """The burn, and what forbids it if anything does. Size and time depend on each other, but only a little."""
    situation, window = parabola.situation, parabola.windows[0]
    thrusters = manoeuvres.east_west_thrusters(situation)
    if not thrusters:
        return None, "No east-west thruster is in service."

    def sized(tt_s: float, among: Sequence[Kick]) -> Kick:
        aim = parabola.aim(tt_s)
        for kick in among:
            size_m_s = law(parabola, aim, kick._replace(tt_s=tt_s))
            if size_m_s >= 0:
                break
        return Kick(tt_s, kick.thruster, min(size_m_s, largest_m_s(situation)))

    start_s, end_s = map(situation.earth.tt_s, window)
    samples = [Kick(start_s, thruster, 0.0) for thruster in thrusters]
    samples.sort(key=lambda kick: (kick.thruster.side == "east") != (parabola.usual_m_s > 0))
    kick = sized((start_s + end_s) / 2, samples)
    for _ in range(2):
        longest = kick._replace(delta_v_m_s=1.15 * abs(kick.delta_v_m_s))
        times_s = _in_time(parabola, manoeuvres.slots_s(situation, window, longest, SPACING_S))
        if not len(times_s):
            return None, f"The constraints leave no time for it between {stamp(window.start)} and {stamp(window.end)}."
        changes = abs(kick.delta_v_m_s) * vectors_of(manoeuvres.unit_steps(situation, longest, times_s))
        kick = sized(float(times_s[circle.cost(changes).argmin()]), samples)
    if kick.delta_v_m_s >= 0:
        return kick, ""
    if -kick.delta_v_m_s < smallest_m_s(situation, kick.thruster, kick.tt_s):
        return kick._replace(delta_v_m_s=0.0), ""
    side = "west" if kick.thruster.side == "east" else "east"
    problem = f"A burn of {-kick.delta_v_m_s:.4f} m/s to the {side} is wanted, but no such thruster is in service."
    return kick._replace(delta_v_m_s=0.0), problem


def _in_time(parabola: Parabola, times_s: Array) -> Array:
    """Those that come before the satellite drifts out of its box, unless it is out already."""
    situation = parabola.situation
    if not len(times_s):
        return times_s
    rows = parabola.rows(times_s[0], times_s[-1] + DAY_S / 4)
    outside = np.abs(situation.longitude_deg[rows]) > situation.satellite.station.longitude_halfwidth_deg
    if not outside.any() or outside[0]:
        return times_s
    latest_s = float(situation.tt_s[rows][outside.argmax()]) - DAY_S / 4
    return times_s[: max(int(np.searchsorted(times_s, latest_s)), 1)]
