"""The cut-offs of the tests on one known vector among two variables, at every level at once.

A level a is written as its score -2 log a, in which critical values are nearly linear.
"""

from functools import cache

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.known_vectors import degrees_of_freedom, type2_critical_value
from simlib.experiments.design import Cell, ChiSquared, DesignCell
from simlib.experiments.designs.limit import DESIGN as LIMIT

LR, LRC, LR_STAR = "beta-unrestricted", "beta", "pi"
# Each Type 2 method's cut-offs under strong and under weak cointegration. The paper's chi-squared
# will not do for the first: with a constant, LR exceeds its 5% point in up to a quarter of samples.
TYPE2 = {"type2": ("identified", "bound"), "chi2-type2": ("standard", "chi2-bound")}
FIXED = ("bound", "chi2-bound", "standard")

# The simulated cut-offs are part of the draws, so they come from a fixed run and not from a store.
_SEED, _REPLICATIONS = 2014, 1 << 20
_LEVELS = np.union1d(np.geomspace(1e-4, 1, 250), [0.01, 0.05, 0.1])[::-1]
_SCORES = -2 * np.log(_LEVELS)


def score(pvalue: FloatArray | float) -> FloatArray:
    """-2 log p, chi-squared with 2 degrees if p is uniform. A p-value at the level rejects."""
    return -2 * np.log(np.maximum(pvalue, 1e-300)) + 1e-9


def _limit_cell(statistic: str, case: str, s: int = 0) -> Cell:
    """Of two variables. Where the known combination may drift, that gives the larger limit."""
    cell = LIMIT.cell(statistic, {"p": 2, "r": int(statistic != "trace"), "s": s, "case": case})
    return cell.but(known_drift=int(LIMIT.drift_matters(cell)))


def reference(statistic: str, case: str, method: str) -> DesignCell | ChiSquared:
    """The distribution whose quantiles are the cut-offs of a method in FIXED, or `identified`."""
    if method == "bound":  # true rank 0 is the least favourable (Bernstein and Nielsen 2019)
        return LIMIT, _limit_cell(statistic, case)
    if method == "identified" and statistic == LR:
        return LIMIT, _limit_cell(statistic, case, 1)
    degrees = degrees_of_freedom(2, 1, CASES[case])
    usual = {LR: degrees.unrestricted, LRC: degrees.restricted, LR_STAR: degrees.bound}
    return ChiSquared(degrees.bound if method == "chi2-bound" else usual[statistic])


@cache
def _simulated(cell: Cell) -> FloatArray:
    (draws,) = LIMIT.simulate([cell], _SEED, range(_REPLICATIONS))
    return np.quantile(np.sort(draws), 1 - _LEVELS)


@cache
def _cutoffs(statistic: str, case: str, method: str) -> FloatArray:
    from scipy.special import chdtri

    source = reference(statistic, case, method)
    if isinstance(source, ChiSquared):
        return chdtri(source.degrees, _LEVELS)
    return _simulated(source[1])


def critical_value(cell: Cell, strength: FloatArray, at: FloatArray) -> FloatArray:
    """For a method in FIXED or TYPE2, at the score `at`; `strength` is the trace at rank 0."""

    def cutoff(method: str) -> FloatArray:
        return np.interp(at, _SCORES, _cutoffs(cell.statistic, cell["case"], method))

    if cell["method"] in FIXED:
        return cutoff(cell["method"])
    kappa = np.interp(at, _SCORES, _simulated(_limit_cell("trace", cell["case"])))
    return type2_critical_value(strength, kappa, *map(cutoff, TYPE2[cell["method"]]))


def type2_score(cell: Cell, statistic: FloatArray, strength: FloatArray) -> FloatArray:
    """The score of the smallest level that rejects. Past 1e-4 it grows as the statistic does."""
    low, high = np.zeros(len(statistic), int), np.full(len(statistic), len(_SCORES) - 1)
    for _ in range(len(_SCORES).bit_length()):
        middle = (low + high) // 2
        rejects = statistic > critical_value(cell, strength, _SCORES[middle])
        low, high = np.where(rejects, middle, low), np.where(rejects, high, np.maximum(middle, 1))
    below, above = (critical_value(cell, strength, _SCORES[end]) for end in (low, high))
    share = np.clip((statistic - below) / (above - below), 0, 1)
    return _SCORES[low] + share * (_SCORES[high] - _SCORES[low]) + np.maximum(statistic - above, 0)
