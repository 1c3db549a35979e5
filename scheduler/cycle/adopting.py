"""Burns on board of which a restored site has no record, since they were released after its backup."""

import re
from collections.abc import Sequence

from pipeline.cycle.facts import Command
from pipeline.spacecraft.names import ascii_name
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.problems import problem_of
from scheduler.loads import Fire
from scheduler.store.tables import BurnRow
from scheduler.work import SatelliteWork


def adopt(work: SatelliteWork, fires: Sequence[Fire]) -> tuple[Command, ...]:
    """From now on they count as burns by hand: plans allow for them, and do not replace them."""
    if not fires:
        return ()
    from pipeline.planning.prediction.reported_burn import burn_at

    estimate, commands = problem_of(work).estimate, []
    names = work.name, *work.row.former_names
    for fire in fires:
        parts = re.fullmatch(r"(.+)-([0-9]{4,8})-[0-9]+", fire.id)
        if parts is None or parts[1] not in map(ascii_name, names):
            raise GeokeepError(f"{fire.id} is no command of {work.name}; give this satellite's own command file")
        if fire.time <= work.now:
            raise GeokeepError(f"{fire.id} was to fire at {stamp(fire.time)}; leave it out, and report it if it did")
        work.row.last_sequence = max(work.row.last_sequence, int(parts[2]))
        turned = {"yaw_deg": fire.yaw_deg, "roll_deg": fire.roll_deg}
        burn = burn_at(work.site.earth(), work.satellite, estimate, fire.thruster, fire.time, fire.duration_s, **turned)
        burn = burn.model_copy(update={"id": fire.id, "role": "manual"})
        work.session.add(
            BurnRow(
                id=fire.id,
                satellite=work.name,
                thruster=burn.thruster,
                start=fire.time,
                duration_s=fire.duration_s,
                fire=fire.model_copy(update={"contingency": False}),
                burn=burn,
            )
        )
        commands.append(Command.of(burn))
    return tuple(commands)
