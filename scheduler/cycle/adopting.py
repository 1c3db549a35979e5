"""Burns on board of which a restored site has no record, since they were released after its backup."""

import re
from collections.abc import Sequence

from sqlmodel import select

from pipeline.cycle.facts import Command
from pipeline.spacecraft.names import ascii_name
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.problems import problem_of
from scheduler.loads import Fire
from scheduler.store.tables import BurnRow, SatelliteRow
from scheduler.work import SatelliteWork


def adopt(work: SatelliteWork, fires: Sequence[Fire]) -> tuple[Command, ...]:
    """From now on they count as burns by hand: plans allow for them, and do not replace them."""
    if not fires:
        return ()
    from pipeline.planning.prediction.reported_burn import burn_at

    estimate, commands = problem_of(work).estimate, []
    for fire in fires:
        parts = re.fullmatch(r"(.+)-([0-9]{4,8})-[0-9]+", fire.id)
        if parts is None:
            raise GeokeepError(f"{fire.id} is no id that geokeep gives; give the command file as it was released")
        _require_own_name(work, fire, parts[1])
        if fire.time <= work.now:
            raise GeokeepError(f"{fire.id} was to fire at {stamp(fire.time)}; leave it out, and report it if it did")
        work.row.last_sequence = max(work.row.last_sequence, int(parts[2]))
        turned = {"yaw_deg": fire.yaw_deg, "roll_deg": fire.roll_deg}
        burn = burn_at(work.site.earth(), work.satellite, estimate, fire.thruster, fire.time, fire.duration_s, **turned)
        burn = burn.model_copy(update={"id": fire.id, "role": "manual"})
        work.session.add(BurnRow.commanded(work.name, fire.model_copy(update={"contingency": False}), burn))
        commands.append(Command.of(burn))
    return tuple(commands)


def _require_own_name(work: SatelliteWork, fire: Fire, name: str) -> None:
    """A command file tells its satellite only by name, and a name that came and went after the backup is not known."""

    def is_among(*names: str) -> bool:
        return name.casefold() in (ascii_name(one).casefold() for one in names)

    if is_among(work.name, *work.row.former_names):
        return
    for other in work.session.exec(select(SatelliteRow).where(SatelliteRow.name != work.name)):
        if is_among(other.name, *other.former_names, *other.definition.aliases):
            raise GeokeepError(f"{fire.id} is a command of {other.name}; give the command file of {work.name}")
    if not is_among(*work.satellite.aliases):
        raise GeokeepError(
            f"{fire.id} is no command of {work.name}; give this satellite's own command file. If it was called "
            f'{name} after the backup, add "{name}" to `aliases` in {work.row.file}, and declare the queue again'
        )
