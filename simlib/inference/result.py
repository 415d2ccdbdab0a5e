"""All that `simlib test` finds, as plain data."""

from dataclasses import dataclass

from simlib.econometrics.arrays import FloatArray
from simlib.inference.bootstrap import Bootstrap
from simlib.inference.lags import LagCriteria
from simlib.inference.parameters import Dynamics, Parameters
from simlib.inference.ranks import Deficient
from simlib.inference.records import Record
from simlib.inference.residuals import ResidualTest
from simlib.inference.submatrices import Submatrix
from simlib.inference.vectors import ConfidenceSet, Restriction


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """The arrays of the rank tests run over r = 0..p-1. What was not asked for is None."""

    columns: tuple[str, ...]
    exogenous: tuple[str, ...]
    dummies: tuple[str, ...]
    impulses: tuple[str, ...]
    breaks: tuple[str, ...]
    break_fractions: tuple[float, ...]
    seasons: int
    case: str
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
    dynamics: Dynamics
    residual_tests: tuple[ResidualTest, ...]
    lag_criteria: LagCriteria | None
    restriction: Restriction | None
    submatrix: tuple[Submatrix, ...] | None
    confidence_sets: tuple[ConfidenceSet, ...] | None
    bootstrap: Bootstrap | None
