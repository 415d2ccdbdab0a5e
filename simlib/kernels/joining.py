"""Sums of moment matrices whose series are moved and scaled: regimes, and complex processes."""

from collections.abc import Iterable, Sequence

import numpy as np

from simlib.kernels.compiling import kernel
from simlib.kernels.matrices import FloatArray, IntArray, matrix, workspace
from simlib.kernels.vectors import fma


@kernel
def _add(
    out: FloatArray, parts: FloatArray, places: IntArray, weights: FloatArray, columns: int
) -> None:
    for g in range(len(out)):
        total, part = matrix(out, g), matrix(parts, g)
        for i in range(len(places)):
            for j in range(min(i + 1, columns)):
                row, column = max(places[i], places[j]), min(places[i], places[j])
                total[row, column] = fma(part[i, j], weights[i] * weights[j], total[row, column])


def joined_moments(
    parts: Iterable[tuple[FloatArray, Sequence[int], Sequence[float]]], size: int, columns: int
) -> FloatArray:
    """The moments of `size` series over several samples, each (moments, places, weights).

    In a sample, series `places[i]` is `weights[i]` times its own series i, and the others are 0.
    Only the first `columns` of its lower triangle are read.
    """
    out = None
    for moments, places, weights in parts:
        out = workspace(len(moments), size, size) if out is None else out
        _add(out, moments, np.array(places, np.int64), np.array(weights, np.float64), columns)
    assert out is not None
    return out
