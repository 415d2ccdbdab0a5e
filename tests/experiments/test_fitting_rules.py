"""Lags that are chosen in each sample, and seasonal dummies."""

import numpy as np
import pytest
from statsmodels.tsa.vector_ar.vecm import select_order

import simlib
from simlib.econometrics import rank
from simlib.econometrics.estimation import arrange
from simlib.experiments.campaigns.files import design_campaign, load_campaign

T, NUMBERS = 60, range(3, 70)
TABLE = {
    "alpha": [-0.3, 0.1],
    "beta": [1, -1],
    "gamma": [[[0.3, 0], [0.1, 0.2]], [[0, 0.25], [0, -0.2]]],
    "constant": [0.2, 0.1],
    "initial": [[1, 2], [0, 1], [3, 1], [2, 2]],
}


@simlib.statistic
def last_change(x, lags):
    return x[:, lags, 0] - x[:, 0, 0]


@simlib.process(p=2, beta=[1, -1])
def wavy(rng, size, length):
    steps = rng.standard_normal((size, length + 1, 2))
    return (steps[:, 1:] + 0.6 * steps[:, :-1]).cumsum(axis=1)


def design_of(process=None):
    labels = {"process": process or {"x": TABLE}, "T": T, "statistics": last_change}
    return load_campaign(design_campaign("vecm", labels)).designs["vecm"]


def draws(design, statistic, **labels):
    cell = design.cell(statistic, {"process": "x", "T": T, "lags": 4, **labels})
    assert design.why_invalid(cell) is None
    return design.simulate([cell], 1, NUMBERS)[0]


@pytest.mark.parametrize(("case", "terms"), [("constant", "co"), ("restricted-trend", "colo")])
@pytest.mark.parametrize("rule", ["aic", "hq", "bic"])
def test_the_chosen_lags_are_those_of_statsmodels(rule, case, terms):
    design = design_of()
    samples = design.sample(design.cell("trace", {"process": "x", "T": T, "lags": 4}), 1, NUMBERS)
    # statsmodels adds a constant of its own, and counts lagged changes.
    found = [select_order(x, 3, "n" if terms == "co" else "lo") for x in samples]
    expected = [getattr(each, rule.replace("hq", "hqic")) + 1 for each in found]
    assert draws(design, "selected-lags", lag_rule=rule, case=case).tolist() == expected
    assert len(set(expected)) > 2


@pytest.mark.parametrize(
    ("statistic", "labels"),
    [
        ("trace", {"r": 1}),
        ("max-eigenvalue", {"seasons": 4}),
        ("selected-rank", {}),
        ("t-ratio", {}),
        ("pi", {"r": 1}),
        ("beta", {"r": 1, "method": "bartlett-estimated"}),
        ("beta", {"r": 1, "method": "mc", "samples": 19}),
        ("beta-perp-rows", {"rows": "1"}),
        ("coverage", {}),
        ("dols", {}),
        ("ecm", {}),
        ("df-gls", {}),
        ("gls-trace", {"r": 1}),
        ("last_change", {}),
    ],
)
def test_a_statistic_is_that_of_the_chosen_lags(statistic, labels):
    design, labels = design_of(), {"case": "constant", **labels}
    model = {key: labels[key] for key in ("case", "seasons") if key in labels}
    chosen = draws(design, "selected-lags", lag_rule="aic", **model).astype(int)
    fixed = np.array([draws(design, statistic, **labels, lags=k) for k in range(1, 5)])
    expected = fixed[chosen - 1, np.arange(len(NUMBERS))]
    found = draws(design, statistic, lag_rule="aic", **labels)
    np.testing.assert_allclose(found, expected, 1e-7, 1e-8, equal_nan=False)
    assert set(chosen) == {1, 2, 3, 4}


def test_a_rule_works_on_a_function_and_for_any_range_of_replications():
    design = design_of(wavy)
    cell = design.cell("trace", {"process": "wavy", "T": T, "lags": 3, "lag_rule": "bic"})
    x, cells = design.sample(cell, 1, NUMBERS), [cell, design.cell("selected-lags", cell.labels)]
    found, chosen = design.simulate(cells, 1, NUMBERS)
    fits = [simlib.johansen(y[3 - int(k) :], lags=int(k)) for y, k in zip(x, chosen, strict=True)]
    np.testing.assert_allclose(found, [fit.trace[0] for fit in fits], 1e-8)
    assert design.simulate([cell], 1, range(20, 21))[0] == found[17]


@pytest.mark.parametrize("process", ["table", "standard"])
def test_seasonal_dummies_are_centred_and_free(process):
    seasonal = TABLE | {"seasonal_means": [[2, 0], [0, 1], [-1, 3], [0, 0]]}
    name, labels = ("vecm", {"process": seasonal}) if process == "table" else ("finite", {"p": 2})
    labels |= {"T": 61, "lags": 1, "case": "restricted-constant", "seasons": 4}
    simlib.run(name, statistics="trace", replications=16, keep_draws=16, **labels)
    dummies = np.tile(np.eye(4), (16, 1))[:61, 1:] - 0.25
    model = arrange(simlib.sample(name, 16, **labels), 1, np.ones((61, 1)), dummies)
    expected = rank.trace_statistic(rank.canonical_eigenvalues(*model.concentrated), 0, 61)
    np.testing.assert_allclose(simlib.draws(name).squeeze(), expected, 1e-8)


@pytest.mark.parametrize(
    ("statistic", "labels", "reason"),
    [
        ("expectations", {"lag_rule": "bic"}, "limit of expectations depends on the lags"),
        ("beta", {"lag_rule": "bic", "r": 1, "method": "bartlett"}, "lag_rule tries 1 of the lags"),
        ("selected-lags", {}, "needs a criterion"),
        ("ecm", {"seasons": 4}, "fits no seasonal dummies"),
        ("trace", {"seasons": 52}, "T is too small"),
    ],
)
def test_what_cannot_be_fitted_is_refused(statistic, labels, reason):
    design = design_of()
    cell = design.cell(statistic, {"process": "x", "T": T, "lags": 4, **labels})
    assert reason in design.why_invalid(cell)


def test_a_label_that_has_no_effect_is_noted():
    design = design_of()
    labels = {"process": "x", "T": T, "lags": 1, "lag_rule": "bic", "seasons": 4}
    notes = " ".join(design.remarks(design.cell("last_change", labels)))
    assert "last_change ignores seasons" in notes and "lag_rule has no choice" in notes


@pytest.mark.parametrize("labels", [{"lag_rule": "bic"}, {"statistics": "dickey-fuller"}])
def test_reinsel_ahn_is_for_the_system_with_fixed_lags(labels):
    with pytest.raises(simlib.SimlibError, match="whole system with fixed lags"):
        simlib.run("finite", p=2, T=T, lags=3, critical="reinsel-ahn", **labels)
