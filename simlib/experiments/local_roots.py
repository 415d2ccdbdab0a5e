"""The roots that are local to unity in a process and in its limit alike."""

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell


def coordinates_touched(cell: Cell) -> int:
    """How many coordinates after the stationary ones `c` and `c2` involve."""
    return int(max(cell["local_roots"] if cell["c"] else 0, 2 if cell["c2"] else 0))


def lacks_coordinates(cell: Cell) -> str | None:
    """The objection to a system that is too small for its `s`, `c` and `c2`."""
    if cell["s"] > cell["p"]:
        return "the true rank cannot exceed the dimension: choose s <= p"
    if cell["s"] + coordinates_touched(cell) > cell["p"]:
        return "c needs p >= s + local_roots, and c2 needs p >= s + 2: raise p, or set them to 0"
    return None


def without_idle_labels(cell: Cell) -> Cell:
    """`local_roots` means nothing while `c` is 0."""
    return cell if cell["c"] else cell.but(local_roots=1)


def local_impact(cell: Cell) -> FloatArray:
    """The matrix C in dJ = C J du + dB, for the p - s coordinates that are not stationary."""
    m = cell["p"] - cell["s"]
    impact = np.diag(np.where(np.arange(m) < cell["local_roots"], cell["c"], 0.0))
    if cell["c2"]:
        impact[0, 1] = cell["c2"]
    return impact


def local_rank(cell: Cell) -> int:
    """The rank of Pi, its local part included."""
    return int(cell["s"] + (cell["local_roots"] if cell["c"] else cell["c2"] != 0))


def why_not_second_order(cell: Cell) -> str | None:
    """Nielsen's second-order model has one series and no drift."""
    if (cell["p"], cell["r"], cell["s"]) != (1, 0, 0):
        return "near-i2 is univariate: leave out p, r and s, or choose the design vecm"
    if CASES[cell["case"]].drifts:
        return "near-i2 has no drift: choose constant-no-drift or trend-no-drift"
    return None
