"""`simlib export`."""

from typing import Annotated

from typer import Argument, Option

from simlib.cli import options as o
from simlib.errors import notify


def command(
    output: Annotated[
        str,
        Argument(
            metavar="FILE", help="The file to write. Its name ends in `.zip`, `.csv` or `.nc`."
        ),
    ],
    store: o.OneStore = None,
    probs: Annotated[
        o.Several,
        Option(
            metavar="PROBS",
            help="The probabilities of the quantiles in a CSV or NetCDF file. Default: 0.01, "
            "0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975 and 0.99.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
) -> None:
    """Write a store to one zip, CSV or NetCDF file.

    A zip file holds the whole store, and can be queried. A CSV or NetCDF file holds a table of its
    quantiles.
    """
    from simlib.api.stores import export
    from simlib.report.exporting import PROBABILITIES

    export(output, store=store, probs=o.joined(probs) or PROBABILITIES, overwrite=overwrite)
    notify(f"Saved {output}.")
