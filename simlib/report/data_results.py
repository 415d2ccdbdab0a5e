"""All that `simlib test` finds, as plain data."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Finding:
    """Frozen, its arrays included. The names of its fields are also its keys in JSON."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def as_data(value: Any) -> Any:
    """Records as dictionaries, and complex numbers as pairs."""
    if isinstance(value, Finding):
        names = (field.name for field in fields(value) if not field.name.startswith("_"))
        return {name: as_data(getattr(value, name)) for name in names}
    if isinstance(value, tuple):
        return [as_data(each) for each in value]
    if isinstance(value, np.ndarray) and np.iscomplexobj(value):
        return np.stack([value.real, value.imag], axis=-1)
    return value


@dataclass(frozen=True, eq=False)
class Deficient(Finding):
    """p-values [r, s] if the true rank is s <= r; NaN where they were not looked up.

    `no_drift` is for the cases constant and trend, if the data lack the drift as well.
    """

    pvalues: FloatArray
    no_drift: FloatArray | None


@dataclass(frozen=True, eq=False)
class LagCriteria(Finding):
    """log |Omega| plus a penalty, for 1, 2, ... lags, all on the same `nobs` observations."""

    nobs: int
    aic: FloatArray
    hq: FloatArray
    bic: FloatArray

    def best(self, criterion: str) -> int:
        """Return the number of lags that an information criterion chooses.

        Parameters
        ----------
        criterion : {"aic", "hq", "bic"}
            The name of the criterion.

        Returns
        -------
        int
            The number of lags in levels at which the criterion is smallest.

        Examples
        --------
        >>> import simlib
        >>> simlib.test("denmark", "IBO,IDE", show="lags").lag_criteria.best("bic")
        2
        """
        return int(np.argmin(getattr(self, criterion))) + 1


@dataclass(frozen=True, eq=False)
class Parameters(Finding):
    """The estimates at `rank`, under any restrictions, each with its standard errors."""

    rank: int
    log_likelihood: float
    beta_rows: tuple[str, ...]
    beta: FloatArray  # [row, vector]
    beta_se: FloatArray
    alpha: FloatArray  # [equation, vector]
    alpha_se: FloatArray
    gamma: FloatArray  # [lag - 1, equation, variable]
    gamma_se: FloatArray
    phi_columns: tuple[str, ...]
    phi: FloatArray  # [equation, unrestricted regressor]
    phi_se: FloatArray
    omega: FloatArray
    omega_se: FloatArray


@dataclass(frozen=True, eq=False)
class Dynamics(Finding):
    """Of the estimated process, with exogenous variables held fixed."""

    roots: NDArray[Any]  # of the companion matrix, largest modulus first
    long_run: FloatArray  # C: [variable, error]
    responses: FloatArray  # [period, variable, shock], for the Cholesky factor of Omega


@dataclass(frozen=True, eq=False)
class ResidualTest(Finding):
    """A test of one equation, or of the system if `equation` is None.

    The statistic is chi-squared if it has one number of `degrees`, and F if it has two.
    """

    test: str
    equation: str | None
    order: int | None
    statistic: float
    degrees: tuple[int, ...]
    pvalue: float


@dataclass(frozen=True, eq=False)
class Robust(Finding):
    """A test of known vectors, with its largest p-value and critical value over all s <= r."""

    statistic: float
    pvalue: float
    critical_value: float


@dataclass(frozen=True, eq=False)
class Restriction(Finding):
    """The likelihood ratio test against H(rank). The robust tests need all vectors known."""

    rank: int
    statistic: float
    degrees: int
    pvalue: float
    robust: Robust | None = None
    robust_unrestricted: Robust | None = None  # the same hypothesis against H(p)
    identified: bool = True  # whether the restrictions single out each vector, up to its scale


@dataclass(frozen=True, eq=False)
class ConfidenceSet(Finding):
    """For one coefficient of beta: an "interval", "two-rays", the "whole-line" or "empty".

    Or for the linear combination that `row` spells; `vector` is 0 if that involves several.
    Two rays are all that is not between `lower` and `upper`. `method` names the inverted test.
    """

    vector: int
    row: str
    estimate: float
    method: str
    kind: str
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class SubmatrixRanks(Finding):
    """The tests of the ranks 0, 1, ... of these `rows` of "beta" or "beta_perp"."""

    matrix: str
    rows: tuple[str, ...]
    statistics: FloatArray
    degrees: tuple[int, ...]
    pvalues: FloatArray
    rank: int


@dataclass(frozen=True, eq=False)
class Resampled(Finding):
    """One test. `bartlett_pvalue` is the asymptotic one of the statistic over its factor."""

    pvalue: float
    pvalue_se: float
    bartlett_factor: float  # the mean of the samples' statistics, over that of the limit
    bartlett_factor_se: float
    bartlett_pvalue: float
    failed: int
    explosive: bool  # whether the estimated process is


@dataclass(frozen=True, eq=False)
class Bootstrap(Finding):
    """The rank tests for r = 0..p-1, the rank that the trace test selects, and any restriction."""

    scheme: str
    replications: int
    seed: int
    trace: tuple[Resampled, ...]
    max_eigenvalue: tuple[Resampled, ...]
    rank: int | None
    restriction: Resampled | None


