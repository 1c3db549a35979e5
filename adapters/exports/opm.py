"""An orbit, and the burns to come, as a CCSDS Orbit Parameter Message."""

from collections.abc import Sequence
from datetime import datetime

from adapters.exports.frames import GCRF, Axes
from adapters.exports.kvn import (
    ORIGINATOR,
    burn_comment,
    comment_lines,
    header_lines,
    kvn_time,
    metadata_lines,
    state_cells,
)
from adapters.inbox.ccsds.common import AXES, TERMS
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.burn import Burn


def opm_text(
    name: str,
    object_id: str,
    orbit: Orbit,
    *,
    created: datetime | None = None,
    burns: Sequence[Burn] = (),
    comments: Sequence[str] = (),
    originator: str = ORIGINATOR,
    axes: Axes = GCRF,
) -> str:
    """`created` is the orbit's epoch unless given. With `burns`, the standard wants the orbit to have its mass."""
    lines = header_lines("OPM", created or orbit.epoch, comments, originator)
    lines += ["", *metadata_lines(name, object_id, axes.frame), "", f"EPOCH = {kvn_time(orbit.epoch)}"]
    for axis, cell in zip(AXES, state_cells(axes.state(orbit.epoch, orbit.state_gcrf)), strict=True):
        lines.append(f"{axis} = {cell} [{'km/s' if 'DOT' in axis else 'km'}]")
    spacecraft = (
        ("MASS", orbit.mass_kg, " [kg]"),
        ("SOLAR_RAD_AREA", orbit.srp_area_m2, " [m**2]"),
        ("SOLAR_RAD_COEFF", orbit.srp_coefficient, ""),
    )
    lines += [f"{key} = {value:.8f}{unit}" for key, value, unit in spacecraft if value is not None]
    if orbit.covariance_gcrf:
        terms = (
            term for row in axes.lower_triangle(orbit.epoch, orbit.state_gcrf, orbit.covariance_gcrf) for term in row
        )
        lines += ["", f"COV_REF_FRAME = {'RTN' if axes.rtn else axes.frame}"]
        lines += [f"{key} = {term} [{TERMS[key]}]" for key, term in zip(TERMS, terms, strict=True)]
    for burn in sorted(burns, key=lambda burn: burn.start):
        if burn.flown_share:
            lines += ["", *_manoeuvre_lines(burn)]
    return "\n".join(lines) + "\n"


def _manoeuvre_lines(burn: Burn) -> list[str]:
    share = burn.flown_share
    return [
        *comment_lines([burn_comment(burn)]),
        f"MAN_EPOCH_IGNITION = {kvn_time(burn.start)}",
        f"MAN_DURATION = {burn.duration_s * share:.6f} [s]",
        f"MAN_DELTA_MASS = {-burn.propellant_kg * share:.9f} [kg]",
        "MAN_REF_FRAME = RTN",
        *(f"MAN_DV_{axis} = {part * share / 1000:.13f} [km/s]" for axis, part in enumerate(burn.delta_v_rtn_m_s, 1)),
    ]
