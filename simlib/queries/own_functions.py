"""A user's functions in a table, beside statistics that have other labels."""

from collections.abc import Collection, Sequence

from simlib.experiments.cells import Cell
from simlib.experiments.design import Design


def _own_labels(design: Design, cells: Sequence[Cell]) -> list[str]:
    """The labels that a user's statistics bring to these cells."""
    functions = (design.pairing(x).statistic.function for x in cells)
    names = {x.name for each in functions if each and each.revision for x in each.labels}
    return sorted(names & design.options)


def _ignores(design: Design, cell: Cell, name: str) -> bool:
    pairing = design.pairing(cell)
    return name in pairing.ignored or (name == "case" and name in pairing.free)


def beside_own_functions(
    design: Design, cells: Sequence[Cell], named: Collection[str]
) -> list[Cell]:
    """The cells. One that ignores a label is listed under the values that the others give it.

    That concerns a function's own labels, and the `case` of a functional that does not take it.
    """
    if not (design.shipped and design.functions):
        return list(cells)
    found = list(map(design.adopted, cells))
    for name in (x for x in ("case", *_own_labels(design, found)) if x not in named):
        if values := dict.fromkeys(x[name] for x in found if not _ignores(design, x, name)):
            moved = (
                cell.but(**{name: value})
                for cell in found
                for value in (values if _ignores(design, cell, name) else [cell[name]])
            )
            found = list(dict.fromkeys(moved))
    return found


def own_label_notes(design: Design, cells: Sequence[Cell]) -> list[str]:
    """A heading such as cbar=-7 must not seem to hold for a test that has no such label."""
    if not (design.shipped and design.functions):
        return []
    notes = []
    for name in _own_labels(design, cells):
        if others := sorted({x.statistic for x in cells if _ignores(design, x, name)}):
            notes.append(f"The label {name} has no effect on {', '.join(others)}.")
    return notes
