"""The few calls of the Yamcs HTTP API that delivery needs.

The Yamcs client library is not used: it sets no timeout, cannot fetch a command by its id, and hides the status that
tells a refused request from an unclear one.
"""

import base64
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import quote

import requests

from adapters.ground.command_file import time_tag
from adapters.ground.formats.yamcs_stack import YamcsCommand
from adapters.site.secrets import redact
from adapters.text.errors import printable
from scheduler.ground import DeliveryError


class RefusedError(DeliveryError):
    """Yamcs answered that it did not take the request."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, retry=status != 400)
        self.status = status


@dataclass(frozen=True)
class Entry:
    """A command in the history."""

    id: str
    attributes: Mapping[str, Any]

    @classmethod
    def parse(cls, entry: Mapping[str, Any]) -> "Entry":
        values = {each["name"]: each["value"] for each in entry.get("attr", ())}
        return cls(entry["id"], {name: value.get(f"{value['type'].lower()}Value") for name, value in values.items()})

    def status(self, acknowledgment: str) -> str | None:
        return self.attributes.get(f"{acknowledgment}_Status")

    @property
    def never_left(self) -> bool:
        """The link says that it could not send it."""
        return self.status("Acknowledge_Sent") == "NOK"

    @property
    def rejected(self) -> bool:
        """By a queue, an operator or a transmission constraint."""
        return "NOK" in (self.status("Acknowledge_Queued"), self.status("Acknowledge_Released"))

    def failure(self, awaited: str) -> str | None:
        """What went wrong, in Yamcs's words.

        Once `awaited` is OK only a verifier's NOK counts: those of execution time out, as it runs days later.
        """
        stages = [name.removesuffix("_Status") for name in self.attributes if name.endswith("_Status")]
        failed = [stage for stage in stages if self.status(stage) in ("NOK", "TIMEOUT")]
        if self.status(awaited) == "OK":
            failed = [stage for stage in failed if stage.startswith("Verifier_") and self.status(stage) == "NOK"]
        if not failed:
            return None
        stage = min(failed, key=lambda stage: stage == "CommandComplete")
        return f"{stage} is {self.status(stage)} ({self.attributes.get(f'{stage}_Message', 'no reason given')})"


@dataclass(frozen=True)
class YamcsApi:
    session: requests.Session
    url: str
    instance: str
    processor: str
    timeout_s: float

    def mission_time(self) -> datetime:
        return datetime.fromisoformat(self._call("GET", f"instances/{self.instance}")["missionTime"])

    def issue(self, command: YamcsCommand, *, dry_run: bool = False) -> str:
        """Returns the command's id. A time tag goes as text: a typed one without its number would read as 1970."""
        body = {
            "args": {name: str(value) for name, value in command.arguments.items()},
            "extra": {name: {"type": "STRING", "stringValue": value} for name, value in command.options.items()},
            "comment": command.comment,
            "dryRun": dry_run,
        }
        route = f"processors/{self.instance}/{self.processor}/commands{command.name}"
        return str(self._call("POST", route, json=body)["id"])

    def entry(self, command_id: str) -> Entry | None:
        try:
            return Entry.parse(self._call("GET", f"archive/{self.instance}/commands/{command_id}"))
        except RefusedError as error:
            if error.status == 404:
                return None
            raise

    def history(self, name: str, since: datetime) -> Iterator[Entry]:
        """The commands whose name holds `name`, newest first."""
        query = {"q": name, "start": time_tag(since), "limit": "200"}
        while True:
            page = self._call("GET", f"archive/{self.instance}/commands", params=query)
            yield from map(Entry.parse, page.get("commands") or page.get("entry") or ())
            if not page.get("continuationToken"):
                return
            query["next"] = page["continuationToken"]

    def _call(self, method: str, route: str, **content: Any) -> Any:
        try:
            reply = self.session.request(
                method, f"{self.url}/api/{quote(route)}", timeout=self.timeout_s, allow_redirects=False, **content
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
        message = f"{self.url} answered {reply.status_code} to {method} /api/{route}: {self._reason(reply)}"
        if reply.status_code in (400, 401, 403, 404):
            raise RefusedError(message, reply.status_code)
        raise DeliveryError(message)

    def _reason(self, reply: requests.Response) -> str:
        try:
            reason = str(reply.json()["msg"])
        except (ValueError, KeyError, TypeError):
            reason = reply.reason
        token = str(reply.request.headers.get("Authorization", "")).rpartition(" ")[2]
        password = base64.b64decode(token).decode().partition(":")[2]
        return printable(redact(reason, [token, password]), 300)
