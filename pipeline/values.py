"""The base of every value that crosses the pipeline's edge, and of every error meant for a user."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class GeokeepError(Exception):
    """A refusal whose message names the cause and the remedy. It is shown as it is, with no traceback."""


class Value(BaseModel):
    """Immutable, free of NaN, and the same after a trip through JSON."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )


def stored_as(word: str, **options: Any) -> Any:
    """A field that is written under another word, which stored values and the JSON output already use."""
    return Field(validation_alias=word, serialization_alias=word, **options)


def require_utc(moment: datetime) -> datetime:
    if moment.tzinfo is UTC:
        return moment
    if moment.utcoffset() is None:
        raise ValueError(f"{moment.isoformat()} has no offset; append Z if it is UTC")
    return moment.astimezone(UTC)


def stamp(moment: datetime) -> str:
    """ISO 8601 to the second, for messages."""
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"


def listed(ids: Iterable[str]) -> str:
    """Command ids, for messages. Four or more in a row are given as `DEMO-1-0007-1 to DEMO-1-0007-30`."""
    runs: list[list[str]] = []
    for name in ids:
        plan, _, number = name.rpartition("-")
        if runs and number.isdecimal() and runs[-1][-1] == f"{plan}-{int(number) - 1}":
            runs[-1].append(name)
        else:
            runs.append([name])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) >= 4 else ", ".join(run) for run in runs)


Utc = Annotated[datetime, AfterValidator(require_utc)]
Vector2 = tuple[float, float]
Vector3 = tuple[float, float, float]
Series = tuple[float, ...]
Matrix = tuple[Series, ...]
Positive = Annotated[float, Field(gt=0)]
