"""The adapter."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import requests

from adapters.ground.files import LocalFiles
from adapters.ground.settings import ConfiguredAdapter, delivery_errors
from adapters.ground.yamcs.api import Login, YamcsApi
from adapters.ground.yamcs.settings import YamcsSettings as YamcsSettings
from adapters.ground.yamcs.upload import Upload
from pipeline.orbit.earth import Earth
from scheduler.ground import Arrival
from scheduler.loads import Load


class YamcsLink(ConfiguredAdapter):
    def __init__(self, settings: YamcsSettings, site_dir: Path, earth: Earth) -> None:
        super().__init__(settings, site_dir)
        self._settings = settings
        self.destination = (settings.url, settings.instance, settings.processor)

    def stage(self, load: Load) -> None:
        """Yamcs builds each command in a dry run, which checks names, ranges, options and privileges."""
        with self._open(load) as upload, self.profiles.expand(load, as_staged=upload.begun) as sequence:
            commands = [order.command for order in upload.orders(sequence)]
            for command in commands:
                upload.api.issue(command, dry_run=True)
            upload.api.require_clearance({command.name for command in commands})

    def send(self, load: Load) -> None:
        with self._open(load) as upload, self.profiles.expand(load, as_staged=True) as sequence:
            orders = upload.orders(sequence)
            upload.api.require_clearance({order.command.name for order in orders})
            for order in orders:
                upload.deliver(order)

    def arrival(self, load: Load) -> Arrival:
        with self._open(load) as upload, self.profiles.expand(load, as_staged=True) as sequence:
            arrivals = {upload.arrival(order) for order in upload.orders(sequence)}
        if "unknown" in arrivals:
            return "unknown"
        return "partial" if len(arrivals) > 1 else next(iter(arrivals), "delivered")

    @contextmanager
    def _open(self, load: Load) -> Iterator[Upload]:
        settings, notes = self._settings, self.records / "commands"
        with delivery_errors(settings.url), requests.Session() as session:
            session.trust_env = False
            session.verify = str(self.site_dir / settings.ca_file) if settings.ca_file else True
            secret = settings.client_secret or settings.password
            login = (
                Login(settings.user, secret.read(self.site_dir), settings.client_id)
                if settings.user and secret
                else None
            )
            LocalFiles().make_folder(notes)
            api = YamcsApi(session, settings.url, settings.instance, settings.processor, settings.timeout_s, login)
            yield Upload(api, settings, self.profiles, notes, load)
