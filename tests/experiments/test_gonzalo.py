import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from simlib.econometrics import philox
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression, estimate
from simlib.econometrics.known_vectors import (
    bartlett_factor,
    degrees_of_freedom,
    restricted_statistic,
    type2_critical_value,
)
from simlib.econometrics.monte_carlo import monte_carlo_pvalue
from simlib.econometrics.rank import (
    canonical_eigenvalues,
    concentrate,
    known_beta_statistic,
    known_pi_statistic,
    trace_statistic,
)
from simlib.experiments.cells import stream_key
from simlib.experiments.critical.cutoffs import critical_value, score
from simlib.experiments.designs import find_design

DESIGN, SEED = find_design("gonzalo"), 6
LR, LRC = "beta-unrestricted", "beta"
PROCESS = {"T": 40, "rho": 0.8, "a1": 1.0, "b": 1.3}


def draws(statistic, replications, **labels):
    cell = DESIGN.cell(statistic, labels)
    assert DESIGN.why_invalid(cell) is None
    return DESIGN.simulate([cell], SEED, replications)[0]


def sample(replications, **labels):
    return DESIGN.sample(DESIGN.cell(LR, labels), SEED, replications)


def null_vector(case):
    return np.array([[1.0], [-1.0], [0.0]])[: 2 + CASES[case].restricted]


def assert_rate(rejected, expected, theirs=np.inf):
    variance = expected * (1 - expected) * (1 / len(rejected) + 1 / theirs)
    assert abs(rejected.mean() - expected) < 4 * np.sqrt(variance)


def test_the_sample_follows_the_structural_equations():
    y, x = np.moveaxis(sample(range(500), **PROCESS), -1, 0)
    z, w = y - 1.3 * x, y + x
    shocks = np.array([(z[:, 1:] - 0.8 * z[:, :-1]).ravel(), np.diff(w).ravel() / 0.25])
    assert np.cov(shocks) == pytest.approx(np.array([[1, -0.5], [-0.5, 1]]), abs=4 * 0.01)
    assert w[:, 0].var() / 0.25**2 == pytest.approx(20, rel=4 * np.sqrt(2 / 500))


@pytest.mark.parametrize("case", CASES)
def test_compiled_statistics_equal_their_twins(case):
    labels, some = {**PROCESS, "case": case}, range(3, 12)
    r0, r1 = concentrate(sample(some, **labels), 1, CASES[case])
    beta, alpha = null_vector(case), np.array([[-0.1], [0.1]])  # their gamma at b = 1
    twins = {
        LR: known_beta_statistic(r0, r1, beta),
        LRC: restricted_statistic(r0, r1, beta),
        "pi": known_pi_statistic(r0, r1, alpha @ beta.T),
    }
    for statistic, twin in twins.items():
        assert draws(statistic, some, **labels) == pytest.approx(twin, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("statistic", "case", "method", "T"),
    [
        (LR, "none", "mc", 150),
        (LRC, "restricted-constant", "mc", 30),
        (LR, "restricted-trend", "mc", 30),
        (LRC, "trend", "mc", 30),
        (LR, "constant", "mc-maximised", 30),
    ],
)
def test_the_compiled_monte_carlo_test_equals_its_twin(statistic, case, method, T):
    labels, some = {**PROCESS, "case": case, "T": T}, range(250, 262)
    key = stream_key(SEED, "gonzalo-inner", T=T)
    normals = [philox.normals(key, range(1024 * i, 1024 * i + 19), range(2), T) for i in some]
    levels = sample(some, **labels) @ [[1, 0], [-1, 1]]
    fit = levels, 1, CASES[case], np.eye(2 + CASES[case].restricted, 1), np.array(normals)
    level = 0.5 if method == "mc-maximised" else None
    twin = monte_carlo_pvalue(*fit, restricted=statistic == LRC, maximise_to=level)
    twin = np.where(twin > (level or 1), 1, twin)
    found = draws(statistic, some, **labels, method=method, samples=19, test_level=0.5)
    assert len(set(twin)) > 3
    assert np.exp(-found / 2) == pytest.approx(twin)


def test_a_draw_depends_on_neither_the_range_nor_the_other_cells():
    wanted = [
        *[(LR, {"method": m}) for m in ("bound", "type2", "mc", "mc-partialled", "mc-maximised")],
        *[(LRC, {"method": m}) for m in ("mc", "bartlett", "bartlett-estimated")],
        *[(statistic, {}) for statistic in ("dols", "fmols", "wright", "unbounded", "pi")],
    ]
    cells = [DESIGN.cell(name, {**PROCESS, "samples": 19, **more}) for name, more in wanted]
    assert len({DESIGN.simulation(cell) for cell in cells}) == 1
    for cell, values in zip(cells, DESIGN.simulate(cells, SEED, range(300)), strict=True):
        assert np.isfinite(values).all()
        assert (DESIGN.simulate([cell], SEED, range(257, 270))[0] == values[257:270]).all()


