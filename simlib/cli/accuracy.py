"""`simlib accuracy`."""

from typing import Annotated

from typer import Option

from simlib.cli import options as o


def command(
    design: o.Design,
    labels: o.Labels = None,
    true: Annotated[
        str | None,
        Option(
            metavar="VALUE",
            help="The true value of what your statistic estimates: a number, or arithmetic in the "
            'labels such as `"1 + c/T"`. Leave it out for `beta-error`, which is an error already. '
            "Default: 0.",
        ),
    ] = None,
    t_ratio: Annotated[
        str | None,
        Option(
            metavar="STATISTIC",
            help="The statistic that is the estimator's error over its standard error. The "
            "coverage is computed from it. Default: `t-ratio` for `beta-error`, and otherwise "
            "none.",
        ),
    ] = None,
    level: Annotated[
        float,
        Option(
            metavar="LEVEL",
            help="The coverage is that of the confidence interval at 1 minus this level.",
        ),
    ] = 0.05,
    simulate: o.Simulate = False,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
    form: o.Format = "text",
    rows: o.Rows = None,
    columns: o.Columns = None,
) -> None:
    """Show the bias, error and coverage of an estimator.

    The figures are the bias, the median bias, the root mean squared error, and how often the
    confidence interval covers the true value.
    """
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    o.show([query.accuracy(true, t_ratio, level)], form, rows, columns)
