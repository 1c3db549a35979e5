"""The tables of the accounts. No password, token or session is kept in a form that could be used."""

from datetime import datetime
from typing import Literal

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from scheduler.store.columns import words

Role = Literal["viewer", "operator", "admin"]
CredentialKind = Literal["session", "token"]


class AccountRow(SQLModel, table=True):
    """It is never deleted, so that a name in the audit trail always means the same person."""

    __tablename__ = "account"
    key: str = words(primary_key=True)
    """The name, folded."""
    name: str = words()
    role: Role = words()
    password_hash: str = words()
    created: datetime
    enabled: bool = True


class CredentialRow(SQLModel, table=True):
    __tablename__ = "credential"
    digest: str = words(primary_key=True)
    """The SHA-256 of a random secret."""
    account: str = words(foreign_key="account.key")
    kind: CredentialKind = words()
    label: str = words(default="")
    created: datetime
    expires: datetime


class LoginAttemptRow(SQLModel, table=True):
    """A recent try at a password that has not, or not yet, turned out right."""

    __tablename__ = "login_attempt"
    __table_args__ = (Index(None, "time"),)
    id: int | None = Field(default=None, primary_key=True)
    name_digest: str = words()
    """A name that is not known may be a password typed into the wrong field."""
    address: str = words()
    time: datetime
