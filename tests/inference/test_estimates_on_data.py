import numpy as np
import pytest
from scipy.optimize import minimize
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.vector_ar.vecm import VECM

import simlib
from simlib import SimlibError
from simlib.data import read_data
from simlib.econometrics.diagnostics import autocorrelation, normality
from simlib.econometrics.processes import error_correction_path
from simlib.inference.hypotheses import hypothesis_of, read_spaces
from simlib.inference.model import Specification, build_model
from simlib.inference.parameters import fit_model, parameters

BETA = np.array([[1, -1, 0, 0.5], [0, 0.4, 1, -1]]).T
ALPHA = np.array([[-0.4, 0.1, 0.1, 0], [0.1, 0, -0.4, 0]]).T
UNITS = np.array([1, 100, 0.01, 7])


def series(nobs=200, seed=1):
    shocks = np.random.default_rng(seed).standard_normal((nobs, 4)) @ (np.eye(4) + 0.3)
    return error_correction_path(shocks, ALPHA @ BETA.T, [0.2 * np.eye(4)])


def deviance(levels, beta, alpha=None):
    """T log |Omega| with two lags and no deterministic term."""
    changes = np.diff(levels, axis=0)
    left, right = changes[1:], np.hstack([changes[:-1], levels[1:-1] @ beta])
    if alpha is not None:
        left, right = left - right[:, 4:] @ alpha.T, right[:, :4]
    errors = left - right @ np.linalg.lstsq(right, left)[0]
    return len(errors) * np.linalg.slogdet(errors.T @ errors / len(errors))[1]


@pytest.mark.parametrize(
    ("case", "terms"), [("none", "n"), ("restricted-constant", "ci"), ("constant", "co")]
)
def test_estimates_and_responses_are_those_of_statsmodels(case, terms):
    levels = series() * UNITS
    found = simlib.test(levels, case=case, lags=3, rank=2, horizon=300)
    ours, theirs = (
        found.estimates,
        VECM(levels, k_ar_diff=2, coint_rank=2, deterministic=terms).fit(),
    )
    pairs = [
        (ours.beta[:4], theirs.beta),
        (ours.beta_se[2:].ravel(), theirs.stderr_coint[2:].ravel("F")),  # its rows are mixed up
        (ours.alpha, theirs.alpha),
        (ours.alpha_se, theirs.stderr_alpha),
        (np.hstack(ours.gamma), theirs.gamma),
        (np.hstack(ours.gamma_se), theirs.stderr_gamma),
        (ours.phi, theirs.det_coef),
        (ours.omega, theirs.sigma_u),
        (ours.log_likelihood, theirs.llf),
        (found.dynamics.responses, theirs.orth_ma_rep(300)),
        (found.dynamics.long_run, theirs.ma_rep(300)[-1]),
    ]
    for own, expected in pairs:
        assert own == pytest.approx(expected, rel=1e-6, abs=1e-10)
    companion = np.vstack([np.hstack(theirs.var_rep), np.eye(8, 12)])
    assert np.sort(abs(found.dynamics.roots)) == pytest.approx(
        np.sort(abs(np.linalg.eigvals(companion)))
    )


@pytest.mark.system
def test_standard_errors_under_restrictions_have_the_spread_of_the_estimates():
    root, ratios = np.eye(4) + 0.3, []
    truth = [0.5, *ALPHA[:3, 0], *(0.2 * np.eye(4)).ravel(), *(root @ root).ravel()]
    for seed in range(100):
        model = build_model(Specification(read_data(series(600, seed)).select(None), "none"), 2)
        spaces = read_spaces(model, ["1,-1,0,*", "0,*,1,-1"], None, "*,*,*,0")
        x = parameters(fit_model(model, hypothesis_of(model, spaces, 2)))
        # The second vector is normalised on its entry 0.4, so only the first is compared.
        values = [x.beta[3, 0], *x.alpha[:3, 0], *x.gamma.ravel(), *x.omega.ravel()]
        errors = [x.beta_se[3, 0], *x.alpha_se[:3, 0], *x.gamma_se.ravel(), *x.omega_se.ravel()]
        ratios.append((np.array(values) - truth) / errors)
        assert not x.alpha[3].any() and not x.alpha_se[3].any() and not x.beta_se[:3, 0].any()
    assert abs(np.std(ratios, axis=0) - 1).max() < 4 / np.sqrt(2 * 100)


