"""From a query to a figure."""

from typing import TYPE_CHECKING

from simlib.api.arguments import read_output
from simlib.api.query import Query
from simlib.errors import SimlibError, notify, unknown
from simlib.queries.estimates import Estimate
from simlib.queries.figures import tabulate
from simlib.queries.tables import Row
from simlib.store.storage import StorePath
from simlib.store.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("density", "cdf", "power", "size")
_FILE_TYPES = (".png", ".pdf", ".svg", ".eps", ".jpg")


def draw_plot(
    query: Query,
    kind: str,
    x: str | None,
    output: StorePath | None,
    critical: object,
    level: object,
    null: object,
    tail: object,
) -> "Figure":
    """The figure, which is saved if there is an `output`."""
    from simlib.report.plots import distribution_plot, rejection_plot

    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown("kind of plot", kind, KINDS)
    path = None if output is None else read_output(output)
    if path and path.suffix.lower() not in _FILE_TYPES:
        raise SimlibError(f"cannot draw into {output}. End its name in {', '.join(_FILE_TYPES)}.")
    library, name = query.library, query.design
    if kind in ("power", "size"):
        figure = rejection_plot(query.power(critical, level, null, tail), x, kind == "size")
    elif x is not None:
        raise SimlibError(f"a {kind} is drawn against the statistic. For x, choose power or size.")
    else:
        asked = str(critical), str(level), str({} if null is None else null), str(tail)
        if asked != ("asymptotic", "0.05", "{}", "None"):
            notify(f"A {kind} shows no test. For level, critical, null or tail, choose kind power.")

        def summary_of(row: Row) -> Summary:
            return library.need(name, library.design(name).cell(str(row["statistic"]), row.labels))

        table = tabulate(
            library,
            name,
            query.cells(),
            lambda cell, found: [Row.of(cell, found, kind, Estimate())],
        )
        figure = distribution_plot(table, summary_of, kind == "density")
    if path:
        try:
            figure.savefig(path, dpi=130)
        except OSError as error:
            raise SimlibError(f"cannot write {output}: {error.strerror}. Check the path.") from None
    return figure
