"""Results as tables and plots for a paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr

from simlib.api.plotting import draw_plot
from simlib.api.query import Query
from simlib.queries.datasets import from_dataset
from simlib.report.formats import label_names, render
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
    """A query's result, or a selection from it, as text, csv, json, markdown or latex.

    `rows` and `columns` name the labels down the side and across the top.

        print(simlib.table(simlib.quantiles("limit", p="1..4", r=0), "latex", rows="p"))
    """
    return render([from_dataset(result)], format, label_names(rows), label_names(columns))


def plot(
    design: str,
    /,
    *,
    kind: str = "density",
    x: str | None = None,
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
    """A Matplotlib figure with a panel a statistic, saved as `output` if that is given.

    `kind` is "density", "cdf", "power" or "size". The last two show the rejection rates of
    `power`, with bands of two standard errors, against the label `x`: by default c or T.
    """
    query = Query(design, labels, store, seed, revision)
    return draw_plot(query, kind, x, output, critical, level, null, query.tail_keyword(tail))
