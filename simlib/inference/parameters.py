"""The estimates and what follows from them, in the units of a user's data."""

from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.estimation import Estimates, given_beta, least_squares
from simlib.econometrics.processes import characteristic_roots
from simlib.econometrics.responses import impulse_responses, long_run_impact
from simlib.econometrics.standard_errors import (
    Identified,
    beta_errors,
    identify,
    omega_errors,
    short_run_errors,
)
from simlib.inference.hypotheses import Hypothesis, fit
from simlib.inference.model import Model, scales
from simlib.report.data_results import Dynamics, Parameters


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model under a hypothesis, in the model's units, and the test against H(r)."""

    model: Model
    hypothesis: Hypothesis
    estimates: Estimates
    identified: Identified
    statistic: float


def fit_model(model: Model, hypothesis: Hypothesis) -> Fitted:
    """Maximise the likelihood, and normalise beta."""
    regression = model.regression
    if not hypothesis.rank:
        none = np.zeros((len(model.long_run), 0))
        return Fitted(model, hypothesis, given_beta(regression, none), Identified(none, [], []), 0)
    found = fit(*regression.concentrated, hypothesis)
    identified = identify(found.beta, hypothesis.blocks)
    alpha = found.alpha @ least_squares(found.beta, identified.beta).T
    estimates = given_beta(regression, identified.beta, alpha)
    return Fitted(model, hypothesis, estimates, identified, float(found.statistic))


def parameters(fitted: Fitted) -> Parameters:
    """The estimates and their standard errors."""
    model, found, p = fitted.model, fitted.estimates, fitted.model.p
    rows, lagged = scales(model.long_run), p * (model.lags - 1)
    equations, ones = rows[:p, None], rows[fitted.identified.ones]
    beta_se = beta_errors(model.regression, found, fitted.identified.directions)
    alpha_se, psi_se = short_run_errors(model.regression, found, fitted.hypothesis.a)
    psi, psi_se = np.array([np.hstack([*found.gammas, found.phi]), psi_se]) * (
        equations / scales(model.free)
    )

    def by_lag(matrix: FloatArray) -> FloatArray:
        return matrix[:, :lagged].reshape(p, model.lags - 1, p).transpose(1, 0, 2)

    with np.errstate(over="ignore"):
        variances = equations * equations.T
    return Parameters(
        rank=fitted.hypothesis.rank,
        log_likelihood=float(found.log_likelihood - model.nobs * np.log(equations).sum()),
        beta_rows=tuple(column.name for column in model.long_run),
        beta=found.beta * (ones / rows[:, None]),
        beta_se=beta_se * (ones / rows[:, None]),
        alpha=found.alpha * (equations / ones),
        alpha_se=alpha_se * (equations / ones),
        gamma=by_lag(psi),
        gamma_se=by_lag(psi_se),
        phi_columns=tuple(column.name for column in model.free[lagged:]),
        phi=psi[:, lagged:],
        phi_se=psi_se[:, lagged:],
        omega=found.omega * variances,
        omega_se=omega_errors(found.omega, model.nobs) * variances,
    )


def dynamics(fitted: Fitted, horizon: int) -> Dynamics:
    """The roots, C, and the responses to shocks of one standard deviation."""
    found, p = fitted.estimates, fitted.model.p
    units, pi = scales(fitted.model.having("change"))[:, None], found.pi[:, :p]
    with np.errstate(over="ignore", invalid="ignore"):  # an explosive process, far ahead
        responses = impulse_responses(pi, found.gammas, np.linalg.cholesky(found.omega), horizon)
        responses = responses * units
    return Dynamics(
        characteristic_roots(pi, found.gammas).astype(complex),
        long_run_impact(found.alpha, found.beta[:p], found.gammas) * (units / units.T),
        responses,
    )
