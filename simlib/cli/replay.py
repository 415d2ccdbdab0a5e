"""`simlib replay`."""

from typing import Annotated

from typer import Argument, Option

from simlib.cli import options as o
from simlib.errors import SimlibError


def command(
    campaign: o.CampaignOrDesign,
    number: Annotated[
        int,
        Option(
            metavar="N",
            help="The number of the replication, counted from 0. `simlib list` shows the numbers "
            "of the first 16 replications that failed.",
        ),
    ],
    labels: Annotated[
        list[str] | None,
        Argument(
            metavar="LABEL=VALUES",
            help="After a design, the values of its labels. After a campaign, the cells to select "
            "from it.",
        ),
    ] = None,
    data: Annotated[
        bool,
        Option(
            "--data",
            help="Print the simulated sample as CSV, in place of its statistics. The labels must "
            "select one sample of a process.",
        ),
    ] = False,
    seed: o.RunSeed = None,
    form: o.Format = "text",
) -> None:
    """Simulate one replication again, to inspect it."""
    from simlib.api.replaying import replayed
    from simlib.grouping import grouped
    from simlib.report.formats import TIDY_FORMATS, render_listing, render_records

    records, sample = replayed(
        campaign, number, o.read_labels(labels), seed, printed=form not in TIDY_FORMATS
    )
    if not data:
        parts = grouped(records, lambda record: form in TIDY_FORMATS or record["design"])
        print("\n\n".join(render_listing("", part, form) for part in parts.values()))
    elif sample is None:
        raise SimlibError("--data needs one sample of a process. Choose it by labels.")
    else:
        print(
            render_records(
                [{f"x{i}": x for i, x in enumerate(row, 1)} for row in sample.tolist()], "csv"
            )
        )
