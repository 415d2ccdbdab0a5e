"""`simlib run`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from simlib.cli import options as o
from simlib.cli.compare import show_comparison
from simlib.errors import notify
from simlib.text.command_lines import command_line

if TYPE_CHECKING:
    from simlib.experiments.campaigns.campaign import Campaign

_MOST_PRINTED = 1000  # cells
_WORKERS, _STOPPING = "Where the work runs", "When to stop"


def _show_tables(campaign: "Campaign", store: str | None, form: str) -> None:
    from simlib.api.sources import visible_stores
    from simlib.queries.comparison import compare
    from simlib.queries.overview import campaign_library, campaign_tables

    library = campaign_library(visible_stores(store), campaign)
    if campaign.published:
        show_comparison(compare(library, campaign), form)
    elif sum(len(each.grid.cells) for each in campaign.experiments) > _MOST_PRINTED:
        notify("There are too many cells to print. Choose some with: simlib quantiles DESIGN ...")
    else:
        o.show(campaign_tables(library, campaign), form, None, None)


def command(
    campaign: o.CampaignOrDesign,
    labels: o.Grid = None,
    store: Annotated[
        str | None,
        Option(
            "--store",
            metavar="PATH",
            help="The store to write to: a folder, or the URL of object storage. Default: "
            "`simlib.zarr`; with --part, `simlib-part-I.zarr`.",
        ),
    ] = None,
    replications: o.Replications = None,
    seed: o.RunSeed = None,
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of workers on this machine. Default: one for each core.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    cluster: Annotated[
        str | None,
        Option(
            metavar="PROFILE",
            help="Start the workers as this cluster profile says. Give a TOML file, or the name of "
            "a profile that ships, such as `slurm`. Job queues and SSH need the extra "
            "`cluster`.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="Use the workers of a Dask scheduler that is already running. Give its address, "
            "such as `tcp://HOST:PORT`, or its scheduler file.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    tls_ca_file: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="For a --scheduler with TLS: the certificate of the authority.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    tls_cert: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="For a --scheduler with TLS: your certificate.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    tls_key: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="For a --scheduler with TLS: your private key.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    dashboard: Annotated[
        str | None,
        Option(
            metavar="[HOST:]PORT",
            help="Serve Dask's dashboard at this port, on 127.0.0.1 unless you name a host. It "
            "needs the extra `dashboard`.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    max_time: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="Save and stop after this time, such as `90s`, `30m`, `2h` or `01:30:00`. The "
            "same command resumes the run. Default: no limit.",
            rich_help_panel=_STOPPING,
        ),
    ] = None,
    timeout: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="Give up a cell when a single call of its code has taken this long, and restart "
            "the worker. Give at least `2s`. Default: no limit.",
            rich_help_panel=_STOPPING,
        ),
    ] = None,
    part: Annotated[
        str | None,
        Option(
            metavar="I/N",
            help="Run only share I of N, on this machine and with no network. This suits a job "
            "array. `simlib merge` joins the shares afterwards.",
            rich_help_panel=_WORKERS,
        ),
    ] = None,
    dry_run: Annotated[
        bool,
        Option(
            "--dry-run",
            help="Store nothing. Show the cells, the work that is left, the estimated core-hours "
            "and any job script.",
        ),
    ] = False,
    form: o.Format = "text",
) -> None:
    """Simulate a campaign, and print its tables.

    Only the replications that the store lacks are simulated. So the same command resumes a run that
    was stopped, and a larger grid adds only its new cells.
    """
    from simlib.api.running import read_timeout, run_store
    from simlib.cluster.backends.profiles import choose_backend
    from simlib.cluster.forecast import forecast
    from simlib.cluster.progress import duration, read_duration
    from simlib.cluster.runner import RunOptions, run_campaign
    from simlib.experiments.campaigns.files import design_campaign, load_campaign
    from simlib.report.formats import check_format

    check_format(form)
    source = design_campaign(campaign, o.read_labels(labels))
    loaded = load_campaign(source, replications=o.read_count(replications), seed=seed, part=part)
    tls = {"tls_ca_file": tls_ca_file, "tls_cert": tls_cert, "tls_key": tls_key}
    backend = choose_backend(
        workers=workers,
        cluster=cluster,
        scheduler=scheduler,
        dashboard=dashboard,
        tls=tls,
        offline=bool(part),
    )
    path, seconds = run_store(store, loaded.share), read_duration(max_time, "--max-time")
    limit = read_timeout(timeout, "--timeout")
    if dry_run:
        print(forecast(loaded, path, backend)[1])
        return
    typed = f"simlib {command_line(*sys.argv[1:])}"
    try:
        options = RunOptions(typed, f"To resume: {typed}", seconds, limit, progress=True)
        report = run_campaign(loaded, path, backend, options)
    except KeyboardInterrupt:
        raise typer.Exit(130) from None
    if report.finished:
        work = f"{report.replications:,} new replications in {duration(report.seconds)}"
        notify(f"Finished in {path}: {work}. Cells: {report.cells:,}.")
        if part:
            stores = "simlib-part-*.zarr" if store is None else "STORES"
            notify(f"This is share {part}. Join all the shares with: simlib merge {stores}")
        else:
            _show_tables(loaded, store, form)
    raise typer.Exit(1 if report.failures else 0)
