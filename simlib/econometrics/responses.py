"""How the levels of an error-correction process respond to a shock."""

from collections.abc import Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.processes import error_correction_path, orthogonal_complement


def long_run_impact(
    alpha: FloatArray, beta: FloatArray, gammas: Sequence[FloatArray]
) -> FloatArray:
    """Granger's C = beta_perp (alpha_perp' Gamma beta_perp)^-1 alpha_perp'; NaN if none exists."""
    p = len(alpha)
    left, right = orthogonal_complement(alpha), orthogonal_complement(beta)
    core = left.T @ (np.eye(p) - sum(gammas, np.zeros((p, p)))) @ right
    deficient = beta.size and np.linalg.matrix_rank(beta) < beta.shape[1]  # old NumPy needs a size
    if deficient or (np.linalg.svdvals(core) < 1e-12).any():
        return np.full((p, p), np.nan)
    return right @ np.linalg.solve(core, left.T)


def impulse_responses(
    pi: FloatArray, gammas: Sequence[FloatArray], loadings: FloatArray, horizon: int
) -> FloatArray:
    """[h, variable, shock] for h = 0..horizon; a shock adds a column of `loadings` to X_0."""
    shocks = np.zeros((loadings.shape[1], horizon + 1, len(pi)))
    shocks[:, 0] = loadings.T
    return error_correction_path(shocks, pi, gammas)[:, len(gammas) + 1 :].transpose(1, 2, 0)
