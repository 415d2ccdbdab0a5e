"""A query's cells, and its tables. The commands use these as they are, without xarray."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from simlib.api.sources import open_library
from simlib.experiments.design import Cell
from simlib.experiments.labels import Label
from simlib.store.library import Library
from simlib.store.queries import Figures, probabilities, pvalue_figures, quantile_figures, tabulate
from simlib.store.reader import StorePath
from simlib.store.tables import Table

if TYPE_CHECKING:
    import xarray as xr


@dataclass
class Query:
    """Some cells of a design. With `spread`, each appears under all its equivalent labels."""

    design: str
    labels: Mapping[str, object]
    store: StorePath | None = None
    seed: int | None = None
    revision: str | None = None
    spread: bool = False

    @cached_property
    def library(self) -> Library:
        """The stores."""
        return open_library(self.store, self.seed, self.revision)

    def cells(self) -> list[Cell]:
        """The stored cells that have the labels."""
        wanted = self.library.wanted(self.design, self.labels)
        return self.library.select(self.design, wanted, spread=self.spread)

    def _table(self, figures: Figures, gamma: bool, worst: bool) -> Table:
        title = ", ".join(["least favourable s"] * worst + ["gamma approximation"] * gamma)
        if worst and "s" in self.labels:
            self.library.notify("The least favourable case looks at every s, not only that given.")
        cells = self.cells()
        return tabulate(
            self.library, self.design, cells, figures, title=title, least_favourable=worst
        )

    def quantiles(self, probs: object, gamma: bool, least_favourable: bool) -> Table:
        """Quantiles, means and variances."""
        figures = quantile_figures(probabilities(probs), gamma=gamma)
        return self._table(figures, gamma, least_favourable)

    def pvalues(self, value: object, gamma: bool, least_favourable: bool) -> Table:
        """The p-values of observed statistics."""
        values = [float(each) for each in Label("value", "real").values(value)]
        return self._table(pvalue_figures(values, gamma=gamma), gamma, least_favourable)

    def dataset(self, table: Table) -> "xr.Dataset":
        """A table of this query, for the Python interface."""
        from simlib.store.datasets import to_dataset

        return to_dataset(table, self.labels)
