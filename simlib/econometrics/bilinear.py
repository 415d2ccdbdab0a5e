"""The most likely A and B in R0 = R1 B A' + errors, if each lies in an affine space.

Boswijk's switching between A and B crawls along ridges. Newton's method on the exact Hessian of
log |Omega| takes a few steps instead. It works in coordinates in which the information of A and
that of B are the identity, so that the variables' units and trends do not matter, and it needs
no identification.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.affine import Affine
from simlib.econometrics.arrays import FloatArray, side_by_side, triangular
from simlib.econometrics.estimation import log_variance

MOST_COEFFICIENTS = 400  # that are free; a step costs their cube
_RIDGE = 1e-11  # keeps the information regular in directions that do not change the fit
_STEPS = 200
_TOLERANCE = 1e-13  # a search ends when a further step would lower log |Omega| by less
_WORK = 300_000  # the starts times the square of the free coefficients


@dataclass(frozen=True)
class Peak:
    """`gain` is by how much a further step would still lower log |Omega|."""

    a: FloatArray
    b: FloatArray
    gain: FloatArray
    parameters: FloatArray  # of B in its space


def _flat(matrices: FloatArray) -> FloatArray:
    return matrices.reshape(*matrices.shape[:-2], matrices.shape[-2] * matrices.shape[-1])


def whitening(effects: FloatArray) -> FloatArray:
    """W such that the rows of W `effects` are orthonormal, or nearly 0 if they are dependent."""
    lengths = np.linalg.norm(effects, axis=-1, keepdims=True)
    lengths, one = np.where(lengths > 0, lengths, 1), np.eye(effects.shape[-2])
    triangle = triangular(side_by_side(effects / lengths, _RIDGE * one).mT)
    return np.linalg.inv(triangle).mT / lengths.mT


def _times(matrix: FloatArray, vector: FloatArray) -> FloatArray:
    return (matrix @ vector[..., None])[..., 0]


@dataclass(frozen=True)
class _Likelihood:
    """A batch of problems. The triangular factor of (R1, R0) is [[levels, fitted], [0, noise]]."""

    levels: FloatArray
    fitted: FloatArray
    noise: FloatArray
    a: Affine
    b: Affine

    def of(self, rows: NDArray[np.intp]) -> "_Likelihood":
        return _Likelihood(self.levels[rows], self.fitted[rows], self.noise[rows], self.a, self.b)

    def errors(self, a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What A and B leave of the fit, and the triangular root of T Omega."""
        left = self.fitted - self.levels @ b @ a.mT
        return left, triangular(np.concatenate([left, self.noise], axis=-2))

    def best_a(self, b: FloatArray, root: FloatArray) -> FloatArray:
        """By generalised least squares, for errors with this root."""
        weights, relations = np.linalg.inv(root), self.levels @ b
        effects = _flat(relations[:, None] @ self.a.directions.mT @ weights[:, None])
        target = _flat((self.fitted - relations @ self.a.origin.T) @ weights)
        white = whitening(effects)
        return self.a.at(_times(white.mT, _times(white @ effects, target)))

    def step(
        self, a: FloatArray, b: FloatArray, damping: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Newton's step in B's parameters, and its gain. Negative curvature counts as positive."""
        left, root = self.errors(a, b)
        weights = np.linalg.inv(root)
        errors, count = left @ weights, len(self.a.directions)
        da, db = self.a.directions.mT @ weights[:, None], self.levels[:, None] @ self.b.directions
        parts = (self.levels @ b)[:, None] @ da, db @ (a.mT @ weights)[:, None]
        white_a, white_b = (whitening(_flat(part)) for part in parts)
        effects = np.concatenate([white_a @ _flat(parts[0]), white_b @ _flat(parts[1])], axis=1)
        moves = errors.mT[:, None] @ effects.reshape(*effects.shape[:2], *errors.shape[1:])
        spread = _flat(moves + moves.mT)  # of Omega
        hessian = effects @ effects.mT - spread @ spread.mT / 2
        mixed = white_b @ _flat(db) @ _flat(errors[:, None] @ da.mT).mT @ white_a.mT
        hessian[:, count:, :count] -= mixed  # `eigh` reads the lower triangle
        curvature, axes = np.linalg.eigh(hessian)
        slopes = _times(axes.mT, _times(effects, _flat(errors)))
        step = _times(axes, slopes / (abs(curvature) + damping[:, None]))[:, count:]
        gain = (slopes**2 / (abs(curvature) + 1e-6)).sum(axis=-1)
        return _times(white_b.mT, step), gain


def _climb(problems: _Likelihood, b: FloatArray) -> tuple[Peak, FloatArray]:
    """The peak above each start, and its log variance. A is fitted anew after each step.

    B is made anew from its parameters. Rounding in a sum of steps would let a shrinking vector
    leave the space.
    """
    parameters = problems.b.parameters(b)
    b = problems.b.at(parameters)
    a = problems.best_a(b, problems.noise)
    value = log_variance(problems.errors(a, b)[1])
    damping, gain, going = np.full(len(b), 1e-2), np.full(len(b), np.inf), np.arange(len(b))
    for _ in range(_STEPS):
        some = problems.of(going)
        step, gain[going] = some.step(a[going], b[going], damping[going])
        new_b = problems.b.at(parameters[going] + step)
        new_a = some.best_a(new_b, some.errors(a[going], b[going])[1])
        new_a = some.best_a(new_b, some.errors(new_a, new_b)[1])
        new = log_variance(some.errors(new_a, new_b)[1])
        pays = new < value[going]
        a[going[pays]], b[going[pays]], value[going[pays]] = new_a[pays], new_b[pays], new[pays]
        parameters[going[pays]] += step[pays]
        damping[going] = np.maximum(damping[going] * np.where(pays, 0.1, 10), 1e-10)
        going = going[(gain[going] > _TOLERANCE) & (damping[going] < 1e4)]
        if not len(going):
            break
    return Peak(a, b, gain, parameters), value


def maximise(r0: FloatArray, r1: FloatArray, a: Affine, b: Affine, starts: FloatArray) -> Peak:
    """The highest peak of each problem's likelihood from its `starts`, [start, problem, *B.shape].

    `r0` and `r1` are [problem, time, column]. A large model gets fewer starts, the last among them.
    """
    most = max(4, _WORK // max(len(a.directions) + len(b.directions), 1) ** 2)
    starts = np.delete(starts, slice(most - 1, -1), axis=0)
    (count, problems), q = starts.shape[:2], r1.shape[-1]
    factor = np.tile(triangular(side_by_side(r1, r0)), (count, 1, 1))
    likelihood = _Likelihood(factor[:, :q, :q], factor[:, :q, q:], factor[:, q:, q:], a, b)
    found, values = _climb(likelihood, np.concatenate(starts))
    best = np.nan_to_num(values, nan=np.inf).reshape(count, problems).argmin(axis=0)
    best = best * problems + np.arange(problems)
    return Peak(found.a[best], found.b[best], found.gain[best], found.parameters[best])


def nearest(space: Affine, levels: FloatArray, targets: FloatArray) -> FloatArray:
    """The B in a space whose relations `levels` B lie nearest to those of the targets."""
    effects = _flat(levels[..., None, :, :] @ space.directions)
    white = whitening(effects)
    wanted = _flat(levels @ (targets - space.origin))
    return space.at(_times(white.mT, _times(white @ effects, wanted)))
