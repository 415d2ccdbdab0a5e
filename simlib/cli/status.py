"""`simlib status`."""

from typing import Annotated

from typer import Argument, Option

from simlib.cli import options as o
from simlib.errors import SimlibError, notify


def command(
    campaign: Annotated[
        str | None,
        Argument(
            metavar="CAMPAIGN",
            help="A campaign, or a design that is followed by its labels, as for `simlib run`. "
            "Default: all that the store holds.",
        ),
    ] = None,
    labels: o.Grid = None,
    store: o.OneStore = None,
    replications: o.Replications = None,
    seed: o.RunSeed = None,
    runs: Annotated[
        bool,
        Option(
            "--runs",
            help="Show the whole record of every run that has written to the store, in place of "
            "the progress.",
        ),
    ] = False,
    form: o.Format = "text",
) -> None:
    """Show how far a campaign or a store has come.

    The output also lists the recent runs, with the command that resumes an unfinished one.
    """
    from simlib.api.listing import status_records
    from simlib.queries.history import run_records
    from simlib.report.formats import TIDY_FORMATS, check_format, render_listing
    from simlib.report.run_history import render_recent_runs, render_runs
    from simlib.store.reader import Store, find_store
    from simlib.store.storage import store_path

    if runs:
        if campaign or replications or seed is not None:
            raise SimlibError("--runs shows the runs of the whole store. Leave the campaign out.")
        print(render_runs(run_records(Store(store_path(store))), form))
        return
    records = status_records(
        campaign, store, o.read_count(replications), seed, o.read_labels(labels)
    )
    if check_format(form) in TIDY_FORMATS:
        print(render_listing("", records, form))
    elif records:
        done, target = (sum(each[key] for each in records) for key in ("replications", "target"))
        share = 100 * done // target if target else 0
        print(render_listing(f"{share}% of the replications are stored.", records, form))
        found = find_store(store_path(store)) if form == "text" else None
        if history := found and run_records(found):
            print(f"\n{render_recent_runs(history)}")
    else:
        notify("Nothing is stored yet. Begin with: simlib run CAMPAIGN")
