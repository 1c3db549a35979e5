"""Proving who one is: by password, by session, or by API token."""

import secrets
from datetime import timedelta

import structlog
from sqlmodel import Session, col, delete, select

from pipeline.values import GeokeepError, Utc, Value, stamp
from scheduler.accounts.passwords import begin_attempt, digest, forget_attempts, matches, wall_clock
from scheduler.accounts.roles import Account, account_of, key_of
from scheduler.requests import MAX_NAME_LENGTH
from scheduler.site import Site
from scheduler.store.account_tables import AccountRow, CredentialKind, CredentialRow
from scheduler.work import NotFoundError, on_site

TOKEN_PREFIX = "geokeep_"
ID_LENGTH = 12
MAX_TOKEN_DAYS = 3650


class CredentialsError(GeokeepError):
    pass


class Token(Value):
    id: str
    account: str
    label: str
    created: Utc
    expires: Utc


class NewToken(Token):
    secret: str
    """It is never shown again."""


def check_password(site: Site, name: str, password: str, address: str) -> Account:
    """`address` says where the try comes from, for the limit on guesses."""
    key = key_of(name)
    last_try = begin_attempt(site, key, address)
    with site.database.session() as session:
        row = session.get(AccountRow, key)
    if matches(row.password_hash if row and row.enabled else None, password) and row:
        forget_attempts(site, key, address)
        return account_of(row)
    who = row.name if row else "an unknown name"
    structlog.get_logger().warning("LoginFailed", account=who, address=address)
    if last_try:
        with on_site(site) as work:
            work.record("LoginThrottled", who, f"too many wrong passwords for {who} from {address}")
    raise CredentialsError("the name or the password is wrong")


def holder_of(site: Site, secret: str, kind: CredentialKind) -> Account | None:
    """With the role that it has now. None for a secret that is unknown, revoked or expired."""
    query = select(AccountRow).join(CredentialRow).where(col(AccountRow.enabled), CredentialRow.kind == kind)
    with site.database.session() as session:
        valid = query.where(CredentialRow.digest == digest(secret), CredentialRow.expires > wall_clock())
        row = session.exec(valid).first()
    return account_of(row) if row else None


def open_session(site: Site, account: Account, lifetime: timedelta, address: str) -> str:
    secret = secrets.token_urlsafe(32)
    with on_site(site) as work:
        _issue(work.session, account, "session", secret, lifetime)
        work.record("LoggedIn", account.name, f"{account.name} logged in from {address}", actor=account.name)
    return secret


def close_session(site: Site, secret: str) -> None:
    with on_site(site) as work:
        work.session.exec(delete(CredentialRow).where(col(CredentialRow.digest) == digest(secret)))


def add_token(site: Site, account: Account, label: str, days: float) -> NewToken:
    """It acts in the account's name and role. Nobody can make one for another's account."""
    label, secret = " ".join(label.split()), TOKEN_PREFIX + secrets.token_urlsafe(32)
    if not 0 < len(label) <= MAX_NAME_LENGTH or not label.isprintable():
        raise GeokeepError(f"a token needs a label of 1 to {MAX_NAME_LENGTH} printable characters")
    if not 0 < days <= MAX_TOKEN_DAYS:
        raise GeokeepError(f"a token lasts for more than 0 and at most {MAX_TOKEN_DAYS} days")
    with on_site(site) as work:
        token = _token(_issue(work.session, account, "token", secret, timedelta(days=days), label), account.name)
        summary = f"token {token.id} ({label}) made, good until {stamp(token.expires)}"
        work.record("TokenAdded", account.name, summary, actor=account.name)
    return NewToken(**dict(token), secret=secret)


def list_tokens(site: Site, by: Account) -> list[Token]:
    """One's own. An admin sees everybody's."""
    with site.database.session() as session:
        return [_token(row, name) for row, name in _tokens_open_to(session, by)]


def revoke_token(site: Site, token_id: str, by: Account) -> Token:
    with on_site(site) as work:
        for row, name in _tokens_open_to(work.session, by):
            if (token := _token(row, name)).id == token_id.strip().lower():
                work.session.delete(row)
                work.record("TokenRevoked", name, f"token {token.id} ({token.label}) revoked", actor=by.name)
                return token
    raise NotFoundError(f"{by.name} has no token {token_id}; `geokeep token list` lists them")


def _issue(
    session: Session, account: Account, kind: CredentialKind, secret: str, lifetime: timedelta, label: str = ""
) -> CredentialRow:
    now = wall_clock()
    session.exec(delete(CredentialRow).where(col(CredentialRow.expires) <= now))
    row = CredentialRow(
        digest=digest(secret), account=key_of(account.name), kind=kind, label=label, created=now, expires=now + lifetime
    )
    session.add(row)
    return row


def _tokens_open_to(session: Session, by: Account) -> list[tuple[CredentialRow, str]]:
    query = select(CredentialRow, AccountRow.name).join(AccountRow).order_by(col(CredentialRow.created))
    query = query.where(CredentialRow.kind == "token", CredentialRow.expires > wall_clock())
    return list(session.exec(query if by.may("admin") else query.where(AccountRow.key == key_of(by.name))))


def _token(row: CredentialRow, name: str) -> Token:
    return Token(id=row.digest[:ID_LENGTH], account=name, label=row.label, created=row.created, expires=row.expires)
