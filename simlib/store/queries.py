"""Tables of quantiles, moments and p-values."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from simlib.experiments.design import Cell, Design
from simlib.experiments.quantities import check_quantity, quantile_name
from simlib.store.estimates import Distribution, Estimate, GammaApproximation
from simlib.store.library import Library, MissingCell
from simlib.store.summary import Summary
from simlib.store.tables import Row, Table

Figures: TypeAlias = Callable[[Cell, Summary], list[Row]]

USUAL_PROBABILITIES = (0.9, 0.95, 0.99)


def named_estimate(summary: Summary, quantity: str) -> Estimate:
    """The figure called `mean`, `var`, `q95`, `gamma-q95` or `share-2`."""
    kind, argument = check_quantity(quantity)
    distribution = (GammaApproximation if kind == "gamma-q" else Distribution)(summary)
    if kind in ("mean", "var"):
        return distribution.mean() if kind == "mean" else distribution.variance()
    return distribution.share(argument) if kind == "share" else distribution.quantile(argument)


def quantile_figures(design: Design, probs: Sequence[float], *, gamma: bool = False) -> Figures:
    """The rule for a cell's quantiles, mean and variance, or for what its design shows instead."""

    def figures(cell: Cell, summary: Summary) -> list[Row]:
        found = {name: named_estimate(summary, name) for name in design.quantities(cell)}
        if not found:
            distribution = (GammaApproximation if gamma else Distribution)(summary)
            found = {quantile_name(q): distribution.quantile(q) for q in probs}
            found |= {"mean": distribution.mean(), "var": distribution.variance()}
        return [Row.of(cell, summary, name, estimate) for name, estimate in found.items()]

    return figures


def pvalue_figures(values: Sequence[float], *, gamma: bool = False) -> Figures:
    """The rule for the p-values of observed statistics."""

    def figures(cell: Cell, summary: Summary) -> list[Row]:
        distribution = (GammaApproximation if gamma else Distribution)(summary)
        return [Row.of(cell, summary, "pvalue", distribution.pvalue(x), observed=x) for x in values]

    return figures


def _rows(library: Library, name: str, cells: Sequence[Cell], figures: Figures) -> Iterator[Row]:
    unstarted = []
    for cell in cells:
        if summary := library.find(name, cell):
            yield from figures(cell, summary)
        else:
            unstarted.append(cell)
    if len(unstarted) == len(cells):
        raise MissingCell(
            f"{library.design(name).describe(cells[0])} has no replications yet. "
            "Let its campaign run, or run it again."
        )
    if unstarted:
        library.notify(f"{len(unstarted):,} cells have no replications yet, and are left out.")


def annotated(library: Library, table: Table, notes: Iterable[str]) -> Table:
    """The table with these notes. What calls for caution in its figures becomes a notice."""
    for caution in dict.fromkeys(row.estimate.caution for row in table.rows):
        if caution:
            library.notify(f"Caution: {caution}.")
    return replace(table, notes=tuple(dict.fromkeys(notes)))


def tabulate(
    library: Library,
    name: str,
    cells: Sequence[Cell],
    figures: Figures,
    *,
    title: str = "",
    named: Collection[str] = (),
) -> Table:
    """The figures of these cells, for a query that has `named` these labels."""
    design = library.design(name)
    cells = [library.adopted(name, cell) for cell in cells]
    table = Table.of(design, list(_rows(library, name, cells, figures)), title, named)
    notes = (note for cell in cells for note in design.remarks(cell) + design.assumptions(cell))
    return annotated(library, table, notes)
