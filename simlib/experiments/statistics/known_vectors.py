"""Tests that the vectors, or Pi, are known ones, and Khalaf and Urga's (2014) ways to judge them.

A cell's draws are what its `method` compares with a critical value, and its limit says where that
value comes from. If the cut-off depends on the data, the draws are -2 log p.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import unnormalised_estimate
from simlib.econometrics.known_vectors import bartlett_factor
from simlib.experiments.bootstrap.labels import SAMPLES, TEST_LEVEL, names_bootstrap
from simlib.experiments.cells import Cell, ChiSquared, LimitCell
from simlib.experiments.critical.cutoffs import (
    FIXED,
    LR,
    LR_STAR,
    LRC,
    TYPE2,
    reference,
    score,
    type2_score,
)
from simlib.experiments.labels import Label
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.gonzalo import GonzaloProcess
from simlib.experiments.processes.process import (
    Batch,
    Process,
    Truth,
    why_no_truth,
    why_not_fitted,
    why_not_linear,
)
from simlib.experiments.ratios import null_model_of
from simlib.experiments.statistic import Limit, Statistic, at_defaults
from simlib.experiments.statistics.monte_carlo import MONTE_CARLO, MOST_SAMPLES, monte_carlo_pvalues
from simlib.experiments.statistics.rank import in_limit, why_no_vector

_BARTLETT = ("bartlett", "bartlett-estimated")
METHODS = {
    LR: (*FIXED, *TYPE2, *MONTE_CARLO, "asymptotic"),
    LRC: (*FIXED, *TYPE2, *MONTE_CARLO, *_BARTLETT, "asymptotic"),
    LR_STAR: (*FIXED, "asymptotic"),
}
METHOD = Label(
    "method",
    "text",
    "asymptotic",
    choices=METHODS[LRC],
    summary="how a test of known vectors gets its critical value",
    details="`pi` takes only `asymptotic`, `bound`, `chi2-bound` and `standard`, and the Bartlett "
    "corrections are for `beta` alone. The confidence sets take `bound`, `chi2-bound`, `standard`, "
    "`type2` and `chi2-type2`. In the design `gonzalo`, every other statistic, and every "
    "bootstrap, has the method `standard`. Below, q is the number of rows of beta: p, or p + 1 "
    "with a restricted term.",
    explained={
        "asymptotic": "The limit at the true rank r.",
        "bound": (
            "The limit at the true rank 0, which is the least favourable. The known combinations "
            "drift if the case allows it."
        ),
        "chi2-bound": (
            "The chi-squared distribution with pq degrees of freedom, which is Khalaf and Urga's "
            "bound."
        ),
        "standard": (
            "The usual chi-squared distribution. Its degrees of freedom are r(q - r) for `beta`, "
            "p(q - r) for `beta-unrestricted`, and pq for `pi`."
        ),
        "type2": (
            "A value that moves from `bound` down to the limit at the true rank r as the data show "
            "cointegration."
        ),
        "chi2-type2": (
            "A value that moves from `chi2-bound` down to `standard`. This is Khalaf and Urga's "
            "Type 2 test."
        ),
        "mc": (
            "A Monte Carlo test, with Gaussian samples from the estimates under the null "
            "hypothesis."
        ),
        "mc-partialled": (
            "Khalaf and Urga's Monte Carlo test, which estimates alpha by two regressions. It is "
            "for Gonzalo's process only."
        ),
        "mc-maximised": "The largest Monte Carlo p-value over several values of alpha.",
        "bartlett": (
            "Chi-squared after Johansen's correction, with the factor at the true parameters."
        ),
        "bartlett-estimated": (
            "The same, with the factor at the estimates of rank r. There is no correction if those "
            "are not stationary."
        ),
    },
)
_AS_SCORE = "Under a Type 2 or Monte Carlo `method`, its value is -2 log(p-value)."
SCORE_REMARK = "For type2, chi2-type2, the mc methods and wright, a draw is -2 log(p-value)."


def why_no_method(cell: Cell, methods: Sequence[str]) -> str | None:
    """Not every statistic has every method."""
    if cell["method"] in methods:
        return None
    return f"{cell.statistic} has no such method: choose from {', '.join(methods)}"


def why_no_level(cell: Cell) -> str | None:
    """Only a bootstrap takes a `test_level` above a half."""
    if cell["test_level"] > 0.5:
        return "test_level is past the limit: choose test_level <= 0.5"
    return None


def _true_factor(cell: Cell, truth: Truth, law: Autoregression) -> FloatArray:
    gammas = [*law.gammas, *[np.zeros_like(law.pi)] * (cell["lags"] - 1 - len(law.gammas))]
    omega, case = law.root @ law.root.T, CASES[cell["case"]]
    assert truth.alpha is not None
    model = omega, cell["T"], gammas, case
    return bartlett_factor(truth.alpha, truth.beta, *model, seasons=cell["seasons"])


def _why_no_factor(cell: Cell, process: Process) -> str | None:
    truth, law = process.truth(cell), process.law(cell)
    if not (truth and law):
        return why_not_linear(cell, process)
    if truth.relations != cell["r"] or cell["lags"] <= len(law.gammas):
        return "the true Bartlett factor is for the true model: choose r = s and enough lags"
    if np.isnan(_true_factor(cell, truth, law)):
        return "the true Bartlett factor is infinite at a unit root: choose bartlett-estimated"
    return None


def _why_invalid(cell: Cell, process: Process) -> str | None:
    method = cell["method"]
    if (
        reason := why_not_fitted(cell)
        or why_no_vector(cell)
        or why_no_method(cell, METHODS[cell.statistic])
    ):
        return reason
    if names_bootstrap(cell.labels) and method not in ("asymptotic", "standard"):
        return f"{method} and a bootstrap are two ways to get the cut-off: leave one of them out"
    if method in MONTE_CARLO and cell["samples"] > MOST_SAMPLES:
        return f"samples is past the limit of {method}: choose samples <= {MOST_SAMPLES}"
    if method == "mc-maximised" and (reason := why_no_level(cell)):
        return reason
    if not cell["r"] and method not in METHODS[LR_STAR]:
        return f"{method} is about known vectors: choose r >= 1"
    if method == "mc-partialled" and not isinstance(process, GonzaloProcess):
        return "mc-partialled estimates the equations of Gonzalo's process: choose mc"
    if method == "bartlett":
        return _why_no_factor(cell, process)
    if not cell["r"]:
        return None
    return (why_not_linear if cell.statistic == LR_STAR else why_no_truth)(cell, process)


def _draw(cell: Cell, batch: Batch) -> FloatArray:
    method, statistic = cell["method"], batch.ratio(cell)
    if method in MONTE_CARLO:
        return score(monte_carlo_pvalues(cell, batch))
    if method in TYPE2:
        return type2_score(cell, statistic, batch.ratio(cell, "trace", cell["r"] - 1))
    if method == "bartlett" and batch.sampler.law:
        return statistic / _true_factor(cell, batch.truth, batch.sampler.law)
    if method == "bartlett-estimated":  # an estimate that is not stationary goes uncorrected
        fit, case = batch.estimates(cell, unnormalised_estimate), CASES[cell["case"]]
        model = fit.omega, batch.nobs, fit.gammas, case
        factor = bartlett_factor(fit.alpha, fit.beta, *model, seasons=cell["seasons"])
        return statistic / batch.samples(cell).draws(np.nan_to_num(factor, nan=1.0))
    return statistic


def _limit(cell: Cell, process: Process) -> Limit:
    method = cell["method"]
    if method == "asymptotic":
        return LimitCell(cell.statistic)
    if method in (*TYPE2, *MONTE_CARLO):
        return ChiSquared(2)
    found = reference(cell, "standard" if method in _BARTLETT else method)
    return LimitCell(found.statistic, found.labels) if isinstance(found, Cell) else found


def _canonical(cell: Cell) -> Cell:
    idle = {
        TEST_LEVEL: cell["method"] != "mc-maximised",
        SAMPLES: cell["method"] not in MONTE_CARLO,
    }
    return at_defaults(cell, *(label for label in idle if idle[label]))


def _remarks(cell: Cell, process: Process) -> list[str]:
    early = "mc-maximised stops early: a level above test_level rejects no more."
    scored = cell["method"] in (*TYPE2, *MONTE_CARLO)
    return [SCORE_REMARK] * scored + [early] * (cell["method"] == "mc-maximised")


def _with_limit(name: str, summary: str, needs: str, **in_the_limit: Any) -> list[Statistic]:
    in_samples = Statistic(
        name,
        summary,
        _draw,
        why_invalid=_why_invalid,
        limit=_limit,
        needs_paths=lambda cell: cell["method"] in MONTE_CARLO,
        labels=(METHOD, TEST_LEVEL, SAMPLES),
        interchangeable=(TEST_LEVEL.name, SAMPLES.name),
        canonical=_canonical,
        remarks=_remarks,
        null_model=null_model_of(name),
        details="" if name == LR_STAR else _AS_SCORE,
        needs=needs,
    )
    ranks = {"interchangeable": (), "canonical": lambda cell: cell} | in_the_limit
    return [in_samples, in_limit(name, summary, **ranks)]


STATISTICS = [
    *_with_limit(
        LRC,
        "Tests r known vectors against any r vectors (Khalaf and Urga's LRC).",
        needs="`0 < r < p`, and known vectors",
    ),
    *_with_limit(
        LR,
        "Tests r known vectors against the unrestricted model (Khalaf and Urga's LR).",
        needs="`r < p`, and known vectors unless `r = 0`",
    ),
    *_with_limit(
        LR_STAR,
        "Tests a known matrix Pi against the unrestricted model (Khalaf and Urga's LR*).",
        interchangeable=("r",),
        canonical=lambda cell: cell.but(r=cell["s"]),  # its limit does not depend on r
        needs="`r < p`, and a linear process unless `r = 0`",
    ),
]
