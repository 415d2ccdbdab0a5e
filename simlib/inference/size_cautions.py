"""Where the asymptotic rank test finds cointegration too often: short samples, and no drift."""

from simlib.econometrics.arrays import residuals
from simlib.econometrics.estimation import log_variance
from simlib.inference.limits import WITHOUT_DRIFT, Limits
from simlib.inference.model import Model
from simlib.inference.ranks import RankTest
from simlib.queries.estimates import Distribution

_LEVEL = 0.05  # at which the size is judged
_SIZE_IF_SHORT, _SIZE_WITHOUT_DRIFT = 0.075, 0.085  # past which there is a caution
_DRIFT_LEVEL = 0.01


def inflation(model: Model) -> float:
    """About how many times as large as its limit the trace is at rank 0, in random walks.

    Each lagged change costs one observation, and each equation half of one. A dummy costs from a
    quarter, if it is spread out like a seasonal, to three quarters for an impulse. That is fitted
    to simulations; scripts/short_samples.py checks it.
    """
    lost = len(model.having("lagged", "exogenous")) + model.p / 2
    for dummy in model.having("dummy"):
        squares = dummy.values**2
        lost += 1 / 4 + squares.max() / squares.sum() / 2
    return model.nobs / (model.nobs - lost)


def size(model: Model, usual: Distribution, true: Distribution) -> float:
    """How often the critical value of the `usual` limit rejects rank 0 if the `true` one holds."""
    return true.pvalue(usual.quantile(1 - _LEVEL).value / inflation(model)).value


def _shows_drift(model: Model) -> bool:
    """By the likelihood ratio test of the highest free term, in the model of rank 0."""
    from scipy.special import chdtrc

    term, changes = model.having("term")[-1], model.regression.changes
    others = model.matrix([column for column in model.free if column is not term])
    fall = log_variance(residuals(changes, others))
    fall -= log_variance(residuals(changes, model.regression.free))
    return bool(chdtrc(model.p, (model.nobs - len(model.free) - model.p / 2) * fall) < _DRIFT_LEVEL)


def size_cautions(limits: Limits, trace: RankTest, level: float, resampled: bool) -> list[str]:
    """Why the selected rank may be too high; the result is `resampled` if it has a bootstrap."""
    model, usual, cautions = limits.model, trace.limits[0], []
    if (rate := size(model, usual, usual)) > _SIZE_IF_SHORT:
        cure = "Go by the p-values of --bootstrap" if resampled else "Add --bootstrap wild"
        often = "nearly always" if rate > 0.95 else f"about {rate:.0%} of the time"
        cautions.append(
            f"The sample is short for this model. In unrelated random walks with {model.nobs} "
            f"observations, the trace test at 5% finds cointegration {often}. {cure}, or fit fewer "
            "lags or variables."
        )
    no_drift = trace.deficient.no_drift
    if no_drift is not None and trace.pvalues[0] <= level < no_drift[0, 0]:
        case = WITHOUT_DRIFT[model.specification.case]
        (true,) = limits.find([limits.cell("trace", 0, 0, case)]).values()
        if size(model, usual, true) > _SIZE_WITHOUT_DRIFT and not _shows_drift(model):
            cautions.append(
                f"Rank 0 is rejected only if the data drift as the case {model.specification.case} "
                f"assumes, and they show no sign of that. With --case {case}, its p-value is "
                f"{no_drift[0, 0]:.3f}."
            )
    return cautions
