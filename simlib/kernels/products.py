"""Product moments of a panel of series, in tiles that stay in the registers."""

import numpy as np

from simlib.kernels.compiling import subroutine
from simlib.kernels.matrices import FloatArray, Matrix, lane_groups, workspace
from simlib.kernels.normals import STRIDE
from simlib.kernels.vectors import LANES, fma

TILE = 3  # nine sums hide the latency of two FMA units, and fit in sixteen registers
_FIRST_LEVEL_CACHE = 28 * 1024


def tiled(rows: int, columns: int) -> int:
    """The rows that whole tiles take in a matrix of products with so many columns."""
    alone = columns % TILE == 1
    return alone - (alone - rows) // TILE * TILE


def block_length(rows: int) -> int:
    """The steps of a panel that fit in the first-level cache. Results do not depend on it."""
    pair = 2 * STRIDE  # what the generator does at once
    return max(1, min(8, _FIRST_LEVEL_CACHE // ((rows + 1) * LANES * 8 * pair))) * pair


def new_panel(rows: int, steps: int) -> FloatArray:
    """A panel with a spare column, which keeps its rows out of each other's cache sets."""
    return workspace(1, rows + TILE - 1, steps + 1)


def new_moments(count: int, rows: int, columns: int) -> FloatArray:
    """Room for the moment matrices of `count` replications."""
    shape = tiled(rows, columns), tiled(columns, columns)
    return workspace(lane_groups(count), *shape, cleared=False)


@subroutine
def clear_products(moments: Matrix, rows: int, columns: int) -> None:
    """Zero what `add_products` fills."""
    alone = int(columns % TILE == 1)
    for i in range(rows * alone):
        moments[i, 0] = 0.0
    for i in range(alone, rows, TILE):
        for j in range(alone, min(i + 1, columns), TILE):
            for k in range(TILE):
                moments[i + k, j] = moments[i + k, j + 1] = moments[i + k, j + 2] = 0.0


@subroutine
def _add_column(moments: Matrix, left: Matrix, right: Matrix, rows: int, steps: int) -> None:
    """The first column alone, seven rows at a time. The last row fills up the last seven."""
    for i in range(0, rows, 7):
        j, k, m = min(i + 1, rows - 1), min(i + 2, rows - 1), min(i + 3, rows - 1)
        n, o, q = min(i + 4, rows - 1), min(i + 5, rows - 1), min(i + 6, rows - 1)
        a, b, c, d = moments[i, 0], moments[j, 0], moments[k, 0], moments[m, 0]
        e, f, g = moments[n, 0], moments[o, 0], moments[q, 0]
        for t in range(steps):
            y = right[0, t]
            a, b, c = fma(left[i, t], y, a), fma(left[j, t], y, b), fma(left[k, t], y, c)
            d, e = fma(left[m, t], y, d), fma(left[n, t], y, e)
            f, g = fma(left[o, t], y, f), fma(left[q, t], y, g)
        moments[i, 0], moments[j, 0], moments[k, 0], moments[m, 0] = a, b, c, d
        moments[n, 0], moments[o, 0], moments[q, 0] = e, f, g


@subroutine
def _add_tile(
    moments: Matrix,
    left: Matrix,
    right: Matrix,
    i: int,
    j: int,
    steps: int,
    diagonal: np.bool_,
    third: np.bool_,
) -> None:
    """The flags are constants at each call, so what they leave out costs nothing."""
    s00, s01, s02 = moments[i, j], moments[i, j + 1], moments[i, j + 2]
    s10, s11, s12 = moments[i + 1, j], moments[i + 1, j + 1], moments[i + 1, j + 2]
    s20, s21, s22 = moments[i + 2, j], moments[i + 2, j + 1], moments[i + 2, j + 2]
    for t in range(steps):
        y0, y1, y2 = right[j, t], right[j + 1, t], right[j + 2, t]
        x0, x1, x2 = left[i, t], left[i + 1, t], left[i + 2, t]
        s00, s10, s11 = fma(x0, y0, s00), fma(x1, y0, s10), fma(x1, y1, s11)
        if not diagonal:
            s01, s02, s12 = fma(x0, y1, s01), fma(x0, y2, s02), fma(x1, y2, s12)
        if third:
            s20, s21, s22 = fma(x2, y0, s20), fma(x2, y1, s21), fma(x2, y2, s22)
    moments[i, j], moments[i, j + 1], moments[i, j + 2] = s00, s01, s02
    moments[i + 1, j], moments[i + 1, j + 1], moments[i + 1, j + 2] = s10, s11, s12
    moments[i + 2, j], moments[i + 2, j + 1], moments[i + 2, j + 2] = s20, s21, s22


@subroutine
def add_products(
    moments: Matrix, left: Matrix, right: Matrix, rows: int, columns: int, steps: int
) -> None:
    """moments[i, j] += sum over t of left[i, t] right[j, t], for j <= i < rows, j < columns.

    A column that would have tiles to itself is done alone.
    """
    alone = int(columns % TILE == 1)
    _add_column(moments, left, right, rows * alone, steps)
    for i in range(alone, rows, TILE):
        for j in range(alone, min(i + 1, columns), TILE):
            if i == j:
                _add_tile(moments, left, right, i, j, steps, np.bool_(True), np.bool_(True))
            elif i + 2 < rows:
                _add_tile(moments, left, right, i, j, steps, np.bool_(False), np.bool_(True))
            else:
                _add_tile(moments, left, right, i, j, steps, np.bool_(False), np.bool_(False))
