"""The design of Khalaf and Urga (2014), whose every cell names its `method`."""

from simlib.caching import cached_property
from simlib.econometrics.cases import CASES
from simlib.experiments.bootstrap.labels import names_bootstrap
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.labels import Labels
from simlib.experiments.statistics.known_vectors import METHODS, why_no_method

_SETS = ("coverage", "unbounded", "empty")


class GonzaloDesign(Design):
    """The default method is the simulated bound, where there is one, and else `standard`."""

    bootstrap_samples = 99

    @cached_property
    def derived(self) -> set[str]:
        """`method` is in every key, and needs no value in a grid."""
        return {"method"}

    def _has_methods(self, statistic: str) -> bool:
        return statistic in (*METHODS, *_SETS)

    def cell(self, statistic: str, given: Labels) -> Cell:
        """With the statistic's default method."""
        method = (
            "bound" if self._has_methods(statistic) and not names_bootstrap(given) else "standard"
        )
        return super().cell(statistic, {"method": method, **given})

    def why_invalid(self, cell: Cell) -> str | None:
        """Any other statistic is compared with its standard limit."""
        plain = not self._has_methods(cell.statistic) and not self.own_functions(cell)
        return super().why_invalid(cell) or (why_no_method(cell, ["standard"]) if plain else None)

    def last_change(self, cell: Cell, revision: str) -> str:
        """In revision 1 the simulated bound does not allow the known combination to drift."""
        inverted = cell.statistic in _SETS and cell["method"] == "bound"
        changed = CASES[cell["case"]].trending and (inverted or cell["method"] == "type2")
        return "1" if revision == "2" and not changed else revision
