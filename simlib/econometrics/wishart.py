"""The smallest non-zero eigenvalue of X'X, for a matrix X of independent standard normals.

With m <= n the two dimensions of X, its singular values have a density proportional to
|det f_i(u_j)|, where f_0 .. f_m-1 span u^(n - m + 2i) exp(-u^2 / 2). De Bruijn's formula turns
the integral over all u_j > u into the Pfaffian of the integrals of sign(z - y) f_i(y) f_j(z).
"""

import math
from functools import cache

import numpy as np

from simlib.econometrics.arrays import FloatArray

_NODES = 320


@cache
def _quadrature() -> tuple[FloatArray, FloatArray]:
    """Nodes in (0, 1), and the map from values there to orthonormal Legendre coefficients."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    values = np.polynomial.legendre.legvander(nodes, _NODES - 1)
    return (nodes + 1) / 2, (values * np.sqrt(2 * np.arange(_NODES) + 1)).T * weights / 2


def _laguerre_functions(u: FloatArray, m: int, n: int) -> FloatArray:
    """[node, i]: the f_i that are orthonormal on u > 0, which keeps the Pfaffian well scaled."""
    a = n - m - 0.5
    found = [0 * u, np.exp((n - m) * np.log(u) - u**2 / 2 - math.lgamma(a + 1) / 2) * math.sqrt(2)]
    for i in range(m - 1):
        following = (2 * i + 1 + a - u**2) * found[-1] - math.sqrt(i * (i + a)) * found[-2]
        found.append(following / math.sqrt((i + 1) * (i + 1 + a)))
    return np.array(found[1:]).T


def _log_pfaffian(lowest: float, m: int, n: int) -> float:
    nodes, transform = _quadrature()
    width = max(math.sqrt(2 * (m + n)) + 8 - lowest, 8)
    series = width * transform @ _laguerre_functions(lowest + width * nodes, m, n)
    k = np.arange(_NODES - 1)  # integration links each Legendre coefficient to its neighbours
    half = series[:-1].T / np.sqrt((2 * k + 1) * (2 * k + 3)) @ series[1:]
    if m % 2:  # an odd order is bordered with the integrals of the f_i
        half = np.block([[half, series[:1].T], [np.zeros((1, m + 1))]])
    return float(np.linalg.slogdet(half - half.T).logabsdet) / 2


def smallest_eigenvalue_cdf(value: float, rows: int, columns: int) -> float:
    """The probability that the eigenvalue is below `value`."""
    m, n = sorted((rows, columns))
    return -math.expm1(_log_pfaffian(math.sqrt(value), m, n) - _log_pfaffian(0, m, n))


@cache
def smallest_eigenvalue_quantile(probability: float, rows: int, columns: int) -> float:
    """The lower quantile: Table 1 of Kurozumi (2003), for any dimensions and probability."""
    from scipy.optimize import brentq

    def excess(root: float) -> float:
        return smallest_eigenvalue_cdf(root**2, rows, columns) - probability

    return float(brentq(excess, 0, math.sqrt(max(rows, columns)) + 8, xtol=1e-14)) ** 2
