"""`simlib status`."""

from typing import Annotated

from typer import Argument

from simlib.cli import options as o
from simlib.errors import notify


def command(
    campaign: Annotated[
        str | None, Argument(help="Or a design. Default: all that the store holds.")
    ] = None,
    labels: o.Labels = None,
    store: o.Store = None,
    replications: o.Replications = None,
    seed: o.RunSeed = None,
    form: o.Format = "text",
) -> None:
    """Show how far a campaign or a store has come."""
    from simlib.api.listing import status_records
    from simlib.report.formats import TIDY_FORMATS, check_format, render_listing

    records = status_records(
        campaign, store, o.read_count(replications), seed, o.read_labels(labels)
    )
    if check_format(form) in TIDY_FORMATS:
        print(render_listing("", records, form))
    elif records:
        done, target = (sum(each[key] for each in records) for key in ("replications", "target"))
        share = 100 * done // target if target else 0
        print(render_listing(f"{share}% of the replications are stored.", records, form))
    else:
        notify("Nothing is stored yet. Begin with: simlib run CAMPAIGN")
