"""`simlib power`."""

from simlib.cli import options as o


def command(
    design: o.Design,
    labels: o.Labels = None,
    level: o.Level = "0.05",
    critical: o.Critical = "asymptotic",
    null: o.Null = None,
    gamma: o.Gamma = False,
    simulate: o.Simulate = False,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
    form: o.Format = "text",
    rows: o.Rows = None,
    columns: o.Columns = None,
) -> None:
    """Show rejection rates: size and power."""
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    o.show([query.power(critical, level, o.read_labels(null), gamma)], form, rows, columns)
