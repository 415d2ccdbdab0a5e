"""Stochastic integrals without a time grid, from a series of shifted Legendre polynomials.

Write dB = sum of xi_k phi_k du over k = 0..N, with orthonormal phi_k and independent standard
normal xi_k. Integration links neighbours: B has the coefficients Int xi, where

    (Int x)_0 = x_0 / 2 - c_0 x_1,   (Int x)_k = c_k-1 x_k-1 - c_k x_k+1,
    c_k = 1 / (2 sqrt((2k + 1)(2k + 3))).

The terms past N are replaced by their mean in the integral of BB', and by normals of the right
variance in the antisymmetric part of the integral of B dB', the Levy areas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from simlib.econometrics.arrays import FloatArray, side_by_side


@dataclass(frozen=True)
class Series:
    """A series cut after N = len(links) terms."""

    links: FloatArray  # c_0 .. c_N-1
    tail: float  # twice the part of the sum of all c_k^2 that the links leave out

    @property
    def integration(self) -> FloatArray:
        """The matrix Int."""
        matrix = np.diag(self.links, -1) - np.diag(self.links, 1)
        matrix[0, 0] = 0.5
        return matrix


@cache
def series(terms: int) -> Series:
    """The series with N = `terms`.

    Its second half has one common link, which keeps the trace of Int^4 of the endless series:
    2 sum c_k^4 + 4 sum c_k^2 c_k+1^2. At a half, that of Int^6 is nearly kept as well.
    """
    flat = terms // 2
    exact = terms - flat
    k = np.arange(100 * terms)
    squares = 1 / (4.0 * (2 * k + 1) * (2 * k + 3))
    wanted = (squares[exact:] * (2 * squares[exact:] + 4 * squares[exact - 1 : -1])).sum()
    a, b = 6 * flat - 4, 4 * squares[exact - 1]
    common = (np.sqrt(b * b + 4 * a * wanted) - b) / (2 * a)
    links = np.sqrt(np.append(squares[:exact], np.full(flat, common)))
    return Series(links, 2 * (1 / (8 * (2 * exact + 1)) - flat * float(common)))


def series_moments(
    expansion: Series,
    normals: FloatArray,
    areas: FloatArray,
    impact: FloatArray,
    terms: int,
    scales: FloatArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """The integrals of GG' du and G dJ', for G = (1, u, ..., J) and dJ = impact J du + dB.

    `normals` is [..., N + 1, m], and `areas` [..., m (m - 1) / 2] fills a lower triangle by rows.
    `scales` multiplies the coordinates of dB.
    """
    length, m = normals.shape[-2:]
    scales = np.ones(m) if scales is None else scales
    variance = np.diag(scales**2)
    changes: FloatArray = normals * scales
    if impact.any():
        system = np.eye(length * m) - np.kron(expansion.integration, impact)
        changes = np.linalg.solve(system, changes.reshape(-1, length * m).T).T.reshape(
            normals.shape
        )
    levels = side_by_side(np.eye(length, terms), expansion.integration @ changes)
    square, cross = levels.mT @ levels, levels.mT @ changes
    lower = np.zeros((*areas.shape[:-1], m, m))
    lower[..., *np.tril_indices(m, -1)] = areas
    lower *= np.outer(scales, scales)
    square[..., terms:, terms:] += expansion.tail * variance
    cross[..., terms:, :] += np.sqrt(expansion.tail) * (lower - lower.mT) - variance / 2
    cross[..., terms:, :] += expansion.tail * (variance @ impact.T - impact @ variance)
    return square, cross


def over_regimes(
    parts: Sequence[tuple[FloatArray, FloatArray]], shares: Sequence[float], terms: int
) -> tuple[FloatArray, FloatArray]:
    """The `series_moments` of one Brownian motion with broken terms, from one part a regime.

    In a regime with the share v of the sample, B is its level at the start plus sqrt(v) times the
    part's own motion. The terms, of which the first is 1, are in the order of `broken_terms`.
    """
    *batch, _, m = parts[0][1].shape
    first = terms * len(parts)
    level, squares, crosses = np.zeros((*batch, m)), [], []
    for regime, ((square, cross), share) in enumerate(zip(parts, shares, strict=True)):
        loadings = np.zeros((*batch, first + m, terms + m))
        loadings[..., regime : first : len(parts), :terms] = np.eye(terms)
        loadings[..., first:, 0] = level
        loadings[..., first:, terms:] = np.sqrt(share) * np.eye(m)
        squares.append(share * loadings @ square @ loadings.mT)
        crosses.append(np.sqrt(share) * loadings @ cross)
        level = level + np.sqrt(share) * cross[..., 0, :]
    return np.sum(squares, axis=0), np.sum(crosses, axis=0)
