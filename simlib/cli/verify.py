"""`simlib verify`."""

import typer

from simlib.cli import options as o
from simlib.errors import notify


def command(store: o.OneStore = None) -> None:
    """Check every file of a store for damage.

    The exit status is 1 if a file is damaged.
    """
    from simlib.api.stores import verify

    faults = verify(store=store)
    print("\n".join(faults) or "The store is intact.")
    if faults:
        notify(
            "Run the campaign again: it recomputes only what is damaged. If no cell is named, "
            "merging the store into itself is enough."
        )
        raise typer.Exit(1)
