"""A drop: each load becomes one file in a folder, with its manifest and signature."""

import hashlib
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from adapters.ground import command_file
from adapters.ground.extras import import_part
from adapters.ground.handover import Handover, NamedFiles
from adapters.ground.settings import AdapterSettings, ConfiguredAdapter
from adapters.site.secrets import Secret
from pipeline.orbit.earth import Earth
from scheduler.ground import Arrival
from scheduler.loads import Load

_SUFFIXES = {
    "json": ".commands.json",
    "yamcs-stack": ".ycs",
    "pus": ".pus.bin",
    "openc3": ".openc3.py",
    "sheet": ".sheet.txt",
}


class DropSettings(AdapterSettings):
    format: Literal["json", "yamcs-stack", "pus", "openc3", "sheet"] = "json"
    staging: str | None = None
    collected: bool = False
    signing_key: Secret | None = None

    @model_validator(mode="after")
    def _check_profiles(self) -> Self:
        if self.format == "json" and self.profiles:
            raise ValueError('format "json" holds burns, not their steps; choose another format, or remove profiles')
        if self.format not in ("json", "sheet") and not self.profiles:
            raise ValueError(f'format "{self.format}" needs profiles, with a file for each satellite')
        return self


class Drop(ConfiguredAdapter, ABC):
    def __init__(self, settings: DropSettings, site_dir: Path, earth: Earth) -> None:
        super().__init__(settings, site_dir, for_people=settings.format == "sheet")
        self.collected = settings.collected
        """Whether the ground system takes files away, so that one which is still there has not been read."""
        self._earth, self._suffix, self._signing_key = earth, _SUFFIXES[settings.format], settings.signing_key
        self._format = (
            None if settings.format == "json" else import_part(f"formats.{settings.format.replace('-', '_')}")
        )
        self._signing = import_part("signing") if settings.signing_key else None

    @abstractmethod
    def _open(self, load: Load) -> AbstractContextManager[Handover]:
        """Reach the folder. Faults inside the block come out as `DeliveryError`."""

    def stage(self, load: Load) -> None:
        with self._open(load) as handover:
            handover.stage(lambda: self._files(load))

    def send(self, load: Load) -> None:
        with self._open(load) as handover:
            handover.send()

    def arrival(self, load: Load) -> Arrival:
        with self._open(load) as handover:
            return handover.arrival(collected=self.collected)

    def uncollected(self, load: Load) -> bool:
        """Whether the load's command file still lies in the folder."""
        with self._open(load) as handover:
            return handover.uncollected()

    def withdraw(self, load: Load) -> bool:
        """Take a staged or uncollected load back for good. False if it is too late, or it was never staged."""
        with self._open(load) as handover:
            return handover.withdraw()

    def _files(self, load: Load) -> NamedFiles:
        name, content = command_file.stem(load) + self._suffix, self._render(load)
        manifest = f"{hashlib.sha256(content).hexdigest()}  {name}\n".encode()
        files = [(f"{name}.sha256", manifest), (name, content)]
        if self._signing and self._signing_key:
            files.insert(0, (f"{name}.sha256.sig", self._signing.sign(manifest, self._signing_key.read(self.site_dir))))
        return files

    def _render(self, load: Load) -> bytes:
        if self._format is None:
            return command_file.render(load)
        if not self._profile_paths:
            return bytes(self._format.render(load, None, self._earth))
        with self.profiles.expand(load) as sequence:
            return bytes(self._format.render(load, sequence, self._earth))
