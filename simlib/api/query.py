"""A query's cells, and its tables. The commands use these as they are, without xarray."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from simlib.api.sources import open_library
from simlib.cluster.on_demand import completed
from simlib.errors import SimlibError
from simlib.experiments.critical import Test, read_null, read_rules, untestable
from simlib.experiments.design import Cell
from simlib.experiments.grid import expand
from simlib.experiments.labels import Label
from simlib.experiments.quantities import probabilities
from simlib.store.least_favourable import least_favourable
from simlib.store.library import Library
from simlib.store.power import power_figures
from simlib.store.queries import Figures, pvalue_figures, quantile_figures, tabulate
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
    simulate: bool = False

    @cached_property
    def library(self) -> Library:
        """The stores."""
        chosen = {} if self.revision is None else {self.design: str(self.revision)}
        return open_library(self.store, self.seed, self.design, chosen)

    def _complete(self, test: Test | None = None, every_rank: bool = False) -> None:
        """If asked to, simulate what is missing of the grid that the labels span."""
        if not self.simulate:
            return
        if self.seed is not None or self.revision is not None:
            raise SimlibError("simulate has its own seed and revision. Leave those out.")
        design = self.library.design(self.design)
        wanted = self.library.wanted(self.design, self.labels)
        cells = list(expand(design, {"statistic": design.default_statistics, **wanted}).cells)
        if every_rank:
            cells = [cell.but(s=s) for cell in cells for s in range(cell["r"] + 1)]
        needs = [(design, cell) for cell in cells if not design.objection(cell)]
        if test:
            sources = self.library.with_reference()
            needs += [(d, c) for d, c in test.needs(design, cells) if not sources.find(d.name, c)]
        self.library = completed(self.library, needs)

    def cells(self) -> list[Cell]:
        """The stored cells that have the labels."""
        wanted = self.library.wanted(self.design, self.labels)
        return self.library.select(self.design, wanted, spread=self.spread)

    def _table(self, figures: Figures, gamma: bool, worst: bool) -> Table:
        title = ", ".join(["least favourable s"] * worst + ["gamma approximation"] * gamma)
        self._complete(every_rank=worst)
        cells, library = self.cells(), self.library
        if not worst:
            return tabulate(library, self.design, cells, figures, title=title, named=self.labels)
        for name in ("s", "known_drift"):
            if name in self.labels:
                library.notify(
                    f"The least favourable case looks at every {name}, not only that given."
                )
        return least_favourable(library, self.design, cells, figures, title, completed)

    def quantiles(self, probs: object, gamma: bool, least_favourable: bool) -> Table:
        """Quantiles, means and variances."""
        figures = quantile_figures(
            self.library.design(self.design), probabilities(probs), gamma=gamma
        )
        return self._table(figures, gamma, least_favourable)

    def pvalues(self, value: object, gamma: bool, least_favourable: bool) -> Table:
        """The p-values of observed statistics."""
        values = [float(each) for each in Label("value", "real").values(value)]
        return self._table(pvalue_figures(values, gamma=gamma), gamma, least_favourable)

    def power(self, critical: object, level: object, null: object, gamma: bool = False) -> Table:
        """Rejection rates."""
        labels = read_null(self.library.design(self.design), {} if null is None else null)
        test = Test(read_rules(critical), probabilities(level, "level"), labels)
        if labels and not {"size-adjusted", "bartlett", "local", "local-bartlett"} & set(
            test.rules
        ):
            raise SimlibError("null has no effect on these critical values. Choose size-adjusted.")
        self._complete(test)
        design, cells = self.library.design(self.design), self.cells()
        if "statistic" not in self.labels and (lacking := untestable(design, cells, test)):
            cells = [cell for cell in cells if cell.statistic not in lacking]
            names = ", ".join(sorted(lacking))
            self.library.notify(f"Left out, for lack of such a critical value: {names}.")
        figures = power_figures(self.library, self.design, test, gamma=gamma)
        return tabulate(
            self.library,
            self.design,
            cells,
            figures,
            title="gamma approximation" * gamma,
            named=self.labels,
        )

    def dataset(self, table: Table) -> "xr.Dataset":
        """A table of this query, for the Python interface."""
        from simlib.store.datasets import to_dataset

        return to_dataset(table, self.labels)
