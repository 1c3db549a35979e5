"""The command file, `geokeep-commands/1`, and what else every format says of a load in the same way."""

import hashlib
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

from pydantic import ValidationError

from adapters.text.decoding import decode, read_limited
from adapters.text.errors import TextError
from pipeline.spacecraft.names import ascii_name
from pipeline.values import GeokeepError
from scheduler.loads import UNKNOWN_SERIAL, Delete, Fire, Load

FORMAT = "geokeep-commands/1"
MAX_FILE_BYTES = 1 << 20


def time_tag(moment: datetime) -> str:
    """ISO 8601 to the nearest millisecond."""
    rounded = moment.astimezone(UTC) + timedelta(microseconds=500)
    return rounded.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def file_name(text: str) -> str:
    """`text` as one visible file name. Different texts give different names."""
    name = quote(text, safe="")
    return f"%{ord(name[0]):02X}{name[1:]}" if name[0] in ".-" else name


def stem(load: Load) -> str:
    return f"{file_name(ascii_name(load.satellite))}-{load.sequence:04d}"


def fingerprint(*commands: Delete | Fire) -> str:
    """Tells commands from others that were given the same ids, as by a site restored from an old backup."""
    return hashlib.sha256(json.dumps([entry(command) for command in commands]).encode()).hexdigest()


def render(load: Load) -> bytes:
    document = {
        "format": FORMAT,
        "satellite": load.satellite,
        "sequence": load.sequence,
        "plan_id": load.plan_id,
        "released": time_tag(load.released),
        "deadline": time_tag(load.deadline),
        "commands": [entry(command) for command in load.commands],
    }
    return (json.dumps(document, indent=2) + "\n").encode()


def read_fires(path: Path) -> list[Fire]:
    try:
        return fires_in(str(path), decode(read_limited(path, MAX_FILE_BYTES)).text)
    except TextError as error:
        raise GeokeepError(f"{path}: {error}") from None


def fires_in(name: str, text: str) -> list[Fire]:
    """Of a command file that was once released."""
    try:
        document = json.loads(text)
        if document["format"] == FORMAT:
            fires = (command for command in document["commands"] if command["action"] != "delete")
            found = [Fire.model_validate(fire | {"serial": UNKNOWN_SERIAL}) for fire in fires]
            if all(0 < fire.duration_s <= 86400 for fire in found):
                return found
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError):
        pass
    raise GeokeepError(f"{name} is not a whole command file ({FORMAT}); give it as it was released")


def entry(command: Delete | Fire) -> dict[str, object]:
    if isinstance(command, Delete):
        return {"id": command.id, "action": "delete", "target": command.target.id}
    members = [{"thruster": member.thruster, "duration_s": member.duration_s} for member in command.members]
    return {
        "id": command.id,
        "action": "fire",
        "time": time_tag(command.time),
        "thruster": command.thruster,
        "duration_s": command.duration_s,
        "yaw_deg": command.yaw_deg,
        "roll_deg": command.roll_deg,
        "expected_delta_v_rtn_m_s": command.expected_delta_v_rtn_m_s,
        "contingency": command.contingency,
        **({"members": members} if members else {}),
    }
