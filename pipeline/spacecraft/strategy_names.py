"""A strategy in one word, such as `optimal` or `symmetry/fixed-time`, and a satellite that flies it."""

from typing import get_args

from pydantic import ValidationError

from pipeline.spacecraft.satellite import LongitudeStrategy, Satellite
from pipeline.values import GeokeepError

CLASSICAL, ECCENTRICITY_CONTROLS = ("symmetry", "drift-longitude"), ("sun-pointing", "fixed-time")
STRATEGY_NAMES = [
    name
    for longitude in get_args(LongitudeStrategy)
    for name in ([f"{longitude}/{e}" for e in ECCENTRICITY_CONTROLS] if longitude in CLASSICAL else [longitude])
]


def with_strategy(satellite: Satellite, word: str) -> Satellite:
    """Its circle and its centres stay."""
    table, (longitude, _, eccentricity) = satellite.model_dump(), word.partition("/")
    table["strategy"] |= {"longitude": longitude, "eccentricity": eccentricity or satellite.strategy.eccentricity}
    if table["strategy"]["eccentricity"] == "radius-only" and longitude not in ("optimal", "electric"):
        table["strategy"]["eccentricity"] = "fixed-time"
    try:
        return Satellite.model_validate(table)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise GeokeepError(f"{satellite.name} cannot fly the strategy {word}: {cause}") from None
