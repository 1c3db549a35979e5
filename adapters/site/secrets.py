"""Secrets. A site's files say where one is kept, and never hold it."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self
from urllib.parse import quote, quote_plus

from pydantic import ConfigDict, model_validator

from pipeline.values import GeokeepError, Value

MAX_SECRET_BYTES = 65_536
_HOW = 'say where the secret is kept, as { env = "VARIABLE" } or { file = "path" }, and never the secret itself'


class SecretError(GeokeepError):
    """The message says where the secret was looked for."""


class Secret(Value):
    """`{ env = "VARIABLE" }` or `{ file = "path" }` in TOML. It is read at each use, so it can be rotated."""

    model_config = ConfigDict(hide_input_in_errors=True)

    env: str | None = None
    file: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_literal(cls, given: object) -> object:
        if not isinstance(given, Mapping | cls):
            raise ValueError(_HOW)
        return given

    @model_validator(mode="after")
    def _require_one_source(self) -> Self:
        if bool(self.env) == bool(self.file):
            raise ValueError(_HOW)
        return self

    def read(self, site_dir: Path) -> str:
        """The secret, less the line end that editors add. A relative path starts at the site."""
        if self.env:
            where, text = f"the environment variable {self.env}", os.environ.get(self.env, "")
        else:
            path = site_dir / Path(self.file or "").expanduser()
            where, text = f"the file {path}", _read_text(path)
        if not (text := text.rstrip("\r\n")):
            raise SecretError(f"{where} holds no secret; put it there, for the user that runs geokeep")
        return text


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SECRET_BYTES + 1)
    except OSError as error:
        raise SecretError(f"cannot read the secret in {path}: {error.strerror}") from None
    if len(content) > MAX_SECRET_BYTES:
        raise SecretError(f"{path} is over {MAX_SECRET_BYTES} bytes long; name a file that holds only the secret")
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise SecretError(f"the secret in {path} is not text; save it as UTF-8") from None


def redact(text: str, secrets: Iterable[str]) -> str:
    """`text` without the secrets, whether plain or quoted for a URL. For messages that other software wrote."""
    forms = {form for secret in secrets if secret for form in (secret, quote(secret, safe=""), quote_plus(secret))}
    for form in sorted(forms, key=len, reverse=True):
        text = text.replace(form, "***")
    return text
