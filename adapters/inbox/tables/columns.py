"""The headings by which a table's columns are known."""

import re
from collections.abc import Mapping
from functools import partial
from itertools import islice

from adapters.inbox.tables.words import Word, words_in
from adapters.text.table import Table, find_table
from adapters.text.units import is_unit

# Each column's name, then its other spellings. Case, spaces and underscores do not count.
FACTS = {
    "satellite": "object_name object name spacecraft sat satellite_name",
    "object_id": "international_designator cospar cospar_id",
    "catalogue_number": "norad_cat_id norad norad_id catalog_number satno",
    "frame": "ref_frame reference_frame coordinate_system",
    "time_system": "time_scale zeitsystem 时间系统",
    "time_zone": "tz zone zeitzone fuseau fuseau_horaire zona_horaria fuso_horário часовой_пояс 时区",
    "unit": "units",
    "center": "centre center_name central_body",
    "creation_date": "created",
}
TIMES = {
    "epoch": "time utc utcg datetime timestamp t time_of_day time_tag tod",
    "date": "",
    "mjd": "",
    "jd": "julian_date",
    "start": "start_time ignition ignition_time",
    "year": "yr",
    "month": "",
    "day": "",
    "day_of_year": "doy",
    "hour": "",
    "minute": "min",
    "second": "sec",
}
TEXTS = {"command_id": "command cmd_id", "thruster": "thruster_name"}
NUMBERS = {
    **{axis: f"r{axis} p{axis} pos_{axis} {axis}_pos position_{axis} {axis}_position" for axis in "xyz"},
    **{f"v{axis}": f"{axis}_dot vel_{axis} {axis}_vel velocity_{axis} {axis}_velocity" for axis in "xyz"},
    "semi_major_axis": "a sma",
    "eccentricity": "e ecc",
    "inclination": "i inc incl",
    "ra_of_asc_node": "raan node",
    "arg_of_pericenter": "argp aop w arg_of_perigee arg_perigee argument_of_perigee argument_of_periapsis",
    "true_anomaly": "ta nu",
    "mean_anomaly": "m ma",
    "mean_motion": "",
    "duration": "on_time burn_duration",
}
# A count of days or seconds: its words in a heading, and its name.
COUNTS = {"mjd": "mjd", "modjdate": "mjd", "jd": "jd", "jdate": "jd", "modjulian": "gmat", "unix": "unix"}
TIME_FORMS = frozenset((*COUNTS, "iso", "8601", "iso8601", "gregorian", "date", "time", "text", "string", "of"))
# Such as Sat.UTCGregorian, Sat.EarthMJ2000Eq.X and Sat.Earth.SMA.
GMAT = re.compile(r"(?P<owner>[A-Za-z]\w*)\.(?:(?P<system>\w+)\.)?(?P<parameter>\w+)")
GMAT_TIME = re.compile(r"(A1|TAI|UTC|TT|TDB)(Gregorian|ModJulian)", re.IGNORECASE)
GMAT_NUMBERS = ("x", "y", "z", "vx", "vy", "vz", "sma", "ecc", "inc", "raan", "aop", "ta", "ma")


def _spellings(names: Mapping[str, str]) -> dict[str, str]:
    return {word.replace("_", ""): name for name, words in names.items() for word in (name, *words.split())}


FACT_SPELLINGS = _spellings(FACTS)


def known_table(text: str, *, texts: Mapping[str, str] = TEXTS, numbers: Mapping[str, str] = NUMBERS) -> Table | None:
    """With the facts and times that any table may have, and one kind's own columns and their other spellings."""
    return find_table(text, partial(_named, _spellings({**FACTS, **TIMES, **texts, **numbers}), numbers))


def key_named(key: str) -> str:
    return FACT_SPELLINGS.get(re.sub(r"[\W_]", "", key.casefold()), "")


def gmat_owner(heading: str) -> str | None:
    match = GMAT.fullmatch(heading)
    return match["owner"] if match and match["owner"].casefold() not in ("pos", "position", "vel", "velocity") else None


def of_number(qualifier: str) -> tuple[list[Word], str]:
    """`gcrf_km_s` as its frame, if it has one, and what should be its unit."""
    parts = re.split(r"[ _,]+", qualifier)
    for frame, rest in ((parts[0], parts[1:]), (parts[-1], parts[:-1])):
        words, others = words_in(frame)
        if words and not others and all(word.fact == "frame" for word in words):
            return words, "_".join(rest)
    return [], qualifier


def of_time(qualifier: str) -> tuple[list[Word], list[str]]:
    """Its scale, zone and order of day and month, and the words that are not understood."""
    words, rest = words_in(qualifier)
    others = [word.value for word in words if word.fact not in ("time_system", "time_zone", "date_order", "unit")]
    return [word for word in words if word.fact != "unit"], [w for w in rest if w not in TIME_FORMS] + others


def _named(spellings: Mapping[str, str], numbers: Mapping[str, str], heading: str) -> tuple[str, str]:
    """`X_DOT [km/s]` is the longest known name that begins it, and the rest. `GPS time` has the rest in front."""
    if gmat_owner(heading) and (gmat := GMAT.fullmatch(heading)):
        parameter, system = gmat["parameter"].casefold(), gmat["system"] or "EarthMJ2000Eq"
        if time := GMAT_TIME.fullmatch(parameter):
            return "epoch", f"{time[1]} {time[2]}"
        if parameter in GMAT_NUMBERS and parameter in spellings:
            return spellings[parameter], "" if system.casefold() == "earth" else system
    folded = heading[:200].casefold()
    words = list(islice(re.finditer(r"[^\W_]+", folded), 6))
    for first in (0, 1):
        for end in range(len(words), first, -1):
            if name := spellings.get("".join(word[0] for word in words[first:end])):
                own = "utc" if name == "epoch" and words[first][0].startswith("utc") else ""
                rest = f"{words[0][0] if first else ''} {own}{folded[words[end - 1].end() :]}"
                qualifier = re.sub(r"[\[\]()]", " ", rest).strip(" _/,").removeprefix("- ")
                if _suits(name in numbers, name, qualifier):
                    return name, qualifier
                break
    return "", ""


def _suits(is_number: bool, name: str, qualifier: str) -> bool:
    if is_number:
        return is_unit(of_number(qualifier)[1])
    return not qualifier or ((name in TIMES or name == "creation_date") and not of_time(qualifier)[1])
