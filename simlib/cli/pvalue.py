"""`simlib pvalue`."""

from typing import Annotated

from typer import Option

from simlib.cli import options as o


def command(
    design: o.Design,
    value: Annotated[
        list[str],
        Option(metavar="X", help="The observed value of the statistic, or several values."),
    ],
    labels: o.Labels = None,
    tail: o.Tail = None,
    gamma: o.Gamma = False,
    least_favourable: o.LeastFavourable = False,
    simulate: o.Simulate = False,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
    form: o.Format = "text",
    rows: o.Rows = None,
    columns: o.Columns = None,
) -> None:
    """Show the p-value of an observed statistic."""
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    o.show([query.pvalues(o.joined(value), tail, gamma, least_favourable)], form, rows, columns)
