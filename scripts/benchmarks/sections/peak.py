"""Each kernel's useful multiply-adds a second, as a share of the core's measured peak."""

import numba
import numpy as np

from benchmarks.timing import in_batches, microseconds, print_table
from simlib.econometrics.legendre import series
from simlib.experiments.limits.integrals import series_length
from simlib.kernels.autoregression import simulate_autoregression
from simlib.kernels.matrices import matrix, workspace
from simlib.kernels.normals import fill_normals
from simlib.kernels.products import add_products, block_length, new_moments, new_panel
from simlib.kernels.regression import regress
from simlib.kernels.series import series_moments
from simlib.kernels.vectors import LANES, fma
from simlib.kernels.walks import walk_moments

STEPS, _NOBS = 1000, 100


@numba.njit
def _spin(room: np.ndarray, count: int) -> None:
    """Twelve independent chains of multiply-adds in the registers."""
    m = matrix(room, 0)
    x = m[1, 0]
    a, b, c, d, e, f = m[0, 0], m[0, 1], m[0, 2], m[0, 3], m[0, 4], m[0, 5]
    g, h, i, j, k, n = m[0, 6], m[0, 7], m[0, 8], m[0, 9], m[0, 10], m[0, 11]
    for _ in range(count):
        a, b, c, d = fma(a, x, x), fma(b, x, x), fma(c, x, x), fma(d, x, x)
        e, f, g, h = fma(e, x, x), fma(f, x, x), fma(g, x, x), fma(h, x, x)
        i, j, k, n = fma(i, x, x), fma(j, x, x), fma(k, x, x), fma(n, x, x)
    m[0, 0] = a + b + c + d + e + f + g + h + i + j + k + n


@numba.njit
def _generate(panel: np.ndarray, count: int) -> None:
    for number in range(0, count, LANES):
        fill_normals(matrix(panel, 0), 0, 1, 1, number, 0, 0, 128)


@numba.njit
def _multiply(moments: np.ndarray, panel: np.ndarray, m: int, count: int) -> None:
    for _ in range(0, count, LANES):
        rows = matrix(panel, 0)
        add_products(matrix(moments, 0), rows, rows, 2 * m + 1, m + 1, panel.shape[2] - 1)


def _shares(m: int, peak: float, normal: float) -> list[object]:
    n, impact, block = m + 1, np.zeros((m, m)), block_length(2 * m + 1)
    expansion = series(series_length(impact))
    length, size = len(expansion.links) + 1, 8 * max(1, 65536 // (2 * n) ** 2)
    units, ones = np.eye(1, length), np.ones((1, STEPS))
    moments = series_moments(1, range(size), units, impact, expansion.links, expansion.tail)
    terms, slopes = np.ones((1, _NOBS)), np.hstack([-0.1 * np.eye(m), 0.3 * np.eye(m)])
    pool, few = np.random.default_rng(0).standard_normal((_NOBS, m, 1)), max(size // 16, 1) * 8
    room, panel = new_moments(8, 2 * m + 1, n), new_panel(2 * m + 1, block)
    took = microseconds(
        {
            "products": lambda count: _multiply(room, panel, m, count),
            "walk": in_batches(lambda k: walk_moments(1, range(k), ones, impact), size),
            "series": in_batches(
                lambda k: series_moments(
                    1, range(k), units, impact, expansion.links, expansion.tail
                ),
                size,
            ),
            "regression": in_batches(
                lambda k: regress(
                    moments[: -(-k // LANES)],
                    [],
                    range(n),
                    range(n, n + m),
                    studentised=False,
                    roots=1,
                ),
                size,
            ),
            "autoregression": in_batches(
                lambda k: simulate_autoregression(1, [0], k, terms, slopes, np.eye(m), lags=2), few
            ),
            "redrawn": in_batches(
                lambda k: simulate_autoregression(
                    1, [0], k, terms, slopes, pool, lags=2, redrawn=True
                ),
                few,
            ),
        },
        rounds=3,
    )
    step = n * (n + 1) / 2 + m * n
    # Cholesky, the solve, W'W and the tridiagonal form. The largest root takes few multiply-adds.
    cubic = n**3 / 6 + m * n**2 / 2 + n * m**2 / 2 + 2 * m**3 / 3
    two_lags = (2 * m * m + (3 * m + 1) * (3 * m + 2) / 2) * _NOBS  # the recursion and the products
    work = {
        "products": step * block,
        "walk": step * STEPS,
        "series": m * m * length,
        "regression": cubic,
        "autoregression": two_lags,
        "redrawn": two_lags,
    }
    shares = [f"{work[name] / took[name] / peak:.0%}" for name in took]
    drawn = {"walk": m * STEPS, "series": m * length + m * (m - 1) / 2}
    return [m, *shares, *(f"{count * normal / took[name]:.0%}" for name, count in drawn.items())]


def report() -> None:
    """Print the table."""
    room, panel = workspace(1, 2, 12), new_panel(1, 128)
    took = microseconds(
        {"spin": lambda n: _spin(room, n), "normals": lambda n: _generate(panel, n)}
    )
    peak, normal = 12 * LANES / took["spin"], took["normals"] / 128
    print(f"Peak: {peak / 1000:.1f} multiply-adds a ns, in {LANES} lanes.")
    print(f"A normal takes {1000 * normal:.2f} ns.\n")
    header = ["p", "products alone", "walk", "series", "regression", "two lags"]
    header += ["two lags, iid bootstrap", "walk's time in normals", "series' time in normals"]
    print_table(header, [_shares(m, peak, normal) for m in (2, 4, 12, 50)])
