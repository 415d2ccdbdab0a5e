"""Results as tables for a paper."""

from collections.abc import Sequence

import xarray as xr

from simlib.store.datasets import from_dataset
from simlib.store.formats import label_names, render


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
