"""Whether the unrestricted autoregression describes the data."""

from simlib.econometrics.arrays import residuals
from simlib.econometrics.diagnostics import arch, autocorrelation, normality
from simlib.inference.model import Model
from simlib.report.data_results import ResidualTest


def residual_tests(model: Model, order: int) -> tuple[ResidualTest, ...]:
    """Autocorrelation, normality and ARCH; the first test is of autocorrelation in the system."""
    regressors = model.matrix(model.long_run + model.free)
    errors = residuals(model.regression.changes, regressors)
    single = [(name, errors[:, [i]]) for i, name in enumerate(model.specification.sample.names)]
    every = [(None, errors), *single] if model.p > 1 else [*single]
    found = [
        *(("autocorrelation", n, order, autocorrelation(e, regressors, order)) for n, e in every),
        *(("normality", name, None, normality(each)) for name, each in every),
        *(("arch", name, order, arch(each, order)) for name, each in single),
    ]
    return tuple(
        ResidualTest(test, name, lags, outcome.statistic, outcome.degrees, outcome.pvalue)
        for test, name, lags, outcome in found
    )
