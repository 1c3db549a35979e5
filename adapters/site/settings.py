"""`site.toml`."""

from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from adapters.exports.settings import ExportSettings
from adapters.site.secrets import Secret
from adapters.text.toml import load_toml
from pipeline.values import GeokeepError, Value

SETTINGS_FILE = "site.toml"


class ServiceSettings(Value):
    interval_seconds: float = Field(default=30.0, ge=0.05, le=3600)
    settle_seconds: float = Field(default=2.0, ge=0, le=3600)
    """How long a file in the inbox must stay unchanged before the service reads it."""
    healthy_seconds: float = Field(default=300.0, gt=0, le=31 * 86400)
    """The greatest age of the last completed tick that counts as healthy."""
    stalled_seconds: float = Field(default=60.0, ge=1, le=3600)
    """How long a process may be silent before its locks, and a worker's job, are given to another."""


class AlertSettings(Value):
    urls: tuple[str | Secret, ...] = ()
    """Apprise URLs, each written out or kept as a secret."""


class ConsoleSettings(Value):
    session_hours: float = Field(default=12.0, gt=0, le=31 * 24)
    """How long a login lasts."""


class SiteSettings(Value):
    rehearsal: bool = False
    database: str = Field(default="geokeep.db", min_length=1)
    database_password: Secret | None = None
    service: ServiceSettings = ServiceSettings()
    alerts: AlertSettings = AlertSettings()
    console: ConsoleSettings = ConsoleSettings()
    ground: tuple[dict[str, Any], ...] = ()
    exports: tuple[ExportSettings, ...] = (ExportSettings(),)

    @field_validator("database")
    @classmethod
    def _holds_no_password(cls, database: str) -> str:
        credentials = database.partition("://")[2].rpartition("@")[0]
        if ":" in credentials or "password=" in database:
            raise ValueError('keep the password out of the URL; write database_password = { env = "VARIABLE" }')
        return database


def read_settings(folder: Path) -> SiteSettings:
    if not (folder / SETTINGS_FILE).exists():
        raise GeokeepError(
            f"{folder.absolute()} is not a site: it has no {SETTINGS_FILE}. Name one with --site DIR, or make one "
            "with `geokeep init DIR`"
        )
    return load_toml(folder / SETTINGS_FILE, SiteSettings)
