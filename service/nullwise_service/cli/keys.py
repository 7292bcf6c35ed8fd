"""`nullwise keys`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from nullwise_service.cli.operating import read_settings, refusals_reported

if TYPE_CHECKING:
    from nullwise_workers.store import Store

app = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys in the service's store.")


@contextmanager
def _store() -> Iterator["Store"]:
    from nullwise_workers.settings import JobSettings
    from nullwise_workers.store import open_store

    with refusals_reported(), open_store(read_settings(JobSettings)) as store:
        yield store


@app.command()
def create(name: str) -> None:
    """Print a new key, which cannot be shown again. From the first one on, the service needs keys."""
    with _store() as store:
        typer.echo(store.keys.create(name))


@app.command("list")
def list_keys() -> None:
    """Show each key's name, its id in the logs, and when it was made and revoked."""
    with _store() as store:
        keys = store.keys.all()
    width = max((len(key.name) for key in keys), default=0)
    for key in keys:
        state = f"revoked {key.revoked:%Y-%m-%d %H:%M}" if key.revoked else "active"
        typer.echo(f"{key.name:{width}}  {key.id}  created {key.created:%Y-%m-%d %H:%M}  {state}")


@app.command()
def revoke(name: str) -> None:
    """Refuse this key from now on. Revoking the last key does not reopen the service."""
    with _store() as store:
        store.keys.revoke(name)
