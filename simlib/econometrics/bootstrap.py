"""The bootstrap of Cavaliere, Rahbek and Taylor (2012), for one data set.

Samples come from the model that is estimated under the null hypothesis, and start from the observed
initial values.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import Case
from simlib.econometrics.estimation import Estimates, case_regression
from simlib.econometrics.monte_carlo import estimated_model
from simlib.econometrics.processes import error_correction_path

SCHEMES = ("iid", "wild", "parametric")


def without_drift(terms: FloatArray, alpha: FloatArray, root: FloatArray) -> FloatArray:
    """The part of these coefficients, [..., p, term], that lies in the relations.

    A case without drift fits its last term freely. The estimated drift is as large as the common
    trends themselves, so samples with it would have another limit than the data. `root` is one of
    Omega, which makes the projection independent of the units. `alpha` need not have full rank.
    """
    return alpha @ np.linalg.pinv(np.linalg.solve(root, alpha)) @ np.linalg.solve(root, terms)


def bootstrap_samples(
    levels: FloatArray, case: Case, fit: Estimates, scheme: str, draws: NDArray[Any]
) -> FloatArray:
    """[sample, time, p], from the estimates `fit` of these levels, [time, p].

    `draws` is [sample, time]: for `iid` the numbers of the residuals, and for `wild` the normals
    that multiply them. For `parametric` it has normals [sample, time, p].
    """
    lags, errors = len(fit.gammas) + 1, fit.errors - fit.errors.mean(axis=0)
    if case.excludes_drift:
        last = without_drift(fit.phi[:, -1:], fit.alpha, np.linalg.cholesky(fit.omega))
        # The trend keeps its value in the middle of the sample.
        middle = (lags + 1 + len(levels)) / 2
        lower = fit.phi[:, :-1] + (fit.phi[:, -1:] - last) * middle
        fit = replace(fit, phi=np.hstack([lower, last]))
    null = estimated_model(case_regression(levels, lags, case), fit, levels[:lags])
    if scheme == "parametric":
        shocks = draws @ null.root.T
    else:
        shocks = errors[draws] if scheme == "iid" else errors * draws[..., None]
    return error_correction_path(shocks + null.mean, null.pi, null.gammas, null.initial)
