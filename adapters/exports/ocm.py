"""A predicted ephemeris as a CCSDS Orbit Comprehensive Message, laid out as TraCSS takes it.

TraCSS wants five states before and after the usable span of each block. So there is one block, which runs through
the burns in short steps, where an OEM has a segment for each.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime

from adapters.exports.frames import Axes
from adapters.exports.kvn import burn_comment, comment_lines, header_lines, kvn_text, kvn_time, state_cells
from adapters.exports.oem import DEGREE
from adapters.exports.settings import ExportSettings
from pipeline.reporting.published_orbit import UncertainStates
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.names import DESIGNATOR, ascii_name
from pipeline.spacecraft.satellite import Satellite

PADDING = 5
UNITS = "[km,km,km,km/s,km/s,km/s]"


def ocm_text(
    satellite: Satellite,
    prediction: UncertainStates,
    burns: Sequence[Burn],
    settings: ExportSettings,
    axes: Axes,
    *,
    catalogue_number: str | None,
    candidate: bool,
    created: datetime,
    comments: Sequence[str],
) -> str:
    epochs, contact, with_covariance = prediction.epochs, settings.contact, settings.covariance != "none"
    start, stop = kvn_time(epochs[PADDING]), kvn_time(epochs[-PADDING - 1])
    metadata = {
        "OBJECT_NAME": ascii_name(satellite.name),
        "INTERNATIONAL_DESIGNATOR": satellite.object_id if DESIGNATOR.fullmatch(satellite.object_id) else "UNKNOWN",
        "OBJECT_DESIGNATOR": catalogue_number or "UNKNOWN",
        "ORIGINATOR_PHONE": contact.phone,
        "ORIGINATOR_EMAIL": contact.email,
        "ORIGINATOR_ADDRESS": contact.address,
        "OPERATOR": contact.operator,
        "OWNER": contact.owner,
        "COUNTRY": contact.country,
        "TIME_SYSTEM": "UTC",
        "EPOCH_TZERO": kvn_time(epochs[0]),
        "OCM_DATA_ELEMENTS": "ORB, COV" if with_covariance else "ORB",
        "START_TIME": start,
        "STOP_TIME": stop,
    }
    released = "OPERATIONAL" if settings.recipient == "tracss" else "PREDICTED"
    trajectory = {
        "TRAJ_ID": "1",
        "TRAJ_BASIS": "CANDIDATE" if candidate else released,
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": str(DEGREE),
        "CENTER_NAME": "EARTH",
        "TRAJ_REF_FRAME": axes.frame,
        "USEABLE_START_TIME": start,
        "USEABLE_STOP_TIME": stop,
        "TRAJ_TYPE": "CARTPV",
        "TRAJ_UNITS": UNITS,
    }
    lines = header_lines("OCM", created, comments, settings.originator)
    lines.append(f"MESSAGE_ID = {catalogue_number or ascii_name(satellite.name)}_{kvn_time(created)}")
    lines += ["", "META_START", *_key_lines(metadata), "META_STOP", "", "TRAJ_START"]
    lines += comment_lines([f"{burn_comment(burn)}, at {kvn_time(burn.start)}" for burn in burns])
    lines += _key_lines(trajectory)
    states = list(zip(epochs, prediction.states_gcrf, strict=True))
    lines += [" ".join([kvn_time(epoch), *state_cells(axes.state(epoch, state))]) for epoch, state in states]
    lines.append("TRAJ_STOP")
    if with_covariance:
        frame = "RSW_INERTIAL" if axes.rtn else axes.frame
        keys = {"COV_ID": "1", "COV_REF_FRAME": frame, "COV_TYPE": "CARTPV", "COV_ORDERING": "LTM", "COV_UNITS": UNITS}
        lines += ["", "COV_START", *_key_lines(keys)]
        for (epoch, state), covariance in zip(states, prediction.covariances_gcrf, strict=True):
            rows = axes.lower_triangle(epoch, state, covariance)
            lines.append(" ".join([kvn_time(epoch), *(term for row in rows for term in row)]))
        lines.append("COV_STOP")
    return "\n".join(lines) + "\n"


def _key_lines(values: Mapping[str, str | None]) -> list[str]:
    return [f"{key} = {kvn_text(value)}" for key, value in values.items() if value]