@pytest.mark.parametrize(
    ("patterns", "vectors", "degrees"),
    [
        (["1,-1,0,*", "0,*,1,-1"], lambda x: [[1, -1, 0, x[0]], [0, x[1], 1, -1]], 2),
        (["1,a,0,-0.5a", "0,*,1,*"], lambda x: [[1, x[0], 0, -x[0] / 2], [0, x[1], 1, x[2]]], 1),
        (["1,-1,0,*"], lambda x: [[1, -1, 0, x[0]], [0, x[1], 1, x[2]]], 1),
        (["1,*,0,*", "0,*,1,*"], lambda x: [[1, x[0], 0, x[1]], [0, x[2], 1, x[3]]], 0),
    ],
)
def test_switching_finds_what_a_general_optimiser_finds(patterns, vectors, degrees):
    levels = series()
    found = simlib.test(levels, case="none", rank=2, vectors=patterns)
    free = minimize(
        lambda x: deviance(levels, np.vstack([np.eye(2), x.reshape(2, 2)])), [2.5, 2.5, -2, -2.5]
    )
    tied = minimize(lambda x: deviance(levels, np.array(vectors(x)).T), [-0.5, 0.4, 0.4, -1])
    assert found.restriction.statistic == pytest.approx(tied.fun - free.fun, abs=1e-5)
    assert found.restriction.degrees == degrees
    estimates = found.estimates
    assert deviance(levels, estimates.beta, estimates.alpha) == pytest.approx(tied.fun, abs=1e-5)


def test_a_known_vector_beside_a_restricted_one_counts_the_overlap_once():
    levels = series()
    options = {"case": "none", "rank": 2, "vectors": [1, -1, 0, 0.5]}
    apart = simlib.test(levels, beta="0,*,1,-1", **options).restriction
    overlapping = simlib.test(levels, beta="b,a-b,c,0.5b-c", **options).restriction
    tied = minimize(lambda x: deviance(levels, np.array([BETA[:, 0], [0, x[0], 1, -1]]).T), [0.4])
    free = simlib.test(levels, case="none", rank=2).estimates.beta
    for found in apart, overlapping:
        assert found.statistic == pytest.approx(tied.fun - deviance(levels, free), abs=1e-5)
        assert found.degrees == 3


def test_known_vectors_get_the_least_favourable_pvalue():
    found = simlib.test(series(), case="none", vectors=BETA).restriction
    assert (found.rank, found.degrees) == (2, 4)
    for statistic, test in ("beta", found.robust), ("beta-unrestricted", found.robust_unrestricted):
        labels = {"p": 4, "r": 2, "s": "0..2", "case": "none", "statistic": statistic}
        asked = simlib.pvalue("limit", value=test.statistic, simulate=True, **labels)
        assert test.pvalue == pytest.approx(asked["value"].max().item())
    expected = deviance(series(), BETA) - deviance(series(), np.eye(4))
    assert found.robust_unrestricted.statistic == pytest.approx(expected)


def test_the_ends_of_a_confidence_set_are_where_its_test_starts_to_reject():
    relation, trend = series() @ BETA[:, 0], series()[:, 3]
    levels = np.column_stack([relation + 2 * trend, 1000 * trend])
    sets = simlib.test(levels, case="none", show="confidence-sets").confidence_sets
    assert [(each.row, each.kind) for each in sets] == [("x2", "interval")] * 3
    for each in sets:
        assert each.lower < each.estimate < each.upper
        for end in each.lower, each.upper:
            found = simlib.test(levels, case="none", vectors=[1, end]).restriction
            tests = {"robust": found.robust, "robust-unrestricted": found.robust_unrestricted}
            assert tests.get(each.method, found).pvalue == pytest.approx(0.05, abs=1e-6)


