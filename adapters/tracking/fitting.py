"""From the files that `determine` is given to a fit, and on to its OPM."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from adapters.exports.opm import opm_text
from adapters.inbox.manoeuvres import manoeuvres_until, thrusts_until
from adapters.inbox.reading import naming
from adapters.inbox.series import latest_solution
from adapters.inbox.solution import own_srp_m2_kg
from adapters.text.toml import load_toml
from adapters.tracking.stations import read_tracking
from pipeline.arrays import vector3
from pipeline.determination.dates import shifted, slip_days, slip_fault
from pipeline.determination.estimator import Determination, determine
from pipeline.determination.model import FoundBurn
from pipeline.determination.problem import TrackingProblem, orbit_over
from pipeline.determination.stations import Network
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import rtn_from_gcrf
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Orbit
from pipeline.values import GeokeepError, stamp

# 1σ on each axis of a burn that an orbit file announces, as a share of it.
ANNOUNCED_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class FittedFiles:
    earth: Earth
    name: str
    object_id: str | None
    problem: TrackingProblem
    result: Determination
    notes: list[str]
    shift_days: int
    """What was added to the files' time tags."""

    def longitude_sigma_deg(self) -> float:
        orbit = self.result.orbit
        east = rtn_from_gcrf(np.array(orbit.state_gcrf))[1]
        variance_m2 = east @ np.array(orbit.covariance_gcrf)[:3, :3] @ east
        return math.degrees(math.sqrt(variance_m2) / math.hypot(*orbit.position_gcrf_m))

    def known_burns(self) -> list[FoundBurn]:
        """Those of the initial orbit that lie in the arc, as the measurements show them."""
        burns = []
        for index, thrust in enumerate(self.problem.thrusts):
            if thrust.start_tt_s >= self.earth.tt_s(self.result.summary.start):
                values, covariance = self.result.measured(index)
                sigmas, middle_s = np.sqrt(np.diag(covariance)), (thrust.start_tt_s + thrust.end_tt_s) / 2
                burns.append(
                    FoundBurn(
                        time=self.earth.utc(middle_s + values[3]),
                        time_sigma_s=sigmas[3],
                        delta_v_rtn_m_s=vector3(values),
                        sigma_rtn_m_s=vector3(sigmas),
                    )
                )
        return burns

    def opm_text(self) -> str:
        summary, initial = self.result.summary, self.problem.initial
        mass_kg = initial.mass_kg or self.problem.mass_kg
        area_m2 = initial.srp_area_m2 or max(summary.srp_m2_kg, 1e-6) * mass_kg
        coefficient = max(summary.srp_m2_kg, 0.0) * mass_kg / area_m2
        orbit = self.result.orbit.model_copy(
            update={"mass_kg": mass_kg, "srp_area_m2": area_m2, "srp_coefficient": coefficient}
        )
        comments = [
            f"Fitted to {sum(one.used for one in summary.series)} measurements from {stamp(summary.start)}.",
            *([f"The files' time tags were moved by {self.shift_days:+} days."] if self.shift_days else []),
            "Of the mass, area and coefficient, only Cr*A/m is measured.",
            *(f"INCONSISTENT: {fault}" for fault in summary.faults),
        ]
        return opm_text(self.name, self.object_id or "UNKNOWN", orbit, created=datetime.now(UTC), comments=comments)


def fit_files(
    earth: Earth,
    paths: Sequence[Path],
    stations_path: Path,
    initial: Path | float,
    wanted: str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
    shift_days: int | None = None,
) -> FittedFiles:
    """`initial` is an orbit file, or a longitude in degrees. Either is only a guess.

    Without `shift_days`, files that are plainly misdated are fitted on their true dates, and that is a fault.
    """
    network = load_toml(stations_path, Network)
    name, measurements, notes = read_tracking(paths, earth, stations_path, network, wanted)
    from_s, to_s = earth.tt_s(start) if start else -math.inf, earth.tt_s(end) if end else math.inf
    if not (measurements := [one for one in measurements if from_s <= one.tt_s <= to_s]):
        raise GeokeepError("no measurement lies between --from and --to; widen the span")
    measurements = shifted(measurements, shift_days or 0)
    first_s, last_s = min(one.tt_s for one in measurements), max(one.tt_s for one in measurements)

    def starting_from(orbit: Orbit) -> TrackingProblem:
        delay_s = network.transponder_delay_s(name)
        return TrackingProblem(
            stations=network.stations, measurements=measurements, initial=orbit, transponder_delay_s=delay_s
        )

    object_id = None
    if isinstance(initial, Path):
        solution = latest_solution(initial, earth, None)
        srp_m2_kg, object_id = own_srp_m2_kg(solution.orbit) or USUAL_SRP_M2_KG, solution.pick.track.object_id
        with naming(str(initial)):
            announced = manoeuvres_until(solution, last_s)
            thrusts = thrusts_until(earth, solution, last_s, srp_m2_kg=srp_m2_kg) if announced else []
        sigmas_m_s = np.repeat([ANNOUNCED_SHARE * math.hypot(*thrust.delta_v_rtn_m_s) for thrust in thrusts], 3)
        problem = replace(
            starting_from(solution.orbit),
            srp_m2_kg=srp_m2_kg,
            thrusts=thrusts,
            thrust_covariance=np.diag(sigmas_m_s**2),
        )
        notes += solution.notes
    else:
        problem = starting_from(orbit_over(earth, earth.utc(first_s), initial))
    if shift_days is None and (slip := slip_days(earth, problem)):
        fitted = fit_files(earth, paths, stations_path, initial, wanted, start, end, slip)
        remedy = (
            f"This fit is on the dates so corrected. If they are right, correct the files or give --shift-days {slip}."
        )
        return replace(fitted, result=fitted.result.with_fault(f"{slip_fault(slip)} {remedy}"))
    result = determine(earth, problem)
    notes += [*result.summary.notes, *filter(None, [earth.orientation_warning(result.orbit.epoch)])]
    return FittedFiles(earth, name, object_id, problem, result, list(dict.fromkeys(notes)), shift_days or 0)
