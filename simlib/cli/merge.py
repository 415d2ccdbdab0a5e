"""`simlib merge`."""

from typing import Annotated

from typer import Argument, Option

from simlib.errors import notify


def command(
    sources: Annotated[
        list[str],
        Argument(metavar="SOURCES", help="The stores to add: folders, zip files or URLs."),
    ],
    store: Annotated[
        str | None,
        Option(
            "--store",
            metavar="PATH",
            help="The store that receives the results. Default: `simlib.zarr`.",
        ),
    ] = None,
) -> None:
    """Add the results of other stores to a store.

    A replication that several of the stores hold is counted once.
    """
    from simlib.api.stores import merge
    from simlib.store.storage import store_path

    gained = merge(*sources, store=store)
    notify(f"Cells that gained in {store_path(store)}: {gained:,}. Each seed is counted apart.")
