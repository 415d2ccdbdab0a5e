"""What the designs for the rank and known-vector statistics have in common."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.design import Cell, Design

RANK_STATISTICS = ("trace", "max-eigenvalue")
ON_BETA = ("beta", "beta-unrestricted")
KNOWN_VECTOR_STATISTICS = (*ON_BETA, "pi")
_BATCH_BYTES = 4 << 20

Key = TypeVar("Key")


class RankDesign(Design):
    """A design that tests the rank `r` in a system of dimension `p`."""

    statistics: tuple[str, ...] = RANK_STATISTICS + KNOWN_VECTOR_STATISTICS
    default_statistics: tuple[str, ...] = RANK_STATISTICS

    def why_invalid(self, cell: Cell) -> str | None:
        """The conditions on `p` and `r`."""
        if cell["r"] >= cell["p"]:
            return "the rank under test must be below the dimension: choose r < p"
        if cell.statistic == "beta" and cell["r"] == 0:
            return "beta has no vector to test at r=0: choose r >= 1"
        return None


def may_drift(cell: Cell) -> bool:
    """Whether a known combination of a test on beta is not stationary, and so may drift."""
    return cell.statistic in ON_BETA and cell["s"] < cell["r"] and CASES[cell["case"]].trending


def too_short(cell: Cell, fewest: int) -> str | None:
    """The objection to a sample of fewer than `fewest` observations."""
    if cell["T"] >= fewest:
        return None
    return f"T is too small for this model: choose T >= {fewest}"


def most_terms(cells: Iterable[Cell]) -> int:
    """How many polynomial terms the limits of these cells involve."""
    return max(CASES[cell["case"]].limit_terms for cell in cells)


def in_batches(
    cells: Sequence[Key],
    replications: range,
    series: int,
    draw: Callable[[range], Iterator[tuple[Key, FloatArray]]],
) -> list[FloatArray]:
    """Collect `draw` over batches whose moments of so many `series` stay in the cache."""
    size = max(1, _BATCH_BYTES // (64 * (series + 1) ** 2)) * 8
    out = {cell: np.empty(len(replications)) for cell in cells}
    for first in range(0, len(replications), size):
        batch = replications[first : first + size]
        for cell, values in draw(batch):
            out[cell][first : first + len(batch)] = values[: len(batch)]
    return [out[cell] for cell in cells]


def needs_roots(statistic: str, rank: int) -> bool:
    """Whether the statistic takes eigenvalues; the sum of them all does not."""
    return statistic == "max-eigenvalue" or (statistic in ("trace", "beta") and rank > 0)


def _sum(rows: FloatArray) -> FloatArray:
    # Row by row: NumPy's own sum changes its order with the shape, and so with the batch.
    total = rows[-1].copy()
    for row in rows[-2::-1]:
        total += row
    return total


def rank_statistic(statistic: str, rank: int, roots: FloatArray, gains: FloatArray) -> FloatArray:
    """A statistic from the terms that each eigenvalue and each regressor contribute.

    The known vectors are the first `rank` regressors.
    """
    if statistic == "max-eigenvalue":
        return roots[rank]
    if statistic == "pi":
        return _sum(gains)
    if statistic == "beta-unrestricted":
        return _sum(gains[rank:])
    trace = _sum(roots[rank:] if rank else gains)
    return trace if statistic == "trace" else np.maximum(_sum(gains[rank:]) - trace, 0)
