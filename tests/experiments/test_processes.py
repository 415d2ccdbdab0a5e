"""The designs vecm, local and near-i2."""

import math

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from simlib import SimlibError
from simlib.econometrics import legendre, limits, rank
from simlib.econometrics.cases import CASES
from simlib.experiments.campaigns.files import load_campaign
from simlib.experiments.cells import stream_key
from simlib.experiments.designs import find_design
from simlib.experiments.limits.integrals import series_length
from simlib.experiments.processes.errors.garch import garch
from simlib.experiments.processes.errors.skewed import lognormal_spread, skewed
from simlib.experiments.processes.errors.student_t import student_t
from simlib.experiments.processes.tables import build_process
from simlib.experiments.statistics.selected_rank import critical_value
from simlib.kernels.normals import normals
from simlib.kernels.series import AREA_COORDINATE

NUMBERS = range(5, 26)
PROCESS = {
    "alpha": [-0.3, 0.1, 0.0],
    "beta": [1, -2, 0.5],
    "beta_constant": [3.0],
    "gamma": [[[0.3, 0.1, 0], [0, 0.2, 0], [0.1, 0, -0.2]], np.diag([0.1, -0.1, 0.2]).tolist()],
    "omega": [[1, 0.5, 0], [0.5, 2, 0.3], [0, 0.3, 1]],
    "constant": [0.1, 0.2, -0.1],
    "trend": [0.001, 0, 0],
    "initial": [[10, 5, 1], [11, 4, 2]],
}
SHAPES = [
    {},
    {"innovations": "student-t", "degrees": 3, "burn_in": 13},
    {"innovations": "skewed", "skewness": -2},
    {"innovations": "garch", "garch": [0.2, 0.7], "burn_in": 150},
]


def vecm(process):
    experiment = {"design": "vecm", "process": "x", "T": 100}
    return load_campaign({"process": {"x": process}, "experiment": [experiment]}).designs["vecm"]


def draws(name, count, statistic="trace", **labels):
    design = find_design(name)
    return design.simulate([design.canonical(design.cell(statistic, labels))], 2, range(count))[0]


def gap(a, b):
    """Between two means, in standard errors."""
    return abs(a.mean() - b.mean()) / np.hypot(stats.sem(a), stats.sem(b))


@pytest.mark.parametrize(
    "case", ["none", "restricted-constant", "constant", "restricted-trend", "trend"]
)
@pytest.mark.parametrize("lags", [1, 3, 5])
@pytest.mark.parametrize("shape", SHAPES)
def test_vecm_equals_its_twin(shape, lags, case):
    design, T = vecm(PROCESS | shape), 141
    process = build_process(design.definitions["x"], T)
    levels = process.sample(stream_key(1, "vecm", p=3, T=T), NUMBERS, T, lags, normals)
    r0, r1 = rank.concentrate(levels, lags, CASES[case])
    roots = rank.canonical_eigenvalues(r0, r1)
    extra = {"restricted-constant": [3.0], "restricted-trend": [0.0]}.get(case, [])
    beta = np.array([PROCESS["beta"] + extra]).T
    traces = np.array([rank.trace_statistic(roots, r, T) for r in range(3)])
    accepted = [traces[r] <= critical_value(case, 3 - r, 0.05) for r in range(3)]
    expected = {
        "trace": traces[1],
        "max-eigenvalue": rank.max_eigenvalue_statistic(roots, 1, T),
        "beta-unrestricted": rank.known_beta_statistic(r0, r1, beta),
        "pi": rank.known_pi_statistic(r0, r1, np.outer(PROCESS["alpha"], beta)),
        "selected-rank": np.argmax([*accepted, np.ones(len(NUMBERS))], axis=0),
    }
    labels = {"process": "x", "r": 1, "T": T, "lags": lags, "case": case}
    found = design.simulate([design.cell(name, labels) for name in expected], 1, NUMBERS)
    np.testing.assert_allclose(found, list(expected.values()), rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(("case", "order"), [("none", -1), ("constant", 0)])
@pytest.mark.parametrize("lags", [2, 4])
def test_vecm_equals_statsmodels(lags, case, order):
    design = vecm(PROCESS)
    cells = [
        design.cell("trace", {"process": "x", "r": r, "T": 80, "lags": lags, "case": case})
        for r in range(3)
    ]
    expected = [coint_johansen(x, order, lags - 1).lr1 for x in design.sample(cells[0], 1, NUMBERS)]
    # The replayed sample has its normals in double precision.
    np.testing.assert_allclose(
        np.transpose(design.simulate(cells, 1, NUMBERS)), expected, atol=1e-3
    )


def test_the_process_follows_its_equation():
    table = vecm(PROCESS).definitions["x"]
    x = build_process(table, 2).path(np.zeros((2, 3)), 3)
    assert x[:3].tolist() == [[10, 5, 1], [10, 5, 1], [11, 4, 2]]
    change = np.array([0.101, 0.2, -0.1]) + np.multiply(
        PROCESS["alpha"], x[2] @ PROCESS["beta"] + 3
    )
    np.testing.assert_allclose(x[3] - x[2], change + PROCESS["gamma"][0] @ (x[2] - x[1]))


def test_innovations_have_the_stated_distributions():
    z, partners = np.random.default_rng(0).standard_normal((2, 100_000, 20, 1))
    t = student_t(z, partners, 5)[:, 0, 0]
    assert stats.kstest(t, stats.t(5, scale=math.sqrt(3 / 5)).cdf).pvalue > 1e-4
    law = stats.lognorm(lognormal_spread(2))
    assert law.stats("s") == pytest.approx(2)
    mirrored = skewed(z, partners, -2)[:, 0, 0]
    assert stats.kstest(law.mean() - mirrored * law.std(), law.cdf).pvalue > 1e-4
    squares = garch(z, partners, (0.1, 0.8))[..., 0] ** 2
    assert abs(squares[:, -1].mean() - 1) < 4 * stats.sem(squares[:, -1])
    product = (squares[:, 0] - 1) * (squares[:, 1] - 1)  # its mean is a times Var(z^2)
    assert abs(product.mean() - 0.2) < 4 * stats.sem(product)


@pytest.mark.parametrize(
    ("process", "remark"),
    [
        ({"alpha": [-0.5, 0], "beta": [1, -1]}, "roots 1, 0.5; the I(1) condition holds"),
        (
            {"alpha": [0.1, 0], "beta": [1, -1]},
            "roots 1.1, 1; the I(1) condition fails: the process is explosive",
        ),
        ({"gamma": [[1.0]]}, "I(2)"),
        ({"alpha": [-2, 0], "beta": [1, 0]}, "on the unit circle"),
    ],
)
def test_the_roots_and_the_order_of_integration_are_reported(process, remark):
    design = vecm(process)
    assert remark in design.remarks(design.cell("trace", {"process": "x"}))[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beta": [1, 2]}, "beta has the shape"),
        ({"beta": [[1, 2], [3]]}, "rows of equal length"),
        ({"omega": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "positive definite"),
        ({"alpha": [0, 0, 0]}, "dependent or zero"),
        ({"degrees": 5}, 'Add innovations = "student-t"'),
        ({"innovations": "garch"}, "Add garch"),
        ({"Omega": 1}, 'Did you mean "omega"'),
    ],
)
def test_a_wrong_process_is_refused(change, message):
    with pytest.raises(SimlibError, match=message):
        vecm(PROCESS | change)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("c", "c2"), [(-30.0, 0.0), (2.0, 0.0), (-3.0, 5.0)])
