"""The likelihood ratio tests of the rank."""

from typing import Any

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import least_squares
from simlib.econometrics.small_sample import unit_root_factor
from simlib.experiments.cells import Cell, LimitCell
from simlib.experiments.labels import KNOWN_LABELS
from simlib.experiments.limits.known_vectors import added_vectors, why_no_alternative
from simlib.experiments.limits.trends import Trends
from simlib.experiments.processes.process import Batch, Process, why_no_truth, why_not_fitted
from simlib.experiments.statistic import Limit, Statistic, without_relations


def _why_not_in_limit(cell: Cell, source: Trends) -> str | None:
    if cell.statistic not in source.ratios:
        others = " or ".join(source.ratios)
        return f"this limit is not that of {cell.statistic}: choose {others}, or another design"
    return why_no_vector(cell)


def why_no_vector(cell: Cell) -> str | None:
    """`beta` compares two models of rank r, which are one at r = 0."""
    empty = cell.statistic == "beta" and not cell["r"]
    return "beta has no vector to test at r=0: choose r >= 1" if empty else None


def in_limit(name: str, summary: str, **more: Any) -> Statistic:
    """The limit of a likelihood ratio. By default it depends on p - s and r - s alone."""
    ranks: dict[str, Any] = {"interchangeable": ("p", "r", "s"), "canonical": without_relations}
    return Statistic(
        name,
        summary,
        lambda cell, batch: batch.ratio(cell),
        "limit",
        why_invalid=_why_not_in_limit,
        limit=lambda cell, source: LimitCell(name),
        **ranks | more,
    )


def _with_limit(name: str, summary: str) -> list[Statistic]:
    limit = in_limit(name, summary)
    in_samples = Statistic(
        name, summary, limit.draw, limit=limit.limit, null_model="rank", needs="`r < p`"
    )
    return [in_samples, limit]


def _why_no_factor(cell: Cell, process: Process) -> str | None:
    if (cell["p"], cell["case"], cell["lags"] % 2) == (1, "restricted-trend", 1):
        return why_not_fitted(cell)
    return (
        "the factor has a closed form in one model only: "
        "choose a process with p = 1, case=restricted-trend and an odd number of lags"
    )


def _corrected_trace(cell: Cell, batch: Batch) -> FloatArray:
    """The lags' coefficients are estimated under the null."""
    samples = batch.samples(cell)
    gammas = least_squares(samples.model.changes, samples.model.free)[:, : cell["lags"] - 1, 0]
    return batch.ratio(cell, "trace") / samples.draws(unit_root_factor(gammas, batch.nobs))


def _added_vectors(cell: Cell, batch: Batch) -> FloatArray:
    roles, known = batch.layout.roles(CASES[cell["case"]]), cell["known"]
    return added_vectors(cell, batch.products, roles, known, cell["r"] - known)


def why_too_many_known(cell: Cell) -> str | None:
    """The known vectors are among the r of the null hypothesis."""
    if cell["known"] > cell["r"]:
        return "known counts vectors of the null hypothesis: choose known <= r"
    return None


def _why_no_lr(cell: Cell, process: Process) -> str | None:
    if reason := why_too_many_known(cell):
        return reason
    unknown_vectors = cell["known"] + cell["added_known"] and why_no_truth(cell, process)
    return why_not_fitted(cell) or why_no_alternative(cell) or unknown_vectors or None


def _lr_limit(cell: Cell, process: Process) -> Limit:
    """If the data trend, it depends on whether the added known combinations do."""
    open_drift = cell["added_known"] and CASES[cell["case"]].trending
    return None if open_drift else LimitCell("lr", design="known-vectors")


_LR = "Tests rank r against more vectors, of which some may be known (Horvath and Watson)."
TRACE, _TRACE_LIMIT = _with_limit("trace", "Tests rank r against rank p (Johansen's trace test).")
STATISTICS = [
    TRACE,
    _TRACE_LIMIT,
    *_with_limit(
        "max-eigenvalue", "Tests rank r against rank r + 1 (Johansen's maximum eigenvalue test)."
    ),
    Statistic(
        "corrected-trace",
        "Tests a unit root by the trace statistic over Johansen's small-sample factor.",
        _corrected_trace,
        why_invalid=_why_no_factor,
        limit=lambda cell, process: LimitCell("trace"),
        null_model="rank",
        needs="`p = 1`, `case=restricted-trend` and an odd number of lags",
    ),
    Statistic(
        "lr",
        _LR,
        _added_vectors,
        why_invalid=_why_no_lr,
        limit=_lr_limit,
        labels=KNOWN_LABELS,
        null_model="some-known",
        needs="`added_known` or `added_unknown` above 0, and known vectors if `known` or "
        "`added_known` is above 0",
    ),
    in_limit("lr", _LR),
]
