"""Confidence sets for beta = (I_r, b')' by inverting LR or LRC (Khalaf and Urga 2014).

In canonical variates, with squared correlations l and D = diag(1 - l),

    LR(beta) = T log(|beta' D beta| / |beta' beta|) - T log |D|.

The vectors that are not rejected form a connected set, so its projection on a linear combination
of b is an arc of the line closed at infinity: an interval, two rays, all of it, or nothing.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.estimation import canonical_variates
from simlib.econometrics.set_search import search_arc


class Kind(IntEnum):
    """The shapes that a projection can take."""

    INTERVAL = 0
    TWO_RAYS = 1
    WHOLE_LINE = 2
    EMPTY = 3


@dataclass(frozen=True)
class Projection:
    """[lower, upper], or for two rays all that is not strictly between the two.

    The ends of the whole line are infinite, and those of the empty set NaN.
    """

    kind: NDArray[np.int64]  # of `Kind`
    lower: FloatArray
    upper: FloatArray

    def contains(self, value: FloatArray | float) -> NDArray[np.bool_]:
        """Whether the value is in the set."""
        outside = (value <= self.lower) | (value >= self.upper)
        inside = (value >= self.lower) & (value <= self.upper)
        return np.where(self.kind == Kind.TWO_RAYS, outside, inside)


def _projection(
    first: FloatArray,
    second: FloatArray,
    rays: NDArray[np.bool_],
    whole: NDArray[np.bool_],
    empty: NDArray[np.bool_],
) -> Projection:
    return Projection(
        np.select([empty, whole, rays], [Kind.EMPTY, Kind.WHOLE_LINE, Kind.TWO_RAYS], 0),
        np.select([empty, whole], [np.nan, -np.inf], np.minimum(first, second)),
        np.select([empty, whole], [np.nan, np.inf], np.maximum(first, second)),
    )


def project_quadric(diagonal: FloatArray, top: FloatArray, bottom: FloatArray) -> Projection:
    """The values of top'v / bottom'v over the cone v' diag(`diagonal`) v <= 0.

    This is the solution of Dufour and Taamouti (2005) in homogeneous coordinates. With one
    negative entry, the plane a'v = 0 meets the cone if a' diag^-1 a >= 0; with two it always does.
    """
    negative = (diagonal <= 0).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Centred on the cone's axis, since a narrow set far from 0 would lose its digits.
        axis = diagonal.argmin(axis=-1)[..., None]
        centre = np.take_along_axis(np.broadcast_to(top / bottom, diagonal.shape), axis, -1)
        centre = np.where(np.isfinite(centre), centre, 0)
        top = top - centre * bottom
        pairs = (bottom, bottom), (top, bottom), (top, top)
        a, b, c = ((left * right / diagonal).sum(axis=-1) for left, right in pairs)
        discriminant = b * b - a * c
        far = b + np.copysign(np.sqrt(discriminant), b)
        ends = centre[..., 0] + far / a, centre[..., 0] + c / far
    return _projection(*ends, a > 0, (negative > 1) | (discriminant <= 0), negative == 0)


def confidence_set(
    r0: FloatArray,
    r1: FloatArray,
    weights: FloatArray,
    critical: FloatArray | float,
    *,
    restricted: bool = False,
) -> Projection:
    """The values of sum(weights * b) over all b with LR <= `critical`, or LRC if `restricted`.

    `weights` is [q - r, r] like b, and so gives the rank. The first r columns of `r1` normalise
    beta. The sets for any number of weights hold at once, at the level of the test. They are exact
    for r = 1 and r = q - 1, and come from a numerical search otherwise.
    """
    eigenvalues, vectors = canonical_variates(r0, r1)
    return invert(eigenvalues, vectors, weights, critical / r0.shape[-2], restricted=restricted)


def invert(
    eigenvalues: FloatArray,
    vectors: FloatArray,
    weights: FloatArray,
    allowed: FloatArray | float,
    *,
    restricted: bool = False,
    search: bool = False,
) -> Projection:
    """`confidence_set` from `canonical_variates`; `allowed` is the critical value over T.

    `search` uses the numerical search even where there is a formula.
    """
    free, rank = weights.shape
    if free + rank != eigenvalues.shape[-1] or not weights.any():
        raise ValueError("the weights must have the shape of b, and not all be zero")
    logs = np.log1p(-eigenvalues)
    # The set is log(|beta' D beta| / |beta' beta|) <= ceiling.
    ceiling = allowed + (logs[..., :rank] if restricted else logs).sum(axis=-1)
    if rank == 1 and not search:  # their Theorems 2 and 3
        diagonal = -np.expm1(ceiling)[..., None] - eigenvalues
        return project_quadric(diagonal, weights[:, 0] @ vectors[..., 1:, :], vectors[..., 0, :])
    if free == 1 and not search:  # their Theorem 4, for beta_perp = (-b, 1)'
        diagonal = np.expm1(-logs) - np.expm1(ceiling - logs.sum(axis=-1))[..., None]
        dual = np.linalg.inv(vectors).mT
        return project_quadric(diagonal, -weights[0] @ dual[..., :-1, :], dual[..., -1, :])
    ends = np.vectorize(search_arc, signature="(q),(q,r),(q,r),()->(),()")
    start, stop = ends(
        eigenvalues, vectors[..., rank:, :].mT @ weights, vectors[..., :rank, :].mT, ceiling
    )
    return _projection(start, stop, start > stop, np.isinf(start), np.isnan(start))
