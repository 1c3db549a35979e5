"""What a route is handed: the site, and who asks."""

import hashlib
import hmac
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Request
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from adapters.processes.simulations import Simulations
from adapters.site.settings import SiteSettings
from adapters.text.dates import parse_utc
from pipeline.spacecraft.strategy_names import CLASSICAL, STRATEGY_NAMES
from pipeline.values import GeokeepError
from scheduler.accounts.roles import Account
from scheduler.requests import Actor
from scheduler.site import Site

API = "/api/v1"


@dataclass(frozen=True)
class Console:
    site: Site
    settings: SiteSettings
    simulations: Simulations = field(default_factory=Simulations)

    @property
    def cookie(self) -> str:
        """Cookies take no notice of ports, and a rehearsal is often served beside the real site."""
        return f"geokeep-{hashlib.sha256(bytes(self.site.folder)).hexdigest()[:8]}"


@dataclass(frozen=True)
class Visitor:
    account: Account
    session: str | None
    """None for a token."""

    @property
    def csrf(self) -> str:
        return hmac.new((self.session or "").encode(), b"csrf", "sha256").hexdigest()


def console_of(request: Request) -> Console:
    console: Console = request.app.state.console
    return console


def visitor_of(request: Request) -> Visitor:
    """The gate has put it there, or else has let the request go no further."""
    visitor: Visitor = request.state.visitor
    return visitor


def address_of(request: Request) -> str:
    return request.client.host if request.client else "an unknown address"


async def _site(request: Request) -> Site:
    return console_of(request).site


async def _account(request: Request) -> Account:
    return visitor_of(request).account


async def _operator(request: Request) -> Actor:
    return visitor_of(request).account.acting("operator")


async def _admin(request: Request) -> Account:
    account = visitor_of(request).account
    account.acting("admin")
    return account


def _read_time(text: object) -> datetime:
    try:
        moment = parse_utc(str(text))
    except GeokeepError as error:
        raise ValueError(str(error)) from None
    if not 1972 <= moment.year <= 2099:
        raise ValueError("it is outside 1972 to 2099; check the year")
    return moment


def _known_strategy(name: str) -> str:
    if name not in (*STRATEGY_NAMES, *CLASSICAL):
        raise ValueError(f"it is none of {', '.join(STRATEGY_NAMES)}")
    return name


class Given(BaseModel):
    """The body of a request, or the fields of a form."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


TheSite = Annotated[Site, Depends(_site)]
Me = Annotated[Account, Depends(_account)]
Operator = Annotated[Actor, Depends(_operator)]
Admin = Annotated[Account, Depends(_admin)]
StrategyName = Annotated[str, AfterValidator(_known_strategy)]
Time = Annotated[datetime, BeforeValidator(_read_time)]
"""UTC unless it has an offset, as on the command line."""
