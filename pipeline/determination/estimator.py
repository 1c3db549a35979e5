"""`determine`: the orbit, Cr·A/m, station biases and burns that best explain an arc of tracking."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from pipeline.arrays import Array, matrix, vector3
from pipeline.determination.batch.iteration import Fit, Weighing, converge
from pipeline.determination.batch.surprises import GUESS_SIGMAS, LATE_SIGMA_S, explained, is_suspect, unknown_burn
from pipeline.determination.batch.unknowns import ELEMENTS, FIRST_BIAS, PER_BURN, Unknowns
from pipeline.determination.geometry import Geometry
from pipeline.determination.model import FitSummary, Residuals
from pipeline.determination.problem import TrackingProblem
from pipeline.determination.stations import Measurement
from pipeline.determination.summary import residuals_of, summary_of
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of, state_jacobian, state_of
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Orbit
from pipeline.propagator.propagation import propagate_through
from pipeline.propagator.uncertainty import FLOOR
from pipeline.values import GeokeepError

MAX_ARC_DAYS = 62
# More are thinned evenly: so dense, their errors are not independent, and they add nothing.
MAX_MEASUREMENTS = 100_000
# The initial orbit's sigmas are multiplied by this. Stated ones are hopeful, and it shares the stations' biases.
INITIAL_WIDENING = 3.0
# 1σ that a known burn has at least, in m/s, and of its time.
LEAST_BURN_SIGMA_M_S, ON_TIME_SIGMA_S = 1e-5, 1.0
# Unmodelled force is a few impulses at first, and one every few hours if the arc shows any.
FEW_IMPULSES, MOST_IMPULSES, IMPULSE_SPACING_S = 4, 96, 3 * 3600.0
# From a guess, a longer arc is first fitted over its beginning.
FIRST_SPAN_S = 2 * DAY_S
# Refraction and a rough first orbit may put a satellite that is seen this far under the horizon.
HORIZON_RAD = math.radians(-2.0)


@dataclass(frozen=True, eq=False)
class Determination:
    orbit: Orbit
    """At the time tag of the last measurement used. It says nothing of radiation pressure, which is in the summary."""
    summary: FitSummary
    fit: Fit
    known_burns: int

    def with_fault(self, fault: str) -> "Determination":
        return replace(self, summary=self.summary.model_copy(update={"faults": (fault, *self.summary.faults)}))

    def residuals(self, most: int | None = None) -> tuple[Residuals, ...]:
        """Each series, thinned to about `most`."""
        return residuals_of(self.fit, most)

    def measured(self, burn: int, size_m_s: float = 0.0, *, timed: bool = False) -> tuple[Array, Array]:
        """A known burn's RTN delta-v and lateness in seconds, and their covariance, owing nothing to what was expected
        of it. The other burns are held to their calibration, and so is its time unless it is `timed`."""
        unknowns = self.fit.linear.unknowns
        late = unknowns.axes([unknowns.late(burn)], LATE_SIGMA_S * timed)
        values, covariance = self.fit.posterior.widened(np.hstack([unknown_burn(unknowns, burn, size_m_s), late]))
        own = slice(unknowns.delta_v(burn).start, unknowns.late(burn) + 1)
        return values[own], covariance[own, own]

    def measured_together(self, burns: Sequence[int], among: int) -> tuple[Array, Array]:
        """These burns' delta-v end to end, and its covariance, with the first `among` all taken as unknown."""
        unknowns = self.fit.linear.unknowns
        values, covariance = self.fit.posterior.widened(np.hstack([unknown_burn(unknowns, k) for k in range(among)]))
        rows = np.r_[tuple(unknowns.delta_v(burn) for burn in burns)]
        return values[rows], covariance[np.ix_(rows, rows)]


