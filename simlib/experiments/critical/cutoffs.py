"""Khalaf and Urga's (2014) cut-offs for the tests on known vectors, at every level at once.

A level a is written as its score -2 log a, in which critical values are nearly linear.
"""

from functools import cache

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.known_vectors import degrees_of_freedom, type2_critical_value
from simlib.experiments.cells import Cell, ChiSquared, Streams
from simlib.experiments.labels import PLAIN_LABELS
from simlib.experiments.limits.brownian import BrownianTrends
from simlib.experiments.ratios import may_drift
from simlib.experiments.source import in_batches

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


def _limit(cell: Cell, statistic: str, r: int, s: int) -> Cell:
    """A cell of `limit`. Where the known combinations may drift, that gives the larger limit."""
    labels = {label.name: label.default for label in (*PLAIN_LABELS, *BrownianTrends.labels)}
    found = Cell(statistic, labels | {"p": cell["p"], "r": r, "s": s, "case": cell["case"]})
    return found.but(known_drift=int(may_drift(found)))


def reference(cell: Cell, method: str) -> Cell | ChiSquared:
    """The distribution whose quantiles are the cut-offs of a method in FIXED, or `identified`."""
    statistic, r = cell.statistic, cell["r"]
    if method == "bound":  # true rank 0 is the least favourable (Bernstein and Nielsen 2019)
        return _limit(cell, statistic, r, 0)
    if method == "identified" and statistic == LR:
        return _limit(cell, statistic, r, r)
    degrees = degrees_of_freedom(cell["p"], r, CASES[cell["case"]])
    usual = {LR: degrees.unrestricted, LRC: degrees.restricted, LR_STAR: degrees.bound}
    return ChiSquared(degrees.bound if method == "chi2-bound" else usual[statistic])


@cache
def _cutoffs(source: Cell | ChiSquared) -> FloatArray:
    from scipy.special import chdtri

    if isinstance(source, ChiSquared):
        return chdtri(source.degrees, _LEVELS)
    size, batch_of = BrownianTrends().batches([source], Streams(_SEED, "limit"))
    (draws,) = in_batches(range(_REPLICATIONS), size, lambda x: [batch_of(x).ratio(source)])
    return np.quantile(np.sort(draws), 1 - _LEVELS)


def critical_value(cell: Cell, strength: FloatArray, at: FloatArray) -> FloatArray:
    """For a method in FIXED or TYPE2, at the score `at`; `strength` is the trace at rank r - 1."""

    def cutoff(source: Cell | ChiSquared) -> FloatArray:
        return np.interp(at, _SCORES, _cutoffs(source))

    if cell["method"] in FIXED:
        return cutoff(reference(cell, cell["method"]))
    kappa = cutoff(_limit(cell, "trace", cell["r"] - 1, cell["r"] - 1))
    strong, weak = (cutoff(reference(cell, method)) for method in TYPE2[cell["method"]])
    return type2_critical_value(strength, kappa, strong, weak)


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
