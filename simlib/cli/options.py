"""The arguments that several commands take."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from simlib.errors import SimlibError

if TYPE_CHECKING:
    from simlib.queries.tables import Table

Several = list[str] | None  # an option that may be repeated, and may hold commas
Campaign = Annotated[
    str,
    Argument(
        metavar="CAMPAIGN",
        help="A campaign file, or the name of a campaign that ships with simlib.",
    ),
]
Design = Annotated[
    str,
    Argument(
        metavar="DESIGN", help="The design whose cells are wanted, such as `limit` or `finite`."
    ),
]
Labels = Annotated[
    list[str] | None,
    Argument(
        metavar="LABEL=VALUES",
        help="The cells to select, such as `p=1..4 case=none,trend statistic=trace`. A label that "
        "you leave out may have any value.",
    ),
]
Store = Annotated[
    str | None,
    Option(
        "--store",
        metavar="PATH",
        help="Show the cells of this store alone: a folder, a zip file or a URL. Critical values "
        "still draw on the reference store too. Default: `simlib.zarr` in the working folder, "
        "together with the reference store.",
    ),
]
OneStore = Annotated[
    str | None,
    Option(
        "--store",
        metavar="PATH",
        help="The store: a folder, a zip file or a URL. Default: `simlib.zarr`.",
    ),
]
Grid = Annotated[
    list[str] | None,
    Argument(
        metavar="LABEL=VALUES",
        help="After a design, the values of its labels, such as `p=1..4 T=50,100 "
        "statistics=trace`. Each combination is a cell.",
    ),
]
Format = Annotated[
    str,
    Option(
        "--format",
        metavar="FORMAT",
        help="The format of the output. `text`, `markdown`, `latex` and `html` are laid out for "
        "reading. `csv` and `json` are meant for programs.",
    ),
]
Rows = Annotated[
    Several,
    Option(
        metavar="LABELS",
        help="The labels that run down the side of the table, such as `T,c`. Labels that are in "
        "neither --rows nor --columns split the table.",
    ),
]
Columns = Annotated[
    Several, Option(metavar="LABELS", help="The labels that run across the top of the table.")
]
Replications = Annotated[
    str | None,
    Option(
        metavar="N",
        help="The number of replications of every cell, such as `1e6`. Default: as the campaign "
        "says, or else 100,000.",
    ),
]
RunSeed = Annotated[
    int | None,
    Option(
        metavar="N",
        help="The seed of the random numbers. Default: as the campaign says, or else 0.",
    ),
]
Seed = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Use only the replications that were simulated under this seed. Default: all seeds, "
        "pooled.",
    ),
]
Revision = Annotated[
    str | None,
    Option(
        metavar="REVISION",
        help="Use the results of this revision of the design, or of your function. `simlib list` "
        "shows the revisions. Default: the one that was run last.",
    ),
]
Gamma = Annotated[
    bool,
    Option(
        "--gamma",
        help="Replace the simulated distribution by the gamma distribution with the same mean and "
        "variance.",
    ),
]
Probs = Annotated[
    Several,
    Option(
        metavar="PROBS",
        help="The probabilities of the quantiles, such as `0.5,0.975`. Default: those of the "
        "critical values at 10%, 5% and 1% in the statistic's tail.",
    ),
]
Level = Annotated[
    Several,
    Option(
        metavar="LEVELS", help="The nominal level of the test, or several levels. Default: 0.05."
    ),
]
Tail = Annotated[
    str | None,
    Option(
        metavar="TAIL",
        help="Which values of the statistic reject the null hypothesis. Default: the tail that the "
        "statistic declares, or else `upper`.",
    ),
]
Critical = Annotated[
    Several,
    Option(
        metavar="RULES",
        help="Where the critical value comes from. Give one rule or several. Default: "
        "`asymptotic`.",
    ),
]
Null = Annotated[
    list[str] | None,
    Option(
        metavar="LABEL=VALUE",
        help="A label in which the null cell differs from the cell under test, such as `c=0`. The "
        "null cell is the one in which the null hypothesis holds. Repeat the option for more "
        "labels. Default: the null cell that the design or the process names.",
    ),
]
CampaignOrDesign = Annotated[
    str,
    Argument(
        metavar="CAMPAIGN",
        help="A campaign file, the name of a campaign that ships with simlib, or a design that is "
        "followed by its labels.",
    ),
]
Simulate = Annotated[
    bool,
    Option(
        "--simulate",
        help="Simulate any missing cell, with 100,000 replications. The result goes into your "
        "cache, whose folder the environment variable `SIMLIB_CACHE` can name. This cannot be "
        "combined with --seed or --revision.",
    ),
]
LeastFavourable = Annotated[
    bool,
    Option(
        "--least-favourable",
        help="Take the largest figure over all true ranks `s <= r` and over `known_drift`, and say "
        "where it is attained. Of quantiles in a lower tail, the smallest is taken. A missing cell "
        "with a drift is simulated into your cache.",
    ),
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
