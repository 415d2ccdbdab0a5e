"""A linear error-correction process, and its samples on the compiled and on the plain path."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simlib.econometrics import philox
from simlib.econometrics.arrays import FloatArray, side_by_side
from simlib.econometrics.processes import error_correction_path
from simlib.experiments.processes.errors.distribution import GAUSSIAN, Errors


@dataclass(frozen=True, eq=False)
class Autoregression:
    """dX_t = Pi X_t-1 + sum of Gamma_i dX_t-i + mean_t + u_t, after `burn_in` periods.

    u_t = v_t + sum of ma_i v_t-i from zeros, and v_t = root e_t. Each of the `later_roots` takes
    the place of `root` after its period. `mean` is [burn_in + T, p]. `initial` holds the values
    before the burn-in, oldest first; the oldest also stands for all before it. Both are zero if
    left out. What is observed is X_t plus `added`, whose last row is that of t = T.
    """

    pi: FloatArray
    root: FloatArray
    gammas: tuple[FloatArray, ...] = ()
    mean: FloatArray | None = None
    initial: FloatArray | None = None
    burn_in: int = 0
    errors: Errors = GAUSSIAN
    parameters: tuple[Any, ...] = ()  # of the errors
    ma: tuple[FloatArray, ...] = ()
    later_roots: tuple[tuple[int, FloatArray], ...] = ()
    added: FloatArray | None = None

    def in_basis(self, basis: FloatArray) -> "Autoregression":
        """The process basis' X_t."""
        units = np.exp2(np.frexp(abs(self.root).max(axis=1, keepdims=True))[1])  # for the pivots

        def similar(matrix: FloatArray) -> FloatArray:
            return np.linalg.solve(units * basis, units * (matrix.T @ basis)).T

        return replace(
            self,
            pi=similar(self.pi),
            root=basis.T @ self.root,
            gammas=tuple(map(similar, self.gammas)),
            mean=None if self.mean is None else self.mean @ basis,
            initial=None if self.initial is None else self.initial @ basis,
            ma=tuple(map(similar, self.ma)),
            later_roots=tuple((t, basis.T @ root) for t, root in self.later_roots),
            added=None if self.added is None else self.added @ basis,
        )

    def _shocks(self, innovations: FloatArray) -> FloatArray:
        errors = innovations @ self.root.T
        for t, root in self.later_roots:
            errors[..., self.burn_in + t :, :] = innovations[..., self.burn_in + t :, :] @ root.T
        shocks = errors + (0 if self.mean is None else self.mean)
        for lag, weights in enumerate(self.ma, start=1):
            shocks[..., lag:, :] += errors[..., :-lag, :] @ weights.T
        return shocks

    def _observed(self, levels: FloatArray) -> FloatArray:
        return levels if self.added is None else levels + self.added[-levels.shape[-2] :]

    def path(self, innovations: FloatArray, lags: int) -> FloatArray:
        """X_1-lags .. X_T, from standardised innovations [..., burn_in + T, p]."""
        p, held = len(self.pi), max(lags, len(self.gammas) + 1)
        given = np.zeros((1, p)) if self.initial is None else self.initial
        initial = np.pad(given, [(held, 0), (0, 0)], mode="edge")[-held:]
        gammas = [*self.gammas, *[np.zeros((p, p))] * (held - 1 - len(self.gammas))]
        levels = error_correction_path(self._shocks(innovations), self.pi, gammas, initial)
        return self._observed(levels[..., held + self.burn_in - lags :, :])

    def sample(
        self,
        key: int,
        replications: range,
        nobs: int,
        lags: int,
        normals: Callable[[int, range, range, int], FloatArray] = philox.normals,
    ) -> FloatArray:
        """The twin of `paths`, in plain NumPy."""
        from simlib.kernels.autoregression import BURN_IN_COORDINATE

        p = len(self.pi)
        phases = [(BURN_IN_COORDINATE, self.burn_in)] * bool(self.burn_in) + [(0, nobs)]
        drawn = [normals(key, replications, range(at, at + 2 * p), steps) for at, steps in phases]
        pair = np.split(np.concatenate(drawn, 1), 2, -1)
        return self.path(self.errors.transform(*pair, *self.parameters), lags)

    def offsets(self, nobs: int, lags: int) -> FloatArray:
        """The series (X_t-1, dX_t, dX_t-1, ...) when there are no shocks, as [t, series]."""
        if self.mean is None and self.initial is None and self.added is None:
            return np.zeros((nobs, (lags + 1) * len(self.pi)))
        levels = self.path(np.zeros((self.burn_in + nobs, len(self.pi))), lags)
        changes = np.diff(levels, axis=0)
        return side_by_side(
            levels[lags - 1 : -1], *(changes[lags - 1 - i :][:nobs] for i in range(lags))
        )

    def _simulate(
        self, key: int, batch: range, terms: FloatArray, lags: int, **options: Any
    ) -> FloatArray:
        from simlib.kernels.autoregression import simulate_autoregression

        assert self.errors.compiled
        options |= {"shape": self.errors.compiled(*self.parameters), "burn_in": self.burn_in}
        options |= {"ma": self.ma, "changes": [t for t, _ in self.later_roots]}
        roots = np.array([self.root, *(root for _, root in self.later_roots)])
        model = np.hstack([self.pi, *self.gammas]), roots
        return simulate_autoregression(
            key, [batch.start], len(batch), terms, *model, lags=lags, **options
        )

    def paths(self, key: int, replications: range, nobs: int, lags: int) -> FloatArray:
        """X_1-lags .. X_T, as [replication, time, p]."""
        from simlib.kernels.normals import normals

        if not self.errors.compiled:
            return self.sample(key, replications, nobs, lags, normals)
        fixed = {"mean": self.mean, "initial": self.initial}
        levels = self._simulate(key, replications, np.empty((0, nobs)), lags, paths=True, **fixed)
        return self._observed(levels)

    def moments(
        self, key: int, terms: FloatArray, lags: int, offsets: FloatArray
    ) -> Callable[[range], FloatArray]:
        """The rule for a batch's moments, ordered as `Layout` says. `terms` is [t, term]."""
        added, regressors = offsets.T.copy() if offsets.any() else None, terms.T.copy()
        return lambda batch: self._simulate(key, batch, regressors, lags, offsets=added)
