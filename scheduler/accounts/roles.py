"""Accounts and their roles."""

import unicodedata
from typing import get_args

from sqlmodel import Session, col, delete, select

from pipeline.values import GeokeepError, Utc, Value
from scheduler.accounts.passwords import forget_attempts, hash_password, wall_clock
from scheduler.requests import Actor, actor
from scheduler.site import Site
from scheduler.store.account_tables import AccountRow, CredentialRow
from scheduler.store.account_tables import Role as Role
from scheduler.work import NotFoundError, on_site

ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""
LOCK = "the accounts"


class ForbiddenError(GeokeepError):
    pass


class Account(Value):
    name: str
    role: Role
    enabled: bool
    created: Utc

    def may(self, role: Role) -> bool:
        return self.enabled and ROLES.index(self.role) >= ROLES.index(role)

    def acting(self, role: Role = "operator") -> Actor:
        """For an account whose credentials have been checked."""
        if not self.may(role):
            raise ForbiddenError(f"{self.name} has the role {self.role}, and this needs the role {role}")
        return actor(self.name, verified=True)


def key_of(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def account_of(row: AccountRow) -> Account:
    return Account.model_validate(row, from_attributes=True)


def find_account(session: Session, name: str) -> AccountRow:
    row = session.get(AccountRow, key_of(name))
    if row is None:
        raise NotFoundError(f"there is no account {name}; `geokeep account list` lists them")
    return row


def list_accounts(site: Site) -> list[Account]:
    with site.database.session() as session:
        return [account_of(row) for row in session.exec(select(AccountRow).order_by(col(AccountRow.key)))]


def add_account(site: Site, name: str, role: Role, password: str, by: Account | None) -> Account:
    """Only a site's first account, which must be an admin, is added by nobody."""
    name, password_hash = actor(name).name, hash_password(password)
    with site.database.lock(LOCK), on_site(site) as work:
        if by is None and work.session.exec(select(AccountRow)).first():
            raise ForbiddenError("this site has accounts, so only an admin can add another")
        if by is None and role != "admin":
            raise GeokeepError("the first account must be an admin, since only an admin can add others")
        adder = by.acting("admin").name if by else name
        if existing := work.session.get(AccountRow, key_of(name)):
            raise GeokeepError(f"there is already an account {existing.name}; choose another name, or change that one")
        row = AccountRow(key=key_of(name), name=name, role=role, password_hash=password_hash, created=wall_clock())
        work.session.add(row)
        work.record("AccountAdded", name, f"account {name} added as {role}", actor=adder, role=role)
        return account_of(row)


def change_account(
    site: Site,
    name: str,
    by: Account,
    *,
    role: Role | None = None,
    enabled: bool | None = None,
    password: str | None = None,
) -> Account:
    """An admin may change anything, and others their own password. A new password ends the account's sessions."""
    own_password = key_of(name) == key_of(by.name) and role is None and enabled is None
    changer = by.acting("viewer" if own_password else "admin")
    password_hash = None if password is None else hash_password(password)
    with site.database.lock(LOCK), on_site(site) as work:
        row, changes = find_account(work.session, name), []
        its_credentials = delete(CredentialRow).where(col(CredentialRow.account) == row.key)
        if role not in (None, row.role):
            row.role = role or row.role
            changes.append(f"role {role}")
        if enabled not in (None, row.enabled):
            row.enabled = bool(enabled)
            changes.append("enabled" if enabled else "disabled")
            work.session.exec(its_credentials)
        if password_hash:
            row.password_hash = password_hash
            changes.append("new password")
            work.session.exec(its_credentials.where(col(CredentialRow.kind) == "session"))
        if not work.session.exec(select(AccountRow).where(AccountRow.role == "admin", col(AccountRow.enabled))).first():
            raise GeokeepError(f"{row.name} is the last admin; make another one first")
        if changes:
            work.record("AccountChanged", row.name, f"account {row.name}: {', '.join(changes)}", actor=changer.name)
    if password_hash:
        forget_attempts(site, row.key)
    return account_of(row)
