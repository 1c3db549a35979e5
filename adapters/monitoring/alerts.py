"""Alerts to people, through Apprise."""

import hashlib
import logging
from pathlib import Path

from adapters.site.secrets import Secret
from pipeline.values import GeokeepError


class AppriseNotifier:
    """One URL. It may hold a token, so it appears in no name, message or log."""

    def __init__(self, url: str | Secret, site_dir: Path) -> None:
        self._url, self._site_dir = url, site_dir
        if isinstance(url, Secret):
            self.name = f"env {url.env}" if url.env else f"file {url.file}"
        else:
            scheme = url.partition("://")[0] if "://" in url else "url"
            self.name = f"{scheme[:20]} {hashlib.sha256(url.encode()).hexdigest()[:8]}"

    def notify(self, title: str, body: str) -> bool:
        import apprise

        logging.getLogger("apprise").disabled = True
        sender = apprise.Apprise()
        if not sender.add(self._url.read(self._site_dir) if isinstance(self._url, Secret) else self._url):
            raise GeokeepError(f"the alert URL ({self.name}) is not one that Apprise knows; correct it in site.toml")
        return bool(sender.notify(title=title, body=body, body_format=apprise.NotifyFormat.TEXT))
