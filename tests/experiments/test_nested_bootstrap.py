"""The label `bootstrap`: its draws against plain NumPy, its size, and the cells that have it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib
from simlib.econometrics import philox, rank
from simlib.econometrics.bootstrap import SCHEMES, bootstrap_samples
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import (
    case_regression,
    given_beta,
    log_variance,
    unnormalised_estimate,
)
from simlib.econometrics.known_vectors import restricted_statistic
from simlib.econometrics.monte_carlo import rank_pvalue
from simlib.experiments.bootstrap.pvalues import UNIT, sequential_pvalues
from simlib.experiments.campaigns.files import design_campaign, load_campaign
from simlib.experiments.cells import stream_key
from simlib.kernels.normals import normals

SEED, NUMBERS, T, SAMPLES = 3, range(250, 259), 43, 39
SLOW = {
    "alpha": [-0.3, 0.1, 0],
    "beta": [1, -1, 0.5],
    "gamma": [[0.4, 0.1, 0], [0, 0.3, 0], [0.2, 0, -0.2]],
    "omega": [[1, 0.3, 0], [0.3, 2, 0], [0, 0, 0.5]],
    "initial": [[3, 1, 2]],
}


@simlib.statistic(limit="trace")
def own_trace(x, r, lags, case):
    return simlib.johansen(x, lags=lags, case=case).trace[:, r]


@simlib.statistic(tail="both")
def last_step(x):
    return x[:, -1, 0] - x[:, -2, 1]


@simlib.statistic(tail="lower")
def range_of(x):
    return np.ptp(x[..., 1], axis=1)


@simlib.process(p=2, s=0)
def fat_walks(rng, size, length):
    return rng.standard_t(5, (size, length, 2)).cumsum(axis=1)


def cells_of(name, **labels):
    usual = {"T": T, "bootstrap": "none", "samples": SAMPLES}
    campaign = load_campaign(design_campaign(name, usual | labels))
    return campaign.designs[name], list(campaign.experiments[0].grid.cells)


def draws(name, numbers=NUMBERS, **labels):
    design, cells = cells_of(name, **labels)
    return [design.simulate([cell], SEED, numbers)[0] for cell in cells]


def twin(design, cell, estimate, statistic, basis=None):
    """For each replication, the statistic and its values in the samples."""
    key, p = stream_key(SEED, f"{design.name}-bootstrap", p=cell["p"], T=T), cell["p"]
    observed, simulated, case = [], [], CASES[cell["case"]]
    for number, x in zip(NUMBERS, design.sample(cell, SEED, NUMBERS), strict=True):
        own = range(number << 13, (number << 13) + SAMPLES)
        randomness = {
            "iid": philox.positions(key, own, T, T),
            "wild": normals(key, own, range(1), T)[..., 0],
            "parametric": normals(key, own, range(p), T),
        }[cell["bootstrap"]]
        x = x if basis is None else x @ basis
        fit = estimate(case_regression(x, cell["lags"], case))
        observed.append(statistic(x[None])[0])
        simulated.append(statistic(bootstrap_samples(x, case, fit, cell["bootstrap"], randomness)))
    return np.array(observed), np.array(simulated)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("case", CASES)
def test_the_rank_tests_equal_their_twin_on_the_same_innovations(scheme, case):
    statistics = ["trace", "max-eigenvalue"]
    labels = {"process": SLOW, "case": case, "r": [0, 1, 2], "statistics": statistics}
    design, cells = cells_of("vecm", bootstrap=scheme, **labels)
    # Gaussian shocks have the Cholesky factor of Omega in the coordinates (beta, beta_perp).
    basis = design.pairing(cells[0]).source.truth(cells[0]).tested
    for cell, found in zip(cells, design.simulate(cells, SEED, NUMBERS), strict=True):
        formula = {"trace": rank.trace_statistic}.get(cell.statistic, rank.max_eigenvalue_statistic)

        def statistic(x, r=cell["r"], formula=formula):
            return formula(rank.canonical_eigenvalues(*rank.concentrate(x, 2, CASES[case])), r, T)

        def estimate(model, r=cell["r"]):
            return unnormalised_estimate(model, r)

        values = twin(design, cell, estimate, statistic, basis if scheme == "parametric" else None)
        np.testing.assert_array_equal(found, rank_pvalue(*values))
        np.testing.assert_array_equal(found, design.simulate([cell], SEED, NUMBERS)[0])


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("case", ["restricted-constant", "constant", "trend-no-drift"])
def test_the_tests_of_known_vectors_equal_their_twin(scheme, case):
    labels = {"p": 3, "r": 1, "rho": 0.6, "lags": 2, "case": case, "bootstrap": scheme}
    design, cells = cells_of("finite", statistics=["beta", "beta-unrestricted", "pi"], **labels)
    beta, alpha = np.eye(3 + CASES[case].restricted, 1), np.array([[-0.4], [0], [0]])

    def known_pi(r0, r1, beta):
        free = r0 - r1 @ (np.linalg.pinv(r1) @ r0)
        return T * (log_variance(r0 - r1 @ beta @ alpha.T) - log_variance(free))

    tests = restricted_statistic, rank.known_beta_statistic, known_pi
    for cell, test, found in zip(cells, tests, design.simulate(cells, SEED, NUMBERS), strict=True):
        values = twin(
            design,
            cell,
            lambda model, known=test is known_pi: given_beta(model, beta, alpha if known else None),
            lambda x, test=test: test(*rank.concentrate(x, 2, CASES[case]), beta),
        )
        np.testing.assert_array_equal(found, rank_pvalue(*values))


def test_a_test_with_all_vectors_known_has_the_samples_of_beta():
    common = {"p": 3, "r": 1, "rho": 0.6, "case": "constant", "bootstrap": "iid"}
    (found,) = draws("finite", statistics="lr", known=1, added_unknown=2, **common)
    np.testing.assert_array_equal(found, *draws("finite", statistics="beta-unrestricted", **common))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("more", [{}, {"lags": 3, "lag_rule": "aic"}])
def test_an_own_statistic_sees_the_samples_of_the_built_in_ones(scheme, more):
    labels = {"process": SLOW | {"beta_constant": 2}, "case": "restricted-trend", "r": 1, **more}
    found = draws("vecm", statistics=["trace", own_trace], bootstrap=scheme, **labels)
    np.testing.assert_array_equal(*found)


def test_an_own_statistic_is_tested_in_its_tail_and_in_the_process_s_coordinates():
    labels = {"process": SLOW, "case": "constant", "r": 1, "bootstrap": "iid"}
    design, cells = cells_of("vecm", statistics=[last_step, range_of], **labels)
    both, lower = (
        twin(design, cell, lambda model: unnormalised_estimate(model, 1), function)
        for cell, function in zip(cells, (last_step, range_of), strict=True)
    )
    sides = rank_pvalue(*both), rank_pvalue(-both[0], -both[1])
    expected = np.minimum(2 * np.minimum(*sides), 1), rank_pvalue(-lower[0], -lower[1])
    np.testing.assert_array_equal(design.simulate(cells, SEED, NUMBERS), expected)


def test_a_lag_rule_chooses_once_and_its_samples_have_those_lags():
    labels = {"process": SLOW, "lags": 3, "lag_rule": "bic"}
    (chosen,) = draws("vecm", range(40), statistics="selected-lags", **labels)
    labels |= {"statistics": "trace", "bootstrap": "wild", "lag_rule": "fixed", "lags": [1, 2, 3]}
    fixed = np.array(draws("vecm", range(40), **labels))
    (found,) = draws("vecm", range(40), **labels | {"lags": 3, "lag_rule": "bic"})
    assert len(set(chosen)) > 1
    np.testing.assert_array_equal(found, fixed[chosen.astype(int) - 1, range(40)])


def test_the_selected_rank_is_the_first_that_the_bootstrap_does_not_reject():
    labels = {"process": SLOW, "case": "restricted-constant", "bootstrap": "iid"}
    pvalues = np.array(draws("vecm", range(300), statistics="trace", r=[0, 1, 2], **labels))
    (found,) = draws("vecm", range(300), statistics="selected-rank", selection_level=0.2, **labels)
    assert set(found) == {0, 1, 2, 3}
    np.testing.assert_array_equal(found, np.cumprod(pvalues <= 0.2, axis=0).sum(axis=0))


@given(
    st.integers(1, 130),
    st.sampled_from([0.001, 0.01, 0.05, 0.1, 0.29, 0.5, 1.0]),
    st.sampled_from(["upper", "lower", "both"]),
)
def test_an_early_stop_rejects_exactly_as_all_the_samples_do(samples, level, tail):
    generator = np.random.default_rng(samples)
    observed = generator.integers(-3, 63, (2, 40)).astype(float)
    values = generator.integers(60, size=(2, 40, 400)).astype(float)
    values[values % 7 == 0] = np.nan
    values[..., 0] = 30  # so that no data set fails

    def draw(sets, firsts):
        return values[:, sets[:, None], firsts[:, None] + np.arange(UNIT)]

    first = np.array([[row[np.isfinite(row)][:samples] for row in each] for each in values])
    upper, lower = (rank_pvalue(sign * observed, sign * first) for sign in (1, -1))
    whole = {"upper": upper, "lower": lower}.get(tail, 2 * np.minimum(upper, lower))
    found = sequential_pvalues(observed, draw, samples, level, tail)
    np.testing.assert_array_equal(found, np.where(whole <= level, whole, 1))


def test_an_early_stop_takes_a_quarter_of_the_samples_under_the_null():
    generator, counts = np.random.default_rng(0), []

    def draw(sets, firsts):
        counts.append(UNIT * len(sets))
        return generator.random((1, len(sets), UNIT))

    sequential_pvalues(generator.random((1, 5000)), draw, 399, 0.05)
    assert sum(counts) < 5000 * 399 / 4


def test_a_replication_fails_if_its_samples_do():
    def draw(sets, firsts):
        fails = (sets == 1) | ((sets == 3) & (firsts > 0))
        return np.where(fails, np.inf, 0.0)[None, :, None].repeat(UNIT, axis=2)

    found = sequential_pvalues(np.array([[1.0, 1.0, np.nan, 1.0]]), draw, 19, 1.0)
    np.testing.assert_array_equal(found, [[0.05, np.nan, np.nan, np.nan]])
    (explosive,) = draws("finite", statistics="trace", p=2, r=1, rho=4, bootstrap="iid")
    assert np.isnan(explosive).all()


def test_failed_samples_do_not_hide_the_power_against_an_explosive_root():
    labels = {"statistics": "trace", "p": 1, "T": 200, "lags": 2, "c": 15, "bootstrap": "iid"}
    (found,) = draws("finite", range(100), **labels)
    assert np.isfinite(found).sum() > 90 and np.nanmax(found) <= 0.05


def test_a_known_pi_of_short_rank_has_a_bootstrap_without_drift():
    labels = {"statistics": "pi", "p": 3, "r": 2, "s": [0, 1], "case": "trend-no-drift"}
    assert np.isfinite(draws("finite", bootstrap="iid", **labels)).all()


@pytest.mark.parametrize("statistic", ["trace", last_step])
def test_cells_with_and_without_an_early_stop_have_the_same_samples(statistic):
    labels = {"process": fat_walks, "statistics": [statistic], "bootstrap": "wild"}
    whole, early = draws("vecm", range(200), test_level=[1, 0.1], **labels)
    assert 0 < (early < 1).sum() < 200
    np.testing.assert_array_equal(early, np.where(whole <= 0.1, whole, 1))


def rejections(name, count, **labels):
    labels |= {"statistics": labels.get("statistics", "trace"), "test_level": 0.05, "samples": 99}
    return [(x <= 0.05).mean() for x in draws(name, range(count), **labels)]


def test_only_the_wild_bootstrap_keeps_its_level_under_a_late_tripling_of_volatility():
    process = {"p": 2, "volatility": {"at": 0.8, "factor": 3}}
    labels = {"process": process, "T": 200, "case": "restricted-constant"}
    iid, wild = rejections("vecm", 4096, bootstrap=["iid", "wild"], **labels)
    se = np.sqrt(0.05 * 0.95 / 4096)
    assert iid > 0.05 + 15 * se and abs(wild - 0.05) < 4 * se


@pytest.mark.system
@pytest.mark.parametrize("case", CASES)
def test_the_bootstrap_has_its_level_in_every_case(case):
    """With the estimated drift in their samples, the cases without drift would reject over 6%."""
    (rate,) = rejections("finite", 20_480, p=2, T=100, case=case, bootstrap="iid")
    assert abs(rate - 0.05) < 4 * np.sqrt(0.05 * 0.95 / 20_480)


@pytest.mark.system
def test_seasonal_dummies_and_the_rivals_are_bootstrapped_too():
    seasonal = {"p": 2, "seasonal_means": [[3, 0], [-1, 2], [0, 0], [-2, -2]]}
    labels = {"T": 60, "case": "constant-no-drift", "bootstrap": "iid"}
    rivals = ["dickey-fuller", "df-gls", "engle-granger", "ecm", "gls-trace"]
    rates = rejections("vecm", 4096, process=seasonal, seasons=4, **labels)
    rates += rejections("finite", 4096, p=2, statistics=rivals, **labels)
    assert rates == pytest.approx([0.05] * 6, abs=4 * np.sqrt(0.05 * 0.95 / 4096))


@simlib.statistic
def with_own_samples(x, samples=5):
    return x[:, -samples:, 0].mean(axis=1)


@pytest.mark.parametrize(
    ("name", "labels", "reason"),
    [
        ("finite", {"statistics": "beta-error", "r": 1}, "beta-error has no bootstrap"),
        ("finite", {"statistics": "nyblom-harvey"}, "nyblom-harvey has no bootstrap"),
        ("finite", {"statistics": "beta", "r": 1, "method": "mc"}, "two ways to get the cut-off"),
        ("finite", {"statistics": [with_own_samples]}, "a bootstrap needs the label samples"),
        ("finite", {"statistics": [last_step], "r": 2}, "choose r < p"),
        ("finite", {"statistics": "selected-rank", "samples": 9}, "no bootstrap test has this"),
        ("finite", {"test_level": 0.01}, "no p-value is as low as test_level"),
        ("finite", {"samples": 5000}, "samples=5000 is past the limit"),
        ("finite", {"bootstrap": "block"}, 'unknown bootstrap "block"'),
        ("near-i2", {"p": 1, "T": "inf"}, "a limit has no sample to resample"),
    ],
)
def test_what_has_no_bootstrap_says_why(name, labels, reason):
    with pytest.raises(simlib.SimlibError, match=reason):
        cells_of(name, **{"p": 2, "bootstrap": "iid", **labels})


def test_a_function_keeps_its_own_keyword_bootstrap():
    @simlib.statistic
    def echo(x, bootstrap="iid"):
        return np.full(len(x), len(bootstrap))

    found = draws("finite", p=1, statistics=[echo], bootstrap=["iid", "wild", "block"])
    assert [x[0] for x in found] == [3, 4, 5]


def test_gonzalo_keeps_its_99_samples():
    campaign = load_campaign(design_campaign("gonzalo", {"T": 50, "bootstrap": "wild"}))
    cells = campaign.experiments[0].grid.cells
    assert {(cell["samples"], cell["method"]) for cell in cells} == {(99, "standard")}


@pytest.mark.system
def test_counts_depend_neither_on_workers_nor_chunks_nor_restarts(counts):
    grid = {"statistics": ["trace", "selected-rank", range_of], "p": 2, "T": 30, "samples": 39}
    grid |= {"bootstrap": list(SCHEMES), "test_level": [0.1, 1]}
    simlib.run("finite", store="once", replications=3001, workers=1, **grid)
    simlib.run("finite", store="steps", replications=500, **grid | {"statistics": "trace"})
    for replications in (7, 1030, 3001):
        simlib.run("finite", store="steps", replications=replications, workers=2, **grid)
    assert counts("once") == counts("steps")


@pytest.mark.system
def test_the_tables_of_cavaliere_rahbek_and_taylor_are_reproduced():
    simlib.run("cavaliere-rahbek-taylor-2012", replications=10_000)
    found = simlib.compare("cavaliere-rahbek-taylor-2012")
    assert found.verdict.values.tolist() == ["agrees"] * 12
