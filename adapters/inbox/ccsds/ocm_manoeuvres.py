"""An OCM's manoeuvres, which may be given as delta-v, acceleration or thrust, and more than once."""

from dataclasses import dataclass, replace

from adapters.inbox.ccsds.entries import row_cells
from adapters.inbox.ccsds.ocm_blocks import Block, Times, require_count
from adapters.inbox.track import Manoeuvre
from adapters.text.errors import TextError, at_line
from adapters.text.numbers import number
from adapters.text.units import to_si

# From the least to the most certain. A candidate or a simulation is not meant to be flown.
BASES = ("ANTICIPATED", "OTHER", "PLANNED", "TELEMETRY", "DETERMINED_TLM", "DETERMINED", "DETERMINED_OD")
VECTORS = {"DV": "km/s", "ACC": "km/s**2", "THR": "N"}
SAME_BURN_S = 60.0
MAX_ROWS = 5000


@dataclass(frozen=True)
class Listed:
    manoeuvre: Manoeuvre
    name: str | None
    certainty: int
    per_kg: bool
    """Its vector is an impulse in N·s, until the mass is known."""


def read_manoeuvres(block: Block, times: Times) -> list[Listed]:
    columns = [word.upper() for word in block.words("MAN_COMPOSITION")]
    valued = [column for column in columns if not column.startswith("TIME_")]
    when = next((column for column in ("TIME_ABSOLUTE", "TIME_RELATIVE") if column in columns), None)
    if when is None:
        cause = "MAN_COMPOSITION has neither TIME_ABSOLUTE nor TIME_RELATIVE; add one"
        raise TextError(cause, block.fields.line_of("MAN_COMPOSITION"))
    given = block.words("MAN_UNITS")
    if given and len(given) not in (len(valued), len(columns)):
        raise TextError("MAN_UNITS does not match MAN_COMPOSITION; correct it", block.fields.line_of("MAN_UNITS"))
    units = dict(zip(columns if len(given) == len(columns) else valued, given, strict=False))
    kind = next((kind for kind in VECTORS if all(f"{kind}_{axis}" in columns for axis in "XYZ")), None)
    frame, basis = block.frame("TNW_INERTIAL", times), block.word("MAN_BASIS", "PLANNED")
    basis = basis if basis in BASES else basis.split("_")[0]
    steady = block.word("DC_TYPE", "CONTINUOUS") == "CONTINUOUS"
    found = []
    for line, text in block.rows():
        cells = row_cells(text)
        with at_line(line):
            require_count(cells, len(columns))
            row = {"MAN_DURA": "0", "THR_EFFIC": "1"} | dict(zip(columns, cells, strict=True))
            duration_s = number(row["MAN_DURA"]) * to_si(units.get("MAN_DURA"), "s")
            if duration_s < 0:
                raise TextError("MAN_DURA is negative; correct it")
            vector = None
            if kind == "DV" or (kind and steady and duration_s):
                scale = {"DV": 1.0, "ACC": duration_s, "THR": duration_s * number(row["THR_EFFIC"])}[kind]
                keys = [f"{kind}_{axis}" for axis in "XYZ"]
                vector = tuple(number(row[key]) * to_si(units.get(key), VECTORS[kind]) * scale for key in keys)
            manoeuvre = Manoeuvre(times.tt_s(row[when]), duration_s, frame, vector, line)
        if basis in BASES:
            found.append(Listed(manoeuvre, block.fields.get("MAN_ID"), BASES.index(basis), kind == "THR"))
    return found


def without_repeats(listed: list[Listed], mass_kg: float | None) -> list[Manoeuvre]:
    """Of one burn told as planned and again as flown, only the more certain account is kept."""
    if len(listed) > MAX_ROWS:
        raise TextError(f"the OCM has more than {MAX_ROWS:,} manoeuvre lines; supply a shorter span")
    kept = []
    for entry in listed:
        if any(other.certainty > entry.certainty and _same(entry, other) for other in listed):
            continue
        vector = entry.manoeuvre.delta_v_m_s
        if entry.per_kg and vector:
            vector = tuple(impulse / mass_kg for impulse in vector) if mass_kg else None
        kept.append(replace(entry.manoeuvre, delta_v_m_s=vector))
    return kept


def _same(one: Listed, other: Listed) -> bool:
    first, second = sorted((one.manoeuvre, other.manoeuvre), key=lambda manoeuvre: manoeuvre.tt_s)
    return (bool(one.name) and one.name == other.name) or second.tt_s < first.tt_s + first.duration_s + SAME_BURN_S
