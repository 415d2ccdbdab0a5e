"""From a specification and a request to the result."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from simlib.econometrics.rank import canonical_eigenvalues
from simlib.errors import CAUTIONS, SimlibError, notify
from simlib.experiments.ratios import RANK_STATISTICS
from simlib.inference.bootstrap import bootstrap
from simlib.inference.confidence_sets import confidence_sets
from simlib.inference.expectations import expectations_test, read_expectations
from simlib.inference.fitted_process import fitted_process
from simlib.inference.hypotheses import Spaces, hypothesis_of, read_spaces
from simlib.inference.lags import lag_criteria
from simlib.inference.limits import Limits, break_fractions
from simlib.inference.model import Specification, build_model
from simlib.inference.named import i2
from simlib.inference.named.setting import Setting
from simlib.inference.parameters import dynamics, fit_model, parameters
from simlib.inference.ranks import rank_tests, sequential_rank
from simlib.inference.regressors import checked, limit_cautions
from simlib.inference.request import Request
from simlib.inference.residuals import residual_tests
from simlib.inference.series import recursion, relations
from simlib.inference.shocks import common_trends, read_zeros, structural
from simlib.inference.size_cautions import size_cautions
from simlib.inference.submatrices import submatrix_tests
from simlib.inference.vectors import restriction_test
from simlib.report.data_report import Report

Section = TypeVar("Section")


def _working_rank(p: int, selected: int, spaces: Spaces, request: Request) -> int:
    """The given rank. Else the selected one, or the nearest that has the vectors to work on."""
    if request.rank is not None:
        if "relations" in request.show and not request.rank:
            raise SimlibError("rank 0 has no relation to show. Give --rank 1.")
        return request.rank
    shown = {*request.show} & {"confidence-sets", "relations"}
    on_vectors = 1 if spaces or request.submatrix or shown else 0
    return min(max(min(selected, p - on_vectors), spaces.fewest, on_vectors), p)


def analyse(specification: Specification, request: Request) -> Report:
    """Test the rank; then estimate and test at the rank that is given, or else selected."""
    lags, level, criteria = request.lags, request.level, None
    if isinstance(lags, str) or "lags" in request.show:
        criteria = lag_criteria(specification, request.max_lags)
        lags = criteria.best(lags) if isinstance(lags, str) else lags
    model = checked(build_model(specification, lags))
    spaces = read_spaces(model, **request.restrictions)
    expected = read_expectations(request.expectations, model) if request.expectations else None
    options = zip(request.zeros or (), ("--short-run", "--long-run"), strict=False)
    zeros = tuple(read_zeros(given, model.p, option) for given, option in options)
    if request.rank is not None:
        if request.rank > model.p:
            raise SimlibError(f"rank={request.rank} is too large. Choose rank <= {model.p}.")
        hypothesis_of(model, spaces, request.rank)  # a mistake shows before any simulation
    if request.max_lags and not criteria:
        notify(
            "--max-lags has no effect on a given number of lags. Add --lags bic, or --show lags."
        )

    limits = Limits(model, request.gamma)
    eigenvalues = canonical_eigenvalues(*model.regression.concentrated)
    trace, largest = tests = rank_tests(limits, eigenvalues, "deficiency" in request.show)
    selected = sequential_rank(trace.pvalues, level)
    cautions = limit_cautions(model) + size_cautions(limits, trace, level, bool(request.scheme))
    if request.scheme and level * (request.scheme.replications + 1) < 1:
        cautions.append(
            f"A bootstrap of {request.scheme.replications} samples can reject nothing at the level "
            f"{level:g}. Give --replications {math.ceil(10 / level) - 1} or more."
        )
    for caution in cautions:
        CAUTIONS.warning(caution)

    rank = _working_rank(model.p, selected, spaces, request)
    fitted = fit_model(model, hypothesis_of(model, spaces, rank))
    estimates = parameters(fitted)
    ranks = dict(zip(RANK_STATISTICS, tests, strict=True))
    given = request.rank, selected, spaces, fitted, request.submatrix, request.monte_carlo
    setting, chosen = Setting(limits, level, ranks, *given), request.statistics
    series = relations(fitted)

    def shown(section: str, make: Callable[[Setting], Section]) -> Section | None:
        return make(replace(setting, name=f"--show {section}")) if section in request.show else None

    sample, period = specification.sample, specification.period
    return Report(
        preparation=sample.preparation,
        columns=sample.names,
        exogenous=sample.beside_names[: specification.exogenous],
        dummies=sample.beside_names[specification.exogenous :],
        impulses=tuple(map(period, specification.impulses)),
        breaks=tuple(map(period, specification.breaks)),
        break_fractions=break_fractions(model),
        seasons=specification.seasons,
        case=specification.case,
        trend_order=specification.trend_order,
        lags=lags,
        lag_criterion=request.lags if isinstance(request.lags, str) else None,
        nobs=model.nobs,
        periods=(period(lags), period(len(sample.values) - 1)),
        level=level,
        gamma=request.gamma,
        eigenvalues=eigenvalues,
        trace=trace.values,
        trace_pvalues=trace.pvalues,
        trace_pvalues_se=trace.errors,
        trace_critical_values=trace.critical(level),
        trace_deficient=trace.deficient,
        max_eigenvalue=largest.values,
        max_eigenvalue_pvalues=largest.pvalues,
        max_eigenvalue_pvalues_se=largest.errors,
        max_eigenvalue_critical_values=largest.critical(level),
        max_eigenvalue_deficient=largest.deficient,
        rank=selected,
        cautions=tuple(cautions),
        estimates=estimates,
        process=fitted_process(model, estimates),
        dynamics=dynamics(fitted, request.horizon),
        residual_tests=residual_tests(model, request.residual_lags),
        lag_criteria=criteria,
        restriction=restriction_test(fitted, limits, level) if spaces else None,
        submatrix=submatrix_tests(model, rank, request.submatrix, level)
        if request.submatrix
        else None,
        confidence_sets=shown(
            "confidence-sets",
            lambda _: confidence_sets(limits, rank, level, request.combinations, "type2" in chosen),
        ),
        bootstrap=bootstrap(fitted, tests, request.scheme, level) if request.scheme else None,
        statistics=(tested := chosen.tests(setting)) or None,
        regressions=chosen.regressions(setting) or None,
        expectations=expectations_test(model, expected, request.rank, selected)
        if expected
        else None,
        structural=structural(fitted, zeros, request.horizon) if zeros else None,
        trends=shown("trends", lambda _: common_trends(fitted)),
        relations=shown("relations", lambda _: series),
        recursive=shown("recursive", recursion),
        i2=shown("i2", lambda x: i2.estimates(x, request.i2_trends, tested)),
        _show=request.show,
        _relations=series,
    )
