"""A user's restrictions on beta and alpha, and the estimates under them."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals, side_by_side
from simlib.econometrics.estimation import canonical_vectors, least_squares
from simlib.econometrics.restrictions import Restricted, adjusting_part, against_rank, restrict
from simlib.econometrics.switching import (
    NEGLIGIBLE,
    Block,
    apart_from,
    best_of_starts,
    dimension,
    generic_vectors,
    places,
    restriction_count,
    starting_vectors,
    switch,
)
from simlib.errors import SimlibError, notify
from simlib.inference.model import Model, scales
from simlib.inference.patterns import read_space, shared_letters

_STARTS = 16


@dataclass(frozen=True, eq=False)
class Spaces:
    """In the model's units: the spaces of single vectors, that of all others, and that of alpha."""

    vectors: Sequence[FloatArray] = ()
    beta: FloatArray | None = None
    alpha: FloatArray | None = None

    def __bool__(self) -> bool:
        return bool(self.vectors) or self.beta is not None or self.alpha is not None


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """beta = (H_1 phi_1, H_2 phi_2, ...) and alpha = A psi."""

    blocks: Sequence[Block]
    a: FloatArray | None = None

    @property
    def rank(self) -> int:
        """The number of vectors."""
        return sum(block.count for block in self.blocks)

    @property
    def simple(self) -> bool:
        """Whether it gives the space of beta, and nothing else."""
        return self.a is None and all(block.known for block in self.blocks)

    @property
    def degrees(self) -> int:
        """Those of its chi-squared test against H(r)."""
        on_alpha = 0 if self.a is None else self.rank * (len(self.a) - self.a.shape[1])
        return restriction_count(self.blocks) + on_alpha if self.blocks else 0


def _basis(matrix: FloatArray, units: FloatArray) -> FloatArray:
    scaled = matrix / abs(matrix).max(axis=0) * units[:, None]
    left, lengths, _ = np.linalg.svd(scaled / abs(scaled).max(axis=0), full_matrices=False)
    return np.where(matrix.any(axis=1, keepdims=True), left[:, lengths > 1e-13], 0.0)


def read_spaces(model: Model, vectors: Any, beta: Any, alpha: Any) -> Spaces:
    """`vectors` is a pattern, a vector, an array of them, or a list with a space for each."""
    rows, units = [column.name for column in model.long_run], scales(model.long_run)
    if getattr(vectors, "ndim", 0) == 2:
        vectors = np.asarray(vectors).T if len(vectors) == len(rows) else np.asarray(vectors)
    several = hasattr(vectors, "__len__") and np.iterable(vectors) and not isinstance(vectors, str)
    if not several or any(isinstance(each, numbers.Real) for each in vectors):
        vectors = [] if vectors is None else [vectors]
    spaces = Spaces(
        [_basis(read_space(each, rows, "--vector"), units) for each in vectors],
        None if beta is None else _basis(read_space(beta, rows, "--beta"), units),
        None
        if alpha is None
        else _basis(read_space(alpha, rows[: model.p], "--alpha"), 1 / units[: model.p]),
    )
    if letters := shared_letters([*vectors, beta, alpha]):
        notify(
            f"A letter ties entries of one vector only, so {', '.join(letters)} may take another "
            "value in each pattern. Restrictions across vectors are not tested."
        )
    return spaces


def hypothesis_of(model: Model, spaces: Spaces, rank: int) -> Hypothesis:
    """The restrictions in a model of this rank, if they leave it that rank."""
    rest = rank - len(spaces.vectors)
    if rest < 0 or (spaces and not rank):
        fewest = max(len(spaces.vectors), 1)
        raise SimlibError(f"rank {rank} has too few vectors for this test. Give --rank {fewest}.")
    if not rest and spaces.beta is not None:
        raise SimlibError(
            f"--beta restricts the vectors that no --vector describes, and rank {rank} leaves "
            "none. Raise --rank, or leave out --beta."
        )
    blocks = [Block(h) for h in spaces.vectors]
    if rest:
        blocks.append(
            Block(np.eye(len(model.long_run)) if spaces.beta is None else spaces.beta, rest)
        )
    if spaces and dimension(generic_vectors(blocks)) < rank:
        raise SimlibError(
            f"the restrictions on beta leave fewer than {rank} independent vectors. Free more "
            "entries, or lower --rank."
        )
    if spaces.alpha is not None and spaces.alpha.shape[1] < rank:
        raise SimlibError(
            f"--alpha leaves fewer than {rank} independent columns. Free more entries, or lower "
            "--rank."
        )
    return Hypothesis(blocks, spaces.alpha)


def _closed_form(r0: FloatArray, r1: FloatArray, hypothesis: Hypothesis) -> Restricted:
    """All blocks but at most one are known."""
    blocks = hypothesis.blocks
    last = next((i for i, block in enumerate(blocks) if not block.known), len(blocks) - 1)
    h, span = blocks[last].h, places(blocks)[last]
    known = side_by_side(h[:, :0], *(block.h for i, block in enumerate(blocks) if i != last))
    h = apart_from(h, known, dimension(residuals(h, known)))
    found = restrict(r0, r1, hypothesis.rank, h=h, known=known, a=hypothesis.a)
    order = np.insert(
        np.arange(known.shape[1]), span.start, np.arange(known.shape[1], hypothesis.rank)
    )
    return Restricted(
        found.alpha[..., order], found.beta[..., order], found.statistic, found.degrees
    )


def _search(
    r0: FloatArray, r1: FloatArray, hypothesis: Hypothesis, truth: FloatArray | None
) -> FloatArray:
    """The likelihood may have several peaks. A bootstrap sample gets fewer starts than the data."""
    blocks = hypothesis.blocks
    free = canonical_vectors(r0, r1, hypothesis.rank)
    if truth is not None:
        starts = starting_vectors(r1, blocks, free, 2)
        starts[-1] = truth
        return best_of_starts(r0, r1, blocks, starts, 1e-6)
    # The triangular factor has the moments of the data, in fewer rows.
    b1, b0 = np.split(np.linalg.qr(side_by_side(r1, r0)).R[None], [r1.shape[1]], axis=-1)
    peak = best_of_starts(b0, b1, blocks, starting_vectors(b1, blocks, free, _STARTS), 1e-10)
    beta, _, fall = (each[0] for each in switch(b0, b1, blocks, peak, 1e-14, 2000))
    if fall * len(r0) > 1e-8 or np.linalg.svdvals(beta)[-1] < 1000 * NEGLIGIBLE:
        notify(
            "The switching algorithm has not converged, so the statistic may be too large. "
            "The data hardly identify the vectors under these restrictions."
        )
    return beta


def fit(
    r0: FloatArray, r1: FloatArray, hypothesis: Hypothesis, truth: FloatArray | None = None
) -> Restricted:
    """The estimates under a hypothesis: of one data set, or of a batch whose beta is `truth`."""
    if sum(not block.known for block in hypothesis.blocks) <= 1:
        return _closed_form(r0, r1, hypothesis)
    a0, a1 = adjusting_part(r0, r1, hypothesis.a)
    beta = _search(a0, a1, hypothesis, truth)
    alpha = least_squares(a0, a1 @ beta).mT
    alpha = alpha if hypothesis.a is None else hypothesis.a @ alpha
    return Restricted(alpha, beta, against_rank(r0, r1, alpha, beta), hypothesis.degrees)
