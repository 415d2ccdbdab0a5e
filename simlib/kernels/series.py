"""Product moments of Brownian and Ornstein-Uhlenbeck processes from a Legendre series.

`simlib.econometrics.legendre` states the method.
"""

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.matrices import FloatArray, Matrix, matrix, workspace
from simlib.kernels.normals import fill_normals, padded
from simlib.kernels.products import add_products, clear_products, new_moments, new_panel
from simlib.kernels.vectors import LANES, fma

AREA_COORDINATE = 1 << 30  # the coordinate whose normals stand for the areas in the series' tail


@subroutine
def _solve(panel: Matrix, row: int, rate: float, links: FloatArray, pivots: FloatArray) -> None:
    """Replace a row x by (I - rate Int)^-1 x.

    Elimination starts at the far end: from the near end the first pivot, 1 - rate / 2, can be 0.
    """
    last = len(links)
    pivots[last] = 1.0
    x = panel[row, last]
    for k in range(last - 1, -1, -1):
        link = rate * links[k]
        factor = link * pivots[k + 1]
        x = fma(x, -factor, panel[row, k])
        panel[row, k] = x
        pivots[k] = 1 / (1 + link * factor - (rate / 2 if k == 0 else 0.0))
    x = x * pivots[0]
    panel[row, 0] = x
    for k in range(1, last + 1):
        x = fma(x, rate * links[k - 1], panel[row, k]) * pivots[k]
        panel[row, k] = x


@subroutine
def _integrate(panel: Matrix, target: int, source: int, links: FloatArray) -> None:
    carried = panel[source, 0] * 0.5
    for k in range(len(links)):
        panel[target, k] = fma(panel[source, k + 1], -links[k], carried)
        carried = panel[source, k] * links[k]
    panel[target, len(links)] = carried


@kernel
def _series(
    out: FloatArray,
    panels: FloatArray,
    area_draws: FloatArray,
    key: int,
    start: int,
    d: int,
    impact: FloatArray,
    scales: FloatArray,
    links: FloatArray,
    tail: float,
) -> None:
    panel, areas = matrix(panels, 0), matrix(area_draws, 0)
    m, length, scale = len(impact), len(links) + 1, np.sqrt(tail)
    pivots = np.empty(length)
    for g in range(len(out)):
        moments, replication = matrix(out, g), start + g * LANES
        # The extra pass, i = m, draws the areas; one call site keeps the compiled code small.
        for i in range(m, -1, -1):
            level, change = d + i, d + m + i
            target, row = (areas, 0) if i == m else (panel, change)
            coordinate, count = (AREA_COORDINATE, m * (m - 1) // 2) if i == m else (i, length)
            fill_normals(target, row, key, replication, coordinate, 0, count)
            if i == m:
                continue
            if scales[i] != 1:
                for k in range(length):
                    panel[change, k] *= scales[i]
            if i + 1 < m and impact[i, i + 1] != 0:
                for k in range(length):
                    panel[change, k] = fma(panel[level + 1, k], impact[i, i + 1], panel[change, k])
            if impact[i, i] != 0:
                _solve(panel, change, impact[i, i], links, pivots)
            _integrate(panel, level, change, links)
        clear_products(moments, d + 2 * m, d + m)
        add_products(moments, panel, d + 2 * m, d + m, length)
        for i in range(m):
            moments[d + i, d + i] += tail * scales[i] ** 2
            moments[d + m + i, d + i] -= 0.5 * scales[i] ** 2
            for j in range(i):
                skew = tail * (impact[j, i] * scales[i] ** 2 - impact[i, j] * scales[j] ** 2)
                area = fma(areas[0, i * (i - 1) // 2 + j], scale * scales[i] * scales[j], skew)
                moments[d + m + j, d + i] += area
                moments[d + m + i, d + j] -= area


def series_moments(
    key: int,
    replications: range,
    terms: FloatArray,
    impact: FloatArray,
    links: FloatArray,
    tail: float,
    scales: FloatArray | None = None,
) -> FloatArray:
    """Lower triangles of the integrals of products of (terms, J, dJ), as [group, i, j, lane].

    dJ = impact J du + dB, where `impact` has a diagonal and a superdiagonal. `terms` holds the
    coefficients of the deterministic regressors, [term, k]. dJ dJ' is not computed.
    `scales` multiplies the coordinates of dB; a 0 makes one the integral of the next.
    """
    d, m, length = len(terms), len(impact), len(links) + 1
    out = new_moments(len(replications), d + 2 * m)
    panel = new_panel(d + 2 * m, padded(length))
    panel[0, :d, :length] = terms[..., None]
    areas = workspace(1, 1, padded(m * m))
    scales = np.ones(m) if scales is None else scales
    _series(out, panel, areas, key, replications.start, d, impact, scales, links, tail)
    return out
