"""`simlib export`."""

from typing import Annotated

from typer import Argument, Option

from simlib.cli import options as o
from simlib.errors import notify


def command(
    output: Annotated[str, Argument(help="A file that ends in .zip, .csv or .nc.")],
    store: o.Store = None,
    probs: Annotated[o.Several, Option(help="For CSV and NetCDF. Default: 0.01 to 0.99.")] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
) -> None:
    """Write a store as a zip that can be queried, or its quantiles as CSV or NetCDF."""
    from simlib.api.stores import export
    from simlib.report.exporting import PROBABILITIES

    export(output, store=store, probs=o.joined(probs) or PROBABILITIES, overwrite=overwrite)
    notify(f"Saved {output}.")
