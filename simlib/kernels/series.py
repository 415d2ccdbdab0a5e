"""Product moments of Brownian and Ornstein-Uhlenbeck processes from a Legendre series.

`simlib.econometrics.legendre` states the method.
"""

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.matrices import FloatArray, Matrix, from_row, lane_groups, matrix, workspace
from simlib.kernels.normals import fill_normals, padded
from simlib.kernels.products import TILE, add_products, clear_products, new_panel
from simlib.kernels.vectors import LANES, fma, spread

AREA_COORDINATE = 1 << 30  # the coordinate whose normals stand for the areas in the series' tail
_AT_ONCE = 1024 // LANES  # normals of a replication: they stay in the first-level cache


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
    x = panel[source, 0]
    carried = x * 0.5
    for k, link in enumerate(links):
        following = panel[source, k + 1]
        panel[target, k] = fma(following, -link, carried)
        carried, x = x * link, following
    panel[target, len(links)] = carried


@subroutine
def _term_products(moments: Matrix, panel: Matrix, terms: FloatArray, m: int) -> None:
    """The products with the terms, which are polynomials: the k-th has k + 1 coefficients."""
    d = len(terms)
    for j in range(d):
        for i in range(j, d + 2 * m):
            total = spread(0.0)
            for k in range(j + 1):
                total = fma(panel[i, k], terms[j, k], total)
            moments[i, j] = total


@kernel
def _series(
    out: FloatArray,
    panels: FloatArray,
    area_draws: FloatArray,
    sums: FloatArray,
    key: int,
    start: int,
    terms: FloatArray,
    impact: FloatArray,
    scales: FloatArray,
    links: FloatArray,
    tail: float,
) -> None:
    panel, areas = matrix(panels, 0), matrix(area_draws, 0)
    d, m, length, scale = len(terms), len(impact), len(links) + 1, np.sqrt(tail)
    levels, changes = from_row(panel, d), from_row(panel, d + m)
    squares, crosses, pivots = matrix(sums, 0), matrix(sums, 1), np.empty(length)
    pairs, together = m * (m - 1) // 2, max(_AT_ONCE // length, 1)
    spare = int(m % TILE == TILE - 1)  # the squares' tiles then have room for the first change
    for g in range(len(out)):
        moments, replication = matrix(out, g), start + g * LANES
        # The extra pass, i = m, draws the areas; one call site keeps the compiled code small.
        for i in range(m, -1, -1):
            if i >= m - 1 or (i + 1) % together == 0:
                target, row = (areas, 0) if i == m else (changes, i - i % together)
                coordinate, count = (AREA_COORDINATE, pairs) if i == m else (row, length)
                rows = 1 if i == m else i + 1 - row
                fill_normals(target, row, rows, key, replication, coordinate, 0, count)
            if i == m:
                continue
            if scales[i] != 1:
                for k in range(length):
                    changes[i, k] *= scales[i]
            if i + 1 < m and impact[i, i + 1] != 0:
                for k in range(length):
                    changes[i, k] = fma(levels[i + 1, k], impact[i, i + 1], changes[i, k])
            if impact[i, i] != 0:
                _solve(changes, i, impact[i, i], links, pivots)
            _integrate(panel, d + i, d + m + i, links)
        _term_products(moments, panel, terms, m)
        # Int is antisymmetric but for its first entry. So the cross products below the diagonal,
        # which are a triangle of order m - 1, give all the others.
        for part in range(2):
            total, size = matrix(sums, part), m - 1 - spare if part else m + spare
            left, right = from_row(levels, part * (m + 1 + spare)), from_row(levels, part * spare)
            clear_products(total, size, size)
            add_products(total, left, right, size, size, length)
        for i in range(m):
            moments[d + i, d + i] = squares[i, i] + tail * scales[i] ** 2
            moments[d + m + i, d + i] = fma(changes[i, 0], changes[i, 0], -(scales[i] ** 2)) * 0.5
            for j in range(i):
                skew = tail * (impact[j, i] * scales[i] ** 2 - impact[i, j] * scales[j] ** 2)
                area = fma(areas[0, i * (i - 1) // 2 + j], scale * scales[i] * scales[j], skew)
                moments[d + i, d + j] = squares[i, j]
                both = changes[i, 0] * changes[j, 0]
                below = both - squares[m, i] if j < spare else crosses[i - 1 - spare, j - spare]
                moments[d + m + i, d + j] = below - area
                moments[d + m + j, d + i] = both - below + area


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
    coefficients of polynomials of rising degree, [term, k]. dJ dJ' has no columns.
    `scales` multiplies the coordinates of dB; a 0 makes one the integral of the next.
    """
    d, m, length = len(terms), len(impact), len(links) + 1
    out = workspace(lane_groups(len(replications)), d + 2 * m, d + m, cleared=False)
    panel = new_panel(d + 2 * m, padded(length))
    panel[0, :d, :length] = terms[..., None]
    areas, sums = workspace(1, 1, padded(m * m)), workspace(2, m + TILE, m + TILE)
    scales = np.ones(m) if scales is None else scales
    _series(out, panel, areas, sums, key, replications.start, terms, impact, scales, links, tail)
    return out
