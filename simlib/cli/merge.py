"""`simlib merge`."""

from typing import Annotated

from typer import Argument

from simlib.cli import options as o
from simlib.errors import notify


def command(
    sources: Annotated[list[str], Argument(help="The stores or zips to add.")],
    store: o.Store = None,
) -> None:
    """Add other stores to a store; no replication counts twice."""
    from simlib.api.stores import merge
    from simlib.store.storage import store_path

    gained = merge(*sources, store=store)
    notify(f"Cells that gained in {store_path(store)}: {gained:,}.")
