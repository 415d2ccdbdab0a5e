"""A query's cells, and its tables. The commands use these as they are, without xarray."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from simlib.api.arguments import read_flag, read_seed
from simlib.api.sources import open_library
from simlib.caching import cached_property
from simlib.cluster.on_demand import completed
from simlib.cluster.progress import working
from simlib.errors import SimlibError
from simlib.experiments.campaigns.grid import expand
from simlib.experiments.cells import Cell
from simlib.experiments.critical.rules import Criteria, read_null, read_rules, untestable
from simlib.experiments.labels import read_numbers
from simlib.experiments.quantities import probabilities, read_levels
from simlib.experiments.revisions import read_revision
from simlib.experiments.tails import read_tail
from simlib.queries.figures import Figures, pvalue_figures, quantile_figures, tabulate
from simlib.queries.least_favourable import least_favourable
from simlib.queries.lookup import Library
from simlib.queries.power import power_figures
from simlib.queries.tables import Table
from simlib.store.storage import StorePath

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
        if not isinstance(self.design, str):
            raise SimlibError(f'{self.design!r} is no name. Name one design, such as "limit".')
        chosen = {} if self.revision is None else {self.design: read_revision(str(self.revision))}
        return open_library(self.store, read_seed(self.seed), self.design, chosen)

    def _complete(self, test: Criteria | None = None, every_rank: bool = False) -> None:
        """If asked to, simulate what is missing of the grid that the labels span."""
        if not read_flag("simulate", self.simulate):
            return
        if self.seed is not None or self.revision is not None:
            raise SimlibError("simulate has its own seed and revision. Leave those out.")
        design = self.library.revised(self.design)
        wanted = self.library.wanted(self.design, self.labels)
        cells = list(expand(design, {"statistic": design.default_statistics, **wanted}).cells)
        if every_rank:
            cells = [cell.but(s=s) for cell in cells for s in range(cell["r"] + 1)]
        needs = [(design, cell) for cell in cells if not design.why_invalid(cell)]
        if test:
            sources = self.library.with_reference()
            needs += [(d, c) for d, c in test.needs(design, cells) if not sources.find(d.name, c)]
        self.library = completed(self.library, needs)

    def cells(self) -> list[Cell]:
        """The stored cells that have the labels."""
        wanted = self.library.wanted(self.design, self.labels)
        return self.library.select(self.design, wanted, spread=self.spread)

    def tail_keyword(self, tail: object) -> object:
        """The argument `tail` of a function, unless the design has a label of that name."""
        if tail is None or all(x.name != "tail" for x in self.library.design(self.design).labels):
            return tail
        self.labels = {**self.labels, "tail": tail}
        return None

    @working("reading the cells")
    def _table(self, figures: Callable[[], Figures], gamma: bool, worst: bool) -> Table:
        """The rule for the `figures` is made once the cells, and so their revision, are chosen."""
        worst = read_flag("least_favourable", worst)
        title = ", ".join(["least favourable s"] * worst + ["gamma approximation"] * gamma)
        self._complete(every_rank=worst)
        cells, library = self.cells(), self.library
        if not worst:
            return tabulate(library, self.design, cells, figures(), title=title, named=self.labels)
        for name in (name for name in ("s", "known_drift") if name in self.labels):
            library.notify(f"The least favourable case looks at every {name}, not only that given.")
        return least_favourable(library, self.design, cells, figures(), title, completed)

    def quantiles(self, probs: object, gamma: bool, least_favourable: bool) -> Table:
        """Quantiles, means and variances."""
        chosen, gamma = None if probs is None else probabilities(probs), read_flag("gamma", gamma)

        def figures() -> Figures:
            return quantile_figures(self.library.revised(self.design), chosen, gamma=gamma)

        table = self._table(figures, gamma, least_favourable)
        return table if chosen is None else replace(table, indicators=frozenset())

    def pvalues(self, value: object, tail: object, gamma: bool, least_favourable: bool) -> Table:
        """The p-values of observed statistics."""
        values, chosen = read_numbers("value", value), read_tail(tail)
        gamma = read_flag("gamma", gamma)

        def figures() -> Figures:
            return pvalue_figures(self.library, self.design, values, chosen, gamma=gamma)

        return self._table(figures, gamma, least_favourable)

    @working("reading the cells")
    def power(
        self, critical: object, level: object, null: object, tail: object, gamma: bool = False
    ) -> Table:
        """Rejection rates."""
        gamma = read_flag("gamma", gamma)
        labels = read_null(self.library.design(self.design), {} if null is None else null)
        test = Criteria(read_rules(critical), read_levels(level), labels, read_tail(tail))
        if labels and not {"size-adjusted", "bartlett", "local", "local-bartlett"} & set(
            test.rules
        ):
            raise SimlibError("null has no effect on these critical values. Choose size-adjusted.")
        self._complete(test)
        cells = self.cells()
        design = self.library.revised(self.design)
        if "statistic" not in self.labels and (lacking := untestable(design, cells, test)):
            cells = [cell for cell in cells if cell.statistic not in lacking]
            names = ", ".join(sorted(lacking))
            self.library.notify(f"Left out, for lack of such a critical value: {names}.")
        figures = power_figures(self.library, self.design, test, gamma=gamma)
        title = "gamma approximation" * gamma
        return tabulate(self.library, self.design, cells, figures, title=title, named=self.labels)

    def dataset(self, table: Table) -> "xr.Dataset":
        """A table of this query, for the Python interface."""
        from simlib.queries.datasets import to_dataset

        return to_dataset(table, self.labels)
