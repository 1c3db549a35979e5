"""A TOML file as a pydantic model, with messages that name the file and the key."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from adapters.text.dates import clock_reading, parse_utc
from adapters.text.decoding import decode, read_limited, require_size
from adapters.text.errors import TextError, did_you_mean, printable, quoted
from adapters.text.numbers import PLAIN, number
from pipeline.values import GeokeepError

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]

MAX_TOML_BYTES = 2**20
# Unclosed quotes make the search for loose spellings quadratic.
MAX_RESPELLED_CHARACTERS = 30_000
MAX_PROBLEMS = 8
STRINGS_AND_COMMENTS = r'"""(?:\\.|[^\\])*?"""' + r"|'''.*?'''" + r'|"(?:\\.|[^"\\\n])*"' + r"|'[^'\n]*'|#[^\n]*"
# Bare values that mean one thing only, although TOML does not spell them so.
LOOSE = re.compile(
    rf"{STRINGS_AND_COMMENTS}|(?<=[=,\[\s])(?:"
    r"(?P<date>\d{4}[-/]\d{1,3}(?:[-/]\d\d?)?(?:[Tt ]\d\d?:[\d:.]+(?: ?(?:[Zz]|UTC|utc|[+-][\d:]+))?)?)"
    r"|(?P<number>[+-]?(?:\d+\.\d*|\.\d+|\d+(?=[dD]))(?:[eEdD][+-]?\d+)?)|(?P<truth>(?i:true|false))"
    r"|(?P<curly>[“”„][^“”\"\n]*[“”]|‘[^‘’\"\n]*’))(?=[ \t]*(?:[,\]}#\n]|\Z))",
    re.DOTALL,
)


class TomlError(GeokeepError):
    pass


def load_toml(path: Path, model: type[Model]) -> Model:
    try:
        data = read_limited(path, MAX_TOML_BYTES)
    except TextError as error:
        raise TomlError(error.in_file(str(path))) from None
    return parse_toml(str(path), data, model)


def parse_toml(name: str, data: bytes, model: type[Model]) -> Model:
    try:
        require_size(len(data), MAX_TOML_BYTES)
        decoded = decode(data)
        table = _table(decoded.text)
        if decoded.guessed:
            _require_ascii(table, ())
    except TextError as error:
        raise TomlError(error.in_file(name)) from None
    except RecursionError:
        raise TomlError(f"{name}: its arrays or tables are nested too deeply; flatten them") from None
    return validate_table(name, table, model)


def validate_table(name: str, table: Mapping[str, Any], model: type[Model]) -> Model:
    """For a table that is already read, such as a plug-in's part of a file. `name` begins each message."""
    known: dict[Location, list[str]] = {}
    try:
        conformed = _conformed(dict(table), model, (), known)
        return model.model_validate(conformed)
    except TextError as error:
        raise TomlError(error.in_file(name)) from None
    except ValidationError as error:
        problems = _problems(error.errors(), conformed, known)
        more = [f"and {len(problems) - MAX_PROBLEMS} more"] if len(problems) > MAX_PROBLEMS else []
        raise TomlError("\n".join(f"{name}: {problem}" for problem in problems[:MAX_PROBLEMS] + more)) from None


def _table(text: str) -> dict[str, Any]:
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            if len(text) > MAX_RESPELLED_CHARACTERS:
                raise
            return tomllib.loads(respelled(text))
    except ValueError as error:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
        cause = printable(str(error)[: place.start()] if place else str(error), 120)
        if not place or not place[1]:
            raise TextError(f"not valid TOML at its end ({cause}); the file may be truncated") from None
        written = text.split("\n")[int(place[1]) - 1]
        key = re.match(r"\s*([\w.-]{1,64})\s*=", written)
        if "overwrite" in cause or "twice" in cause:
            remedy = "give each key and table once"
        elif re.search(r"=\s*[+-]?\d+,\d", written):
            remedy = "write numbers with a decimal point and no thousands separator"
        elif "\\" in written:
            remedy = "put a path with backslashes in 'single quotes'"
        else:
            remedy = 'write key = value, with text in "quotes" and numbers without a unit'
        raise TextError(f"{f'{key[1]} is ' if key else ''}not valid TOML ({cause}); {remedy}", int(place[1])) from None


def respelled(text: str) -> str:
    """With the loose spellings of dates, numbers, quotes and truth values put as TOML has them."""
    return LOOSE.sub(_respelled, text)


def _respelled(match: re.Match[str]) -> str:
    if match["date"]:
        return f'"{match[0]}"'
    if match["number"] and PLAIN.fullmatch(match[0]):
        return repr(float(match[0].lower().replace("d", "e")))
    if match["curly"]:
        return f'"{match[0][1:-1]}"'
    return match[0].lower() if match["truth"] else match[0]


def _require_ascii(value: object, location: Location) -> None:
    if isinstance(value, str) and not value.isascii():
        raise TextError(f"{_named(location)} has letters in an unknown code page; save the file as UTF-8")
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        _require_ascii(item, (*location, key))


