"""`simlib surface`."""

from typing import Annotated

from typer import Option

from simlib.cli import options as o


def command(
    design: o.Design,
    labels: o.Labels = None,
    sizes: Annotated[
        o.Several,
        Option(
            metavar="SIZES",
            help="The sample sizes at which to show the fitted values. `inf` is the limit. "
            "Default: the stored sizes and `inf`.",
        ),
    ] = None,
    probs: o.Probs = None,
    degree: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The highest power of 1/T in the surface, at most 6. Default: 3, or the number of "
            "stored sizes minus 2 if that is less.",
        ),
    ] = None,
    exponent: Annotated[
        float,
        Option(
            metavar="X",
            help="Fit powers of `1/T^X` in place of 1/T. A statistic that is a supremum needs 0.5.",
        ),
    ] = 1.0,
    simulate: o.Simulate = False,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
    form: o.Format = "text",
    rows: o.Rows = None,
    columns: o.Columns = None,
) -> None:
    """Fit a response surface, for critical values at any T.

    Each quantile, the mean and the variance are fitted as a polynomial in 1/T. The label `T`
    selects the stored sample sizes to fit, and at least three are needed.
    """
    from simlib.api.query import Query

    query = Query(design, o.read_labels(labels), store, seed, revision, simulate=simulate)
    o.show([query.surface(o.joined(probs), o.joined(sizes), degree, exponent)], form, rows, columns)
