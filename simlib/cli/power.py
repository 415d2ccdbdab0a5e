"""`simlib power`."""

from simlib.cli import options as o


def command(
    design: o.Design,
    labels: o.Labels = None,
    level: o.Level = None,
    critical: o.Critical = None,
    null: o.Null = None,
    tail: o.Tail = None,
    gamma: o.Gamma = False,
    simulate: o.Simulate = False,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
    form: o.Format = "text",
    rows: o.Rows = None,
    columns: o.Columns = None,
) -> None:
    """Show how often a test rejects: its size and its power."""
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    test = o.joined(critical, "asymptotic"), o.joined(level, 0.05), o.read_labels(null), tail
    o.show([query.power(*test, gamma)], form, rows, columns)
