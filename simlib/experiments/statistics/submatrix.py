"""Kurozumi's (2003) tests of the rank of chosen rows of beta and of beta_perp."""

from functools import partial

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import Estimates
from simlib.econometrics.processes import orthogonal_complement
from simlib.econometrics.submatrix import submatrix_test_at
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.labels import Label, count_label, joined_numbers
from simlib.experiments.processes.process import Batch, Process, Truth, why_not_fitted
from simlib.experiments.statistic import Statistic
from simlib.experiments.statistics.selected_rank import SELECTION_LEVEL

_ROWS = Label(
    "rows",
    "text",
    "1+2",
    summary="the rows of beta, or of its orthogonal complement, under test",
    details="Count from 1, and join several in ascending order with `+`, as in `1+3`.",
)
_NULL_RANK = count_label(
    "null_rank",
    0,
    "the rank of the chosen rows under the null hypothesis",
    details="This is Kurozumi's f or g.",
)
_TESTS = ("beta-rows", "beta-perp-rows")
_SELECTIONS = ("beta-rows-rank", "beta-perp-rows-rank", "corollary-rank")


def _rows(cell: Cell) -> list[int]:
    return joined_numbers(cell["rows"])


def _complement(cell: Cell) -> bool:
    return "perp" in cell.statistic


def _shape(cell: Cell) -> tuple[int, int]:
    return len(_rows(cell)), cell["p"] - cell["r"] if _complement(cell) else cell["r"]


def _why_invalid(cell: Cell, process: Process) -> str | None:
    """There must be a sub-matrix, and a higher rank for it to have."""
    rows = _rows(cell)
    if not 0 < cell["r"] < cell["p"]:
        return "beta and beta_perp both need a column: choose 0 < r < p"
    if not rows or rows != sorted(set(rows)) or rows[-1] >= cell["p"]:
        return 'these are no rows of beta: list some of 1..p in order, as in rows="1+3"'
    if cell["case"] == "trend":
        return "the tests do not cover a quadratic trend: choose another case"
    if "corollary" in cell.statistic and not CASES[cell["case"]].drifts:
        return "Corollary 1 is for trending data: choose case=constant"
    if not 1e-9 <= cell["selection_level"] <= 0.5:
        return "selection_level is the level of a test: choose one from 1e-9 to 0.5"
    if cell.statistic not in _SELECTIONS and cell["null_rank"] >= min(_shape(cell)):
        return "no rank is higher: choose null_rank below the numbers of rows and of columns"
    return why_not_fitted(cell)


def _fitted(cell: Cell, batch: Batch) -> tuple[FloatArray, Estimates]:
    """The levels and the estimates that the tests take, in the process's own coordinates."""
    from simlib.kernels.estimation import rank_estimates
    from simlib.kernels.linalg import cholesky, moment_factors

    case, p, moments = CASES[cell["case"]], cell["p"], batch.products.moments
    given, long_run, _ = roles = batch.layout.roles(case)
    alpha, beta, psi, omega = rank_estimates(moments, *roles, cell["r"])
    basis, free = batch.truth.tested, case.unrestricted
    back = np.linalg.inv(basis)
    factor = moment_factors(moments, [*given, *long_run[p:], *long_run[:p]])[:, -p:, -p:]
    levels, errors = (x @ back * np.sqrt(p / batch.nobs) for x in (factor, cholesky(omega).mT))
    lagged = (psi[..., free + i * p :][..., :p] for i in range(cell["lags"] - 1))
    gammas, phi = tuple(back.T @ gamma @ basis.T for gamma in lagged), back.T @ psi[..., :free]
    return levels, Estimates(back.T @ alpha, basis @ beta[:, :p], gammas, phi, errors)


