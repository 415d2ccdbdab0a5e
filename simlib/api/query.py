"""A query's cells, and its tables. The commands use these as they are, without xarray."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from simlib.api.arguments import read_flag, read_seed
from simlib.api.sources import open_library
from simlib.caching import cached_property
from simlib.cluster.on_demand import completed
from simlib.cluster.progress import working
from simlib.errors import SimlibError
from simlib.experiments.bootstrap.labels import names_bootstrap
from simlib.experiments.campaigns.grid import expand
from simlib.experiments.cells import Cell
from simlib.experiments.critical.rules import Criteria, read_null, read_rules, untestable
from simlib.experiments.design import Design
from simlib.experiments.designs import find_design
from simlib.experiments.functions.loading import function_names
from simlib.experiments.labels import Label, Quantity, read_numbers, read_whole
from simlib.experiments.processes.parameters import named_tables, read_process
from simlib.experiments.quantities import probabilities, read_levels
from simlib.experiments.revisions import read_revision
from simlib.experiments.tails import read_tail
from simlib.queries.accuracy import accuracy_figures
from simlib.queries.figures import Figures, pvalue_figures, quantile_figures, tabulate
from simlib.queries.least_favourable import least_favourable
from simlib.queries.lookup import Library
from simlib.queries.own_functions import beside_own_functions
from simlib.queries.power import power_figures
from simlib.queries.surfaces import HIGHEST_DEGREE, surface_table
from simlib.queries.tables import Table
from simlib.report.sheets import percent
from simlib.store.declarations import joint_design
from simlib.store.storage import StorePath

if TYPE_CHECKING:
    import xarray as xr

_SIZES = Label("sizes", "size", minimum=1)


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

    def __post_init__(self) -> None:
        self._tables: dict[str, Any] = {}  # that are given as `process`, in place of their names
        if isinstance(given := self.labels.get("process"), Mapping):
            self._tables = {name: read_process(x) for name, x in named_tables(given).items()}
            self.labels = {**self.labels, "process": list(self._tables)}

    def _with_tables(self) -> Design:
        """It is an error if the stores know one of their names with other numbers."""
        design = self.library.revised(self.design)
        if not (self._tables and design.shipped):
            return design
        return joint_design(design, find_design(self.design).define(self._tables))

    @cached_property
    def library(self) -> Library:
        """The stores."""
        if not isinstance(self.design, str):
            given = repr(self.design)
            given = given if len(given) < 60 else f"a {type(self.design).__name__}"
            raise SimlibError(f'{given} is no name. Name one design, such as "limit".')
        chosen = {} if self.revision is None else {self.design: read_revision(str(self.revision))}
        return open_library(self.store, read_seed(self.seed), self.design, chosen)

    def _complete(
        self, test: Criteria | None = None, every_rank: bool = False, statistics: Sequence[str] = ()
    ) -> None:
        """If asked to, simulate what is missing of the grid that the labels span."""
        design = self._with_tables()
        if not read_flag("simulate", self.simulate):
            return
        if self.seed is not None or self.revision is not None:
            raise SimlibError("simulate has its own seed and revision. Leave those out.")
        wanted = self.library.wanted(self.design, self.labels, design)
        chosen = statistics or wanted.get("statistic", design.default_statistics)
        cells = list(expand(design, {**wanted, "statistic": chosen}).cells)
        if every_rank:
            cells = [cell.but(s=s) for cell in cells for s in range(cell["r"] + 1)]
        needs = [(design, cell) for cell in cells if not design.why_invalid(cell)]
        needs += [(design, x) for _, cell in needs if (x := design.explosive_fit(cell))]
        if test:
            sources = self.library.with_reference()
            needs += [(d, c) for d, c in test.needs(design, cells) if not sources.find(d.name, c)]
        self.library = completed(self.library, needs)

    def cells(self) -> list[Cell]:
        """The stored cells that have the labels."""
        wanted = self.library.wanted(self.design, self.labels)
        return self.library.select(self.design, wanted, spread=self.spread)

    def keyword(self, name: str, value: object) -> object:
        """An argument of a function, unless the design has a label of that name."""
        if value is None or all(x.name != name for x in self.library.design(self.design).labels):
            return value
        self.labels = {**self.labels, name: value}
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
        labels = read_null(self._with_tables(), {} if null is None else null)
        test = Criteria(read_rules(critical), read_levels(level), labels, read_tail(tail))
        if labels and not {"size-adjusted", "bartlett", "local", "local-bartlett"} & set(
            test.rules
        ):
            raise SimlibError("null has no effect on these critical values. Choose size-adjusted.")
        self._complete(test)
        cells = self.cells()
        design = self.library.revised(self.design)
        if "statistic" not in self.labels and (lacking := untestable(design, cells, test)):
            cells = [cell for cell in cells if cell not in lacking]
            kept = {cell.statistic for cell in cells}
            which = {
                x.statistic: "with" if names_bootstrap(x.labels) else "without" for x in lacking
            }
            names = ", ".join(x + f" {which[x]} a bootstrap" * (x in kept) for x in sorted(which))
            self.library.notify(f"Left out, for lack of such a critical value: {names}.")
        cells = beside_own_functions(design, cells, self.labels)
        figures = power_figures(self.library, self.design, test, gamma=gamma)
        title = "gamma approximation" * gamma
        return tabulate(self.library, self.design, cells, figures, title=title, named=self.labels)

    def surface(self, probs: object, sizes: object, degree: object, exponent: object) -> Table:
        """Quantiles, means and variances as smooth functions of the sample size."""
        wanted = None if sizes is None else [float(x) for x in _SIZES.values(sizes)]
        highest = None if degree is None else read_whole("degree", degree, 1, HIGHEST_DEGREE)
        rate, *others = Quantity("exponent", "real", minimum=0.1, maximum=2).values(exponent)
        if others:
            raise SimlibError(f"exponent={exponent} is more than one value. Give one.")
        if "T" in self.labels and len(replace(_SIZES, name="T").values(self.labels["T"])) == 1:
            raise SimlibError("T selects the stored sizes to fit. For one T, give --sizes instead.")
        stored = self.quantiles(probs, False, False)
        return surface_table(stored, wanted, highest, float(rate), self.library.notify)

    @working("reading the cells")
    def accuracy(self, true: object, t_ratio: object, level: object) -> Table:
        """Bias, median bias, root mean squared error and coverage."""
        chosen, *others = read_levels(level)
        if others:
            raise SimlibError(f"level={level} is more than one value. Give one.")
        design, ratio = self._with_tables(), ""
        if t_ratio is not None:
            ratio = str(design.label("statistic").values(function_names(t_ratio))[0])
        estimators = {x.name: x.t_ratio for x in design.registry.values() if x.t_ratio}
        if "statistic" not in self.labels:
            if ratio or true is not None or not estimators:
                raise SimlibError(
                    "accuracy needs the statistic that returns your estimate. Add statistic=NAME."
                )
            self.labels = {**self.labels, "statistic": list(estimators)}
        names = self.library.wanted(self.design, self.labels, design)["statistic"]
        ratios = filter(None, [ratio, *map(estimators.get, map(str, names))])
        self._complete(statistics=[*map(str, names), *ratios])
        cells, library = self.cells(), self.library
        for cell in cells:
            design.refuse_early_stop(cell, "accuracy")
        if true is None and not estimators.keys() >= set(names):
            library.notify("The true value is taken to be 0. For another, give --true.")
        figures = accuracy_figures(
            library, self.design, "0" if true is None else str(true), ratio, chosen
        )
        table = tabulate(library, self.design, cells, figures, title="accuracy", named=self.labels)
        notes = [f"The coverage is that of the {percent(1 - chosen)} interval."]
        notes *= any(row.quantity == "coverage" and not row.indicator for row in table.rows)
        if scaled := estimators.keys() & set(names):
            notes.append(f"For {', '.join(sorted(scaled))}, the errors are not multiplied by T.")
        return replace(table, notes=(*table.notes, *notes), indicators=frozenset())

    def dataset(self, table: Table) -> "xr.Dataset":
        """A table of this query, for the Python interface."""
        from simlib.queries.datasets import to_dataset

        return to_dataset(table, self.labels)
