"""From a specification and a request to the result."""

import math

from simlib.econometrics.rank import canonical_eigenvalues
from simlib.errors import SimlibError, notify
from simlib.experiments.ratios import RANK_STATISTICS
from simlib.inference.bootstrap import bootstrap
from simlib.inference.chosen_statistics import chosen_tests
from simlib.inference.fitted_process import fitted_process
from simlib.inference.hypotheses import hypothesis_of, read_spaces
from simlib.inference.lags import lag_criteria
from simlib.inference.limits import Limits, break_fractions
from simlib.inference.model import Specification, build_model
from simlib.inference.parameters import dynamics, fit_model, parameters
from simlib.inference.ranks import rank_tests, sequential_rank
from simlib.inference.regressors import checked, limit_cautions
from simlib.inference.request import Request
from simlib.inference.residuals import residual_tests
from simlib.inference.size_cautions import size_cautions
from simlib.inference.submatrices import submatrix_tests
from simlib.inference.vectors import confidence_sets, restriction_test
from simlib.report.data_report import Report


def analyse(specification: Specification, request: Request) -> Report:
    """Test the rank; then estimate and test at the rank that is given, or else selected."""
    lags, level, criteria = request.lags, request.level, None
    if isinstance(lags, str) or "lags" in request.show:
        criteria = lag_criteria(specification, request.max_lags)
        lags = criteria.best(lags) if isinstance(lags, str) else lags
    model = checked(build_model(specification, lags))
    spaces = read_spaces(model, *request.restrictions)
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
    ranks = dict(zip(RANK_STATISTICS, tests, strict=True))
    chosen = request.statistics and chosen_tests(request.statistics, limits, ranks, spaces, level)
    selected = sequential_rank(trace.pvalues, level)
    cautions = limit_cautions(model) + size_cautions(limits, trace, level, bool(request.scheme))
    if request.scheme and level * (request.scheme.replications + 1) < 1:
        cautions.append(
            f"A bootstrap of {request.scheme.replications} samples can reject nothing at the level "
            f"{level:g}. Give --replications {math.ceil(10 / level) - 1} or more."
        )
    for caution in cautions:
        notify(caution)

    # Inference on vectors takes the rank nearest to the selected one that has any to test.
    wants_sets = "confidence-sets" in request.show
    on_vectors = bool(spaces or request.submatrix or wants_sets)
    fewest = max(len(spaces.vectors) + (spaces.beta is not None), on_vectors)
    nearest = min(max(min(selected, model.p - on_vectors), fewest), model.p)
    rank = nearest if request.rank is None else request.rank
    fitted = fit_model(model, hypothesis_of(model, spaces, rank))
    estimates = parameters(fitted)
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
        confidence_sets=confidence_sets(limits, rank, level) if wants_sets else None,
        bootstrap=bootstrap(fitted, tests, request.scheme, level) if request.scheme else None,
        statistics=chosen,
        _show=request.show,
    )
