"""A plan for others: its predicted ephemeris as an OEM, and its orbit and burns as an OPM."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from adapters.exports.oem import oem_text
from adapters.exports.opm import opm_text
from adapters.ground.files import LocalFiles
from pipeline.arrays import matrix
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of, state_jacobian
from pipeline.orbit.solution import Orbit
from pipeline.planning.prediction.ephemeris import predicted_ephemeris
from pipeline.propagator.uncertainty import element_covariance
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import outside_burns
from pipeline.values import stamp
from scheduler.queries.plans import PlanDetail, plan_detail
from scheduler.site import Site

EXPORTS_FOLDER = "exports"
LEAST_SPAN = timedelta(days=2)


def export_texts(
    earth: Earth,
    satellite: Satellite,
    estimate: StateEstimate,
    burns: Sequence[Burn],
    end: datetime,
    *,
    created: datetime,
    comments: Sequence[str] = (),
) -> dict[str, str]:
    """By file extension. Both begin at the orbit's epoch, and the OPM flown through its burns gives the OEM."""
    start = estimate.orbit.epoch
    ephemeris = predicted_ephemeris(earth, satellite, estimate, burns, start, end)
    listed = [*ephemeris.burns, *outside_burns(satellite, start, end)]
    orbit, names = _as_predicted_from(satellite, estimate), (satellite.name, satellite.object_id)
    return {
        "oem": oem_text(*names, ephemeris, created=created, comments=comments),
        "opm": opm_text(*names, orbit, created=created, burns=listed, comments=comments),
    }


def _as_predicted_from(satellite: Satellite, estimate: StateEstimate) -> Orbit:
    """The orbit with the book-kept mass, the learnt radiation pressure and the covariance that planning takes."""
    orbit, area_m2 = estimate.orbit, satellite.spacecraft.srp_area_m2 or 1.0
    jacobian = state_jacobian(elements_of(np.array(orbit.state_gcrf)))
    known = {
        "mass_kg": estimate.mass_kg,
        "srp_area_m2": area_m2,
        "srp_coefficient": estimate.srp_area_m2 / area_m2,
        "covariance_gcrf": matrix(jacobian @ element_covariance(orbit, satellite.accuracy) @ jacobian.T),
    }
    return orbit.model_copy(update=known)


def export_plan(site: Site, plan_id: str, folder: Path | None = None) -> list[Path]:
    """Into the site's own folder for the satellite, unless another is given. The same plan gives the same bytes."""
    detail = plan_detail(site, plan_id)
    plan, problem, prediction = detail.plan, detail.problem, detail.result.prediction
    ends = [problem.now, *(burn.end for burn in detail.burns if burn.role != "contingency")]
    end = max(prediction.start + timedelta(hours=len(prediction.longitude.offset_deg) - 1), max(ends) + LEAST_SPAN)
    texts = export_texts(
        site.earth(),
        problem.satellite,
        problem.estimate,
        detail.burns,
        end.replace(microsecond=0),
        created=plan.released or plan.created,
        comments=_comments(site, detail, end),
    )
    folder = folder or site.folder / EXPORTS_FOLDER / plan.satellite
    paths = [folder / f"{plan.id}{'' if plan.released else '-candidate'}.{extension}" for extension in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        LocalFiles().replace(path, text.encode("ascii"))
    return paths


def _comments(site: Site, detail: PlanDetail, end: datetime) -> list[str]:
    plan = detail.plan
    status = f"released {stamp(plan.released)}" if plan.released else f"a CANDIDATE ({plan.status}), not released"
    comments = [f"Plan {plan.id}, {status}.", f"Predicted from the orbit of {stamp(plan.orbit_epoch)}."]
    if site.rehearsal:
        comments.insert(0, "REHEARSAL: not for operations.")
    if plan.outcome in ("undelivered", "uncertain", "settled"):
        comments.append("Its commands are not known to have reached the spacecraft in full.")
    if foreseen := [burn.start for burn in detail.result.foreseen if burn.start < end]:
        comments.append(f"A north-south burn near {stamp(min(foreseen))} is not yet commanded, and is left out.")
    return comments
