"""`simlib run`."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simlib.cli import options as o
from simlib.cli.compare import show_comparison
from simlib.errors import notify

if TYPE_CHECKING:
    from simlib.experiments.campaign import Campaign

_MOST_PRINTED = 1000  # cells


def _show_tables(campaign: "Campaign", path: Path, form: str) -> None:
    from simlib.store.comparison import compare
    from simlib.store.overview import campaign_library, campaign_tables
    from simlib.store.reader import Store

    if campaign.published:
        show_comparison(compare(campaign_library(Store(path), campaign), campaign), form)
    elif sum(len(each.grid.cells) for each in campaign.experiments) > _MOST_PRINTED:
        notify("There are too many cells to print. Choose some with: simlib quantiles DESIGN ...")
    else:
        o.show(campaign_tables(Store(path), campaign), form, None, None)


def command(
    campaign: o.CampaignOrDesign,
    labels: o.Labels = None,
    store: o.Store = None,
    replications: o.Replications = None,
    seed: o.RunSeed = None,
    workers: Annotated[
        int | None, typer.Option(help="On this machine. Default: its cores.")
    ] = None,
    form: o.Format = "text",
) -> None:
    """Simulate what the store lacks of a campaign, and print its tables."""
    from simlib.cluster.backends import Local
    from simlib.cluster.progress import duration
    from simlib.cluster.runner import run_campaign
    from simlib.experiments.campaign_file import load_campaign
    from simlib.store.formats import check_format
    from simlib.store.reader import store_path

    check_format(form)
    inline = {"experiment": [{**o.read_labels(labels), "design": campaign}]}
    count, path = o.read_count(replications), store_path(store)
    loaded = load_campaign(
        inline if labels or campaign.endswith(".py") else campaign, replications=count, seed=seed
    )
    resume = f"To resume: simlib {shlex.join(sys.argv[1:])}"
    report = run_campaign(loaded, path, Local(workers), progress=True, resume=resume)
    if report.finished:
        work = f"{report.replications:,} new replications in {duration(report.seconds)}"
        notify(f"Finished in {path}: {report.cells:,} cells, {work}.")
        _show_tables(loaded, path, form)
    raise typer.Exit(1 if report.failures else 0)
