"""Importing the modules that need an optional library."""

from importlib import import_module
from types import ModuleType

from pipeline.values import GeokeepError

_EXTRA_OF_LIBRARY = {"cryptography": "signing", "paramiko": "sftp", "requests": "yamcs", "spacepackets": "pus"}


def import_part(name: str) -> ModuleType:
    """A module of this package."""
    try:
        return import_module(f"{__package__}.{name}")
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if library not in _EXTRA_OF_LIBRARY:
            raise
        raise GeokeepError(f"it needs {library}; install geokeep[{_EXTRA_OF_LIBRARY[library]}]") from None
