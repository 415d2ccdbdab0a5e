"""`simlib surface`."""

from typing import Annotated

from typer import Option

from simlib.cli import options as o


def command(
    design: o.Design,
    labels: o.Labels = None,
    sizes: Annotated[
        o.Several, Option(metavar="T", help="The sizes to show. Default: the stored ones and inf.")
    ] = None,
    probs: o.Probs = None,
    degree: Annotated[
        int | None, Option(help="The highest power of 1/T. Default: 3, or less if sizes are few.")
    ] = None,
    exponent: Annotated[
        float, Option(help="Take powers of 1/T^exponent; 0.5 suits a supremum.")
    ] = 1.0,
    simulate: o.Simulate = False,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
    form: o.Format = "text",
    rows: o.Rows = None,
    columns: o.Columns = None,
) -> None:
    """Fit a response surface in 1/T, for critical values at any T and in the limit."""
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    o.show([query.surface(o.joined(probs), o.joined(sizes), degree, exponent)], form, rows, columns)
