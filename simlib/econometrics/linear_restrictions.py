"""Any linear restrictions on beta and on alpha, across vectors too (Johansen 2004, 3.2 to 4.4).

The degrees of freedom and the check of identification both come from the rank of the derivative
of alpha beta' at a point that is in no way special.
"""

from dataclasses import dataclass, replace

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.affine import Affine
from simlib.econometrics.arrays import FloatArray, side_by_side, triangular
from simlib.econometrics.bilinear import Peak, maximise, nearest
from simlib.econometrics.estimation import canonical_vectors
from simlib.econometrics.processes import orthogonal_complement


def _rank(matrix: FloatArray) -> int:
    """Whatever the units of its rows and of its columns."""
    matrix = matrix[matrix.any(axis=1)][:, matrix.any(axis=0)]
    if not matrix.size:
        return 0
    for axis in (0, 1) * 10:
        matrix = matrix / np.sqrt(abs(matrix).max(axis=axis, keepdims=True))
    return int((np.linalg.svdvals(matrix) > 1e-10).sum())


def impact_effects(
    alpha: FloatArray, beta: FloatArray, on_alpha: FloatArray, on_beta: FloatArray
) -> FloatArray:
    """[direction, equation, row]: how alpha beta' moves as alpha, and then as beta, does."""
    return np.concatenate([on_alpha @ beta.T, alpha @ on_beta.mT])


@dataclass(frozen=True, eq=False)
class LinearHypothesis:
    """The spaces in which alpha and beta lie."""

    alpha: Affine
    beta: Affine

    @property
    def rank(self) -> int:
        """The number of vectors."""
        return self.beta.origin.shape[1]

    @property
    def coefficients(self) -> int:
        """How many are free, whether or not they are identified."""
        return len(self.alpha.directions) + len(self.beta.directions)

    @cached_property
    def _generic(self) -> tuple[FloatArray, FloatArray]:
        normals = np.random.default_rng(0).standard_normal
        alpha, beta = (x.at(normals(len(x.directions))) for x in (self.alpha, self.beta))
        return alpha, beta

    @property
    def has_full_rank(self) -> bool:
        """Whether the columns of alpha, and those of beta, can be independent."""
        return all(_rank(matrix) == self.rank for matrix in self._generic)

    def _dimension(self, on_alpha: FloatArray) -> int:
        effects = impact_effects(*self._generic, on_alpha, self.beta.directions)
        return _rank(effects.reshape(len(effects), len(self.alpha.origin) * len(self.beta.origin)))

    @cached_property
    def dimension(self) -> int:
        """That of the set of matrices alpha beta'."""
        return self._dimension(self.alpha.directions)

    @property
    def degrees(self) -> int:
        """Those of the chi-squared test against H(r)."""
        p, q = len(self.alpha.origin), len(self.beta.origin)
        return (p + q - self.rank) * self.rank - self.dimension

    @cached_property
    def scalable(self) -> list[list[int]]:
        """The groups of vectors that restrictions tie, and whose scale none on alpha sets."""
        touches = np.vstack([x.directions.any(axis=1) for x in (self.alpha, self.beta)])
        tied = touches.T @ touches | np.eye(self.rank, dtype=bool)
        groups = np.unique(np.linalg.matrix_power(tied, self.rank), axis=0)[::-1]
        return [np.flatnonzero(x).tolist() for x in groups if not self.alpha.origin[:, x].any()]

    @property
    def unscaled(self) -> list[list[int]]:
        """The groups whose scale no restriction sets."""
        return [group for group in self.scalable if not self.beta.origin[:, group].any()]

    @property
    def lacking(self) -> int:
        """How many more restrictions would identify alpha and beta, those of scale apart."""
        return self._idle - len(self.unscaled)

    @property
    def identified(self) -> bool:
        """Whether alpha and beta are, up to the scale of each vector."""
        return not self.lacking

    @property
    def needs_alpha(self) -> bool:
        """Whether the restrictions on alpha help to identify beta."""
        free = Affine.within(np.eye(len(self.alpha.origin)), self.rank)
        return LinearHypothesis(free, self.beta)._idle > self._idle

    @property
    def _idle(self) -> int:
        return self.coefficients - self.dimension

    @property
    def simple(self) -> bool:
        """Whether it gives the space of beta, and nothing else."""
        outside = orthogonal_complement(self._generic[1])
        known = (abs(outside.T @ self.beta.directions) < 1e-12).all()
        return bool(known) and self.degrees == outside.shape[1] * self.rank

    def is_degenerate(
        self, alpha: FloatArray, beta: FloatArray, r0: FloatArray, r1: FloatArray
    ) -> bool:
        """Whether the estimates run off: columns nearly coincide, or swamp their given entries."""
        parts = r1 @ beta, np.linalg.solve(triangular(r0).T, alpha)
        lengths = [np.linalg.norm(x, axis=0) for x in parts]
        given = np.linalg.norm(r1 @ self.beta.origin, axis=0) / lengths[0]
        spreads = (np.linalg.svdvals(x / n)[-1] for x, n in zip(parts, lengths, strict=True))
        return bool(min(*spreads, *given[given > 0]) < 1e-5)

    def _homogeneous(self) -> tuple[Affine, list[list[int]]]:
        """Beta's space without the normalisations that only set a scale, and their groups.

        With b[1,1] = 1, a search would have to pass through infinity to change that entry's sign.
        """
        groups = [group for group in self.scalable if group not in self.unscaled]
        parts = [self.beta.origin * np.isin(range(self.rank), group) for group in groups]
        directions = np.concatenate([self.beta.directions, *(part[None] for part in parts)])
        return Affine(self.beta.origin - sum(parts), directions), groups

    def _starts(
        self, r0: FloatArray, r1: FloatArray, space: Affine, count: int, truth: FloatArray | None
    ) -> FloatArray:
        """Three kinds in turn, since each finds peaks that the others miss.

        They are the vectors whose relations lie nearest to combinations of the unrestricted ones,
        those whose coefficients do, and random ones.
        """
        normals, (q, r) = np.random.default_rng(0).standard_normal, space.origin.shape
        mixtures = normals((count, 1, q, r)) * np.geomspace(0.01, 1, count)[:, None, None, None]
        mixtures[..., :r, :] = normals((count, 1, r, r))
        targets, plain = canonical_vectors(r0, r1, q) @ mixtures, np.eye(q)
        starts = nearest(space, r1, targets)
        starts[1::3] = nearest(space, plain, targets[1::3])
        starts[2::3] = space.at(normals((len(starts[2::3]), 1, len(space.directions))))
        if truth is not None:
            starts[-1] = truth
        return starts

    def fit(
        self, r0: FloatArray, r1: FloatArray, starts: int, truth: FloatArray | None = None
    ) -> Peak:
        """The estimates for a batch [problem, time, column]; one of the starts may be a `truth`."""
        b1, b0 = np.split(triangular(side_by_side(r1, r0)), [r1.shape[-1]], axis=-1)
        space, groups = self._homogeneous()
        first = self._starts(b0, b1, space, starts, truth)
        found = maximise(b0, b1, self.alpha, space, first)
        scales = np.ones((len(b0), 1, self.rank))
        for i, group in enumerate(groups, len(self.beta.directions)):
            scales[..., group] = found.parameters[:, i, None, None]
        return replace(found, a=found.a * scales, b=found.b / scales)
