"""Credentials at a terminal. No secret is ever taken from an argument, which other users could read."""

import getpass
import os
import sys

from pipeline.values import GeokeepError
from scheduler.accounts.credentials import CredentialsError, check_password, holder_of
from scheduler.accounts.roles import Account, key_of
from scheduler.site import Site

ADDRESS = "the command line"


def signed_in(site: Site, name: str) -> Account:
    if token := os.environ.get("GEOKEEP_TOKEN", "").strip():
        account = holder_of(site, token, "token")
        if account is None:
            raise CredentialsError("GEOKEEP_TOKEN is unknown, revoked or expired; unset it, or make a new token")
        if key_of(account.name) != key_of(name):
            raise CredentialsError(f"GEOKEEP_TOKEN belongs to {account.name}, not to {name}")
        return account
    return by_password(site, name)


def by_password(site: Site, name: str) -> Account:
    password = os.environ.get("GEOKEEP_PASSWORD")
    if not password and not sys.stdin.isatty():
        raise CredentialsError(
            f"this site has accounts, so {name} needs credentials: set GEOKEEP_TOKEN or GEOKEEP_PASSWORD, or give the "
            "command at a terminal"
        )
    return check_password(site, name, password or getpass.getpass(f"Password of {name}: "), ADDRESS)


def new_password(name: str) -> str:
    """Asked for twice at a terminal, and otherwise the first line of standard input."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass(f"New password for {name}: ")
    if getpass.getpass("Again: ") != password:
        raise GeokeepError("the two passwords differ; nothing was changed")
    return password
