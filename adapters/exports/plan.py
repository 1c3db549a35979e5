"""A plan for others: its predicted ephemeris as an OEM or OCM, and its orbit and burns as an OPM."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from adapters.exports.frames import Axes
from adapters.exports.ocm import ocm_text
from adapters.exports.oem import oem_text
from adapters.exports.opm import opm_text
from adapters.exports.settings import ExportSettings
from adapters.ground.files import LocalFiles
from adapters.site.settings import read_settings
from pipeline.arrays import matrix
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of, state_jacobian
from pipeline.orbit.solution import Orbit
from pipeline.planning.prediction.ephemeris import predicted_ephemeris
from pipeline.propagator.uncertainty import element_covariance
from pipeline.reporting.published_orbit import graded_epochs, uncertain_states
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.names import ascii_name, name_key
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import outside_burns
from pipeline.values import GeokeepError, stamp
from scheduler.failures import describe
from scheduler.queries.plans import PlanDetail, plan_detail
from scheduler.site import Site

EXPORTS_FOLDER = "exports"
LEAST_SPAN = timedelta(days=2)
DEFAULT_EXPORT = ExportSettings()


def export_texts(
    earth: Earth,
    satellite: Satellite,
    estimate: StateEstimate,
    burns: Sequence[Burn],
    end: datetime,
    *,
    created: datetime,
    comments: Sequence[str] = (),
    settings: ExportSettings = DEFAULT_EXPORT,
    candidate: bool = False,
) -> dict[str, str]:
    """By format. All begin at the orbit's epoch, and the OPM flown through its burns gives the OEM."""
    start = estimate.orbit.epoch
    ephemeris = predicted_ephemeris(earth, satellite, estimate, burns, start, end)
    listed = [*ephemeris.burns, *outside_burns(satellite, start, end)]
    orbit, names = _as_predicted_from(satellite, estimate), (satellite.name, satellite.object_id)
    axes = Axes(settings.frame, earth, rtn=settings.covariance == "rtn")
    # By these words an inbox knows the file for a prediction, whoever its originator is.
    comments = [*comments, f"Predicted from the orbit of {stamp(start)}."]
    common: dict[str, Any] = {"created": created, "comments": comments, "originator": settings.originator, "axes": axes}
    texts = {}
    if "oem" in settings.formats:
        covariances = None
        if settings.covariance != "none":
            epochs = sorted({epoch for segment in ephemeris.segments for epoch in segment.epochs})
            uncertain = uncertain_states(earth, satellite, estimate, listed, epochs)
            covariances = dict(zip(epochs, uncertain.covariances_gcrf, strict=True))
        texts["oem"] = oem_text(*names, ephemeris, covariances_gcrf=covariances, **common)
    if "opm" in settings.formats:
        texts["opm"] = opm_text(*names, orbit, burns=listed, **common)
    if "ocm" in settings.formats:
        texts["ocm"] = ocm_text(
            satellite,
            uncertain_states(earth, satellite, estimate, listed, graded_epochs(start, end, listed)),
            listed,
            settings,
            axes,
            catalogue_number=catalogue_number(satellite),
            candidate=candidate,
            created=created,
            comments=comments,
        )
    return texts


def catalogue_number(satellite: Satellite) -> str | None:
    numbers = (name for name in (satellite.object_id, *satellite.aliases) if re.fullmatch("[0-9]{1,9}", name))
    return next((f"{int(number):05d}" for number in numbers), None)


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


def export_release(site: Site, plan_id: str) -> None:
    """As each `[[exports]]` table of the site asks. One that fails does not hold up the others."""
    detail, faults, written = plan_detail(site, plan_id), [], set[Path]()
    satellite = detail.plan.satellite
    for place, settings in enumerate(read_settings(site.folder).exports, 1):
        if is_for(settings, satellite):
            folder = site.folder / (settings.folder or Path(EXPORTS_FOLDER, ascii_name(satellite)))
            try:
                written |= set(_export(site, detail, settings, folder, taken=written).values())
            except (GeokeepError, OSError) as error:
                faults.append(f"exports[{place}]: {describe(error)}")
    if faults:
        raise GeokeepError("; ".join(faults))


def is_for(settings: ExportSettings, satellite: str) -> bool:
    return settings.satellites is None or name_key(satellite) in map(name_key, settings.satellites)


def export_plan(site: Site, plan_id: str, folder: Path, settings: ExportSettings = DEFAULT_EXPORT) -> dict[str, Path]:
    """The file of each format. The same plan gives the same bytes."""
    return _export(site, plan_detail(site, plan_id), settings, folder)


def _export(
    site: Site, detail: PlanDetail, settings: ExportSettings, folder: Path, taken: Collection[Path] = ()
) -> dict[str, Path]:
    plan, problem, prediction = detail.plan, detail.problem, detail.result.prediction
    # A catalogue number may have been added to the satellite's file since the plan was made.
    today = (
        file.satellite for file in site.satellite_files() if file.satellite and file.satellite.name == plan.satellite
    )
    satellite = problem.satellite.model_copy(update={"aliases": next(today, problem.satellite).aliases})
    paths = {kind: folder / _file_name(settings, satellite, detail, kind) for kind in settings.formats}
    if clash := next((path for path in paths.values() if path in taken), None):
        raise GeokeepError(f"an earlier table writes {clash} too; give this one its own file_name or folder")
    ends = [problem.now, *(burn.end for burn in detail.burns if burn.role != "contingency")]
    end = max(prediction.start + timedelta(hours=len(prediction.longitude.offset_deg) - 1), max(ends) + LEAST_SPAN)
    texts = export_texts(
        site.earth(),
        satellite,
        problem.estimate,
        detail.burns,
        end.replace(microsecond=0),
        created=plan.released or plan.created,
        comments=_comments(site, detail, end),
        settings=settings,
        candidate=not plan.released,
    )
    for kind, path in paths.items():
        LocalFiles().replace(path, texts[kind].encode("ascii"))
    return {str(kind): path for kind, path in paths.items()}


def _file_name(settings: ExportSettings, satellite: Satellite, detail: PlanDetail, extension: str) -> str:
    plan, number = detail.plan, catalogue_number(satellite)
    if number is None and "catalogue_number" in settings.name_fields:
        raise GeokeepError(f"the file's name needs the catalogue number of {satellite.name}; add it to its aliases")
    return settings.file_name.format(
        plan=plan.id,
        name=re.sub("[ _.]", "-", ascii_name(satellite.name)),
        catalogue_number=number,
        sequence=f"{plan.sequence:04d}",
        candidate="" if plan.released else "-candidate",
        purpose="operational" if plan.released else "special",
        extension=extension,
        start=plan.orbit_epoch,
    )


def _comments(site: Site, detail: PlanDetail, end: datetime) -> list[str]:
    plan = detail.plan
    status = f"released {stamp(plan.released)}" if plan.released else f"a CANDIDATE ({plan.status}), not released"
    comments = [f"Plan {plan.id}, {status}."]
    if site.rehearsal:
        comments.insert(0, "REHEARSAL: not for operations.")
    if plan.outcome in ("undelivered", "uncertain", "settled"):
        comments.append("Its commands are not known to have reached the spacecraft in full.")
    if foreseen := [burn.start for burn in detail.result.foreseen if burn.start < end]:
        comments.append(f"A north-south burn near {stamp(min(foreseen))} is not yet commanded, and is left out.")
    return comments
