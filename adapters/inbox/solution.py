"""From what a file says to an `Orbit`: which state is the solution, and that state and its covariance in GCRF."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from adapters.inbox.strays import stray_among
from adapters.inbox.track import Covariance, Frame, Segment, Track
from adapters.text.errors import TextError, at_line, printable
from pipeline.arrays import Array, matrix
from pipeline.determination.position_fit import REACH_S, Fit, fit_state
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of, state_jacobian, state_of
from pipeline.orbit.frames import frame_named, to_gcrf
from pipeline.orbit.local_frames import local_to_gcrf
from pipeline.orbit.solution import (
    COARSE_ACCURACY,
    USUAL_SRP_M2_KG,
    Accuracy,
    NotGeostationaryError,
    Orbit,
    orbit_at,
    require_geostationary,
)
from pipeline.propagator.propagation import propagate_through
from pipeline.propagator.uncertainty import element_covariance, transition
from pipeline.values import GeokeepError, stamp

SAME_EPOCH_S = 1e-5
MAX_COVARIANCE_AGE_S = 7 * DAY_S
MAX_FITTED_POSITIONS = 200
# Where a fit fails, each of so many nearest positions is left out in turn.
SUSPECT_POSITIONS = 6
# The objects of one file share their epochs.
_to_gcrf = lru_cache(maxsize=2 * MAX_FITTED_POSITIONS)(to_gcrf)


@dataclass(frozen=True, eq=False)
class Pick:
    """One state of a track."""

    track: Track
    segment: Segment
    index: int
    is_origin: bool = False
    """It is the orbit from which a prediction was made."""

    @property
    def tt_s(self) -> float:
        return self.segment.tt_s[self.index]

    @property
    def not_tracking(self) -> str | None:
        """What it is instead."""
        if self.track.is_own_export:
            return "a prediction that geokeep exported"
        return f"a {self.segment.basis.lower()} trajectory" if self.segment.basis and not self.is_origin else None


@dataclass(frozen=True)
class Solution:
    pick: Pick
    orbit: Orbit
    notes: list[str]


def usable_indexes(segment: Segment) -> np.ndarray:
    start, stop = segment.usable_tt_s
    return np.flatnonzero((segment.times >= start - SAME_EPOCH_S) & (segment.times <= stop + SAME_EPOCH_S))


def solution_picks(earth: Earth, track: Track) -> list[Pick]:
    """Each state of a series. Of an ephemeris, the last not after its creation, else its first.

    Of two states at one epoch, the later in the file is the one after the burn, and is taken. A prediction
    serves only where nothing was determined.
    """
    usable = [(segment, indexes) for segment in track.segments if len(indexes := usable_indexes(segment))]
    if not usable:
        cause = "no state lies between USEABLE_START_TIME and USEABLE_STOP_TIME; correct them"
        raise TextError(cause, track.segments[0].lines[0])
    nearest = min(segment.remoteness for segment, _ in usable)
    usable = [(segment, indexes) for segment, indexes in usable if segment.remoteness == nearest]
    if track.kind == "series":
        return list({s.tt_s[i]: Pick(track, s, int(i)) for s, indexes in usable for i in indexes}.values())
    limit_s = min(segment.tt_s[indexes[0]] for segment, indexes in usable)
    if track.created:
        limit_s = max(limit_s, earth.tt_s(track.created))
    earlier = ((segment, indexes[segment.times[indexes] <= limit_s + SAME_EPOCH_S]) for segment, indexes in usable)
    lasts = [Pick(track, segment, int(indexes[-1])) for segment, indexes in earlier if len(indexes)]
    return [max(reversed(lasts), key=lambda pick: pick.tt_s)]


def solution_at(earth: Earth, pick: Pick) -> Solution:
    """Where that state of an ephemeris is bad, the one before it stands in, or else the one after."""
    try:
        orbit, notes = solve(earth, pick)
        return Solution(pick, orbit, notes + _held_against_neighbours(earth, pick))
    except TextError as error:
        indexes = usable_indexes(pick.segment)
        others = [*indexes[indexes < pick.index][-1:], *indexes[indexes > pick.index][:1]]
        # At a repeated epoch, the states before are from before the burn.
        repeats = np.count_nonzero(pick.segment.times[: pick.index] == pick.tt_s)
        for index in others[bool(repeats) :][: pick.track.kind == "ephemeris"]:
            other = Pick(pick.track, pick.segment, int(index))
            with suppress(TextError):
                orbit, notes = solve(earth, other)
                line = pick.segment.lines[pick.index]
                return Solution(other, orbit, [f"The point on line {line} is left out: {error.cause}.", *notes])
        raise


def _held_against_neighbours(earth: Earth, pick: Pick) -> list[str]:
    """Only in an ephemeris with velocities: positions alone are fitted, which finds a stray too."""
    segment, count = pick.segment, len(pick.segment.tt_s)
    if pick.track.kind != "ephemeris" or pick.track.coarse or segment.width != 6 or segment.from_sgp4 or count < 3:
        return []
    first = min(max(pick.index - 1, 0), count - 3)
    times_s = segment.times[first : first + 3]
    try:
        states = [frame_to_gcrf(earth, segment.frame, t) @ segment.state(first + k) for k, t in enumerate(times_s)]
    except GeokeepError:
        return []
    stray = stray_among(earth, times_s, states, pick.index - first)
    if stray and not stray.could_be_burn:
        cause = f"it is {stray.position_m:,.0f} m and {stray.velocity_m_s:.3f} m/s off the orbit of the two next to it"
        raise TextError(cause, segment.lines[pick.index])
    doubt = "off the orbit of the two next to it: a burn lies between, or the point is bad"
    return [f"The state on line {segment.lines[pick.index]} is {stray.velocity_m_s:.3f} m/s {doubt}."] if stray else []


def solve(earth: Earth, pick: Pick) -> tuple[Orbit, list[str]]:
    """The orbit at that state, and what the operator should know of it."""
    track, segment, tt_s = pick.track, pick.segment, pick.tt_s
    notes: list[str] = []
    fit = None
    with at_line(segment.lines[pick.index]):
        earth.tables.covering(tt_s, tt_s)
        if segment.from_sgp4:
            from pipeline.propagator.tle import state_of_mean_elements

            state = state_of_mean_elements(earth, tt_s, segment.state(pick.index).tolist())
        elif segment.width == 3:
            fit = _best_fit(earth, pick, notes)
            state = fit.state_gcrf
            notes.append(
                f"The velocity is fitted to {fit.positions} positions over {fit.span_s / 3600:.1f} h, "
                f"which it misses by {fit.residual_m:.2g} m."
            )
        else:
            state = frame_to_gcrf(earth, segment.frame, tt_s) @ segment.state(pick.index)
            if segment.from_elements and frame_named(segment.frame.name) in ("ITRF", "GTOD"):
                raise TextError("Keplerian elements have no one meaning in an Earth-fixed frame; use an inertial one")
        orbit = orbit_at(earth.utc(tt_s), state)
        require_geostationary(orbit)
    if track.truncated:
        raise track.truncated
    # A datetime cannot say 23:59:60, so a state inside a leap second is carried to the second after it.
    if abs(earth.tt_s(orbit.epoch) - tt_s) > SAME_EPOCH_S:
        flight = propagate_through(earth, (tt_s, earth.tt_s(orbit.epoch)), state, srp_m2_kg=USUAL_SRP_M2_KG)
        orbit = orbit_at(orbit.epoch, flight.states_gcrf[-1])
    covariance = _covariance(earth, pick, orbit, notes)
    if covariance is None and (track.coarse or (fit and fit.sma_sigma_m > Accuracy().sma_m / 10)):
        rough = element_covariance(orbit, COARSE_ACCURACY if track.coarse else Accuracy())
        jacobian = state_jacobian(elements_of(state))
        covariance = jacobian @ (rough + fit.covariance_elements if fit else rough) @ jacobian.T
    rest = {
        "covariance_gcrf": None if covariance is None else matrix((covariance + covariance.T) / 2),
        "srp_area_m2": track.srp_area_m2,
        "srp_coefficient": track.srp_coefficient,
        "mass_kg": track.mass_kg,
        "coarse": track.coarse,
    }
    return orbit.model_copy(update=rest), notes


def is_not_geostationary(refusal: TextError) -> bool:
    return isinstance(refusal.__cause__, NotGeostationaryError)


def frame_to_gcrf(earth: Earth, frame: Frame, tt_s: float) -> Array:
    with at_line(frame.line):
        name = frame_named(printable(frame.name))
        frozen = frame.frozen_tt_s is not None and name in ("MOD", "TOD", "TEME")
        return _to_gcrf(earth, name, frame.frozen_tt_s or 0.0 if frozen else tt_s)


def offset_to_gcrf(earth: Earth, frame: Frame, tt_s: float, state_gcrf: Array) -> Array:
    """For a covariance or a delta-v, whose frame may follow the satellite."""
    local = local_to_gcrf(frame.name, state_gcrf)
    return frame_to_gcrf(earth, frame, tt_s) if local is None else local


def _best_fit(earth: Earth, pick: Pick, notes: list[str]) -> Fit:
    """Some mean ITRF by "ECF". Intelsat leaves out polar motion, which is 80 m here, and the positions show which.

    5.5 hours of its table for IS-21 miss one orbit by 4.9 m with polar motion, and by 0.4 m without.
    """
    frame = pick.segment.frame
    if frame.name.upper() != "ECF":
        return _fitted(earth, pick, frame, notes)
    own, unpolar, other = list[str](), None, ['Its "ECF" fits best without polar motion, and is taken as GTOD.']
    with suppress(GeokeepError):
        unpolar = _fitted(earth, pick, Frame("GTOD"), other)
    try:
        fit = _fitted(earth, pick, frame, own)
    except GeokeepError:
        if unpolar is None:
            raise
    else:
        if unpolar is None or unpolar.sma_sigma_m > fit.sma_sigma_m / 2:
            notes += own
            return fit
    notes += other
    return unpolar


def _fitted(earth: Earth, pick: Pick, frame: Frame, notes: list[str]) -> Fit:
    segment, times = pick.segment, pick.segment.times
    # A repeated epoch is a boundary too.
    after_breaks = np.flatnonzero(np.diff(times) == 0) + 1
    usable = usable_indexes(segment)
    first = max(usable[0], np.searchsorted(times, pick.tt_s - REACH_S), *after_breaks[after_breaks <= pick.index][-1:])
    end = min(
        usable[-1] + 1,
        np.searchsorted(times, pick.tt_s + REACH_S, "right"),
        *after_breaks[after_breaks > pick.index][:1],
    )
    stride = -(-(end - first) // MAX_FITTED_POSITIONS)
    indexes = np.arange(first + (pick.index - first) % stride, end, stride)
    positions = np.array([frame_to_gcrf(earth, frame, times[i])[:3, :3] @ segment.state(i) for i in indexes])

    def without(left_out: np.ndarray) -> Fit:
        return fit_state(earth, pick.tt_s, times[indexes[~left_out]], positions[~left_out])

    radii_m = np.linalg.norm(positions, axis=1)
    wild = (np.abs(radii_m - np.median(radii_m)) > 0.1 * np.median(radii_m)) & (indexes != pick.index)
    try:
        fit = without(wild)
    except NotGeostationaryError:
        raise
    except GeokeepError:
        trials = []
        nearest = np.argsort(np.abs(times[indexes] - pick.tt_s), kind="stable")[1:SUSPECT_POSITIONS]
        for left_out in (wild | (indexes == indexes[one]) for one in nearest if len(indexes) >= SUSPECT_POSITIONS):
            with suppress(GeokeepError):
                trials.append((without(left_out), left_out))
        if not trials:
            raise
        fit, wild = min(trials, key=lambda trial: trial[0].residual_m)
    notes += [f"The position on line {segment.lines[i]} is left out: the others disagree." for i in indexes[wild][:5]]
    return fit


def _covariance(earth: Earth, pick: Pick, orbit: Orbit, notes: list[str]) -> Array | None:
    """The covariance nearest in time on the same side of any boundary, carried to the orbit's epoch."""
    if not pick.track.covariances:
        return None
    near = [given for given in pick.track.covariances if _applies(given, pick)]
    if not near:
        notes.append("No covariance is in the solution's segment and within 7 days of it, so none is used.")
        return None
    given = min(reversed(near), key=lambda given: (abs(given.tt_s - pick.tt_s), given.segment is not pick.segment))
    if not _is_informative(given):
        notes.append("The covariance has variances of zero, and is not used.")
        return None
    state = np.array(orbit.state_gcrf)
    back = np.eye(6)
    if abs(given.tt_s - earth.tt_s(orbit.epoch)) > SAME_EPOCH_S:
        srp_m2_kg = own_srp_m2_kg(pick.track) or USUAL_SRP_M2_KG
        with at_line(given.line):
            arc = transition(earth, orbit, given.tt_s, srp_m2_kg=srp_m2_kg)
        back = state_jacobian(elements_of(state)) @ np.linalg.inv(state_jacobian(arc.elements) @ arc.by_elements)
        state = state_of(arc.elements)
        notes.append(f"The covariance is of {stamp(earth.utc(given.tt_s))}, and is carried to the solution's epoch.")
    transform = back @ offset_to_gcrf(earth, given.frame, given.tt_s, state)
    covariance: Array = transform @ given.matrix @ transform.T
    return covariance


