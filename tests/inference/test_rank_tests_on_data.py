import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import simlib
from simlib import SimlibError
from simlib.econometrics.cases import CASES
from simlib.econometrics.processes import error_correction_path


def walks(nobs=120, p=3, seed=1):
    """The first two cointegrate."""
    pi = np.zeros((p, p))
    pi[0, :2] = -0.5, 0.5
    shocks = np.random.default_rng(seed).standard_normal((nobs - 2, p))
    return error_correction_path(shocks, pi, [0.3 * np.eye(p)]) + 5


def frame(nobs=120, **more):
    return pd.DataFrame(walks(nobs), columns=["a", "b", "c"]).assign(**more)


def textbook_trace(changes, long_run, free):
    """From moment matrices and their inverses."""
    r0, r1 = (z - free @ np.linalg.lstsq(free, z)[0] for z in (changes, long_run))
    product = np.linalg.inv(r0.T @ r0) @ r0.T @ r1 @ np.linalg.inv(r1.T @ r1) @ r1.T @ r0
    return -len(r0) * np.cumsum(np.log(1 - np.sort(np.linalg.eigvals(product).real)))[::-1]


@pytest.mark.parametrize("case", CASES)
def test_units_and_order_of_columns_leave_the_statistics_unchanged(case):
    levels, units, order = walks(p=4), np.array([1e12, 1, 1e-12, -3]), [2, 0, 3, 1]
    options = {"case": case, "lags": 3, "seasons": 4, "rank": 2}
    b, a = np.array([1, -1, 0.5, 0.1, 1])[: 4 + CASES[case].restricted], np.eye(4, 3) + 0.2
    plain = simlib.test(levels, vectors=b, alpha=a, **options)
    b[:4] = (b[:4] / units)[order]
    odd = simlib.test(
        (levels * units)[:, order], vectors=b, alpha=(a * units[:, None])[order], **options
    )
    assert odd.trace == pytest.approx(plain.trace, abs=1e-8)
    assert odd.max_eigenvalue == pytest.approx(plain.max_eigenvalue, abs=1e-8)
    assert odd.restriction.statistic == pytest.approx(plain.restriction.statistic, abs=1e-8)
    assert abs(odd.dynamics.roots) == pytest.approx(abs(plain.dynamics.roots), abs=1e-8)
    system = [[t.statistic for t in x.residual_tests if t.equation is None] for x in (odd, plain)]
    assert system[0] == pytest.approx(system[1], abs=1e-8)


def test_twenty_variables_get_pvalues_from_one_simulation(monkeypatch, caplog):
    monkeypatch.setattr("simlib.cluster.on_demand.REPLICATIONS", 2000)
    found = simlib.test(walks(1500, 20), case="restricted-constant", level=0.01)
    assert found.rank == 1
    assert ((found.trace_pvalues > 0) & (found.trace_pvalues <= 1)).all()
    assert np.isfinite(found.trace_deficient.pvalues[:, 0]).all()
    assert caplog.text.count("Simulating") == 1


def test_pvalues_are_those_of_the_limit_at_each_true_rank():
    found = simlib.test(walks(), case="constant", show="deficiency")
    for case, table in (
        ("constant", found.trace_deficient.pvalues),
        ("constant-no-drift", found.trace_deficient.no_drift),
    ):
        for r, s in (1, 0), (1, 1), (2, 1):
            labels = {"p": 3, "r": r, "s": s, "case": case, "statistic": "trace"}
            asked = simlib.pvalue("limit", value=found.trace[r], simulate=True, **labels)
            assert table[r, s] == pytest.approx(asked["value"].item())
        assert np.isnan(table[0, 1])


def test_a_single_series_gets_the_dickey_fuller_test():
    from statsmodels.tsa.stattools import adfuller

    series = walks(2000)[:, 2]
    ratio, pvalue, *_ = adfuller(series, maxlag=1, autolag=None, regression="c")
    found = simlib.test(series, case="constant-no-drift")
    assert found.trace[0] == pytest.approx(1998 * np.log1p(ratio**2 / 1995))
    assert found.trace_pvalues[0] == pytest.approx(pvalue, abs=0.01)


def test_information_criteria_are_those_of_statsmodels():
    levels = walks() * [1, 1e3, 1e-2]
    found, theirs = simlib.test(levels, lags="hq", max_lags=5), VAR(levels).select_order(5)
    for ours, name in ("aic", "aic"), ("hq", "hqic"), ("bic", "bic"):
        assert getattr(found.lag_criteria, ours) == pytest.approx(theirs.ics[name][1:])
    assert (found.lags, found.nobs) == (theirs.hqic, 120 - theirs.hqic)


def test_an_early_impulse_does_not_stop_the_choice_of_lags():
    assert simlib.test(walks(), lags="bic", impulses=4).lags == 2


def test_an_impulse_and_seasons_equal_their_columns():
    rows = np.arange(120)
    seasons = {f"q{i}": 1.0 * (rows % 4 == i) for i in (1, 2, 3)}
    own = simlib.test(frame(i=1.0 * (rows == 49), **seasons), dummies="i,q1,q2,q3")
    assert simlib.test(walks(), impulses=50, seasons=4).trace == pytest.approx(own.trace)
    assert not own.cautions


