"""Accounts and tokens."""

from fastapi import APIRouter, Request

from adapters.console.context import Admin, Given, Me, TheSite, address_of
from scheduler.accounts import credentials as account_credentials
from scheduler.accounts import roles
from scheduler.accounts.credentials import NewToken, Token
from scheduler.accounts.roles import Account, Role

router = APIRouter()


class NewAccount(Given):
    name: str
    role: Role
    password: str


class AccountChange(Given):
    role: Role | None = None
    enabled: bool | None = None
    password: str | None = None


class PasswordChange(Given):
    password: str
    new_password: str


class TokenRequest(Given):
    label: str
    password: str
    """The account's own, so that a borrowed session or token cannot be turned into a lasting one."""
    days: float = 365


@router.get("/me")
def me(account: Me) -> Account:
    """The account that asks."""
    return account


@router.post("/me/password", status_code=204)
def change_password(request: Request, site: TheSite, account: Me, given: PasswordChange) -> None:
    """Change your own password, which ends your sessions."""
    account_credentials.check_password(site, account.name, given.password, address_of(request))
    roles.change_account(site, account.name, account, password=given.new_password)


@router.get("/accounts")
def list_accounts(site: TheSite, _: Admin) -> list[Account]:
    """The accounts. Admins only."""
    return roles.list_accounts(site)


@router.post("/accounts", status_code=201)
def add_account(site: TheSite, admin: Admin, given: NewAccount) -> Account:
    """Add an account. Admins only."""
    return roles.add_account(site, given.name, given.role, given.password, admin)


@router.patch("/accounts/{name:path}")
def change_account(site: TheSite, admin: Admin, name: str, given: AccountChange) -> Account:
    """Change an account's role or password, or disable it. Admins only."""
    return roles.change_account(site, name, admin, role=given.role, enabled=given.enabled, password=given.password)


@router.get("/tokens")
def list_tokens(site: TheSite, account: Me) -> list[Token]:
    """Your tokens. An admin sees everybody's."""
    return account_credentials.list_tokens(site, account)


@router.post("/tokens", status_code=201)
def add_token(request: Request, site: TheSite, account: Me, given: TokenRequest) -> NewToken:
    """Make a token for your own account. Its secret is given this once."""
    account_credentials.check_password(site, account.name, given.password, address_of(request))
    return account_credentials.add_token(site, account, given.label, given.days)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(site: TheSite, account: Me, token_id: str) -> None:
    """Revoke a token."""
    account_credentials.revoke_token(site, token_id, account)
