"""`serve`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import say_unwrapped, warn
from adapters.cli.session import open_site


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any that is free.")] = 8000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this certificate.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its key, unless that file holds it.")] = None,
) -> None:
    """Serve the console and the API, until stopped. `run` runs the cycle beside it."""
    from ipaddress import ip_address

    from adapters.console import serving
    from scheduler.accounts.roles import list_accounts

    if tls_key and not tls_cert:
        raise typer.BadParameter("a key needs its certificate; give --tls-cert too", param_hint="--tls-key")
    with open_site(context, log_level="info") as site, serving.listen(host, port) as listener:
        server = serving.server_of(site, certificate=tls_cert, key=tls_key)
        if not list_accounts(site):
            warn("Nobody can log in yet: add the first account with `geokeep account add NAME`.")
        if not tls_cert and not ip_address(listener.getsockname()[0]).is_loopback:
            warn("Passwords cross the network unencrypted, unless a proxy adds TLS or you give --tls-cert.")
        say_unwrapped(f"The console is at {serving.url_of(listener, tls=bool(tls_cert))}")
        serving.run_until_stopped(server, listener)


def register(app: typer.Typer) -> None:
    app.command()(serve)
