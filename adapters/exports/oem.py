"""A predicted ephemeris as a CCSDS Orbit Ephemeris Message."""

from collections.abc import Mapping, Sequence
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
from pipeline.arrays import Array
from pipeline.planning.prediction.ephemeris import Ephemeris

DEGREE = 7


def oem_text(
    name: str,
    object_id: str,
    ephemeris: Ephemeris,
    *,
    created: datetime,
    comments: Sequence[str] = (),
    originator: str = ORIGINATOR,
    axes: Axes = GCRF,
    covariances_gcrf: Mapping[datetime, Array] | None = None,
) -> str:
    """Each burn has a segment of its own, so that no reader interpolates across its ignition or cut-off."""
    lines = header_lines("OEM", created, comments, originator)
    for segment in ephemeris.segments:
        start, stop = segment.epochs[0], segment.epochs[-1]
        lines += ["", "META_START", *metadata_lines(name, object_id, axes.frame)]
        lines += [f"START_TIME = {kvn_time(start)}", f"STOP_TIME = {kvn_time(stop)}", "INTERPOLATION = LAGRANGE"]
        lines += [f"INTERPOLATION_DEGREE = {min(DEGREE, len(segment.epochs) - 1)}", "META_STOP", ""]
        lines += comment_lines(
            [burn_comment(burn) for burn in ephemeris.burns if burn.start < stop and start < burn.end]
        )
        states = list(zip(segment.epochs, segment.states_gcrf, strict=True))
        lines += [" ".join([kvn_time(epoch), *state_cells(axes.state(epoch, state))]) for epoch, state in states]
        if covariances_gcrf:
            lines += ["", "COVARIANCE_START"]
            for epoch, state in states:
                lines += [f"EPOCH = {kvn_time(epoch)}", f"COV_REF_FRAME = {'RTN' if axes.rtn else axes.frame}"]
                lines += map(" ".join, axes.lower_triangle(epoch, state, covariances_gcrf[epoch]))
            lines.append("COVARIANCE_STOP")
    return "\n".join(lines) + "\n"
