"""How often the bootstraps in a table have drawn from an explosive process."""

import functools
import math
from dataclasses import replace

from simlib.experiments.bootstrap.labels import names_bootstrap
from simlib.experiments.cells import Cell
from simlib.queries.lookup import Library
from simlib.queries.tables import Row, Table


def with_explosive_fits(library: Library, table: Table) -> Table:
    """Each row of a bootstrap gains that share as `explosive`, and a note gives the largest."""
    design = library.revised(table.design)

    @functools.cache
    def share(cell: Cell) -> float:
        counting = design.explosive_fit(cell)
        summary = counting and library.find(design.name, counting)
        return summary.moments.mean if summary and summary.moments.count else math.nan

    def counted(row: Row) -> Row:
        if names_bootstrap(row.labels):
            found = share(design.cell(str(row["statistic"]), row.labels))
            return (
                row
                if math.isnan(found)
                else replace(row, extras={**row.extras, "explosive": found})
            )
        return row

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
