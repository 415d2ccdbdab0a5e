"""`simlib quantiles`."""

from simlib.cli import options as o


def command(
    design: o.Design,
    labels: o.Labels = None,
    probs: o.Probs = None,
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
    """Show critical values and other quantiles.

    The table also has the mean and the variance of each distribution, and every figure has its
    Monte Carlo standard error.
    """
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    o.show([query.quantiles(o.joined(probs), gamma, least_favourable)], form, rows, columns)