def own_srp_m2_kg(source: Track | Orbit) -> float | None:
    """Cr·A/m, where the file gives all three."""
    if source.srp_area_m2 and source.srp_coefficient and source.mass_kg:
        return source.srp_coefficient * source.srp_area_m2 / source.mass_kg
    return None


def _applies(given: Covariance, pick: Pick) -> bool:
    start_s, end_s = pick.segment.tt_s[0], pick.segment.tt_s[-1]
    if abs(given.tt_s - pick.tt_s) > MAX_COVARIANCE_AGE_S:
        return False
    if len(pick.track.segments) == 1 or start_s < given.tt_s < end_s:
        return True
    return given.segment in (None, pick.segment) and start_s - SAME_EPOCH_S <= given.tt_s <= end_s + SAME_EPOCH_S


def _is_informative(given: Covariance) -> bool:
    """False for the zeros that programs write where they have no covariance."""
    variances = np.diag(given.matrix)
    if 0 <= variances.min() < 1e-40:
        return False
    sigmas = np.sqrt(np.abs(variances))
    # Rounding to a few digits makes a true covariance slightly indefinite.
    if variances.min() < 0 or np.linalg.eigvalsh(given.matrix / np.outer(sigmas, sigmas))[0] < -0.01:
        cause = "the covariance is not positive definite, so it is no covariance; check the order of its terms"
        raise TextError(cause, given.line)
    return True
