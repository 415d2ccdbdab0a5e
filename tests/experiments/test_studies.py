"""The campaigns of docs/how-to/studies.md against theory, with few replications."""

import math

import pytest
from scipy import integrate, stats

from simlib.econometrics import rank
from simlib.econometrics.cases import CASES
from simlib.experiments.campaigns.files import load_campaign
from simlib.experiments.campaigns.published import read_published
from simlib.kernels.normals import normals


def draws(name, count, statistic, **labels):
    """Of a cell that the campaign has."""
    campaign = load_campaign(name)
    design = campaign.designs["vecm"]
    cell = design.cell(statistic, labels)
    assert cell in campaign.goals["vecm"]
    return design.simulate([cell], campaign.seed, range(count))[0]


def assert_share(events, expected):
    assert abs(events.mean() - expected) < 4 * math.sqrt(expected * (1 - expected) / len(events))


def mixed_normal_tail(z, case):
    """Craig's formula for the normal tail, with the Laplace transform of the integral of B^2."""

    def transform(angle):
        x = min(z / math.sin(angle), 500)
        return math.sqrt(1 / math.cosh(x) if case == "none" else x / math.sinh(x))

    return integrate.quad(transform, 0, math.pi / 2)[0] / math.pi


@pytest.mark.parametrize("case", ["none", "restricted-constant"])
def test_estimate_is_mixed_normal_and_its_t_ratio_is_normal(case):
    labels = {"process": "fast-adjustment", "r": 1, "T": 2000, "case": case}
    errors = draws("beta-estimate", 5000, "beta-error", **labels)
    for z in (0.5, 2, 7):
        assert_share(abs(errors) > z, 2 * mixed_normal_tail(z, case))
    assert stats.kstest(draws("beta-estimate", 5000, "t-ratio", **labels), "norm").pvalue > 6e-5


def test_listed_quantiles_are_those_of_the_limits():
    for value in read_published(load_campaign("beta-estimate")):
        z, share = abs(float(value.printed)), float(value.quantity[1:]) / 100
        speed = 1 if value.cell["process"] == "fast-adjustment" else 0.2
        normal = value.cell.statistic == "t-ratio"
        tail = stats.norm.sf(z) if normal else mixed_normal_tail(z * speed, value.cell["case"])
        assert tail == pytest.approx(min(share, 1 - share), rel=1e-3)


def test_factor_restores_the_mean_of_the_limit():
    labels = {"process": "gamma-0.3-0.3", "T": 100, "case": "restricted-trend"}
    plain, corrected = (
        draws("small-sample-factor", 20_000, name, **labels)
        for name in ("trace", "corrected-trace")
    )
    limit, se = 6.3215, plain.std() / math.sqrt(len(plain))
    assert abs(corrected.mean() - limit) < 4 * se < plain.mean() - limit


def test_size_beside_an_explosive_root_falls_as_the_explosion_grows():
    design = load_campaign("explosive-root").designs["vecm"]
    cell = design.cell("trace", {"process": "relation-1.05", "r": 1, "T": 600})
    # Moments have no digits left at 1.05^600, so these samples are fitted by QR.
    levels = design.pairing(cell).source.law(cell).sample(1, range(4000), 600, 1, normals)
    roots = rank.canonical_eigenvalues(*rank.concentrate(levels, 1, CASES["none"]))
    long = (rank.trace_statistic(roots, 1, 600) > 4.13).mean()
    short = (
        draws("explosive-root", 4000, "trace", process="relation-1.05", r=1, T=100) > 4.13
    ).mean()
    se = math.sqrt((long * (1 - long) + short * (1 - short)) / 4000)
    assert short - long > 4 * se and long > 0.05 - 4 * se


def test_panel_trace_is_chi_squared_only_for_independent_units():
    labels, critical = {"r": 5, "T": 1000, "case": "constant"}, stats.chi2.ppf(0.95, 5)
    independent = draws("panel", 3000, "panel-trace", process="units-5", **labels)
    assert stats.kstest(independent, stats.chi2(5).cdf).pvalue > 6e-5
    correlated = draws("panel", 3000, "panel-trace", process="correlated-5", **labels)
    assert (correlated > critical).mean() > 0.05 + 4 * math.sqrt(0.05 * 0.95 / 3000)


@pytest.mark.parametrize(("statistic", "degrees"), [("beta", 2), ("expectations", 6)])
def test_tests_of_interest_parity_are_chi_squared(statistic, degrees):
    found = draws("rational-expectations", 4000, statistic, process="spread-0.5", r=1, T=2000)
    assert stats.kstest(found, stats.chi2(degrees).cdf).pvalue > 6e-5
