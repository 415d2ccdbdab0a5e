"""`simlib accuracy`."""

from typing import Annotated

from typer import Option

from simlib.cli import options as o


def command(
    design: o.Design,
    labels: o.Labels = None,
    true: Annotated[
        str | None,
        Option(metavar="VALUE", help="A number, or arithmetic in the labels, such as '1 + c/T'."),
    ] = None,
    t_ratio: Annotated[
        str | None,
        Option(metavar="STATISTIC", help="The estimator's error over its standard error."),
    ] = None,
    level: Annotated[float, Option(help="The coverage is that of the 1 - level interval.")] = 0.05,
    simulate: o.Simulate = False,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
    form: o.Format = "text",
    rows: o.Rows = None,
    columns: o.Columns = None,
) -> None:
    """Show an estimator's bias, median bias, root mean squared error and coverage."""
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    o.show([query.accuracy(true, t_ratio, level)], form, rows, columns)
