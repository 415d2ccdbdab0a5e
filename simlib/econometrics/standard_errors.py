"""A normalisation that identifies beta, and the asymptotic standard errors that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.estimation import Estimates, Regression, least_squares, normalised
from simlib.econometrics.processes import orthogonal_complement
from simlib.econometrics.switching import NEGLIGIBLE, Block, dimension, places


@dataclass(frozen=True)
class Identified:
    """Vector j is 1 in row `ones[j]`, and is free to move in the span of `directions[j]`."""

    beta: FloatArray
    ones: list[int]
    directions: list[FloatArray]


def _leading_rows(vectors: FloatArray, taken: Sequence[int] = ()) -> list[int]:
    """The rows `taken`, and then the first others with which the vectors have full rank."""
    basis, rows = np.linalg.qr(vectors).Q, list(taken)
    for row in range(len(basis)):
        if row not in rows and dimension(basis[[*rows, row]]) > len(rows):
            rows.append(row)
    return rows


def _without_dust(vectors: FloatArray) -> FloatArray:
    """Rounding leaves traces in the entries that a restriction makes zero."""
    return np.where(abs(vectors) > 1e-13 * abs(vectors).max(axis=0), vectors, 0.0)


def identify(beta: FloatArray, blocks: Sequence[Block]) -> Identified:
    """Make each block the identity in its first possible rows.

    Where the restrictions let other vectors be added to a block, its first rows become zero.
    """
    beta, ones, directions = beta.copy(), [], []
    for block, span in zip(blocks, places(blocks), strict=True):
        others = np.linalg.qr(np.delete(beta, span, axis=1)).Q
        _, distances, right = np.linalg.svd(residuals(others, block.h), full_matrices=False)
        addable = others @ right[distances < NEGLIGIBLE].T
        both = np.hstack([addable, beta[:, span]])
        rows = _leading_rows(both, _leading_rows(addable))
        beta[:, span] = _without_dust(normalised(both, rows)[:, -block.count :])
        ones += rows[-block.count :]
        free = _without_dust(block.h @ orthogonal_complement(block.h[rows].T))
        directions += [free] * block.count
    return Identified(beta, ones, directions)


def _spread(combinations: FloatArray, regressors: FloatArray) -> FloatArray:
    """The diagonal of C (X'X)^-1 C'."""
    triangle = np.linalg.qr(regressors).R
    return (np.linalg.solve(triangle.T, combinations.T) ** 2).sum(axis=0)


def beta_errors(
    model: Regression, found: Estimates, directions: Sequence[FloatArray]
) -> FloatArray:
    """From the observed information, alpha' Omega^-1 alpha (x) T S11 (Johansen 2004, Thm 13)."""
    rows, rank = found.beta.shape
    if not rank:
        return found.beta.copy()
    units = np.eye(rank)
    free = np.hstack([np.kron(units[:, [j]], h) for j, h in enumerate(directions)])
    signal = np.linalg.solve(np.linalg.cholesky(found.omega), found.alpha)
    root = np.kron(np.linalg.qr(signal).R, np.linalg.qr(model.concentrated[1]).R)
    return np.sqrt(_spread(free, root @ free)).reshape(rank, rows).T


def short_run_errors(
    model: Regression, found: Estimates, a: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """Those of alpha and of (Gamma_1, .., Phi) for a given beta, under alpha = A psi."""
    omega, relations = found.omega, model.concentrated[1] @ found.beta
    own = np.diag(omega)
    adjusting = own if a is None else _spread(a, np.linalg.solve(np.linalg.cholesky(omega), a))
    alpha = np.outer(adjusting, _spread(np.eye(relations.shape[1]), relations))
    shared = least_squares(model.long_run @ found.beta, model.free)
    psi = np.outer(own, _spread(np.eye(len(shared)), model.free))
    return np.sqrt(alpha), np.sqrt(psi + np.outer(adjusting, _spread(shared, relations)))


def omega_errors(omega: FloatArray, nobs: int) -> FloatArray:
    """Those of the covariance of Gaussian errors."""
    return np.sqrt((np.outer(np.diag(omega), np.diag(omega)) + omega**2) / nobs)
