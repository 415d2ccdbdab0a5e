"""The special limits against published figures, long samples and the standard limit."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from simlib.experiments.designs import find_design

COUNT = 100_000
SAMPLES = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "special_samples.py"))


def draws(name, statistic="trace", **labels):
    design = find_design(name)
    cell = design.cell(statistic, labels)
    assert design.why_invalid(cell) is None
    return design.simulate([design.canonical(cell)], 1, range(COUNT))[0]


@pytest.mark.parametrize(
    ("name", "labels", "point", "tolerance"),
    [
        # Most likely MacKinnon, Haug and Michelis (1999).
        ("limit", {"p": 2, "exogenous": 2}, 23.72, 0.003),
        ("limit", {"p": 1, "exogenous": 3, "case": "restricted-trend"}, 20.98, 0.003),
        # The response surface of Johansen, Mosconi and Nielsen (2000).
        ("limit", {"p": 2, "breaks": "0.2", "case": "restricted-constant"}, 25.55, 0.03),
        ("limit", {"p": 2, "breaks": "0.33+0.66", "case": "restricted-trend"}, 48.64, 0.03),
        # The SPECM toolbox; the seasonal figures are Johansen and Schaumburg's (1999).
        ("i2", {"p": 2, "i2_trends": 2}, 26.03, 0.04),
        ("i2", {"p": 3, "i2_trends": 1, "case": "constant-no-drift"}, 40.42, 0.04),
        ("seasonal", {"p": 1}, 6.2, 0.02),
        ("seasonal", {"p": 3}, 42.3, 0.02),
    ],
)
def test_published_95_per_cent_points_are_met(name, labels, point, tolerance):
    values, error = draws(name, **labels), 4 * np.sqrt(0.05 * 0.95 / COUNT)
    assert (values > point * (1 + tolerance)).mean() < 0.05 + error
    assert (values > point * (1 - tolerance)).mean() > 0.05 - error


@pytest.mark.parametrize("setting", SAMPLES["SETTINGS"])
@pytest.mark.system
def test_long_samples_of_its_own_model_approach_each_limit(setting):
    for limit, sample, se in SAMPLES["compare"](setting, 1500, 500).values():
        assert abs(limit - sample) < 4 * se


@pytest.mark.parametrize(
    ("name", "statistic", "labels", "usual"),
    [
        ("known-vectors", "trace", {}, "trace"),
        ("known-vectors", "lr", {"added_unknown": 1}, "max-eigenvalue"),
        ("known-vectors", "lr", {"added_known": 2}, "trace"),
        ("known-vectors", "trace", {"known": 1}, "beta-unrestricted"),
        ("i2", "trace", {"i2_trends": 0}, "trace"),
        ("seasonal", "trace", {"root": "minus-one"}, "trace"),
    ],
)
@pytest.mark.parametrize("case", ["none", "constant-no-drift"])
def test_without_its_feature_a_design_has_the_standard_limit(name, statistic, labels, usual, case):
    special = draws(name, statistic, p=3, r=1, case=case, **labels)
    assert stats.ks_2samp(special, draws("limit", usual, p=3, r=1, case=case)).pvalue > 1e-4


@pytest.mark.parametrize(
    ("case", "terms"), [("restricted-constant", 1), ("restricted-trend", 1), ("trend-no-drift", 0)]
)
def test_a_vanishing_regime_adds_a_chi_squared_for_its_restricted_term(case, terms):
    """Its term picks up noise in each of the two equations, and the rest is the usual limit."""
    usual = draws("limit", p=2, case=case) + np.random.default_rng(0).gamma(2 * terms / 2, 2, COUNT)
    assert stats.ks_2samp(draws("limit", p=2, case=case, breaks="0.000001"), usual).pvalue > 1e-4


@pytest.mark.parametrize(
    ("name", "statistic", "labels", "degrees"),
    [
        ("limit", "trace", {"p": 1, "case": "trend", "trend_order": 50}, 1),
        ("known-vectors", "lr", {"p": 3, "case": "constant", "added_known": 1}, 3),
        ("seasonal", "trace", {"p": 1, "case": "constant"}, 2),
    ],
)
@pytest.mark.system
def test_a_drift_alone_gives_a_chi_squared(name, statistic, labels, degrees):
    assert stats.kstest(draws(name, statistic, **labels), stats.chi2(degrees).cdf).pvalue > 1e-4
