"""The least favourable figure over all that the null hypothesis leaves open.

That is the true rank s <= r (Bernstein and Nielsen 2019, Theorems 11 and 12), and whether the known
combinations drift.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.critical.bounds import null_family, usual_drift
from simlib.experiments.design import DesignCell
from simlib.experiments.labels import without
from simlib.experiments.quantities import check_quantity
from simlib.experiments.ratios import may_drift
from simlib.experiments.tested_vector import has_vector
from simlib.queries.figures import Figures, annotated
from simlib.queries.lookup import Library, MissingCell
from simlib.queries.tables import Row, Table


def _least_favourable(rivals: Sequence[Row], tail: str) -> Row:
    """The largest figure; but of critical values in a lower tail, the smallest."""
    quantity = rivals[0].quantity
    lower = quantity.startswith("q") and (
        check_quantity(quantity)[1] < 0.5 if tail == "both" else tail != "upper"
    )

    def reach(row: Row) -> tuple[float, float]:
        """A p-value that is only bounded from above loses to any that was simulated."""
        found = row.estimate
        if math.isnan(found.value):
            return math.inf, math.inf
        if row.quantity == "pvalue" and not found.span:
            return found.value - (found.bound == "<"), 0.0
        low, high = found.ends
        return (-low, -high) if lower else (high, low)

    return max(rivals, key=reach)


def _complete_families(library: Library, name: str, cells: Sequence[Cell]) -> list[list[Cell]]:
    """The null families of those of the cells for which every s is stored."""
    design, families, gaps = library.design(name), [], []
    for cell in dict.fromkeys(usual_drift(design, cell).but(s=0) for cell in cells):
        family = null_family(design, cell)
        try:
            for member in family:
                if not library.find(name, member):
                    library.need(name, usual_drift(design, member))
            families.append(family)
        except MissingCell as error:
            gaps.append(f"The least favourable case needs every s from 0 to r. {error}")
    if gaps and not families:
        raise MissingCell(gaps[0])
    if gaps:
        library.notify(f"{len(gaps):,} combinations are left out. {gaps[0]}")
    return families


def least_favourable(
    library: Library,
    name: str,
    cells: Sequence[Cell],
    figures: Figures,
    title: str,
    completed: Callable[[Library, Sequence[DesignCell]], Library],
) -> Table:
    """Each figure where it is least favourable; its extras say where that is.

    The library must have every s. The cells at the other value of `known_drift` may come from the
    reference store, under any seed, or else from `completed`, so that a bound never lacks them.
    """
    design = library.revised(name)
    if "s" in design.derived:
        raise SimlibError(
            f"in {name} the process sets s. For the least favourable one, query limit."
        )
    cells = list(map(design.adopted, cells))
    for cell in (x for x in cells if design.pairing(x).statistic.null_labels):
        raise SimlibError(
            f"the null hypothesis of {cell.statistic} is not s <= r, so no s is least favourable. "
            "Leave out that option, or that statistic."
        )
    families = _complete_families(library, name, cells)
    members = [member for family in families for member in family]
    added = dict.fromkeys(cell for cell in members if cell != usual_drift(design, cell))
    wider = completed(Library(library.stores).with_reference(), [(design, c) for c in added])
    varied = ["s", "known_drift"] if added else ["s"]
    rows = []
    for family in families:
        found = [figures(c, (wider if c in added else library).need(name, c)) for c in family]
        for rivals in zip(*found, strict=True):
            row = _least_favourable(rivals, design.tail(family[0]))
            extras = {label: row[label] for label in varied} | dict(row.extras)
            rows.append(replace(row, labels=without(row.labels, varied), extras=extras))
    notes = [note for cell in members for note in design.remarks(cell)]
    if "known_drift" in varied:
        notes.append('The known combinations drift where a figure is marked "drift", and else not.')
    elif design.shipped and any(may_drift(cell) and not has_vector(cell) for cell in members):
        notes.append(
            f"In {name} the known combinations do not drift, so this is no bound for data in which "
            "they do. The design limit allows for that."
        )
    return annotated(library, Table.of(design, rows, title), notes)