def determine(earth: Earth, problem: TrackingProblem) -> Determination:
    measurements, notes = _usable(problem)
    geometry = Geometry(earth, problem.stations, measurements, problem.transponder_delay_s)
    unknowns = _first_unknowns(earth, problem, geometry)
    if hidden := _under_horizon(earth, problem, geometry, unknowns):
        counts = Counter(measurements[row].station for row in hidden)
        where = ", ".join(f"{name} ({count} measurements)" for name, count in counts.items())
        cause = (
            f"the satellite is under the horizon of {where}; check the station's place, and the satellite's longitude"
        )
        if len(hidden) == len(measurements):
            raise GeokeepError(cause)
        notes.append(f"Left out: {cause}.")
        measurements = [one for row, one in enumerate(measurements) if row not in hidden]
        geometry = Geometry(earth, problem.stations, measurements, problem.transponder_delay_s)
        unknowns = _first_unknowns(earth, problem, geometry)
    try:
        fit = _fitted(earth, problem, measurements, geometry, unknowns)
    except (GeokeepError, np.linalg.LinAlgError):
        raise GeokeepError(
            "no orbit near the initial one fits the measurements; check their units and times, the stations' places, "
            "and the initial orbit or longitude"
        ) from None
    if not fit.weighing.used.any():
        raise GeokeepError("every measurement contradicts the initial orbit; check them, and the stations' places")
    last = int(np.flatnonzero(fit.weighing.used)[-1])
    summary = summary_of(earth, fit, last, len(problem.thrusts), notes)
    return Determination(_orbit(earth, fit, last), summary, fit, len(problem.thrusts))


def smooth_fit(earth: Earth, problem: TrackingProblem) -> Fit:
    """With unmodelled force as the only account of what is not known. It is quick."""
    geometry = Geometry(earth, problem.stations, _usable(problem)[0], problem.transponder_delay_s)
    unknowns = _first_unknowns(earth, problem, geometry)
    return converge(earth, geometry, unknowns, _weighing(geometry), _impulses(geometry, unknowns))


def _usable(problem: TrackingProblem) -> tuple[list[Measurement], list[str]]:
    blind = {station.name for station in problem.stations if station.angle_sigma_deg is None}
    # Of the same measurement twice, the later in the list stands.
    once = {one[:3]: one for one in problem.measurements}.values()
    kept = sorted((one for one in once if one.kind == "range" or one.station not in blind), key=attrgetter("tt_s"))
    unweighed = sorted({one.station for one in once if one.kind != "range"} & blind)
    notes = [f"The angles of {name} are left out, since it has no angle_sigma_deg." for name in unweighed]
    if not kept:
        raise GeokeepError(" ".join(["there is no measurement to fit.", *notes]))
    if (days := (kept[-1].tt_s - kept[0].tt_s) / DAY_S) > MAX_ARC_DAYS:
        raise GeokeepError(
            f"the measurements span {days:.0f} days, and the limit is {MAX_ARC_DAYS}; fit a part of them"
        )
    if len(kept) > MAX_MEASUREMENTS:
        notes.append(f"Of {len(kept):,} measurements, {MAX_MEASUREMENTS:,} are used, spread over the arc.")
        # A regular stride could keep step with the kinds, and leave one out.
        rows = np.random.default_rng(0).choice(len(kept) - 1, MAX_MEASUREMENTS - 1, replace=False)
        kept = [*(kept[row] for row in np.sort(rows)), kept[-1]]
    return kept, notes


def _first_unknowns(earth: Earth, problem: TrackingProblem, geometry: Geometry) -> Unknowns:
    initial_s, start_s = earth.tt_s(problem.initial.epoch), float(geometry.tt_s[0])
    state, mass_kg, covariance = np.array(problem.initial.state_gcrf), problem.mass_kg, np.diag(GUESS_SIGMAS**2)
    if problem.initial_covariance is not None and initial_s <= start_s:
        start_s, covariance = initial_s, INITIAL_WIDENING**2 * (problem.initial_covariance + np.diag(FLOOR**2))
    elif initial_s != start_s:
        flight = propagate_through(
            earth, (initial_s, start_s), state, srp_m2_kg=problem.srp_m2_kg, mass_kg=mass_kg, thrusts=problem.thrusts
        )
        state, mass_kg = flight.final_gcrf, float(flight.mass_kg[-1])
    biases = [
        (station.range_bias_m, max(station.range_bias_sigma_m, 1e-3))
        if kind == "range"
        else (0.0, math.radians(max(station.angle_bias_sigma_deg, 1e-8)))
        for station, kind in geometry.members
    ]
    # Cr·A/m is hardly trusted: two days of ranges know it better than any data sheet.
    scalars = [(problem.srp_m2_kg * problem.mass_kg / mass_kg, max(problem.srp_m2_kg, USUAL_SRP_M2_KG) / 2), *biases]
    for thrust in problem.thrusts:
        scalars += [*((part, LEAST_BURN_SIGMA_M_S) for part in thrust.delta_v_rtn_m_s), (0.0, ON_TIME_SIGMA_S)]
    means, sigmas = np.transpose(scalars)
    prior, whole = np.append(elements_of(state), means), np.diag(np.append(np.zeros(6), sigmas**2))
    whole[ELEMENTS, ELEMENTS] = covariance
    rows = [FIRST_BIAS + len(biases) + PER_BURN * k + axis for k in range(len(problem.thrusts)) for axis in range(3)]
    whole[np.ix_(rows, rows)] += problem.thrust_covariance
    return Unknowns(start_s, mass_kg, tuple(problem.thrusts), prior, prior, whole)


