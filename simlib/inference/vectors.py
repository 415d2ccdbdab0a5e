"""Inference on the cointegrating vectors: by chi-squared, and robust to a deficient rank."""

import math

import numpy as np

from simlib.econometrics.confidence_sets import Kind, invert
from simlib.econometrics.estimation import canonical_variates
from simlib.econometrics.rank import known_beta_statistic
from simlib.errors import SimlibError
from simlib.experiments.ratios import ON_BETA
from simlib.inference.hypotheses import Spaces, hypothesis_of
from simlib.inference.limits import Limits
from simlib.inference.model import scales
from simlib.inference.parameters import Fitted, fit_model
from simlib.queries.estimates import Distribution
from simlib.report.data_results import ConfidenceSet, Restriction, Robust


def robust_objection(limits: Limits, rank: int) -> str | None:
    """Why the known-vector statistics have no bound in this model."""
    if not 0 < rank < limits.model.p:
        return f"the rank is {rank}: choose --rank between 1 and p - 1"
    if limits.why_invalid(limits.cell("beta", rank, 0)):
        return "with these exogenous variables or breaks, the limits depend on unknown parameters"
    return None


def _null_limits(limits: Limits, rank: int) -> list[list[Distribution]]:
    """Of each statistic: all that the hypothesis allows, whatever the true rank and drift."""
    cells = [limits.null_family(statistic, rank) for statistic in ON_BETA]
    found = limits.find(cell for group in cells for cell in group)
    return [[found[cell] for cell in group] for group in cells]


def _bound(possible: list[Distribution], level: float) -> float:
    return max(limit.quantile(1 - level).value for limit in possible)


def restriction_test(fitted: Fitted, limits: Limits, level: float) -> Restriction:
    """The robust tests are those of Bernstein and Nielsen (2019), Theorems 11 and 12."""
    from scipy.special import chdtrc

    rank, degrees, statistic = fitted.hypothesis.rank, fitted.hypothesis.degrees, fitted.statistic
    if not degrees:
        return Restriction(rank, 0.0, 0, math.nan)
    robust = []
    if fitted.hypothesis.simple and not robust_objection(limits, rank):
        r0, r1 = fitted.model.regression.concentrated
        values = statistic, float(known_beta_statistic(r0, r1, fitted.estimates.beta))
        for value, possible in zip(values, _null_limits(limits, rank), strict=True):
            pvalue = max(limit.pvalue(value).value for limit in possible)
            robust.append(Robust(value, pvalue, _bound(possible, level)))
    return Restriction(rank, statistic, degrees, float(chdtrc(degrees, statistic)), *robust)


def confidence_sets(limits: Limits, rank: int, level: float) -> tuple[ConfidenceSet, ...]:
    """Project the known vectors that each test accepts on each coefficient (Khalaf and Urga)."""
    from scipy.special import chdtri

    model = limits.model
    if reason := robust_objection(limits, rank):
        raise SimlibError(f"there are no robust confidence sets, since {reason}.")
    identified = fit_model(model, hypothesis_of(model, Spaces(), rank)).identified
    free = [row for row in range(len(identified.beta)) if row not in identified.ones]
    r0, r1 = model.regression.concentrated
    variates = canonical_variates(r0, r1[:, identified.ones + free])
    bounds = [_bound(possible, level) for possible in _null_limits(limits, rank)]
    methods = {
        "chi-squared": (chdtri(rank * len(free), level), True),
        "robust": (bounds[0], True),
        "robust-unrestricted": (bounds[1], False),
    }
    sets, units = [], scales(model.long_run)
    for j, i in np.ndindex(rank, len(free)):
        weights, unit = np.zeros((len(free), rank)), units[identified.ones[j]] / units[free[i]]
        weights[i, j] = 1
        place = j + 1, model.long_run[free[i]].name, float(identified.beta[free[i], j] * unit)
        for method, (critical, restricted) in methods.items():
            found = invert(*variates, weights, critical / model.nobs, restricted=restricted)
            kind = Kind(int(found.kind)).name.lower().replace("_", "-")
            ends = float(found.lower * unit), float(found.upper * unit)
            sets.append(ConfidenceSet(*place, method, kind, *ends))
    return tuple(sets)