@pytest.mark.parametrize("level", [0.01, 0.05, 0.2])
def test_type_2_draws_reject_exactly_when_the_statistic_exceeds_its_cut_off(level):
    labels, many = {"T": 60, "rho": 0.8, "b": 1.5}, range(1500)
    r0, r1 = concentrate(sample(many, **labels), 1, CASES["none"])
    limit = find_design("limit")
    traces = limit.simulate([limit.cell("trace", {"p": 2})], 1, range(200_000))[0]
    strength = trace_statistic(canonical_eigenvalues(r0, r1), 0, 60)
    usual, bound = stats.chi2.isf(level, [2, 4])
    # kappa is simulated: allow it 4 standard errors.
    reach = 4 * np.sqrt(level * (1 - level) * 1.2 / len(traces))
    kappas = np.quantile(traces, [1 - level - reach, 1 - level + reach])
    low, high = (type2_critical_value(strength, kappa, usual, bound) for kappa in kappas)
    statistic = known_beta_statistic(r0, r1, null_vector("none"))
    rejected = draws(LR, many, **labels, method="chi2-type2") > -2 * np.log(level)
    assert rejected[statistic > high].all() and not rejected[statistic < low].any()
    assert 0 < rejected[(statistic > usual) & (statistic < bound)].mean() < 1


@pytest.mark.parametrize("case", CASES)
def test_rank_0_is_the_least_favourable(case):
    limit = find_design("limit")
    for statistic in (LR, LRC):
        cell = limit.cell(statistic, {"p": 2, "r": 1, "s": 1, "case": case})
        identified = np.quantile(limit.simulate([cell], 1, range(20_000))[0], [0.9, 0.95, 0.99])
        weak = limit.simulate([cell.but(s=0)], 1, range(20_000))[0]
        assert (np.quantile(weak, [0.9, 0.95, 0.99]) > identified).all()


def test_with_a_constant_only_the_simulated_bound_holds_the_level():
    labels = {"T": 1000, "rho": 1.0, "case": "restricted-constant"}
    found = draws(LR, range(10_000), **labels)
    bound = critical_value(DESIGN.cell(LR, labels), found, score(0.05))
    assert_rate(found > bound, 0.05)
    assert (found > stats.chi2.isf(0.05, 6)).mean() > 0.15


@pytest.mark.parametrize("statistic", [LR, LRC])
def test_type_2_holds_the_level_with_a_constant_when_the_slope_is_identified(statistic):
    found = draws(statistic, range(10_000), T=1000, case="restricted-constant", method="type2")
    assert_rate(found > -2 * np.log(0.05), 0.05)


@pytest.mark.parametrize("method", ["standard", "bound", "type2"])
@pytest.mark.parametrize("inverts", [LR, LRC])
def test_the_set_covers_exactly_when_the_true_slope_is_not_rejected(method, inverts):
    labels, many = {"T": 50, "rho": 0.9, "a1": 1.0, "method": method}, range(1024)
    cell, found = DESIGN.cell(inverts, labels), draws(inverts, many, **labels)
    cutoff = score(0.1) if method == "type2" else critical_value(cell, found, score(0.1))
    covered = draws("coverage", many, **labels, inverts=inverts, test_level=0.1)
    assert (covered == (found <= cutoff)).all() and not covered.all()
    # Another slope is a linear map of the same data, and its set moves with it.
    assert (
        draws("coverage", many, **labels, b=2.0, inverts=inverts, test_level=0.1) == covered
    ).all()


def test_a_set_is_unbounded_if_x_alone_is_not_rejected_and_empty_if_rank_1_is():
    labels, many = {"T": 50, "rho": 0.7, "method": "standard"}, range(512)
    r0, r1 = concentrate(sample(many, **labels), 1, CASES["none"])
    cutoff = stats.chi2.isf(0.05, 2)
    expected = {
        "unbounded": known_beta_statistic(r0, r1, np.array([[0], [1]])) <= cutoff,
        "empty": trace_statistic(canonical_eigenvalues(r0, r1), 1, 50) > cutoff,
    }
    for statistic, indicator in expected.items():
        assert 0 < indicator.mean() < 1
        assert (draws(statistic, many, **labels) == indicator).all()


