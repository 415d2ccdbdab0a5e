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
    level: o.Level = "0.05",
    critical: o.Critical = "asymptotic",
    null: o.Null = None,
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
    draw_plot(query, kind, x, output, critical, level, o.read_labels(null))
    notify(f"Saved {output}.")
