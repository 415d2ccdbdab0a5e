"""`simlib plot`."""

from typing import Annotated

from typer import Option

from simlib.cli import options as o
from simlib.errors import notify


def command(
    design: o.Design,
    labels: o.Labels = None,
    kind: Annotated[str, Option(metavar="KIND", help="What to plot.")] = "density",
    x: Annotated[
        str | None,
        Option(
            "--x",
            metavar="LABEL",
            help="The label along the horizontal axis of a plot of power or size. Default: `c` for "
            "power and `T` for size, or else the numeric label with the most values.",
        ),
    ] = None,
    lines: Annotated[
        o.Several,
        Option(
            metavar="LABELS",
            help="The labels that tell the lines of a panel apart. `statistic`, `critical` and "
            "`level` count as labels. A panel holds up to 30 lines. Default: all labels that vary "
            "and do not make panels.",
        ),
    ] = None,
    panels: Annotated[
        o.Several,
        Option(
            metavar="LABELS",
            help="The labels that tell the panels apart. A plot holds up to 16 panels. Default: "
            "`statistic`; or, with --lines, all other labels that vary.",
        ),
    ] = None,
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write: a png, pdf, svg, eps or jpg file. Default: `DESIGN-KIND.png`.",
        ),
    ] = None,
    level: o.Level = None,
    critical: o.Critical = None,
    null: o.Null = None,
    tail: o.Tail = None,
    store: o.Store = None,
    seed: o.Seed = None,
    revision: o.Revision = None,
) -> None:
    """Plot distributions, power curves or sizes.

    The options --level, --critical, --null and --tail apply to plots of power and size.
    """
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
