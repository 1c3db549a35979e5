"""What the one-burn strategies share: when one burn is enough, and when a double or a triple manoeuvre is needed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from pipeline.orbit.constants import DAY_S
from pipeline.planning.prediction.reference import Impulse, Proposal, ReferenceTrajectory
from pipeline.planning.sizing import arcs_of_impulses, smallest_m_s
from pipeline.planning.strategies.classical import manoeuvres, single
from pipeline.planning.strategies.classical.circle import Circle, vectors_of
from pipeline.planning.strategies.classical.fixed_time import FixedTime
from pipeline.planning.strategies.classical.parabola import Aim, Parabola
from pipeline.planning.strategies.classical.sun_pointing import SunPointing
from pipeline.planning.windows import Window
from pipeline.propagator.propagation import ThrustArc
from pipeline.values import GeokeepError, stamp

Kind = Literal["double", "triple"]
# Where nothing keeps the margin, more burns must narrow the path by this share of the half-width.
WORTHWHILE_SHARE = 0.05
# A manoeuvre that leaves the e-vector further than this from its target says so.
NOTABLE_MISS = 1e-5


def circle_of(parabola: Parabola, *, fixed_time: bool = False) -> Circle:
    """By default, the satellite file's rule. A circle that no fixed time holds is flown sun-pointing."""
    if fixed_time or parabola.reference.satellite.strategy.eccentricity == "fixed-time":
        circle = FixedTime(parabola)
        if circle.is_in_reach():
            return circle
    return SunPointing(parabola)


def wanted_change(parabola: Parabola) -> complex:
    return circle_of(parabola).wanted_change()


def plan(parabola: Parabola, circle: Circle, law: single.Law, purpose: str) -> Proposal:
    """`purpose` says what the plain burn does."""
    reference, window = parabola.reference, parabola.windows[0]
    if not manoeuvres.east_west_thrusters(reference):
        return Proposal((), "No east-west burn can be made.", "No east-west thruster is in service.")
    impulse = single.timed(parabola, circle, law)
    if impulse is None:
        problem = f"The constraints leave no time for it between {stamp(window.start)} and {stamp(window.end)}."
        return Proposal((), "No east-west burn can be made.", problem)
    aim, halfwidth_deg = parabola.aim(impulse.tt_s), reference.satellite.station.longitude_halfwidth_deg
    tried: list[tuple[float, Proposal]] = []
    for option in _options(parabola, circle, aim, impulse, purpose):
        tried.append((parabola.peak_deg(aim, _flown(reference, option.impulses)), option))
        if tried[-1][0] <= parabola.limit_deg:
            break
    least_deg = min(peak_deg for peak_deg, _ in tried)
    enough_deg = max(least_deg + WORTHWHILE_SHARE * halfwidth_deg, parabola.limit_deg)
    if least_deg <= halfwidth_deg:
        enough_deg = min(enough_deg, halfwidth_deg)
    peak_deg, option = next(entry for entry in tried if entry[0] <= enough_deg)
    held = f"The longitude stays within {peak_deg:.4f}° of the station until {stamp(reference.earth.utc(aim.tt_s))}."
    return option._replace(reason=f"{option.reason} {held}")


def requested(
    reference: ReferenceTrajectory, windows: Sequence[Window], wanted: Callable[[Parabola], complex] = wanted_change
) -> Proposal:
    """The double or triple manoeuvre that an operator asked for. `wanted` gives its change of the e-vector."""
    parabola, kind = Parabola(reference, windows), reference.predictor.problem.manoeuvre or "double"
    aim = parabola.aim(reference.earth.tt_s(windows[0].start) + DAY_S / 2)
    if proposal := _several(parabola, aim, wanted(parabola), kind, "As an operator asked,"):
        return proposal
    raise GeokeepError(
        f"{reference.satellite.name}: no {kind} manoeuvre from {stamp(windows[0].start)} reaches its targets with "
        "the east-west thrusters in service, the permitted times and limits.max_east_west_m_s; "
        "relax one of these, or enter burns by hand"
    )


def _options(parabola: Parabola, circle: Circle, aim: Aim, impulse: Impulse, purpose: str) -> Iterator[Proposal]:
    """In order of preference. Before a burn is added for the box, the cycle may end off its reference point."""
    reference, plain = parabola.reference, _alone(parabola.reference, impulse, purpose)
    wanted = circle.correction(_change(reference, plain.impulses)) if circle.commanded else None
    cause = "One burn misses the circle, so"
    if wanted is not None and (double := _several(parabola, aim, wanted, "double", cause)):
        yield double
        eased = parabola.eased(aim, _flown(reference, double.impulses))
        yield _several(parabola, eased, wanted, "double", cause) or double
    else:
        if wanted is not None and not plain.shortfall:
            plain = plain._replace(shortfall="One burn misses the control circle, and no double manoeuvre can fly.")
        yield plain
        other = single.sized(
            parabola, parabola.eased(aim, _flown(reference, plain.impulses)), single.to_reference, impulse.tt_s
        )
        if other.delta_v_m_s > 0:
            other = other._replace(
                delta_v_m_s=max(other.delta_v_m_s, smallest_m_s(reference, other.thruster, impulse.tt_s))
            )
            yield Proposal([other], "The east-west burn is sized to keep this cycle in the box.", plain.shortfall)
    kinds: tuple[Kind, Kind] = "double", "triple"
    for kind in kinds:
        if several := _several(parabola, aim, circle.needed_change(), kind, "Fewer burns cannot hold the box, so"):
            yield several


def _alone(reference: ReferenceTrajectory, impulse: Impulse, purpose: str) -> Proposal:
    least_m_s = smallest_m_s(reference, impulse.thruster, impulse.tt_s)
    if impulse.delta_v_m_s >= least_m_s:
        return Proposal([impulse], purpose)
    if impulse.delta_v_m_s > -least_m_s:
        return Proposal([impulse] if impulse.delta_v_m_s > 0 else [], "The east-west burn is too small to fly.")
    side = "west" if impulse.thruster.side == "east" else "east"
    wanted = f"A burn of {-impulse.delta_v_m_s:.4f} m/s to the {side} is wanted."
    return Proposal((), wanted, f"No thruster that pushes {side} is in service.")


def _several(parabola: Parabola, aim: Aim, wanted: complex, kind: Kind, cause: str) -> Proposal | None:
    count, aims = (2, "drift") if kind == "double" else (3, "longitude, the drift")
    if not (impulses := manoeuvres.solve(parabola, aim, wanted, count)):
        return None
    miss = abs(wanted - _change(parabola.reference, impulses))
    reach = "and the e-vector" if miss < NOTABLE_MISS else f"and leaves the e-vector {miss:.1e} from its target"
    return Proposal(impulses, f"{cause} a {kind} manoeuvre restores the {aims} {reach}.")


def _flown(reference: ReferenceTrajectory, impulses: Sequence[Impulse]) -> list[ThrustArc]:
    """The thrust arcs of these impulses, leaving out those that are under the minimum on-time."""
    large = [
        impulse
        for impulse in impulses
        if impulse.delta_v_m_s >= 0.995 * smallest_m_s(reference, impulse.thruster, impulse.tt_s)
    ]
    return arcs_of_impulses(reference, large)


def _change(reference: ReferenceTrajectory, impulses: Sequence[Impulse]) -> complex:
    return complex(vectors_of(reference.effect(_flown(reference, impulses))[-1]))