def _under_horizon(earth: Earth, problem: TrackingProblem, geometry: Geometry, unknowns: Unknowns) -> set[int]:
    from_s = np.append(unknowns.start_tt_s, geometry.tt_s)
    flight = propagate_through(
        earth, from_s, state_of(unknowns.values[ELEMENTS]), srp_m2_kg=problem.srp_m2_kg, thrusts=unknowns.flown
    )
    return set(np.flatnonzero(geometry.elevation_rad(flight.states_gcrf[1:, :3]) < HORIZON_RAD).tolist())


def _weighing(geometry: Geometry) -> Weighing:
    stated = [
        station.range_sigma_m if kind == "range" else math.radians(station.angle_sigma_deg or 0.0)
        for station, kind in geometry.members
    ]
    return Weighing(np.array(stated), np.ones(len(stated)), np.ones(len(geometry.tt_s), dtype=bool))


def _fitted(
    earth: Earth, problem: TrackingProblem, measurements: list[Measurement], geometry: Geometry, unknowns: Unknowns
) -> Fit:
    span_s = float(geometry.tt_s[-1]) - unknowns.start_tt_s
    if problem.initial_covariance is None and span_s > 2.5 * FIRST_SPAN_S:
        early = measurements[: np.searchsorted(geometry.tt_s, geometry.tt_s[0] + FIRST_SPAN_S)]
        part = Geometry(earth, problem.stations, early, problem.transponder_delay_s)
        found = converge(earth, part, _first_unknowns(earth, problem, part), _weighing(part), FEW_IMPULSES).solved
        unknowns = replace(unknowns, values=np.append(found.values[ELEMENTS], unknowns.values[ELEMENTS.stop :]))
    fit = converge(earth, geometry, unknowns, _weighing(geometry), FEW_IMPULSES)
    if not is_suspect(fit):
        return fit
    fit = converge(earth, geometry, fit.solved, fit.weighing, _impulses(geometry, unknowns))
    return explained(earth, fit, len(problem.thrusts))


def _impulses(geometry: Geometry, unknowns: Unknowns) -> int:
    span_s = float(geometry.tt_s[-1]) - unknowns.start_tt_s
    return min(max(round(span_s / IMPULSE_SPACING_S), FEW_IMPULSES), MOST_IMPULSES)


def _orbit(earth: Earth, fit: Fit, row: int) -> Orbit:
    flown, design = fit.linear.flight.states[row], fit.linear.state_design(row)
    # The last step is taken in elements, in which a shift along the track is straight.
    elements = elements_of(flown)
    design = np.asarray(np.linalg.solve(state_jacobian(elements), design), dtype=float)
    elements = elements + design @ fit.solution.step
    state, root = state_of(elements), state_jacobian(elements) @ np.hstack([design @ fit.solution.root, np.diag(FLOOR)])
    return Orbit(
        epoch=earth.utc(float(fit.geometry.tt_s[row])),
        position_gcrf_m=vector3(state[:3]),
        velocity_gcrf_m_s=vector3(state[3:]),
        covariance_gcrf=matrix(root @ root.T),
    )
