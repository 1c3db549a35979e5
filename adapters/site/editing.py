"""Changing keys of a satellite file, and leaving its comments, order and spacing as they are."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from adapters.text.decoding import decode
from adapters.text.toml import parse_toml, respelled, validate_table
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError
from scheduler.ports import Key


def edited(name: str, content: bytes, changes: Mapping[Key, str | bool]) -> bytes:
    """The new content, which has been read back and found to differ in these keys alone."""
    wanted = parse_toml(name, content, Satellite).model_dump()
    for key, value in changes.items():
        _put(wanted, key, value)
    satellite = validate_table(name, _without_nones(wanted), Satellite)
    try:
        document, mark = _document(content)
        for key, value in changes.items():
            _put(document, key, value)
        text = mark + tomlkit.dumps(document)
        if b"\r\n" in content:
            text = text.replace("\r\n", "\n").replace("\n", "\r\n")
        if parse_toml(name, text.encode(), Satellite) == satellite:
            return text.encode()
    except (TOMLKitError, GeokeepError, LookupError, TypeError):
        pass
    keys = ", ".join(f"`{key[-1]}`" for key in changes)
    raise GeokeepError(f"{name} cannot be rewritten safely; change {keys} in the file yourself")


def _document(content: bytes) -> tuple[tomlkit.TOMLDocument, str]:
    """With its byte-order mark. A file in another encoding, or spelt loosely, becomes strict TOML in UTF-8."""
    try:
        text = content.decode()
        return tomlkit.parse(text.removeprefix("\ufeff")), "\ufeff" * text.startswith("\ufeff")
    except (UnicodeDecodeError, TOMLKitError):
        return tomlkit.parse(respelled(decode(content).text)), ""


def _put(table: Any, key: Key, value: str | bool) -> None:
    for step in key[:-1]:
        table = table[step] if isinstance(step, int) else table.setdefault(_as_spelt(table, step), {})
    table[_as_spelt(table, str(key[-1]))] = value


def _as_spelt(table: Mapping[str, object], word: str) -> str:
    return next((key for key in table if key.lower().replace("-", "_") == word), word)


def _without_nones(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nones(item) for key, item in value.items() if item is not None}
    return [_without_nones(item) for item in value] if isinstance(value, list | tuple) else value
