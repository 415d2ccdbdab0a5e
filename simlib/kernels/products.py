"""Product moments of a panel of series, in tiles that stay in the registers."""

import numpy as np

from simlib.kernels.compiling import subroutine
from simlib.kernels.matrices import FloatArray, Matrix, lane_groups, workspace
from simlib.kernels.normals import STRIDE
from simlib.kernels.vectors import LANES, fma

TILE = 3  # nine sums hide the latency of two FMA units, and fit in sixteen registers
_FIRST_LEVEL_CACHE = 28 * 1024


def tiled(rows: int) -> int:
    """The rows that a panel or a moment matrix needs to hold whole tiles."""
    return -(-rows // TILE) * TILE


def block_length(rows: int) -> int:
    """The steps of a panel that fit in the first-level cache. Results do not depend on it."""
    return max(2, min(16, _FIRST_LEVEL_CACHE // (tiled(rows) * LANES * 8 * STRIDE))) * STRIDE


def new_panel(rows: int, steps: int) -> FloatArray:
    """A panel with a spare column, which keeps its rows out of each other's cache sets."""
    return workspace(1, tiled(rows), steps + 1)


def new_moments(count: int, rows: int) -> FloatArray:
    """Room for the moment matrices of `count` replications."""
    return workspace(lane_groups(count), tiled(rows), tiled(rows), cleared=False)


@subroutine
def clear_products(moments: Matrix, rows: int, columns: int) -> None:
    """Zero the tiles that `add_products` fills."""
    for i in range(0, rows, TILE):
        for j in range(0, min(i + 1, columns), TILE):
            for k in range(TILE):
                moments[i + k, j] = moments[i + k, j + 1] = moments[i + k, j + 2] = 0.0


@subroutine
def _add_tile(
    moments: Matrix, panel: Matrix, i: int, j: int, steps: int, diagonal: np.bool_, third: np.bool_
) -> None:
    """The flags are constants at each call, so what they leave out costs nothing."""
    s00, s01, s02 = moments[i, j], moments[i, j + 1], moments[i, j + 2]
    s10, s11, s12 = moments[i + 1, j], moments[i + 1, j + 1], moments[i + 1, j + 2]
    s20, s21, s22 = moments[i + 2, j], moments[i + 2, j + 1], moments[i + 2, j + 2]
    for t in range(steps):
        y0, y1, y2 = panel[j, t], panel[j + 1, t], panel[j + 2, t]
        x0, x1, x2 = (y0, y1, y2) if diagonal else (panel[i, t], panel[i + 1, t], panel[i + 2, t])
        s00, s10, s11 = fma(x0, y0, s00), fma(x1, y0, s10), fma(x1, y1, s11)
        if not diagonal:
            s01, s02, s12 = fma(x0, y1, s01), fma(x0, y2, s02), fma(x1, y2, s12)
        if third:
            s20, s21, s22 = fma(x2, y0, s20), fma(x2, y1, s21), fma(x2, y2, s22)
    moments[i, j], moments[i, j + 1], moments[i, j + 2] = s00, s01, s02
    moments[i + 1, j], moments[i + 1, j + 1], moments[i + 1, j + 2] = s10, s11, s12
    moments[i + 2, j], moments[i + 2, j + 1], moments[i + 2, j + 2] = s20, s21, s22


@subroutine
def add_products(moments: Matrix, panel: Matrix, rows: int, columns: int, steps: int) -> None:
    """moments[i, j] += sum over t of panel[i, t] panel[j, t], for j <= i < rows, j < columns."""
    for i in range(0, rows, TILE):
        for j in range(0, min(i + 1, columns), TILE):
            if i == j:
                _add_tile(moments, panel, i, j, steps, np.bool_(True), np.bool_(True))
            elif i + 2 < rows:
                _add_tile(moments, panel, i, j, steps, np.bool_(False), np.bool_(True))
            else:
                _add_tile(moments, panel, i, j, steps, np.bool_(False), np.bool_(False))
