"""What each value of an option means, for `--help` and for the manual."""

from collections.abc import Mapping

_KINDS = {
    "density": "The smoothed density of each cell. A value with a probability of its own is a bar.",
    "cdf": "The distribution function of each cell.",
    "power": "The rejection rates of `simlib power`, on an axis from 0 to 1.",
    "size": (
        "The same rates, on an axis that ends just above the largest. Select the null cells "
        "yourself, as with `c=0`."
    ),
}
_TAILS = {
    "upper": "Large values reject, as in all the likelihood ratio tests.",
    "lower": "Small values reject, as in the Dickey-Fuller test.",
    "both": (
        "Each tail rejects with half the level, and the p-value is twice the smaller tail. A "
        "number x as the critical value rejects below -x and above x."
    ),
    "pvalue": "The statistic is itself a p-value, and rejects if it is at most the level.",
}
_RULES = {
    "asymptotic": (
        "The quantile of the statistic's limit under the null hypothesis. For a rank test, that is "
        "the design `limit` at `s = r` and `T = inf`."
    ),
    "size-adjusted": (
        "The quantile of the null cell. Unless the process or --null names another, that is the "
        "same cell at `c = c2 = 0` and `s = min(s, r)`."
    ),
    "bartlett": (
        "The asymptotic value, times the mean of the cell over the mean of the limit. If the null "
        "hypothesis is false in the cell, its null cell is used."
    ),
    "reinsel-ahn": (
        "The asymptotic value, times `T / (T - p lags)`. It is for tests in the whole system with "
        "fixed lags."
    ),
    "local": (
        "The quantile of the local-to-unity limit under the null hypothesis, with `T (root - 1)` "
        "held fixed."
    ),
    "local-bartlett": (
        "The `local` value, times the mean of the cell over the mean of the local limit."
    ),
    "NUMBER": "This number is the critical value, as in `--critical 12.5`.",
}
_SECTIONS = {
    "lags": "The information criteria AIC, HQ and BIC for each number of lags.",
    "deficiency": "The p-values of the rank tests for every true rank `s <= r`.",
    "estimates": (
        "The estimates of beta, alpha, Gamma, the coefficients Phi of the free terms, and Omega, "
        "with standard errors and the log likelihood."
    ),
    "dynamics": "The roots, the long-run matrix C, and the impulse responses up to --horizon.",
    "residuals": "Tests of the residuals for autocorrelation, normality and ARCH.",
    "all": "The five sections above.",
    "confidence-sets": "Confidence sets for the coefficients of beta.",
    "trends": "The common trends, and the permanent and transitory shocks.",
    "relations": "The cointegrating relations as series.",
    "recursive": "The r largest eigenvalues in ever longer samples.",
    "i2": "The rank tests and the estimates of the I(2) model.",
}
_TESTS = {
    "exclusion": "Tests, for each row of beta, that it is zero in every relation.",
    "stationarity": (
        "Tests, for each variable, that it is a relation by itself, around the restricted terms."
    ),
    "weak-exogeneity": "Tests, for each variable, that it adjusts to no relation.",
    "unit-alpha": (
        "Tests, for each variable, that alpha has its unit vector, so that its errors have no "
        "lasting effect."
    ),
    "partial-system": (
        "Tests, for each --exogenous variable, that the estimated relations do not enter its "
        "equation."
    ),
    "granger": (
        "Tests that a variable does not help to forecast each of the others, or all of them."
    ),
    "cases": "Tests each deterministic case against the next wider one.",
    "fluctuation": "Tests that the eigenvalues are constant over the sample.",
    "dols": "Estimates the relations by dynamic OLS, and tests the slopes of any --vector.",
    "fmols": "Estimates the relations by fully modified OLS, and tests the slopes of any --vector.",
    "wright": "Tests that the relation of one --vector is stationary, by the KPSS test.",
    "type2": (
        "Tests the given vectors with Khalaf and Urga's Type 2 cut-off, which allows for weak "
        "cointegration. Each vector must be given in full."
    ),
    "mc": (
        "Tests the given vectors by a Monte Carlo test, with Gaussian samples from the estimates "
        "under the hypothesis. Each vector must be given in full."
    ),
    "mc-maximised": "Takes the largest p-value of `mc` over up to 32 values of alpha.",
    "bartlett": (
        "Tests vectors that are given in full, or --beta, after Johansen's Bartlett correction. "
        "The factor is taken at the unrestricted estimates."
    ),
    "horvath-watson": "Tests the rank when the vectors of --vector are known.",
    "corollary": (
        "Sharpens the tests of --submatrix in the case `constant`, by Kurozumi's Corollary 1."
    ),
    "local-trace": (
        "Gives Nielsen's p-values of the trace test, for a weak relation or a series that is "
        "nearly I(2)."
    ),
    "i2-trace": "Tests each pair of a rank and a number of I(2) trends, by Johansen's two steps.",
    "i2-lr": "Tests the same pairs by the likelihood ratio.",
    "seasonal-trace": "Tests the rank at each unit root of quarterly data.",
    "RIVAL": (
        "A rival of Johansen's tests: `dickey-fuller`, `df-gls`, `engle-granger`, `ecm`, "
        "`gls-trace` or `nyblom-harvey`."
    ),
    "FILE.py:NAME": "A statistic of your own, such as `mine.py:tau`.",
}


def explained_values(metavar: str | None) -> Mapping[str, str]:
    """The meaning of each value of an option with this metavar; empty if it has no list."""
    if metavar == "CASE":  # imported here, since NumPy would slow the start of every command
        from simlib.experiments.case_names import CASE_MEANINGS

        return CASE_MEANINGS
    if metavar == "SCHEME":
        from simlib.experiments.bootstrap.labels import SCHEME_MEANINGS

        return SCHEME_MEANINGS
    lists = {
        "KIND": _KINDS,
        "TAIL": _TAILS,
        "RULES": _RULES,
        "SECTIONS": _SECTIONS,
        "TESTS": _TESTS,
    }
    return lists.get(metavar or "", {})
