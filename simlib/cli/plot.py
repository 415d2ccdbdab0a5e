"""`simlib plot`."""

from typing import Annotated

from typer import Option

from simlib.cli import options as o
from simlib.errors import notify


def command(
    design: o.Design,
    labels: o.Labels = None,
    kind: Annotated[str, Option(help="density, cdf, power or size.")] = "density",
    x: Annotated[
        str | None, Option("--x", help="The label to plot rejection rates against.")
    ] = None,
    output: Annotated[
        str | None, Option("--output", "-o", help="A png, pdf or svg. Default: DESIGN-KIND.png.")
    ] = None,
    level: o.Level = None,
    critical: o.Critical = None,
    null: o.Null = None,
    tail: o.Tail = None,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
) -> None:
    """Plot distributions, power curves or sizes."""
    from simlib.api.plotting import draw_plot
    from simlib.api.query import Query

    query, output = (
        Query(design, o.read_labels(labels), store, seed, revision),
        output or f"{design}-{kind}.png",
    )
    test = o.joined(critical, "asymptotic"), o.joined(level, 0.05), o.read_labels(null), tail
    draw_plot(query, kind, x, output, *test)
    notify(f"Saved {output}.")
