"""Bootstraps in a table: beside the plain tests, and with their share of explosive processes."""

import functools
import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from simlib.experiments.bootstrap.labels import OPTIONS, names_bootstrap
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.queries.lookup import Library
from simlib.queries.tables import Row, Table


def beside_bootstraps(
    design: Design, cells: Sequence[Cell], named: Collection[str] = ()
) -> list[Cell]:
    """The cells, with the options of a bootstrap among them where those make no difference.

    A table then has a test with and without the bootstrap side by side.
    """
    resampled, found = [x for x in cells if design.pairing(x).statistic.is_bootstrap], list(cells)
    for name in (x for x in OPTIONS if x not in named):
        values = {x[name] for x in resampled if name in design.pairing(x).keyed}
        for i, cell in enumerate(found if values else ()):
            moved = cell.but(**{name: min(values)})
            if cell[name] not in values and design.canonical(moved) == design.canonical(cell):
                found[i] = moved
    return found


def with_explosive_fits(library: Library, table: Table) -> Table:
    """Each row of a bootstrap gains that share as `explosive`, and a note gives the largest."""
    design = library.revised(table.design)

    @functools.cache
    def share(cell: Cell) -> float:
        counting = design.explosive_fit(cell)
        summary = counting and library.find(design.name, counting)
        return summary.moments.mean if summary and summary.moments.count else math.nan

    def counted(row: Row) -> Row:
        if not names_bootstrap(row.labels):
            return row
        found = share(design.cell(str(row["statistic"]), row.labels))
        return row if math.isnan(found) else replace(row, extras={**row.extras, "explosive": found})

    rows = [counted(row) for row in table.rows]
    shares = {row.extras["explosive"] for row in rows if "explosive" in row.extras}
    if not any(shares):
        return replace(table, rows=rows)
    note = (
        f"In {'up to ' * (len(shares) > 1)}{100 * max(shares):.3g}% of the replications, the "
        "bootstrap draws from an explosive process. They are kept, and the statistic "
        "explosive-fit counts them."
    )
    return replace(table, rows=rows, notes=(*table.notes, note))