def test_the_estimated_bartlett_factor_is_that_of_the_rank_1_fit():
    fit = estimate(case_regression(sample(range(8), **PROCESS), 1, CASES["none"]), 1)
    factor = np.nan_to_num(bartlett_factor(fit.alpha, fit.beta, fit.omega, 40), nan=1)
    corrected = draws(LRC, range(8), **PROCESS, method="bartlett-estimated")
    assert draws(LRC, range(8), **PROCESS) / corrected == pytest.approx(factor, rel=1e-4)


@pytest.mark.parametrize("case", ["none", "restricted-trend", "constant-no-drift"])
def test_the_bartlett_factor_is_the_mean_of_lrc_with_more_variables_and_lags(case):
    alpha, beta = [[-0.4, 0.1], [0.2, -0.3], [0, 0.2]], [[1.0, 0], [0, 1], [-1, -0.5]]
    gamma = [[0.4, 0.2, 0], [0, 0.3, -0.2], [0.1, 0, 0.2]]
    table = {"p": 3, "alpha": alpha, "beta": beta, "gamma": [gamma], "burn_in": 30}
    vecm = find_design("vecm").define({"x": table})
    cell = vecm.cell(LRC, {"process": "x", "r": 2, "T": 300, "case": case})
    found = vecm.simulate([cell], 1, range(60_000))[0]
    found /= degrees_of_freedom(3, 2, CASES[case]).restricted
    factor = bartlett_factor(
        np.array(alpha), np.array(beta), np.eye(3), 300, [np.array(gamma)], CASES[case]
    )
    se = found.std() / np.sqrt(len(found))
    assert abs(found.mean() - factor) < 4 * se < (factor - 1) / 2


def test_a_local_root_is_the_same_process_as_its_rho():
    local = draws(LR, range(8), T=50, s=0, c=-5.0)
    assert local == pytest.approx(draws(LR, range(8), T=50, rho=0.9))


def test_the_published_rates_at_one_point_are_reproduced():
    lines = Path(__file__).parents[2] / "experiments/published/khalaf-urga-2014.csv"
    checked = 0
    for row in csv.DictReader(x for x in lines.read_text().splitlines() if x[0] != "#"):
        if (row["T"], row["rho"], row["a1"]) == ("100", "0.8", "1") and row["b"] in ("1", "2"):
            names = ("method", "case", "bandwidth", "T", "rho", "a1", "b")
            labels = {name: DESIGN.label(name).values(row[name])[0] for name in names if row[name]}
            limit = DESIGN.usual_limit(DESIGN.cell(row["statistic"], labels))
            found = draws(row["statistic"], range(2048), **labels)
            assert_rate(found > stats.chi2.isf(0.05, limit.degrees), float(row["published"]), 1000)
            checked += 1
    assert checked == 16


def test_power_takes_each_methods_own_critical_value(cli):
    Path("c.toml").write_text(
        'seed = 1\nreplications = 2048\n[[experiment]]\ndesign = "gonzalo"\nT = 100\nrho = 0.99\n'
        'statistics = ["beta", "coverage"]\nmethod = ["standard", "chi2-bound", "mc"]\n'
        "samples = 19\n"
    )
    assert cli("run c.toml --workers 1").status == 0
    outcome = cli("power gonzalo --store simlib.zarr --format csv")
    rates = {x["method"]: float(x["value"]) for x in csv.DictReader(io.StringIO(outcome.out))}
    assert "coverage" in outcome.err
    for method, published in {"standard": 0.302, "chi2-bound": 0.043, "mc": 0.076}.items():
        se = np.sqrt(published * (1 - published) * (1 / 1000 + 1 / 2048))
        assert abs(rates[method] - published) < 4 * se


@pytest.mark.parametrize(
    ("labels", "cure"),
    [
        ("p=3", "choose p=2"),
        ("rho=1.1", "choose -1 < rho <= 1"),
        ("c=-5", "choose c=0 or s=0"),
        ("a1=1 b=-1", "away from -1"),
        ("statistic=dols method=mc", "choose from standard"),
        ("statistic=dols leads=24", "choose T >= 102"),
        ("statistic=beta method=bartlett rho=1", "choose bartlett-estimated"),
        ("method=mc samples=1000", "samples <= 999"),
    ],
)
def test_impossible_cells_are_refused_with_a_cure(cli, labels, cure):
    outcome = cli(f"power gonzalo T=50 {labels} --simulate")
    assert outcome.status == 2 and cure in " ".join(outcome.err.split())


def test_the_design_loads_without_numba():
    code = "import sys, simlib.experiments.designs.gonzalo; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
