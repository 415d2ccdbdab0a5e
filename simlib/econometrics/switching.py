"""Separate restrictions on each cointegrating vector, by Johansen's switching algorithm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals, side_by_side
from simlib.econometrics.estimation import least_squares, log_variance
from simlib.econometrics.processes import orthogonal_complement
from simlib.econometrics.restrictions import best_vectors

NEGLIGIBLE = 1e-9  # a singular value of a product of orthonormal bases


@dataclass(frozen=True)
class Block:
    """So many cointegrating vectors lie in the span of `h`, whose columns are orthonormal."""

    h: FloatArray
    count: int = 1

    @property
    def known(self) -> bool:
        """Whether nothing is left to estimate."""
        return self.h.shape[1] == self.count


def places(blocks: Sequence[Block]) -> list[slice]:
    """The columns of beta that each block takes."""
    ends = np.cumsum([block.count for block in blocks])
    return [slice(end - block.count, end) for block, end in zip(blocks, ends, strict=True)]


def generic_vectors(blocks: Sequence[Block]) -> FloatArray:
    """A value of beta that meets the restrictions, and no others."""
    normals = np.random.default_rng(0).standard_normal
    return side_by_side(*(b.h @ normals((b.h.shape[1], b.count)) for b in blocks))


def dimension(matrix: FloatArray) -> int:
    """The rank of a matrix whose entries are of order one."""
    return int((np.linalg.svdvals(matrix) > NEGLIGIBLE).sum())


def restriction_count(blocks: Sequence[Block]) -> int:
    """How many dimensions the restrictions take from the space of beta, identifying or not.

    A vector in the span of H can move that space in rank(beta_perp' H) directions.
    """
    outside = orthogonal_complement(generic_vectors(blocks))
    return sum(b.count * (outside.shape[1] - dimension(outside.T @ b.h)) for b in blocks)


def apart_from(h: FloatArray, others: FloatArray, width: int) -> FloatArray:
    """The `width` directions in the span of H that lie farthest from that of the `others`."""
    return h @ np.linalg.svd(residuals(h, others), full_matrices=False).Vh[..., :width, :].mT


def starting_vectors(
    r1: FloatArray, blocks: Sequence[Block], beta: FloatArray, count: int
) -> FloatArray:
    """[start, problem, row, vector]: the vectors nearest to the space of `beta`, then random ones.

    Distance is that between the relations in the data, so the variables' units do not matter.
    """
    normals, parts = np.random.default_rng(0).standard_normal, []
    for block in blocks:
        basis, triangle = np.linalg.qr(r1 @ block.h)
        nearest = np.linalg.svd(basis.mT @ np.linalg.qr(r1 @ beta).Q).U[..., : block.count]
        weights = np.repeat(normals((count, 1, block.h.shape[1], block.count)), len(r1), axis=1)
        weights[0] = nearest + 1e-3 * weights[0]  # two blocks may have the same nearest
        parts.append(np.linalg.qr(block.h @ np.linalg.solve(triangle, weights)).Q)
    return side_by_side(*parts)


def switch(
    r0: FloatArray,
    r1: FloatArray,
    blocks: Sequence[Block],
    start: FloatArray,
    tolerance: float,
    sweeps: int = 200,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Maximise over one block at a time, in a batch [problem, time, column], from `start`.

    A problem stops when a sweep lowers its log variance by less than `tolerance`. Returns beta,
    that log variance, and its fall in the last sweep.
    """
    generic, spans = generic_vectors(blocks), places(blocks)
    widths = [
        dimension(residuals(block.h, np.delete(generic, span, axis=-1)))
        for block, span in zip(blocks, spans, strict=True)
    ]

    def misfit(a0: FloatArray, a1: FloatArray, vectors: FloatArray) -> FloatArray:
        return log_variance(residuals(a0, a1 @ vectors))

    def sweep(a0: FloatArray, a1: FloatArray, vectors: FloatArray) -> FloatArray:
        vectors = vectors.copy()
        for block, span, width in zip(blocks, spans, widths, strict=True):
            if not block.known:
                others = np.delete(vectors, span, axis=-1)
                h = block.h if width == block.h.shape[1] else apart_from(block.h, others, width)
                vectors[..., span] = np.linalg.qr(best_vectors(a0, a1, h, block.count, others)).Q
        return vectors

    beta = sweep(r0, r1, start)
    value, fall = misfit(r0, r1, beta), np.full(len(beta), np.inf)
    reach = np.ones(len(beta))
    for _ in range(sweeps):
        going = np.flatnonzero(fall >= tolerance)
        if not len(going):
            break
        a0, a1, before = r0[going], r1[going], beta[going]
        after = sweep(a0, a1, before)
        # Plain switching crawls along ridges. So go on in the direction of the sweep: ever
        # farther while that pays, and less far when it does not.
        kept = side_by_side(
            *(before[..., s] @ least_squares(after[..., s], before[..., s]) for s in spans)
        )
        leap = sweep(a0, a1, after + reach[going, None, None] * (after - kept))
        plain, bold = misfit(a0, a1, after), misfit(a0, a1, leap)
        pays = bold < plain
        beta[going] = np.where(pays[:, None, None], leap, after)
        reach[going] = np.where(pays, np.minimum(2 * reach[going], 1e4), reach[going] / 8)
        fall[going] = value[going] - np.minimum(plain, bold)
        value[going] -= fall[going]
    return beta, value, fall


def best_of_starts(
    r0: FloatArray, r1: FloatArray, blocks: Sequence[Block], starts: FloatArray, tolerance: float
) -> FloatArray:
    """The highest peak of each problem's likelihood that `switch` reaches from its `starts`."""
    count, problems = starts.shape[:2]
    copies = np.tile(r0, (count, 1, 1)), np.tile(r1, (count, 1, 1))
    peaks, misfits, _ = switch(*copies, blocks, np.concatenate(starts), tolerance)
    best = misfits.reshape(count, problems).argmin(axis=0)
    return peaks.reshape(starts.shape)[best, np.arange(problems)]
