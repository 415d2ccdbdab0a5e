"""From a query to a figure."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from simlib.api.arguments import read_output
from simlib.api.query import Query
from simlib.errors import SimlibError, notify, unknown
from simlib.queries.estimates import Estimate
from simlib.queries.figures import tabulate
from simlib.queries.tables import Row
from simlib.report.formats import label_names
from simlib.store.storage import StorePath
from simlib.store.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from simlib.report.panels import Arrangement

KINDS = ("density", "cdf", "power", "size")
_FILE_TYPES = (".png", ".pdf", ".svg", ".eps", ".jpg")


def read_arrangement(lines: Any, panels: Any) -> "Arrangement":
    """Each is some names of labels, or None."""
    from simlib.report.panels import Arrangement

    return Arrangement(label_names(lines), label_names(panels))


def read_picture(output: StorePath | None) -> Path | None:
    """The file to draw into, if there is one."""
    path = None if output is None else read_output(output)
    if path and path.suffix.lower() not in _FILE_TYPES:
        raise SimlibError(f"cannot draw into {output}. End its name in {', '.join(_FILE_TYPES)}.")
    return path


def saved(figure: "Figure", path: Path | None) -> "Figure":
    """The figure, which is also written to the path. Journals refuse Matplotlib's usual fonts."""
    from matplotlib import rc_context

    try:
        if path:
            with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
                figure.savefig(path, dpi=200)
    except OSError as error:
        raise SimlibError(f"cannot write {path}: {error.strerror}. Check the path.") from None
    return figure


def names_test(critical: object, level: object, null: object, tail: object) -> bool:
    """Whether any of these arguments is away from its default."""
    asked = str(critical), str(level), str({} if null is None else null), str(tail)
    return asked != ("asymptotic", "0.05", "{}", "None")


def draw_plot(
    query: Query, kind: str, x: str | None, how: "Arrangement", test: tuple[object, ...]
) -> "Figure":
    """`test` has the critical value, the level, the null cell and the tail."""
    from simlib.report.plots import distribution_plot, figure_plot

    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown("kind of plot", kind, KINDS)
    (critical, level, null, tail), library, name = test, query.library, query.design
    if kind in ("power", "size"):
        return figure_plot(query.power(critical, level, null, tail), x, how, kind == "size")
    if x is not None:
        raise SimlibError(f"a {kind} is drawn against the statistic. For x, choose power or size.")
    if names_test(critical, level, null, tail):
        notify(f"A {kind} shows no test. For level, critical, null or tail, choose kind power.")

    def summary_of(row: Row) -> Summary:
        cell = library.design(name).cell(str(row["statistic"]), row.labels)
        library.design(name).refuse_early_stop(cell, f"a {kind}")
        return library.need(name, cell)

    table = tabulate(
        library, name, query.cells(), lambda cell, found: [Row.of(cell, found, kind, Estimate())]
    )
    return distribution_plot(table, summary_of, kind == "density", how)
