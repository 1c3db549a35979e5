"""A `[[ground]]` table of kind `yamcs`."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from adapters.ground.settings import AdapterSettings, Seconds
from adapters.site.secrets import Secret

Name = Annotated[str, Field(pattern=r"^\w[\w.-]*$")]


class YamcsSettings(AdapterSettings):
    url: str
    instance: Name
    processor: Name = "realtime"
    profiles: Annotated[tuple[str, ...], Field(min_length=1)]
    user: str | None = None
    password: Secret | None = None
    client_id: str | None = None
    client_secret: Secret | None = None
    """Of a service account, which acts as `user`."""
    ca_file: str | None = None
    acknowledgment: Name = "Acknowledge_Sent"
    reports: str | None = None
    """The name under which Yamcs archives service 1 reports. Without it, all packets are looked through."""
    timeout_s: Seconds = 20.0
    wait_s: Seconds = 30.0

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        if not url.startswith(("http://", "https://")) or set(url) & set("@?# "):
            raise ValueError("write it as https://host:port, and give the login as user and password")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.client_id or self.client_secret:
            if self.password or not (self.client_id and self.client_secret and self.user):
                raise ValueError(
                    "a service account needs client_id, client_secret and the user it acts as; no password"
                )
        elif (self.user is None) != (self.password is None):
            raise ValueError("give both user and password, or neither")
        if self.acknowledgment in ("Acknowledge_Queued", "Acknowledge_Released"):
            raise ValueError(f"{self.acknowledgment} does not show that a command left; wait for a later one")
        return self
