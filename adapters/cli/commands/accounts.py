"""`account` and `token`."""

from enum import StrEnum
from typing import Annotated

import typer

from adapters.cli.help import TaskGroup
from adapters.cli.options import By, Json
from adapters.cli.output import plain, print_json, print_table, say, say_unwrapped, warn
from adapters.cli.session import open_site


class RoleName(StrEnum):
    viewer = "viewer"
    operator = "operator"
    admin = "admin"


Name = Annotated[str, typer.Argument(metavar="NAME", help="The account's name, as the audit trail will show it.")]


def add_account(
    context: typer.Context,
    name: Name,
    role: Annotated[
        RoleName | None, typer.Option(case_sensitive=False, help="The default is admin for the first, then viewer.")
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="An admin. The first account needs none.")] = None,
) -> None:
    """Add an account. Its password is asked for, or read from standard input."""
    from adapters.cli.credentials import new_password, signed_in
    from scheduler.accounts import roles

    with open_site(context) as site:
        admin = None
        if roles.list_accounts(site):
            if by is None:
                raise roles.ForbiddenError("this site has accounts, so only an admin can add another; give --by")
            admin = signed_in(site, by)
            admin.acting("admin")
        chosen = role or (RoleName.viewer if admin else RoleName.admin)
        account = roles.add_account(site, name, chosen.value, new_password(name), admin)
    say(f"{account.name} is added as {account.role}.")
    if admin is None:
        say("From now on, every command that takes --by needs credentials.")


def set_account(
    context: typer.Context,
    name: Name,
    by: By,
    role: Annotated[RoleName | None, typer.Option(case_sensitive=False)] = None,
    enabled: Annotated[bool | None, typer.Option("--enable/--disable", help="Disabling revokes its tokens.")] = None,
    password: Annotated[
        bool, typer.Option("--new-password", help="Ask for one, or read it from standard input.")
    ] = False,
) -> None:
    """Change an account. All but one's own password needs an admin."""
    from adapters.cli.credentials import by_password, new_password, signed_in
    from scheduler.accounts.roles import change_account, key_of

    if role is None and enabled is None and not password:
        raise typer.BadParameter("give --role, --enable, --disable or --new-password")
    with open_site(context) as site:
        changer = by_password(site, by) if password and key_of(name) == key_of(by) else signed_in(site, by)
        account = change_account(
            site,
            name,
            changer,
            role=role.value if role else None,
            enabled=enabled,
            password=new_password(name) if password else None,
        )
    say(f"{account.name}: {account.role}, {'enabled' if account.enabled else 'disabled'}.")


def list_accounts(context: typer.Context, as_json: Json = False) -> None:
    """List the accounts."""
    from scheduler.accounts import roles

    with open_site(context) as site:
        found = roles.list_accounts(site)
    if as_json:
        print_json(found)
    else:
        rows = ((a.name, a.role, "enabled" if a.enabled else "disabled", a.created) for a in found)
        print_table(("Account", "Role", "State", "Added"), rows, empty="No accounts.")


def add_token(
    context: typer.Context,
    label: Annotated[str, typer.Argument(metavar="LABEL", help="What it is for.")],
    by: By,
    days: Annotated[float, typer.Option(metavar="N", help="How long it lasts.")] = 365,
    as_json: Json = False,
) -> None:
    """Make a token for your own account, and print it this once."""
    from adapters.cli.credentials import by_password
    from scheduler.accounts import credentials as account_credentials

    with open_site(context) as site:
        token = account_credentials.add_token(site, by_password(site, by), label, days)
    if as_json:
        print_json(token)
    else:
        say_unwrapped(token.secret)
        warn(f"Token {token.id} acts as {token.account} until {plain(token.expires)}. It is not shown again.")


def list_tokens(context: typer.Context, by: By, as_json: Json = False) -> None:
    """List your tokens. An admin sees everybody's."""
    from adapters.cli.credentials import signed_in
    from scheduler.accounts import credentials as account_credentials

    with open_site(context) as site:
        found = account_credentials.list_tokens(site, signed_in(site, by))
    if as_json:
        print_json(found)
    else:
        rows = ((token.id, token.account, token.label, token.created, token.expires) for token in found)
        print_table(("Token", "Account", "Label", "Made", "Expires"), rows, empty="No tokens.")


def revoke_token(
    context: typer.Context, token_id: Annotated[str, typer.Argument(metavar="TOKEN", help="Its id.")], by: By
) -> None:
    """Revoke a token."""
    from adapters.cli.credentials import signed_in
    from scheduler.accounts import credentials as account_credentials

    with open_site(context) as site:
        token = account_credentials.revoke_token(site, token_id, signed_in(site, by))
    say(f"Token {token.id} is revoked.")


def register(app: typer.Typer) -> None:
    account = typer.Typer(help="Manage who may log in, and who may approve.", no_args_is_help=True, cls=TaskGroup)
    account.command("add")(add_account)
    account.command("set")(set_account)
    account.command("list")(list_accounts)
    app.add_typer(account, name="account")
    token = typer.Typer(help="Manage API tokens.", no_args_is_help=True, cls=TaskGroup)
    token.command("add")(add_token)
    token.command("list")(list_tokens)
    token.command("revoke")(revoke_token)
    app.add_typer(token, name="token")
