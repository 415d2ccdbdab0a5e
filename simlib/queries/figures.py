"""Tables of quantiles, moments and p-values."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.critical.bounds import assumptions
from simlib.experiments.design import Design
from simlib.experiments.designs.own_file import FileDesign
from simlib.experiments.labels import spell
from simlib.experiments.quantities import check_quantity, quantile_name
from simlib.experiments.ratios import RATIOS
from simlib.experiments.tails import usual_probabilities
from simlib.queries.bootstraps import beside_bootstraps, with_explosive_fits
from simlib.queries.estimates import Distribution, Estimate, GammaApproximation
from simlib.queries.lookup import Library, MissingCell
from simlib.queries.own_functions import own_label_notes
from simlib.queries.tables import TAIL, Row, Table
from simlib.store.summary import Summary

Figures: TypeAlias = Callable[[Cell, Summary], list[Row]]


def named_estimate(summary: Summary, quantity: str) -> Estimate:
    """The figure called `mean`, `var`, `q95`, `gamma-q95` or `share-2`."""
    kind, argument = check_quantity(quantity)
    distribution = (GammaApproximation if kind == "gamma-q" else Distribution)(summary)
    if kind in ("mean", "var"):
        return distribution.mean() if kind == "mean" else distribution.variance()
    return distribution.share(argument) if kind == "share" else distribution.quantile(argument)


def cell_estimate(design: Design, cell: Cell, summary: Summary, quantity: str) -> Estimate:
    """`named_estimate`, unless an early stop has left the figure open."""
    if quantity not in design.quantities(cell):
        design.refuse_early_stop(cell, quantity)
    return named_estimate(summary, quantity)


def quantile_figures(
    design: Design, probs: Sequence[float] | None = None, *, gamma: bool = False
) -> Figures:
    """The rule for a cell's quantiles, mean and variance, or for what its design shows instead.

    The quantiles are by default the usual critical values in the statistic's tail.
    """

    def figures(cell: Cell, summary: Summary) -> list[Row]:
        found = {name: named_estimate(summary, name) for name in design.quantities(cell)}
        if not found:
            distribution = (GammaApproximation if gamma else Distribution)(summary)
            chosen = probs or usual_probabilities(design.tail(cell))
            found = {quantile_name(q): distribution.quantile(q) for q in chosen}
            found |= {"mean": distribution.mean(), "var": distribution.variance()}
        return [Row.of(cell, summary, name, estimate) for name, estimate in found.items()]

    return figures


def checked_tail(
    library: Library, design: Design, cell: Cell, summary: Summary, chosen: str | None
) -> str:
    """The tail for a cell's test. One that is only assumed for a user's statistic gets a notice."""
    name, tail = cell.statistic, design.tail(cell, chosen)
    if isinstance(design, FileDesign) and not (
        chosen or name in (*design.declaration.tails, *RATIOS)
    ):
        library.notify(
            f"{design.name} declares no tail for {name}, so large values are taken to reject. If "
            f'they do not, give --tail, or add TAILS = {{"{name}": "lower"}} to the design and '
            "run it again."
        )
    if tail == "pvalue" and (summary.moments.least < 0 or summary.moments.most > 1):
        raise SimlibError(
            f"{design.describe(cell)} is no p-value: it has values outside 0 to 1. "
            "Choose the tail upper, lower or both."
        )
    return tail


def pvalue_figures(
    library: Library, name: str, values: Sequence[float], tail: str | None, *, gamma: bool = False
) -> Figures:
    """The rule for the p-values of observed statistics."""
    design = library.revised(name)

    def figures(cell: Cell, summary: Summary) -> list[Row]:
        distribution = (GammaApproximation if gamma else Distribution)(summary)
        used = checked_tail(library, design, cell, summary, tail)
        design.refuse_above_level(cell, max(values), f"value={spell(max(values))}")
        if gamma:
            design.refuse_early_stop(cell, "the gamma approximation")
        rows = (
            Row.of(cell, summary, "pvalue", distribution.pvalue(x, used), observed=x)
            for x in values
        )
        return [replace(row, extras={TAIL: used}) for row in rows]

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
            "Let its campaign run, or run it again. If the run failed, mend that cause first."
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
    design = library.revised(name)
    cells = list(dict.fromkeys(map(design.adopted, cells)))
    shown = dict(zip(cells, beside_bootstraps(design, cells, named), strict=True))

    def relabelled(cell: Cell, summary: Summary) -> list[Row]:
        return [row.moved(cell, shown[cell]) for row in figures(cell, summary)]

    table = Table.of(design, list(_rows(library, name, cells, relabelled)), title, named)
    notes = [note for cell in cells for note in design.remarks(cell) + assumptions(design, cell)]
    notes += own_label_notes(design, cells)
    lost = (row for row in table.rows if row.failed == row.replications)
    failed = dict.fromkeys(design.cell(str(row["statistic"]), row.labels) for row in lost)
    notes += [design.total_failure(cell) for cell in list(failed)[:3]]
    return with_explosive_fits(library, annotated(library, table, notes))
