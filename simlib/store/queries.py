"""Tables of quantiles, moments and p-values."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from simlib.errors import SimlibError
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


def worst_over_ranks(library: Library, name: str, cell: Cell, figures: Figures) -> list[Row]:
    """Each figure at the true rank s <= r that makes it largest."""
    design = library.design(name)
    cells = [cell.but(s=s) for s in range(cell["r"] + 1)]
    by_rank = [figures(c, library.need(name, c)) for c in cells if not design.objection(c)]

    def size(row: Row) -> float:  # a bound from above loses to any simulated p-value
        value = row.estimate.value
        return math.inf if math.isnan(value) else value - (row.estimate.bound == "<")

    worst = [max(rows, key=size) for rows in zip(*by_rank, strict=True)]
    return [
        replace(
            row, labels={k: v for k, v in row.labels.items() if k != "s"}, extras={"s": row["s"]}
        )
        for row in worst
    ]


def _least_favourable(
    library: Library, name: str, cells: Sequence[Cell], figures: Figures
) -> list[Row]:
    rows, gaps = [], []
    for cell in dict.fromkeys(cell.but(s=0) for cell in cells):
        try:
            rows += worst_over_ranks(library, name, cell, figures)
        except MissingCell as error:
            gaps.append(f"The least favourable case needs every s from 0 to r. {error}")
    if gaps and not rows:
        raise MissingCell(gaps[0])
    if gaps:
        library.notify(f"{len(gaps):,} combinations are left out. {gaps[0]}")
    return rows


def tabulate(
    library: Library,
    name: str,
    cells: Sequence[Cell],
    figures: Figures,
    *,
    title: str = "",
    least_favourable: bool = False,
) -> Table:
    """The figures of these cells. What calls for caution becomes a notice."""
    design = library.design(name)
    cells = [library.adopted(name, cell) for cell in cells]
    if least_favourable and "s" in design.derived:
        raise SimlibError(
            f"in {name} the process sets s. For the least favourable one, query limit."
        )
    rows = list((_least_favourable if least_favourable else _rows)(library, name, cells, figures))
    for caution in dict.fromkeys(row.estimate.caution for row in rows if row.estimate.caution):
        library.notify(f"Caution: {caution}.")
    remarks = dict.fromkeys(remark for cell in cells for remark in design.remarks(cell))
    return replace(Table.of(design, rows, title), notes=tuple(remarks))
