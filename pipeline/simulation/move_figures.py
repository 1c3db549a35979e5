"""The figures of a simulated flight's relocations and disposal, on the true satellite."""

import math

import numpy as np

from pipeline.orbit.constants import GEO_RADIUS_M
from pipeline.orbit.elements import wrapped
from pipeline.planning.prediction.graveyard import perigees
from pipeline.propagator.propagation import Trajectory
from pipeline.simulation.closed_loop import Loop
from pipeline.spacecraft.moves import PASSING_DEG, Relocation, name_of
from pipeline.values import Utc, Value


class MoveFigures(Value):
    name: str
    start: Utc
    burns: int
    delta_v_m_s: float
    """Of its own burns. An electric satellite's keep the latitude too."""
    ring_clearance_km: float | None = None
    """Of a relocation: the least height above or below the ring while it passes other slots."""
    perigee_km: float | None = None
    """Of the disposal: the lowest above the ring since its last burn."""
    complete: bool


def move_figures(loop: Loop, flight: Trajectory) -> tuple[MoveFigures, ...]:
    found, tt_s = [], loop.earth.tt_s
    planned = (burn for each in loop.decisions if each.plan.transfer for burn in each.plan.burns)
    ids = {burn.id for burn in planned if loop.satellite.electric or not burn.north_south}
    for move, start, end in loop.satellite.off_station(loop.scenario.begins, loop.now):
        own = [
            firing
            for firing in loop.truth.firings
            if firing.duration_s and firing.command.id in ids
            if start <= firing.command.ignition < end
        ]
        clearance_km = perigee_km = None
        if isinstance(move, Relocation):
            passing, complete = (flight.tt_s > tt_s(start)) & (flight.tt_s < tt_s(end)), end == move.end
            for slot_deg in (loop.satellite.origin_deg(move), move.longitude_deg):
                passing &= np.abs(wrapped(flight.longitude_rad - math.radians(slot_deg))) > math.radians(PASSING_DEG)
            heights_m = np.linalg.norm(flight.states_gcrf[passing, :3], axis=1) - GEO_RADIUS_M
            clearance_km = float(np.abs(heights_m).min()) / 1000 if passing.any() else None
        else:
            since_s = min(
                tt_s(own[-1].command.ignition) + own[-1].duration_s if own else tt_s(start), float(flight.tt_s[-1])
            )
            perigee_km = float(perigees(flight)[0][flight.tt_s >= since_s].min())
            complete = any(each.plan.transfer and each.plan.transfer.complete for each in loop.decisions)
        found.append(
            MoveFigures(
                name=name_of(move),
                start=move.start,
                burns=len(own),
                delta_v_m_s=sum(math.hypot(*firing.delta_v_rtn_m_s) for firing in own),
                ring_clearance_km=clearance_km,
                perigee_km=perigee_km,
                complete=complete,
            )
        )
    return tuple(found)