@dataclass(frozen=True, eq=False)
class StatisticTest(Finding):
    """One of the `statistics`, at the rank `r`. Without a limit, all but its value is NaN."""

    name: str
    r: int
    value: float
    tail: str
    critical_value: float
    lower_critical_value: float  # if both tails reject
    pvalue: float
    pvalue_se: float
    hypothesis: str = ""  # in words
    subject: str = ""  # what tells the rows of one test apart, such as a variable
    degrees: int = 0  # if the limit is chi-squared
    remarks: tuple[str, ...] = ()  # on all rows of the test, in its last


@dataclass(frozen=True, eq=False)
class SingleEquation(Finding):
    """The regression of the `dependent` variables on the others, by "dols" or "fmols"."""

    method: str
    dependent: tuple[str, ...]
    regressors: tuple[str, ...]
    slopes: FloatArray  # [regressor, dependent]
    slopes_se: FloatArray
    settings: str


@dataclass(frozen=True, eq=False)
class CommonTrends(Finding):
    """The errors are the sum of the permanent and the transitory shocks, each times its impact."""

    alpha_perp: FloatArray  # [equation, trend]: the weights of the errors in the permanent shocks
    beta_perp: FloatArray  # [variable, direction]
    long_run: FloatArray  # [variable, trend]: the lasting effect of a permanent shock
    permanent_impact: FloatArray
    transitory_weights: FloatArray  # [equation, relation]: Omega^-1 alpha
    transitory_impact: FloatArray
    permanent_shocks: FloatArray  # [observation, trend]; their sums are the common trends
    transitory_shocks: FloatArray


@dataclass(frozen=True, eq=False)
class Structural(Finding):
    """The effects of uncorrelated shocks of variance 1."""

    impact: FloatArray  # [variable, shock]
    long_run: FloatArray
    responses: FloatArray  # [period, variable, shock]
    shocks: FloatArray  # [observation, shock]


@dataclass(frozen=True, eq=False)
class Relations(Finding):
    """beta' X_t, as it is and `corrected` for the short-run regressors of the next period."""

    periods: tuple[str, ...]
    values: FloatArray  # [period, vector]
    corrected: FloatArray


@dataclass(frozen=True, eq=False)
class Recursive(Finding):
    """The largest eigenvalues in the samples that end at these periods, with pointwise bands."""

    periods: tuple[str, ...]
    eigenvalues: FloatArray  # [period, number]
    lower: FloatArray
    upper: FloatArray


@dataclass(frozen=True, eq=False)
class I2Model(Finding):
    """d2X_t = alpha (beta' X_t-1 + psi' dX_t-1) + zeta (beta, beta_1)' dX_t-1 + ... + e_t.

    `statistic` is the likelihood ratio against the unrestricted autoregression.
    """

    rank: int
    i2_trends: int
    statistic: float
    pvalue: float
    log_likelihood: float
    beta: FloatArray  # [row, vector], with the rows of `estimates.beta`
    psi: FloatArray
    beta_1: FloatArray
    alpha: FloatArray
    zeta: FloatArray
    alpha_perp_2: FloatArray  # [equation, I(2) trend]: the errors that are summed twice
    beta_perp_2: FloatArray  # [variable, direction]: where those trends move the variables
    omega: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Finding):
    """The arrays of the rank tests run over r = 0..p-1. What was not asked for is None."""

    preparation: tuple[str, ...]  # what was done to the data, in sentences
    columns: tuple[str, ...]
    exogenous: tuple[str, ...]
    dummies: tuple[str, ...]
    impulses: tuple[str, ...]
    breaks: tuple[str, ...]
    break_fractions: tuple[float, ...]
    seasons: int
    case: str
    trend_order: int
    lags: int
    lag_criterion: str | None
    nobs: int
    periods: tuple[str, str]  # the first and the last after the initial values
    level: float
    gamma: bool

    eigenvalues: FloatArray
    trace: FloatArray
    trace_pvalues: FloatArray  # at s = r
    trace_pvalues_se: FloatArray
    trace_critical_values: FloatArray
    trace_deficient: Deficient
    max_eigenvalue: FloatArray
    max_eigenvalue_pvalues: FloatArray
    max_eigenvalue_pvalues_se: FloatArray
    max_eigenvalue_critical_values: FloatArray
    max_eigenvalue_deficient: Deficient
    rank: int  # selected by the trace test
    cautions: tuple[str, ...]  # why the asymptotic p-values may not hold

    estimates: Parameters
    process: dict[str, Any] | None  # those as a table for `vecm`; None with exogenous or breaks
    dynamics: Dynamics
    residual_tests: tuple[ResidualTest, ...]
    lag_criteria: LagCriteria | None
    restriction: Restriction | None
    submatrix: tuple[SubmatrixRanks, ...] | None
    confidence_sets: tuple[ConfidenceSet, ...] | None
    bootstrap: Bootstrap | None
    statistics: tuple[StatisticTest, ...] | None
    regressions: tuple[SingleEquation, ...] | None
    expectations: Restriction | None
    trends: CommonTrends | None
    structural: Structural | None
    relations: Relations | None
    recursive: Recursive | None
    i2: I2Model | None