@pytest.mark.parametrize(
    ("regressor", "case", "words"),
    [
        (1.0 * (np.arange(120) >= 60), "constant", "--break 61"),
        (1.0 * (abs(np.arange(120) - 50) < 10), "restricted-trend", "--break 42,61"),
        (np.arange(120.0), "constant", "trends"),
        (walks(seed=2)[:, 2], "trend", "--exogenous"),
        (np.random.default_rng(3).standard_normal(120), "constant", "wanders"),
        (1.0 * (np.arange(120) % 4 == 0), "restricted-constant", "--seasons"),
    ],
)
def test_a_regressor_that_changes_the_limit_is_never_silent(regressor, case, words, caplog):
    found = simlib.test(frame(z=regressor), dummies="z", case=case)
    assert words in found.cautions[0] and '"z"' in caplog.text
    for form in "text", "csv", "json", "markdown", "latex":
        assert "do not hold" in " ".join(found.table(form).split())


def test_a_dummy_among_the_variables_is_pointed_out():
    found = simlib.test(frame(z=1.0 * (np.arange(120) == 60)))
    assert '"z" takes two values only' in found.cautions[0]


def test_a_break_and_an_exogenous_variable_give_the_textbook_regression(monkeypatch):
    monkeypatch.setattr("simlib.cluster.on_demand.REPLICATIONS", 5000)
    x, t = walks(), np.arange(2, 120)
    dx, after = np.diff(x, axis=0), t >= 40
    long_run = np.column_stack([x[1:-1], t * after, t * ~after])
    free = np.column_stack([dx[:-1], dx[1:, 2], after, ~after, t == 40, t == 41])
    found = simlib.test(x, exogenous="x3", breaks=41)
    assert (found.case, found.columns) == ("restricted-trend", ("x1", "x2"))
    assert found.trace == pytest.approx(textbook_trace(dx[1:, :2], long_run, free))
    labels = {"r": 1, "s": 1, "exogenous": 1, "breaks": round(38 / 116, 3), "statistic": "trace"}
    asked = simlib.pvalue(
        "limit", value=found.trace[1], p=2, case=found.case, simulate=True, **labels
    )
    assert found.trace_pvalues[1] == pytest.approx(asked["value"].item())


@pytest.mark.parametrize("model", ["a break in level", "a break and exogenous"])
@pytest.mark.system
def test_a_true_rank_is_rejected_at_the_nominal_rate(model, monkeypatch):
    monkeypatch.setattr("simlib.cluster.on_demand.REPLICATIONS", 20_000)
    script = runpy.run_path(Path(__file__).parents[2] / "scripts" / "size_on_data.py")
    rates = script["rejection_rates"](script["MODELS"][model], 800)
    assert abs(rates - 0.05).max() < 3.5 * np.sqrt(0.05 * 0.95 * (1 / 800 + 1 / 20_000))


def test_the_shortest_possible_sample_is_analysed():
    assert np.isfinite(simlib.test(walks()[20:32], show="all").trace).all()
    with pytest.raises(SimlibError, match=r"a, b, c have 11 complete rows .* needs 12"):
        simlib.test(frame()[20:31].reset_index(drop=True))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (
            frame(z=np.roll(walks()[:, 0], 1)),
            {"lags": 3},
            r'd\(a\)\[-2\]" is collinear with "d\(z\)',
        ),
        (
            frame(z=np.arange(120) / 7),
            {"columns": "a,z"},
            r'd\(z\)\[-1\]" is collinear with "constant"',
        ),
        (frame(z=1.0), {"dummies": "z"}, '"z" is collinear with "constant"'),
        (frame(), {"impulses": 2}, '"impulse at 2" is zero from 3 to 120'),
        (frame(), {"breaks": 119}, "regime that starts at 119 needs 5 rows with lags=2, and has 2"),
        (frame(), {"breaks": 60, "case": "constant"}, "Choose restricted-trend"),
        (frame(), {"breaks": 60, "case": "none"}, "no term to break"),
        (frame(), {"exogenous": "c", "dummies": "c"}, "given twice"),
        (frame(), {"lags": 0}, "lags in levels"),
        (frame(), {"lags": 1.5}, "whole number"),
        (frame(), {"lags": "sic"}, "unknown lag criterion"),
        (frame(), {"lags": 10**9}, "past the limit"),
        (frame(), {"case": "const"}, 'urca.* "restricted-constant"'),
        (frame(), {"level": 5}, "0.05 for 5%"),
        (frame(), {"rank": 4}, "rank <= 3"),
        (frame(), {"show": "estimate"}, 'Did you mean "estimates"'),
        (frame(), {"seed": 1}, "--bootstrap"),
        (walks(200, 31), {}, "31 variables are past the limit"),
    ],
)
def test_a_mistake_is_named(data, options, words):
    with pytest.raises(SimlibError, match=words):
        simlib.test(data, **options)
