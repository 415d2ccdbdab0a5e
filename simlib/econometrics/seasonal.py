"""The rank tests of quarterly data at the roots 1, -1 and +-i (Johansen 2004, section 6.2).

The fourth difference is regressed on the lagged level at each root and on its own lags. A test
restricts the rank at one root, and leaves the others free. At +-i the relations are complex, and
the likelihood ratio is that of Johansen and Schaumburg (1999).
"""

import numpy as np

from simlib.econometrics.affine import Affine
from simlib.econometrics.arrays import FloatArray, residuals, side_by_side, triangular
from simlib.econometrics.bilinear import maximise
from simlib.econometrics.estimation import Regression, log_variance
from simlib.econometrics.restrictions import misfit

ROOTS = ("one", "minus-one", "complex")
MOST_VARIABLES = 8
# The weights of X_t-1 .. X_t-4 that leave one root; the pair +-i has two real series.
FILTERS = {
    "one": [[1, 1, 1, 1]],
    "minus-one": [[1, -1, 1, -1]],
    "complex": [[1, 0, -1, 0], [0, 1, 0, -1]],
}


def at_root(model: Regression, root: str) -> tuple[FloatArray, FloatArray]:
    """R0 and R1 for one root, from a model with four lags or more."""
    p = model.changes.shape[-1]
    lagged, terms = np.split(model.free, [p * (model.lags - 1)], axis=-1)
    changes = [model.changes, *np.split(lagged, model.lags - 1, axis=-1)]
    levels = [model.long_run[..., :p] - sum(changes[1 : i + 1]) for i in range(4)]
    annual = [np.sum(changes[i : i + 4], axis=0) for i in range(model.lags - 3)]
    parts = {name: side_by_side(*np.tensordot(x, levels, 1)) for name, x in FILTERS.items()}
    parts["one"] = side_by_side(parts["one"], model.long_run[..., p:])
    tested = parts.pop(root)
    given = side_by_side(*parts.values(), *annual[1:], terms)
    return residuals(annual[0], given), residuals(tested, given)


def _real_form(beta: FloatArray) -> FloatArray:
    """B, such that B' (y, z) has the real and the imaginary parts of beta' (y + iz)."""
    rows = side_by_side(beta.real, beta.imag), side_by_side(-beta.imag, beta.real)
    return np.concatenate(rows, axis=-2)


def _complex_misfit(r0: FloatArray, r1: FloatArray, rank: int, starts: int) -> FloatArray:
    """The search starts from the complex reduced rank regression, and from mixtures with it."""
    p, normals = r0.shape[-1], np.random.default_rng(0).standard_normal
    level = r1[..., :p] + 1j * r1[..., p:]
    triangle = triangular(side_by_side(level.conj(), level, r0))
    outcome = np.linalg.qr(triangle[..., p:, 2 * p :]).Q[..., :p, :]
    vectors = np.linalg.solve(triangle[..., p : 2 * p, p : 2 * p], np.linalg.svd(outcome).U)
    noise = np.linspace(0, 1, starts)[:, None, None, None] * (
        normals((starts, 1, p, rank, 2)) @ [1, 1j]
    )
    units = Affine.within(np.eye(p), rank).directions
    space = Affine(np.zeros((2 * p, 2 * rank)), _real_form(np.concatenate([units, 1j * units])))
    first = _real_form(vectors @ (np.eye(p, rank) + noise))
    found = maximise(r0, r1, Affine.within(np.eye(p), 2 * rank), space, first)
    return log_variance(r0 - r1 @ found.b @ found.a.mT)


def seasonal_statistic(model: Regression, root: str, rank: int, starts: int) -> FloatArray:
    """LR of this rank at one root against any, for a batch [problem, time, column]."""
    r0, r1 = at_root(model, root)
    searched = root == "complex" and rank
    restricted = _complex_misfit(r0, r1, rank, starts) if searched else misfit(r0, r1, rank)
    return model.nobs * (restricted - log_variance(residuals(r0, r1)))
