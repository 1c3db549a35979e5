"""A drop: each load becomes one file in a folder, with its manifest and signature."""

import hashlib
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from pathlib import Path

from adapters.ground import command_file
from adapters.ground.handover import Handover, NamedFiles
from adapters.ground.settings import AdapterSettings, ConfiguredAdapter
from pipeline.orbit.earth import Earth
from scheduler.ground import Arrival
from scheduler.loads import Load


class DropSettings(AdapterSettings):
    staging: str | None = None


class Drop(ConfiguredAdapter, ABC):
    def __init__(self, settings: DropSettings, site_dir: Path, earth: Earth) -> None:
        super().__init__(settings, site_dir)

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
            return handover.arrival()

    def _files(self, load: Load) -> NamedFiles:
        name, content = command_file.stem(load) + ".commands.json", command_file.render(load)
        manifest = f"{hashlib.sha256(content).hexdigest()}  {name}\n".encode()
        return [(f"{name}.sha256", manifest), (name, content)]