def test_local_equals_its_twin(c, c2, case):
    design, terms = find_design("local"), CASES[case].limit_terms
    impact = np.array([[c, c2, 0], [0, c, 0], [0, 0, 0]])
    key, N = stream_key(1, "local", trends=3, T=math.inf), series_length(impact)
    areas = normals(key, NUMBERS, range(AREA_COORDINATE, AREA_COORDINATE + 1), 3)[..., 0]
    moments = legendre.series_moments(
        legendre.series(N), normals(key, NUMBERS, range(3), N + 1), areas, impact, terms
    )
    integral = limits.standardised_integral(
        *moments, *limits.limit_regressors(CASES[case], terms, 3)
    )
    labels = {"p": 3, "r": 1, "s": 0, "c": c, "c2": c2, "local_roots": 2, "case": case}
    found = design.simulate([design.cell("trace", labels)], 1, NUMBERS)[0]
    np.testing.assert_allclose(
        found, limits.limit_eigenvalues(integral)[:, 1:].sum(axis=1), rtol=1e-8
    )


@pytest.mark.parametrize("case", CASES)
def test_local_at_zero_is_the_limit(case):
    labels = {"p": 3, "r": 1, "s": 0, "case": case}
    assert (
        stats.ks_2samp(draws("local", 50_000, **labels), draws("limit", 50_000, **labels)).pvalue
        > 1e-4
    )


@pytest.mark.parametrize("c", [-20.0, -5.0, 2.0])
@pytest.mark.parametrize(
    ("statistic", "labels"),
    [
        ("trace", {"p": 2, "case": "constant"}),
        ("beta", {"p": 3, "r": 2, "s": 1, "case": "restricted-constant"}),
        ("pi", {"p": 3, "r": 1, "s": 1, "c2": 3.0}),
    ],
)
def test_long_samples_approach_the_local_limit(statistic, labels, c):
    sample = draws("finite", 5000, statistic, T=4000, c=c, **labels)
    assert gap(sample, draws("local", 50_000, statistic, c=c, **labels)) < 4


def test_a_strong_local_root_acts_as_a_stationary_one():
    assert draws("local", 200_000, p=2, r=1, s=0, c=-200.0).mean() == pytest.approx(1.142, rel=0.02)


@pytest.mark.parametrize(
    "case", ["none", "restricted-constant", "constant-no-drift", "restricted-trend"]
)
@pytest.mark.parametrize("labels", [{"c": 0.0}, {"c": -6.0}, {"rho": 0.5}])
def test_long_second_order_samples_approach_their_limit(labels, case):
    sample = draws("near-i2", 20_000, T=1000, case=case, **labels)
    assert gap(sample, draws("near-i2", 100_000, case=case, **labels)) < 4
