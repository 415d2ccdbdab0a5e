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
    lines: Annotated[
        o.Several, Option(metavar="LABELS", help="The labels that tell lines apart, as statistic.")
    ] = None,
    panels: Annotated[
        o.Several,
        Option(metavar="LABELS", help="Those that tell panels apart. Default: statistic."),
    ] = None,
    output: Annotated[
        str | None,
        Option("--output", "-o", help="A png, pdf, svg, eps or jpg. Default: DESIGN-KIND.png."),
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
    from simlib.api.plotting import draw_plot, read_arrangement, read_picture, saved
    from simlib.api.query import Query

    query, output = (
        Query(design, o.read_labels(labels), store, seed, revision),
        output or f"{design}-{kind}.png",
    )
    test = o.joined(critical, "asymptotic"), o.joined(level, 0.05), o.read_labels(null), tail
    path, how = read_picture(output), read_arrangement(o.joined(lines), o.joined(panels))
    saved(draw_plot(query, kind, x, how, test), path)
    notify(f"Saved {output}.")
