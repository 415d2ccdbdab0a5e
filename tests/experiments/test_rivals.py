"""The six rivals of Johansen's tests, in samples, in the limit and on data."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from arch.unitroot import ADF, DFGLS, KPSS
from arch.unitroot.critical_values.dfgls import dfgls_cv_approx
from arch.unitroot.critical_values.kpss import kpss_critical_values
from scipy import stats
from statsmodels.api import OLS
from statsmodels.datasets import danish_data
from statsmodels.tsa.adfvalues import mackinnoncrit
from statsmodels.tsa.stattools import adfuller, coint, kpss

import simlib
from simlib import SimlibError
from simlib.econometrics import rank
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression, estimate
from simlib.experiments.designs import find_design
from simlib.experiments.statistics import rivals

NAMES = ("dickey-fuller", "df-gls", "engle-granger", "ecm", "nyblom-harvey", "gls-trace")
CASE_OF = {"n": "none", "c": "constant-no-drift", "ct": "trend-no-drift"}
LOWER, UPPER = [0.01, 0.05, 0.1], [0.9, 0.95, 0.99]
DANISH = danish_data.load_pandas().data[["lrm", "lry", "ibo", "ide"]].to_numpy()


def assert_meets(published, statistic, p, trend, probs):
    """Within 4 standard errors plus 0.2%."""
    found = simlib.quantiles("limit", statistic=statistic, p=p, case=CASE_OF[trend], probs=probs)
    value, se = (found[x].values.ravel()[: len(probs)] for x in ("value", "se"))
    assert (abs(value - published) <= 4 * se + 0.002 * np.abs(published)).all(), (p, trend, value)


@pytest.mark.parametrize("trend", CASE_OF)
def test_the_limits_meet_mackinnon_2010(trend):
    assert_meets(mackinnoncrit(1, trend), "dickey-fuller", 3, trend, LOWER)
    for p in [1] if trend == "n" else range(1, 13):
        assert_meets(mackinnoncrit(p, trend), "engle-granger", p, trend, LOWER)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_limits_meet_those_of_arch(trend):
    assert_meets(dfgls_cv_approx[trend][:, 0], "df-gls", 1, trend, LOWER)
    points = dict(kpss_critical_values[trend].tolist())
    assert_meets([points[10], points[5], points[1]], "nyblom-harvey", 1, trend, UPPER)


def test_a_few_points_of_ericsson_and_mackinnon_2002():
    assert_meets([-3.7949, -3.2144, -2.9084], "ecm", 2, "c", LOWER)
    assert_meets([-4.9255, -4.3393, -4.0272], "ecm", 5, "ct", LOWER)


def in_1000_steps(p, case):
    """Trenkler (2003) tabulates walks of 1000 steps, which lie about 0.5% below the limit."""
    labels = {"statistic": "gls-trace", "p": p, "case": case, "T": 1000}
    simlib.run("limit", replications=10**6, **labels)
    return simlib.quantiles("limit", r=0, **labels).value.squeeze()


@pytest.mark.system
def test_a_few_points_of_trenkler():
    np.testing.assert_allclose(in_1000_steps(2, CASE_OF["ct"])[:3], [13.784, 15.826, 19.854], 0.015)


def test_the_limits_meet_all_of_ericsson_and_mackinnon(outside_file):
    lines = outside_file("reference/ericsson-mackinnon-ecm.csv").read_text().splitlines()
    for row in csv.DictReader(lines):
        trend, prob = row["trend"].replace("nc", "n"), float(row["prob"])
        assert_meets([float(row["quantile"])], "ecm", int(row["variables"]), trend, [prob])


@pytest.mark.system
def test_the_limits_meet_all_of_trenkler(outside_file):
    lines = outside_file("reference/trenkler-2003.csv").read_text().splitlines()
    found = in_1000_steps("1..5", [CASE_OF["c"], CASE_OF["ct"]])
    for row in csv.DictReader(lines):
        case = CASE_OF["ct" if row["adjustment"] == "trend" else "c"]
        ours = found.sel(p=int(row["trends"]), case=case, quantity=f"q{100 * float(row['prob']):g}")
        assert ours.item() == pytest.approx(float(row["trace"]), rel=0.015)


def test_the_mean_of_nyblom_harvey_is_exact():
    for trend, mean in {"n": 1 / 2, "c": 1 / 6, "ct": 1 / 15}.items():
        found = simlib.quantiles("limit", statistic="nyblom-harvey", p=12, case=CASE_OF[trend])
        found = found.sel(quantity="mean")
        assert abs(found.value.item() - 12 * mean) < 4 * found.se.item()


def terms(n, trend):
    return np.vander(np.arange(1.0, n + 1), len(trend.strip("n")), increasing=True)


def ecm_twin(x, lags, trend):
    changes, n = np.diff(x, axis=0), len(x) - lags
    earlier = [changes[lags - 1 - i : -i] for i in range(1, lags)]
    regressors = np.hstack([x[lags - 1 : -1], changes[-n:, 1:], *earlier, terms(n, trend)])
    return OLS(changes[-n:, 0], regressors).fit().tvalues[0]


def nyblom_harvey_twin(x, trend):
    (n, _), width = x.shape, int(4 * (len(x) / 100) ** 0.25)
    errors = x - terms(n, trend) @ np.linalg.lstsq(terms(n, trend), x)[0]
    weights = np.maximum(1 - abs(np.subtract.outer(range(n), range(n))) / (width + 1), 0)
    sums = errors.cumsum(axis=0)
    return np.trace(np.linalg.inv(errors.T @ weights @ errors / n) @ sums.T @ sums) / n**2


def gls_trace_twin(x, lags, trend, r):
    """With the autoregression in levels, and all n p equations stacked."""
    (n, p), z = x.shape, terms(len(x), trend)
    if z.size:
        case = CASES["restricted-constant" if trend == "c" else "restricted-trend"]
        fit = estimate(case_regression(x, lags, case), r)
        padded = [-np.eye(p) - fit.pi[:, :p], *fit.gammas, np.zeros((p, p))]
        A = np.eye(n * p)
        for j in range(1, lags + 1):
            A -= np.kron(np.eye(n, k=-j), padded[j] - padded[j - 1])
        A = np.kron(np.eye(n), np.linalg.inv(np.linalg.cholesky(fit.omega))) @ A
        mu = np.linalg.lstsq(A @ np.kron(z, np.eye(p)), A @ x.ravel())[0]
        x = x - z @ mu.reshape(-1, p)
    roots = rank.canonical_eigenvalues(*rank.concentrate(x, lags, CASES["none"]))
    return rank.trace_statistic(roots, r, n - lags)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize(
    ("case", "trend"),
    [("none", "n"), ("constant", "c"), ("restricted-constant", "c"), ("trend-no-drift", "ct")],
)
def test_on_the_danish_data_they_equal_statsmodels_and_arch(case, trend, lags):
    report = simlib.test(DANISH, lags=lags, case=case, statistics=NAMES)
    found = {(x.name, x.r): x.value for x in report.statistics}
    y, fixed = DANISH[:, 0], {"maxlag": lags - 1, "autolag": None}
    expected = [
        ("dickey-fuller", adfuller(y, regression=trend, **fixed)[0]),
        ("dickey-fuller", ADF(y, lags=lags - 1, trend=trend).stat),
        ("df-gls", (ADF if trend == "n" else DFGLS)(y, lags=lags - 1, trend=trend).stat),
        ("engle-granger", coint(y, DANISH[:, 1:], trend=trend, **fixed)[0]),
        ("ecm", ecm_twin(DANISH, lags, trend)),
        ("nyblom-harvey", nyblom_harvey_twin(DANISH, trend)),
    ]
    for name, value in expected:
        assert found[name, 0] == pytest.approx(value, rel=1e-7), name
    for r in range(4):
        assert found["gls-trace", r] == pytest.approx(gls_trace_twin(DANISH, lags, trend, r), 1e-6)
    assert len(found) == 9
    if trend != "n":
        (ours,) = simlib.test(DANISH[:, :1], case=case, statistics="nyblom-harvey").statistics
        assert ours.value == pytest.approx(KPSS(y, lags=3, trend=trend).stat, rel=1e-9)
        assert ours.value == pytest.approx(kpss(y, trend, nlags=3)[0], rel=1e-9)


def test_the_report_says_what_each_tests_and_how_it_reads_the_case(cli):
    out = " ".join(cli("test denmark --columns IBO,IDE --statistics ecm --gamma").out.split())
    assert "ecm tests no cointegration, with IBO on the left" in out
    assert "the case constant means constant-no-drift" in out
    (test,) = simlib.test("denmark", "IBO,IDE", statistics="ecm", gamma=True).statistics
    limit = simlib.pvalue("limit", test.value, statistic="ecm", p=2, case="constant-no-drift")
    assert test.pvalue == limit.value.item()


def draws(name, count, statistic, **labels):
    design = find_design(name)
    cell = design.cell(statistic, labels)
    assert design.why_invalid(cell) is None
    return design.simulate([design.canonical(cell)], 4, range(count))[0]


@pytest.mark.parametrize("case", ["none", "restricted-constant", "trend-no-drift"])
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.system
def test_long_samples_approach_the_limit(name, case):
    labels = {"p": 3, "case": case, "r": int(name == "gls-trace")}
    if name == "nyblom-harvey":
        sample = draws("finite", 2048, name, T=2000, s=3, **labels)
        limit = draws(
            "limit", 20_000, name, p=3, case=case.replace("restricted-constant", CASE_OF["c"])
        )
    else:
        sample = draws("finite", 2048, name, T=2000, c=-8.0, c2=5.0, lags=2, **labels)
        limit = draws("local", 20_000, name, c=-8.0, c2=5.0, **labels)
    assert stats.ks_2samp(sample, limit).pvalue > 1e-4


@pytest.mark.system
def test_each_file_runs_as_a_users_own(tmp_path):
    folder = shutil.copytree(Path(rivals.__file__).parent, tmp_path / "mine")
    for file in folder.glob("*.py"):
        file.write_text(file.read_text().replace("from .regressions", "from regressions"))
    (folder / "__init__.py").unlink()
    own = [name.replace("-", "_") for name in NAMES]
    for name in own:
        file = folder / f"{name}.py"
        assert "from simlib" not in file.read_text() and "import simlib." not in file.read_text()
        text = file.read_text().replace(f"def {name}(", f"def my_{name}(")
        file.write_text(
            text.replace("def limit(", f"def {name}_limit(").replace("=limit", f"={name}_limit")
        )
    statistics = [*NAMES, *(f"{folder}/{name}.py:my_{name}" for name in own)]
    grid = {"p": 2, "case": "trend-no-drift", "replications": 20, "keep_draws": 20, "workers": 1}
    simlib.run("limit", statistics=statistics[2:6] + statistics[8:], **grid)
    found = simlib.draws(
        "limit", statistic=[*NAMES[2:], *(f"my_{x}" for x in own[2:])], store="simlib.zarr"
    )
    for name, mine in zip(NAMES[2:], own[2:], strict=True):
        ours = found.sel(statistic=name, p=2, r=0, s=0)
        np.testing.assert_array_equal(found.sel(statistic=f"my_{mine}", p=2, r=0, s=0), ours)


@simlib.process(p=2, s=0)
def sometimes_flat(rng, size, length):
    x = rng.standard_normal((size, length, 2)).cumsum(axis=1)
    x[::2] = 0
    return x


@pytest.mark.system
def test_a_singular_sample_fails_alone():
    grid = {"T": 30, "case": "constant-no-drift", "replications": 100, "workers": 1}
    assert not simlib.run("vecm", process=sometimes_flat, statistics=NAMES, **grid).failures
    assert simlib.cells("vecm").failed.values.tolist() == [50] * 6


def test_the_null_cell_of_nyblom_harvey_is_stationary():
    grid = {"statistics": "nyblom-harvey", "T": 50, "critical": "size-adjusted"}
    simlib.run("finite", p=2, s=1, replications=500, **grid)
    assert simlib.cells("finite").s.values.tolist() == [1, 2]
    with pytest.raises(SimlibError, match="no s is least favourable"):
        simlib.quantiles("finite", least_favourable=True)
    with pytest.raises(SimlibError, match="Name the null cell"):
        simlib.run("vecm", process={"p": 2}, **grid)


@pytest.mark.parametrize(
    ("design", "labels", "message"),
    [
        ("local", {"statistics": "nyblom-harvey"}, "diverges under a root near 1"),
        ("limit", {"statistics": "ecm", "case": "constant"}, "choose constant-no-drift"),
        ("local", {"statistics": "ecm", "case": "trend"}, "choose trend-no-drift"),
        ("limit", {"statistics": "gls-trace", "r": 1, "s": 0}, "choose s = r"),
        ("limit", {"statistics": "df-gls", "exogenous": 1}, "leave out exogenous"),
        ("finite", {"statistics": "engle-granger", "r": 1, "T": 50}, "choose r=0"),
        ("finite", {"statistics": "dickey-fuller", "lags": 5, "T": 5}, "T is too small"),
    ],
)
def test_a_cell_without_a_meaning_is_refused(design, labels, message):
    with pytest.raises(SimlibError, match=message):
        simlib.run(design, p=2, **labels)


def test_a_restricted_case_has_the_critical_values_of_the_plain_one():
    cases, rules = ["restricted-constant", "constant-no-drift"], ["asymptotic", "local"]
    simlib.run("finite", statistics="ecm", p=2, T=50, case=cases, critical=rules, replications=500)
    first, second = simlib.power("finite", critical=rules).value.squeeze()
    assert first.values.tolist() == second.values.tolist()


def test_a_query_sees_them_in_the_reference_store_only_by_name():
    usual = ["trace", "max-eigenvalue", "beta", "beta-unrestricted", "pi"]
    assert simlib.quantiles("limit", p=2).statistic.values.tolist() == usual
    assert set(simlib.cells().statistic.values) == set(usual)
    found = simlib.quantiles("limit", statistic=NAMES, p="1..12", r=0, probs=0.5)
    assert found.value.sel(quantity="q50").count() == 6 * 12 * 3


@pytest.mark.system
@pytest.mark.parametrize("campaign", ["rival-power", "rival-samples"])
def test_the_campaigns_that_ship_have_their_size_and_some_power(campaign):
    simlib.run(campaign, replications=2000)
    if campaign == "rival-power":
        found = simlib.power("local", store="simlib.zarr")
        size, power = found.sel(c=0), found.value.sel(c=-40)
    else:
        found = simlib.power("vecm", theta=0, jump=1)
        size, power = found.sel(a=0, s=0), found.value.sel(a=-0.4, s=1)
    assert (abs(size.value - 0.05) < 4 * size.se + 0.01 * (campaign == "rival-samples")).all()
    assert (power > 0.3).all()
