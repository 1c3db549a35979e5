"""What all `[[ground]]` tables have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import structlog
from pydantic import Field

from pipeline.spacecraft.names import name_key
from pipeline.values import GeokeepError, Value
from scheduler.ground import DeliveryError
from scheduler.store.locks import LockLostError

if TYPE_CHECKING:
    from adapters.ground.profiles.library import ProfileLibrary

Seconds = Annotated[float, Field(gt=0, le=600)]


class AdapterSettings(Value):
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$")]
    satellites: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    commands_spacecraft: bool | None = None
    profiles: tuple[str, ...] = ()


class ConfiguredAdapter:
    destination: tuple[object, ...]
    """Equal for adapters whose deliveries would meet."""

    def __init__(self, settings: AdapterSettings, site_dir: Path, *, for_people: bool = False) -> None:
        self.name = settings.name
        stated = settings.commands_spacecraft
        self.commands_spacecraft = not for_people if stated is None else stated
        self.site_dir = site_dir
        self.records = site_dir / ".ground" / settings.name
        self._satellites = settings.satellites
        self._profile_paths = [site_dir / path for path in settings.profiles]
        if settings.profiles:
            for fault in self.profiles.read()[1]:  # Told now, rather than when a load is due.
                structlog.get_logger().warning("profile_unusable", adapter=self.name, reason=fault)

    @cached_property
    def profiles(self) -> "ProfileLibrary":
        from adapters.ground.profiles.library import ProfileLibrary

        return ProfileLibrary(self._profile_paths, self.records / "profiles")

    def serves(self, satellite: str) -> bool:
        return self._satellites is None or name_key(satellite) in map(name_key, self._satellites)

    def doubles(self, other: "ConfiguredAdapter") -> bool:
        shared = self._satellites is None or any(map(other.serves, self._satellites))
        return shared and self.destination == other.destination


@contextmanager
def delivery_errors(where: object) -> Iterator[None]:
    """Faults of the disk, the network or a secret can be mended, so each is worth another try."""
    try:
        yield
    except (DeliveryError, LockLostError):
        raise
    except GeokeepError as error:
        raise DeliveryError(str(error)) from None
    except OSError as error:
        cause = error.strerror or str(error) or type(error).__name__
        path = f" ({error.filename2 or error.filename})" if error.filename else ""
        raise DeliveryError(f"cannot deliver to {where}: {cause}{path}") from None