def _choices(annotation: Any) -> Iterator[Any]:
    """The types that an annotation allows."""
    if get_origin(annotation) is Annotated:
        yield from _choices(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for choice in get_args(annotation):
            yield from _choices(choice)
    elif annotation is not type(None):
        yield annotation


def _words(annotation: Any) -> dict[str, str]:
    literals = (choice for choice in _choices(annotation) if get_origin(choice) is Literal)
    return {_folded(word): word for literal in literals for word in get_args(literal) if isinstance(word, str)}


def _folded(word: str) -> str:
    return re.sub(r"[-\s]", "_", word.strip().casefold())


def _conformed(value: Any, annotation: Any, location: Location, known: dict[Location, list[str]]) -> Any:
    """Keys and fixed words in the model's own case. `known` gains the keys that each table may have."""
    choices = list(_choices(annotation))
    if isinstance(value, dict):
        return _conformed_table(value, choices, location, known)
    if isinstance(value, list):
        kinds = next((get_args(c) for c in choices if get_origin(c) in (tuple, list, set, frozenset)), ())
        if len(kinds) != len(value) or ... in kinds:
            kinds = (kinds[0] if kinds else Any,) * len(value)
        return [_conformed(item, kinds[index], (*location, index), known) for index, item in enumerate(value)]
    try:
        return _conformed_scalar(value, choices, _words(annotation))
    except TextError as error:
        raise TextError(f"{_named(location)}: {error}") from None


def _conformed_table(
    table: dict[str, Any], choices: list[Any], location: Location, known: dict[Location, list[str]]
) -> dict[str, Any]:
    models = [choice for choice in choices if isinstance(choice, type) and issubclass(choice, BaseModel)]
    if not models:
        kind = next((get_args(c)[1] for c in choices if get_origin(c) in (dict, Mapping)), None)
        return {key: _conformed(item, kind, (*location, key), known) for key, item in table.items()} if kind else table
    given = {_folded(key): item for key, item in table.items()}

    def likeness(model: type[BaseModel]) -> tuple[int, int]:
        shared = [(name, field) for name, field in model.model_fields.items() if name in given]
        return sum(_folded(str(given[name])) in _words(field.annotation) for name, field in shared), len(shared)

    fields = {field.alias or name: field.annotation for name, field in max(models, key=likeness).model_fields.items()}
    known[location] = list(fields)
    spellings = {_folded(name): name for name in fields}
    result: dict[str, Any] = {}
    for key, item in table.items():
        name = spellings.get(_folded(key), key)
        if name in result:
            raise TextError(f"{_named((*location, name))} is given twice, in two spellings; keep one")
        result[name] = _conformed(item, fields[name], (*location, name), known) if name in fields else item
    return result


def _conformed_scalar(value: Any, choices: list[Any], words: dict[str, str]) -> Any:
    """It also stops what pydantic would let through: true for 1, and a number or a bare date for a time."""
    if choices == [datetime]:
        if isinstance(value, str) and clock_reading(value).has_zone:
            return parse_utc(value)
        if not isinstance(value, datetime) or value.utcoffset() is None:
            cause = "has no time zone" if isinstance(value, str | date) else "is not a time"
            raise TextError(f"{printable(str(value))} {cause}; write it like 2024-01-03T00:00:00Z, with Z for UTC")
        return parse_utc(value.isoformat())
    if choices and all(choice in (int, float) for choice in choices):
        if isinstance(value, bool):
            raise TextError(f"{str(value).lower()} is not a number; write one")
        return number(value) if isinstance(value, str) else value
    return words.get(_folded(value), value) if isinstance(value, str) else value


def _named(location: Location) -> str:
    """`thrusters[2].name`, counting from 1 as a reader of the file does."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{printable(part)}" for part in location)[1:]


def _in_file(error: ErrorDetails, value: Any) -> Location:
    """The error's place without the steps that pydantic adds for unions."""
    location: list[str | int] = []
    for position, part in enumerate(error["loc"], 1):
        if (isinstance(value, dict) and part in value) or (isinstance(value, list) and part in range(len(value))):
            location.append(part)
            value = value[part]  # type: ignore[index]
        elif error["type"] == "missing" and position == len(error["loc"]):
            location.append(part)
    return tuple(location)


def _problems(errors: list[ErrorDetails], table: Any, known: dict[Location, list[str]]) -> list[str]:
    placed = [(_in_file(error, table), error) for error in errors]
    problems: dict[Location, str] = {}
    meant = set()
    for location, error in placed:
        if error["type"] == "extra_forbidden" and location:
            key, siblings = str(location[-1]), known.get(location[:-1], [])
            homes = [_named(place) or "the top of the file" for place, keys in known.items() if key in keys]
            hint = f"; it belongs in {homes[0]}" if homes else did_you_mean(key, siblings)
            meant |= {(*location[:-1], name) for name in siblings if hint.endswith(f" {name}?")}
            remedy = hint or (f"; the keys there are {', '.join(siblings)}" if siblings else "; remove it")
            problems[location] = f"unknown key {_named(location)}{remedy}"
    for location, error in placed:
        # pydantic counts a list's faulty items as absent, and then finds it too short.
        knock_on = error["type"] == "too_short" and any(p[: len(location)] == location != p for p, _ in placed)
        if location not in meant and not knock_on:
            problems.setdefault(location, _problem(location, error))
    return list(problems.values())


def _problem(location: Location, error: ErrorDetails) -> str:
    key, value = _named(location), error["input"]
    if error["type"] == "missing":
        return f"{key} is missing; add it"
    cause = re.sub(r"^(Value error, |Input |String |Tuple |List )", "", error["msg"]).replace(" after validation", "")
    if error["type"] in ("model_type", "dict_type"):
        cause = "should be a table of keys"
    elif error["type"] == "string_pattern_mismatch":
        cause = f"is empty or holds a character that is not allowed; it {cause}"
    elif error["type"] in ("tuple_type", "list_type"):
        cause = f"should be a list; write its tables as [[{key}]]" if isinstance(value, dict) else "should be a list"
    # Other text is not repeated, since it may be a secret.
    if error["type"] == "literal_error":
        words = re.findall(r"'([^']*)'", cause)
        return f"{key} = {quoted(str(value))}: {cause}{did_you_mean(str(value), words)}"
    if error["type"].startswith(("greater", "less", "finite", "int_from")):
        return f"{key} = {printable(str(value))} is out of range: it {cause}"
    return f"{key}: {cause}" if key else cause