def test_kurozumis_test_finds_a_variable_outside_the_relations_in_any_units():
    outsider = np.random.default_rng(5).standard_normal(402).cumsum()
    levels = np.column_stack([outsider, series(400)])
    options = {"case": "restricted-constant", "rank": 2, "submatrix": "X1,x2", "level": 0.001}
    beta, complement = simlib.test(levels, **options).submatrix
    assert (beta.rank, beta.degrees, complement.rank) == (1, (4, 1), 2)
    rescaled = simlib.test(levels * [1e12, 3, 1e-12, 1, 1], **options).submatrix[0]
    assert rescaled.statistics == pytest.approx(beta.statistics)


def test_residual_tests_of_one_equation_are_those_of_statsmodels():
    levels = series()
    regressors = np.column_stack([levels[1:-1], levels[:-2], np.ones(200)])
    errors = OLS(levels[2:, 1], regressors).fit().resid
    lagged = np.column_stack([np.r_[np.zeros(i), errors[:-i]] for i in (1, 2, 3)])
    longer = OLS(errors, np.hstack([regressors, lagged])).fit()
    found = {
        t.test: t for t in simlib.test(levels, residual_lags=3).residual_tests if t.equation == "x2"
    }
    serial = longer.compare_f_test(OLS(errors, regressors).fit())[:2]
    assert (found["autocorrelation"].statistic, found["autocorrelation"].pvalue) == pytest.approx(
        serial
    )
    assert (found["arch"].statistic, found["arch"].pvalue) == pytest.approx(het_arch(errors, 3)[2:])


def test_system_residual_tests_have_uniform_pvalues_and_see_a_fault():
    noise = np.random.default_rng(4).standard_normal((1000, 80, 3)) @ (np.eye(3) + 0.5)
    noise -= noise.mean(axis=1, keepdims=True)
    ones = np.ones((80, 1))
    pvalues = [(autocorrelation(e, ones, 2).pvalue, normality(e).pvalue) for e in noise]
    assert abs((np.array(pvalues) < 0.1).mean(axis=0) - 0.1).max() < 3.5 * np.sqrt(0.09 / 1000)
    assert normality(np.exp(noise[0])).pvalue < 1e-6
    assert "autocorrelated" in str(simlib.test(series(2000), lags=1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vectors": "1,-1"}, "needs 4 entries .* x1, x2, x3, x4; it has 2"),
        ({"beta": "1,-1,?,0"}, r'entry 3 of --beta, "\?"'),
        ({"beta": "1,,0,0"}, "entry 2 of --beta"),
        ({"beta": [1, np.nan, 0, 0]}, "finite numbers"),
        ({"alpha": "0,0,0,0"}, "zero throughout"),
        ({"alpha": "*,0,0,0", "rank": 2}, "fewer than 2 independent columns"),
        ({"vectors": ["1,-1,0,0", "2,-2,0,0"]}, "fewer than 2 independent vectors"),
        ({"vectors": "1,-1,0,0", "rank": 0}, "Give --rank 1"),
        ({"vectors": "1,-1,0,0", "beta": "*,*,*,0", "rank": 1}, "leaves none"),
        ({"submatrix": "x5"}, "unknown variable"),
        ({"submatrix": "x1", "case": "trend"}, "no known limit"),
        ({"show": "confidence-sets", "rank": 4}, "between 1 and p - 1"),
    ],
)
def test_an_impossible_hypothesis_is_named(options, words):
    with pytest.raises(SimlibError, match=words):
        simlib.test(series(), **options)
