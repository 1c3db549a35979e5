"""Stand in for a rehearsal's satellite and its tracking, from one orbit to the next."""

from datetime import datetime

import numpy as np

from adapters.exports.opm import opm_text
from adapters.ground.files import LocalFiles
from pipeline.simulation.true_satellite import Errors, Order, ThrusterError, TrueSatellite
from pipeline.spacecraft.names import ascii_name
from pipeline.values import GeokeepError, stamp
from scheduler.operations.what_if import present_problem
from scheduler.site import Site


def rehearse(site: Site, name: str | None, *, efficiency: float) -> tuple[str, datetime, int]:
    """Fly the newest orbit and the released burns up to now, and put the orbit into the inbox.

    Returns the file, the time from which it flew, and the number of burns.
    """
    if not site.rehearsal:
        raise GeokeepError(
            f"{site.folder} is not a rehearsal site, and takes no made-up orbit; make one with "
            "`geokeep init DIR --rehearsal`"
        )
    problem, now = present_problem(site, name), site.clock()
    satellite, estimate = problem.satellite, problem.estimate
    if now <= estimate.orbit.epoch:
        raise GeokeepError(f"the newest orbit is of {stamp(estimate.orbit.epoch)}; give a later time with --now")
    body = satellite.spacecraft.model_copy(update={"mass_kg": estimate.mass_kg})
    errors = Errors(thrusters={one.name: ThrusterError(efficiency=efficiency) for one in satellite.thrusters})
    truth = TrueSatellite(
        site.earth(),
        satellite.model_copy(update={"spacecraft": body}),
        estimate.orbit.epoch,
        np.array(estimate.orbit.state_gcrf),
        errors,
        int(now.timestamp()),
    )
    keys = "id", "thruster", "ignition", "duration_s", "yaw_deg", "roll_deg"
    truth.load([Order(**{key: getattr(burn, key) for key in keys}) for burn in problem.burns], [])
    truth.fly(now)
    file = f"inbox/{ascii_name(satellite.name)}-{now:%Y%m%dT%H%M%S}.opm"
    LocalFiles().replace(site.folder / file, opm_text(satellite.name, satellite.object_id, truth.orbit()).encode())
    return file, estimate.orbit.epoch, len(truth.firings)