def _draw(cell: Cell, batch: Batch) -> FloatArray:
    """The formulas are those for a user's data, on compiled linear algebra."""
    from simlib.kernels import linalg

    batch, model = batch.unadjusted, (cell["case"], cell["r"])
    levels, fit = batch.shared(("submatrix", *model), lambda: _fitted(cell, batch))
    options = {"complement": _complement(cell), "trending": CASES[cell["case"]].drifts}
    test = batch.shared(
        ("submatrix", *model, cell["rows"], _complement(cell)),
        lambda: submatrix_test_at(levels, fit, _rows(cell), batch.nobs, linalg=linalg, **options),
    )
    level, corollary = cell["selection_level"], "corollary" in cell.statistic
    if cell.statistic in _TESTS:
        found = test.statistic(cell["null_rank"])
    elif cell.statistic in _SELECTIONS:
        found = test.selected_rank(level, corollary=corollary).astype(float)
    else:
        found = test.rejects(cell["null_rank"], level, corollary=corollary).astype(float)
    return np.where(np.isfinite(test.roots).all(axis=-1), found, np.nan)


def _rank_of_rows(cell: Cell, truth: Truth, complement: bool) -> int:
    """At c = 0."""
    vectors = orthogonal_complement(truth.beta) if complement else np.linalg.qr(truth.beta).Q
    return int((np.linalg.svdvals(vectors[_rows(cell)]) > 1e-10).sum())


def _null_holds(cell: Cell, process: Process) -> bool:
    truth = process.truth(cell)
    return bool(
        truth
        and not cell["c"]
        and _rank_of_rows(cell, truth, _complement(cell)) <= cell["null_rank"]
    )


def _remarks(cell: Cell, process: Process) -> list[str]:
    if (truth := process.truth(cell)) is None:
        return []
    ranks = [_rank_of_rows(cell, truth, complement) for complement in (False, True)]
    return [
        f"In {process.name or 'the process'} at c=0, the sub-matrix rows={cell['rows']} has "
        f"rank {ranks[0]} in beta and {ranks[1]} in beta_perp."
    ]


def _limit(cell: Cell, process: Process) -> ChiSquared:
    """For trending data, this bounds the limit."""
    rows, columns = (count - cell["null_rank"] for count in _shape(cell))
    return ChiSquared(rows * columns)


_on_rows = partial(
    Statistic,
    draw=_draw,
    why_invalid=_why_invalid,
    on_vectors=True,
    null_holds=_null_holds,
    remarks=_remarks,
    needs="`0 < r < p`, and any case but `trend`",
)
_test = partial(_on_rows, labels=(_ROWS, _NULL_RANK), limit=_limit)
_selection = partial(
    _on_rows,
    labels=(_ROWS, SELECTION_LEVEL),
    quantities=lambda cell: [f"share-{k}" for k in range(min(_shape(cell)) + 1)],
)
STATISTICS = [
    _test("beta-rows", "Tests the rank of some rows of beta (Kurozumi)."),
    _test(
        "beta-perp-rows",
        "Tests the rank of some rows of the orthogonal complement of beta (Kurozumi).",
    ),
    _on_rows(
        "corollary",
        "Gives 1 if Kurozumi's Corollary 1 rejects the rank of some rows of beta, and else 0.",
        labels=(_ROWS, _NULL_RANK, SELECTION_LEVEL),
        quantities=lambda cell: ["mean"],
        needs="`0 < r < p`, and `case=constant`",
    ),
    _selection("beta-rows-rank", "Gives the first rank that `beta-rows` does not reject."),
    _selection(
        "beta-perp-rows-rank", "Gives the first rank that `beta-perp-rows` does not reject."
    ),
    _selection(
        "corollary-rank",
        "Gives the first rank that `corollary` does not reject.",
        needs="`0 < r < p`, and `case=constant`",
    ),
    Statistic(
        "smallest-eigenvalue",
        "Gives the smallest non-zero eigenvalue of X'X, for a matrix X of normal variables.",
        lambda cell, matrices: np.linalg.svdvals(matrices)[:, -1] ** 2,
        "matrix",
        why_invalid=lambda cell, source: None,
        needs="the design `wishart`",
    ),
]
