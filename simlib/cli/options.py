"""The arguments that several commands take."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from simlib.errors import SimlibError

if TYPE_CHECKING:
    from simlib.queries.tables import Table

Several = list[str] | None  # an option that may be repeated, and may hold commas
Campaign = Annotated[str, Argument(help="A campaign file, or the name of one that ships.")]
Design = Annotated[str, Argument(help="A design, such as limit or finite.")]
Labels = Annotated[
    list[str] | None,
    Argument(metavar="[LABEL=VALUES]...", help="Such as p=1..4 case=none,trend statistic=trace."),
]
Store = Annotated[
    str | None,
    Option(
        "--store", metavar="PATH", help="The store: a folder, a zip or a URL. Default: simlib.zarr."
    ),
]
Format = Annotated[str, Option("--format", help="text, csv, json, markdown, latex or html.")]
Rows = Annotated[Several, Option(metavar="LABELS", help="The labels down the side.")]
Columns = Annotated[Several, Option(metavar="LABELS", help="The labels across the top.")]
Replications = Annotated[
    str | None, Option(metavar="N", help="Replications of every cell, such as 1e6.")
]
RunSeed = Annotated[int | None, Option(help="In place of the campaign's seed.")]
Seed = Annotated[int | None, Option(help="Use this seed alone; by default all are pooled.")]
Revision = Annotated[str | None, Option(help="Use this revision of the design, not the newest.")]
Gamma = Annotated[
    bool, Option("--gamma", help="Use the gamma distribution with the same mean and variance.")
]
Probs = Annotated[Several, Option(help="Default: 0.9,0.95,0.99, or their like in a declared tail.")]
Level = Annotated[Several, Option(help="The nominal level, or several. Default: 0.05.")]
Tail = Annotated[
    str | None,
    Option(help="upper, lower, both or pvalue. Default: as the design declares, or else upper."),
]
Critical = Annotated[
    Several,
    Option(
        help="asymptotic (the default), size-adjusted, bartlett, reinsel-ahn, local, "
        "local-bartlett or a number; or several."
    ),
]
Null = Annotated[
    list[str] | None, Option(metavar="LABEL=VALUE", help="A label in which the null cell differs.")
]
CampaignOrDesign = Annotated[
    str, Argument(help="A campaign file, the name of one that ships, or a design and labels.")
]
Simulate = Annotated[bool, Option("--simulate", help="Simulate missing cells into your cache.")]
LeastFavourable = Annotated[
    bool, Option("--least-favourable", help="Take the largest over s <= r and known_drift.")
]


def joined(values: Several, default: Any = None) -> Any:
    """All the values of a repeated option, as one list whose commas are no decimal marks."""
    return ", ".join(values) if values else default


def read_labels(words: Sequence[str] | None) -> dict[str, str]:
    """The words LABEL=VALUES by label."""
    labels: dict[str, str] = {}
    for word in words or ():
        name, equals, values = word.partition("=")
        if not (name and equals and values):
            raise SimlibError(f'"{word}" is not LABEL=VALUES. Write it without blanks, as p=1..4.')
        if name in labels:
            raise SimlibError(f"{name} is given twice. List its values once, as {name}=1,2.")
        labels[name] = values
    return labels


def read_count(text: str | None) -> int | None:
    """A number of replications, as 1000000, 1_000_000 or 1e6."""
    from simlib.text.written_numbers import refuse_thousands

    refuse_thousands("replications", text)
    try:
        if text is None or float(text).is_integer():
            return None if text is None else int(float(text))
    except ValueError:
        pass
    raise SimlibError(f"--replications {text} is not a whole number. Write it as 100000 or 1e5.")


def show(tables: Sequence["Table"], form: str, rows: Several, columns: Several) -> None:
    """Print tables."""
    from simlib.report.formats import label_names, render

    print(render(tables, form, label_names(joined(rows)), label_names(joined(columns))))
