"""Results as tables and plots for a paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr

from simlib.api.plotting import draw_plot, names_test, read_arrangement, read_picture, saved
from simlib.api.query import Query
from simlib.errors import SimlibError
from simlib.queries.datasets import from_dataset
from simlib.report.data_report import Report
from simlib.report.formats import label_names, render, shown
from simlib.store.storage import StorePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def table(
    result: xr.Dataset,
    format: str = "text",
    *,
    rows: str | Sequence[str] | None = None,
    columns: str | Sequence[str] | None = None,
) -> str:
    """Lay out the result of a query as a table.

    Parameters
    ----------
    result : xarray.Dataset
        What `quantiles`, `pvalue`, `power`, `surface` or `accuracy` returned, or a selection from
        it that keeps its coordinates.
    format : {"text", "markdown", "latex", "html", "csv", "json"}, default "text"
        The first four formats are laid out as in a paper. CSV and JSON have one record for each
        figure.
    rows : str or list of str, optional
        The labels down the side of the table. By default simlib chooses them.
    columns : str or list of str, optional
        The labels across the top. Labels that are in neither `rows` nor `columns` split the table
        into several.

    Returns
    -------
    str
        The table. A notebook shows text, Markdown and HTML as an HTML table, while `print` gives
        the text itself.

    See Also
    --------
    plot : Draw the result instead.

    Examples
    --------
    >>> import simlib
    >>> found = simlib.quantiles("limit", statistic="trace", p="2..3", r=0, case="constant")
    >>> print(simlib.table(found.sel(quantity=["q90", "q95"]), rows="p"))
    limit: statistic=trace, case=constant, r=0, s=0, T=inf
    p                 q90               q95
    ---------------------------------------
    2    13.4318 (0.0029)  15.4990 (0.0040)
    3    27.0695 (0.0040)  29.8055 (0.0053)
    10,000,000 replications. Monte Carlo standard errors in parentheses.
    """
    found, down, across = from_dataset(result), label_names(rows), label_names(columns)
    return shown(format, lambda form: render([found], form, down, across))


def plot(
    design: str | xr.Dataset | Report,
    /,
    *,
    kind: str = "density",
    x: str | None = None,
    lines: Any = None,
    panels: Any = None,
    output: StorePath | None = None,
    level: float | Sequence[float] = 0.05,
    critical: str | float | Sequence[str | float] = "asymptotic",
    null: dict[str, Any] | None = None,
    tail: Any = None,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> "Figure":
    """Draw stored distributions, rejection rates, or the result of a query or of `test`.

    Parameters
    ----------
    design : str, xarray.Dataset or Report
        What to draw. The name of a design draws the cells that the `labels` select. A result of
        `quantiles`, `power`, `surface` or `accuracy` is drawn as it is, with two standard errors on
        each side of a figure. A result of `test` shows the cointegrating relations, and any common
        trends and recursive eigenvalues that it has; give only `output` with it.
    kind : {"density", "cdf", "power", "size"}, default "density"
        What to show of a design. `"power"` shows rejection rates on an axis from 0 to 1. `"size"`
        shows the same rates on an axis that ends just above the largest.
    x : str, optional
        The label along the horizontal axis, for rejection rates and results of queries. The default
        is `c` for power and `T` for size, or else the numeric label with the most values.
    lines : str or list of str, optional
        The labels that tell the lines apart. `statistic`, `critical` and `level` count as labels.
    panels : str or list of str, optional
        The labels that tell the panels apart. If you give only one of `lines` and `panels`, the
        other takes the remaining labels that vary. By default each statistic has a panel.
    output : str or path, optional
        A file to save the plot in. Its name ends in `.png`, `.pdf`, `.svg`, `.eps` or `.jpg`.
    level : float or list of float, default 0.05
        The nominal levels of the rejection rates.
    critical : str, float or list, default "asymptotic"
        The critical values of the rejection rates, as in `power`.
    null : dict, optional
        The labels that turn a cell into its null cell, as in `power`.
    tail : {"upper", "lower", "both", "pvalue"}, optional
        Which values reject, as in `power`.
    store : str or path, optional
        The store to read, as in `quantiles`.
    seed : int, optional
        Use only the replications under this seed.
    revision : str, optional
        Use this revision in place of the one that was run last.
    **labels
        The labels that select cells of a design, such as `p=2`, as in `quantiles`.

    Returns
    -------
    matplotlib.figure.Figure
        The plot, which you can change further and save with its method `savefig`.

    See Also
    --------
    table : Lay out the result of a query as a table.

    Examples
    --------
    The limiting densities of two tests, with a panel for each deterministic case:

    >>> import simlib
    >>> tests = ["ecm", "engle-granger"]
    >>> figure = simlib.plot("limit", statistic=tests, p=2, lines="statistic", output="limits.png")
    >>> [axes.get_title() for axes in figure.axes]
    ['none', 'constant-no-drift', 'trend-no-drift']
    """
    path = read_picture(output)
    if isinstance(design, Report):
        from simlib.report.series_plots import series_plot

        if labels or kind != "density" or any(each is not None for each in (x, lines, panels)):
            raise SimlibError("a result of test is plotted as it is. Give only output.")
        return saved(series_plot(design), path)
    if isinstance(design, xr.Dataset):
        from simlib.report.plots import figure_plot

        queried = labels or any(x is not None for x in (null, store, seed, revision))
        usual = kind in ("density", "power", "size") and not names_test(critical, level, null, tail)
        if queried or not usual:
            raise SimlibError(
                "a result is plotted as it is. Give the other arguments to its query."
            )
        how = read_arrangement(lines, panels)
        return saved(figure_plot(from_dataset(design), x, how, kind == "size"), path)
    query = Query(design, labels, store, seed, revision)
    how = read_arrangement(query.keyword("lines", lines), query.keyword("panels", panels))
    test = critical, level, null, query.keyword("tail", tail)
    return saved(draw_plot(query, kind, x, how, test), path)
