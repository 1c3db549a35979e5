"""A predicted ephemeris as a CCSDS Orbit Ephemeris Message."""

from collections.abc import Sequence
from datetime import datetime

from adapters.exports.kvn import burn_comment, comment_lines, header_lines, kvn_time, metadata_lines, state_cells
from pipeline.planning.prediction.ephemeris import Ephemeris

DEGREE = 7


def oem_text(
    name: str, object_id: str, ephemeris: Ephemeris, *, created: datetime, comments: Sequence[str] = ()
) -> str:
    """Each burn has a segment of its own, so that no reader interpolates across its ignition or cut-off."""
    lines = header_lines("OEM", created, comments)
    for segment in ephemeris.segments:
        start, stop = segment.epochs[0], segment.epochs[-1]
        lines += ["", "META_START", *metadata_lines(name, object_id)]
        lines += [f"START_TIME = {kvn_time(start)}", f"STOP_TIME = {kvn_time(stop)}", "INTERPOLATION = LAGRANGE"]
        lines += [f"INTERPOLATION_DEGREE = {min(DEGREE, len(segment.epochs) - 1)}", "META_STOP", ""]
        lines += comment_lines(
            [burn_comment(burn) for burn in ephemeris.burns if burn.start < stop and start < burn.end]
        )
        lines += [
            " ".join([kvn_time(epoch), *state_cells(state)])
            for epoch, state in zip(segment.epochs, segment.states_gcrf, strict=True)
        ]
    return "\n".join(lines) + "\n"
