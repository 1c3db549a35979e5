"""Refusals and advice as a controller reads them: whole sentences, in the words of the console's fields and pages."""

import re
from collections.abc import Callable, Mapping
from typing import Any

FIELDS = {
    "duration_s": "the on-time",
    "delta_v_m_s": "the delta-v",
    "yaw_deg": "the yaw",
    "roll_deg": "the roll",
    "longitude_deg": "the longitude",
    "content_hash": "the plan's content hash",
    "sha256": "the satellite file's version",
    "override": "the reason for the override",
    "strategies": "the strategy",
    "days": "the number of days",
    "from": "the first date",
    "to": "the last date",
    "cycle": "the cycle's date",
    "before": "the event's number",
}
FAULTS = {
    "missing": "is missing",
    "extra_forbidden": "is not part of this form",
    "float_parsing": "must be a number, such as 12.5",
    "finite_number": "must be a number, such as 12.5",
    "int_parsing": "must be a whole number",
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
}
# What a user of the command line is told to type, and what stands for it in the console. The first to match counts.
COMMANDS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"give --override REASON": "give a reason for the override",
    r"with --object": "as the object",
    r"another with --name": "it another name",
    r"(drop|put) (an orbit file|a determined one) into the inbox,? and run `geokeep run --once`": r"upload \2",
    r"`geokeep resume` ends the pause": "resume it on its page",
    r"`geokeep resume` it": "resume it",
    r"`geokeep plan --cancel` deletes": "the satellite's page deletes",
    r"`geokeep queue` shows": "the satellite's page shows",
    r"declare (it|the queue) with `queue --holds`": r"declare \1 on the satellite's page",
    r"compare `queue`": "compare the queue on the satellite's page",
    r"`show` the plan": "open the plan",
    r"run `plan`": "ask for a new plan",
    r"Run `separation`": "Look at its cluster",
    r"in `orbits` and `files --refused`": "at the Files page",
    r"in `status`": "on the Fleet page",
    r"try the file with `check`, and drop it": "and upload the file",
    r"`exclude-tracking`": "exclude that tracking",
    r"`geokeep orbits`": "the Files page",
    r"in `(?:geokeep )?(alerts|plans)`": lambda found: f"on the {found[1].capitalize()} page",
    r"`(?:geokeep )?(alerts|plans|evaluations|tracking)`": lambda found: f"the {found[1].capitalize()} page",
}


def fault_sentence(error: Mapping[str, Any]) -> str:
    """Of one of pydantic's errors. It never repeats the value given, which may be a password."""
    words = [part for part in error["loc"] if isinstance(part, str) and part not in ("body", "query", "path")]
    field = FIELDS.get(words[-1], f"the {words[-1].replace('_', ' ')}") if words else ""
    if error["type"] == "value_error" and "Expected UploadFile" not in error["msg"]:
        cause = error["msg"].removeprefix("Value error, ")
        return sentence(f"{field} cannot be used: {cause}" if field else cause)
    fault = FAULTS.get(error["type"], "cannot be used as it is").format(**error.get("ctx", {}))
    return sentence(f"{field or 'the form'} {fault}")


def sentence(message: str) -> str:
    """A name or a file's name at its start keeps its case."""
    for typed, words in COMMANDS.items():
        message = re.sub(typed, words, message)
    message = message.replace("`", "").strip()
    if re.match(r"[a-z']+[ ,]", message):
        message = message[0].upper() + message[1:]
    return message if message.endswith((".", "?", "!")) else f"{message}."
