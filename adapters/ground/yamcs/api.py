"""The few calls of the Yamcs HTTP API that delivery needs.

The Yamcs client library is not used: it sets no timeout, cannot fetch a command by its id, and hides the status that
tells a refused request from an unclear one.
"""

import base64
import math
import secrets
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import quote, quote_plus

import requests

from adapters.ground.command_file import time_tag
from adapters.ground.formats.yamcs_stack import YamcsCommand
from adapters.ground.yamcs.entry import Entry
from adapters.site.secrets import redact
from adapters.text.errors import printable
from scheduler.ground import DeliveryError

_LEVELS = ("NONE", "WATCH", "WARNING", "DISTRESS", "CRITICAL", "SEVERE")


class RefusedError(DeliveryError):
    """Yamcs answered that it did not take the request."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, retry=status != 400)
        self.status = status


@dataclass(frozen=True)
class Login:
    user: str
    secret: str = field(repr=False)
    client_id: str | None = None
    """Of a service account, whose secret it then is."""

    @property
    def basic(self) -> str:
        """OAuth has a client's id and secret form-encoded first (RFC 6749, 2.3.1). Yamcs's secrets may hold + or %."""
        pair = map(quote_plus, (self.client_id, self.secret)) if self.client_id else (self.user, self.secret)
        return base64.b64encode(":".join(pair).encode()).decode()


@dataclass
class YamcsApi:
    session: requests.Session
    url: str
    instance: str
    processor: str
    timeout_s: float
    login: Login | None = None
    _token: str = field(default="", repr=False)
    _renew_at_s: float = -math.inf

    def mission_time(self) -> datetime:
        return datetime.fromisoformat(self._call("GET", f"instances/{self.instance}")["missionTime"])

    def issue(self, command: YamcsCommand, *, dry_run: bool = False) -> str:
        """Returns the command's id. A time tag goes as text: a typed one without its number would read as 1970."""
        body = {
            "args": {name: str(value) for name, value in command.arguments.items()},
            "extra": {name: {"type": "STRING", "stringValue": value} for name, value in command.options.items()},
            "comment": command.comment,
            # An id is a time, an origin and this. A simulation's clock may stand still.
            "sequenceNumber": secrets.randbits(31),
            "dryRun": dry_run,
        }
        route = f"processors/{self.instance}/{self.processor}/commands{command.name}"
        return str(self._call("POST", route, json=body)["id"])

    def require_clearance(self, names: Iterable[str]) -> None:
        """A dry run leaves this out, and a load would be stopped at its first command of too high a level."""
        if not self._call("GET", f"processors/{self.instance}/{self.processor}").get("checkCommandClearance"):
            return
        clearance = self._call("GET", "user").get("clearance")
        for name in sorted(names):
            significance = self._call("GET", f"mdb/{self.instance}/commands{name}").get("effectiveSignificance", {})
            level = significance.get("consequenceLevel", "NONE")
            if clearance is None or _LEVELS.index(level) > _LEVELS.index(clearance):
                raise DeliveryError(
                    f"{name} needs a clearance of level {level}, and this user has {clearance or 'no clearance'}; "
                    "raise it in Yamcs"
                )

    def entry(self, command_id: str) -> Entry | None:
        try:
            return Entry.parse(self._call("GET", f"archive/{self.instance}/commands/{command_id}"))
        except RefusedError as error:
            if error.status == 404:
                return None
            raise

    def history(self, name: str, since: datetime) -> Iterator[Entry]:
        """The commands whose name holds `name`, newest first."""
        for page in self._pages("commands", {"q": name, "start": time_tag(since)}):
            yield from map(Entry.parse, page.get("commands") or page.get("entry") or ())

    def packets(self, name: str | None, start: datetime, stop: datetime) -> Iterator[tuple[datetime, bytes]]:
        """Telemetry, oldest first, each packet with its time of reception."""
        query = {"start": time_tag(start), "stop": time_tag(stop), "order": "asc"} | ({"name": name} if name else {})
        for page in self._pages("packets", query):
            for packet in page.get("packets") or page.get("packet") or ():
                yield datetime.fromisoformat(packet["receptionTime"]), base64.b64decode(packet["packet"])

    def _pages(self, table: str, query: dict[str, str]) -> Iterator[Any]:
        while True:
            yield (page := self._call("GET", f"archive/{self.instance}/{table}", params=query | {"limit": "1000"}))
            if not page.get("continuationToken"):
                return
            query = query | {"next": page["continuationToken"]}

    def _call(self, method: str, route: str, **content: Any) -> Any:
        return self._request(method, f"api/{route}", self._authorization(), **content)

    def _authorization(self) -> str | None:
        if self.login is None or self.login.client_id is None:
            return f"Basic {self.login.basic}" if self.login else None
        if time.monotonic() >= self._renew_at_s:
            form = {"grant_type": "client_credentials", "become": self.login.user}
            granted = self._request("POST", "auth/token", f"Basic {self.login.basic}", data=form)
            self._token, self._renew_at_s = granted["access_token"], time.monotonic() + granted["expires_in"] / 2
        return f"Bearer {self._token}"

    def _request(self, method: str, route: str, authorization: str | None, **content: Any) -> Any:
        content["headers"] = {"Authorization": authorization} if authorization else {}
        try:
            reply = self.session.request(
                method, f"{self.url}/{quote(route)}", timeout=self.timeout_s, allow_redirects=False, **content
            )
            if reply.status_code == 200:
                return reply.json()
        except requests.exceptions.SSLError:
            raise DeliveryError(f"TLS with {self.url} failed; check the address and ca_file") from None
        except requests.Timeout:
            raise DeliveryError(f"{self.url} did not answer within {self.timeout_s:g} s") from None
        except requests.JSONDecodeError:
            raise DeliveryError(f"{self.url} does not answer as Yamcs does; check url") from None
        except requests.RequestException:
            raise DeliveryError(f"the connection to {self.url} could not be made, or was cut") from None
        message = f"{self.url} answered {reply.status_code} to {method} /{route}: {self._reason(reply)}"
        if reply.status_code in (400, 401, 403, 404):
            raise RefusedError(message, reply.status_code)
        raise DeliveryError(message)

    def _reason(self, reply: requests.Response) -> str:
        try:
            reason = str(reply.json()["msg"])
        except (ValueError, KeyError, TypeError):
            reason = reply.reason
        hidden = [self._token, self.login.secret, self.login.basic] if self.login else []
        return printable(redact(reason, hidden), 300)
