"""`simlib compare`."""

from typing import TYPE_CHECKING

import typer

from simlib.cli import options as o
from simlib.errors import notify

if TYPE_CHECKING:
    from simlib.queries.comparison import Comparison


def show_comparison(comparison: "Comparison", form: str) -> None:
    """Print the tables and the verdict, which is a message unless the output is for reading."""
    o.show(comparison.tables, form, None, None)
    if form == "text":
        print(f"\n{comparison.conclusion}")
    else:
        notify(comparison.conclusion)


def command(campaign: o.Campaign, store: o.Store = None, form: o.Format = "text") -> None:
    """Compare a campaign's results with published values.

    A value agrees if it lies within 4 combined standard errors, plus its rounding and any stated
    tolerance. The exit status is 1 if a value differs and is not marked as a known difference.
    """
    from simlib.api.sources import open_library
    from simlib.experiments.campaigns.files import load_campaign
    from simlib.queries.comparison import compare

    comparison = compare(open_library(store), load_campaign(campaign))
    show_comparison(comparison, form)
    raise typer.Exit(0 if comparison.agrees else 1)
